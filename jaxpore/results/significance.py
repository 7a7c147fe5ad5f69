"""Which figures of a sample differ from the reference's by more than the two samples' own scatter."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxpore.core.formatting import listed
from jaxpore.results.analysis import Analysis
from jaxpore.results.size_matching import relative_voxels, shared_size
from jaxpore.results.uncertainty import Measured, cell_figure, percolating_at, sample_figures, with_error

LEVEL = 0.01
"""The chance that is allowed, for each sample, of calling any of its figures different by mistake."""

ASPECTS = ("porosity", "correlation", "heterogeneity", "pore surface", "connectivity")


class Difference(NamedTuple):
    """One figure of a sample beside the reference's. Lengths are in the reference's voxels.

    Attributes:
        figure: its key, such as "porosity" or "p_3".
        title: the same in words, with the cell size.
        aspect: "porosity", "correlation", "heterogeneity", "pore surface" or "connectivity".
        p_value: of Welch's t-test, raised by Holm's rule for the number of tests; NaN if there was no test.
    """

    figure: str
    title: str
    aspect: str
    value: float
    uncertainty: float
    reference: float
    reference_uncertainty: float
    p_value: float

    @property
    def significant(self) -> bool:
        return self.p_value < LEVEL

    def __str__(self) -> str:
        own, other = (
            Measured(self.value, self.uncertainty),
            Measured(self.reference, self.reference_uncertainty),
        )
        return f"{self.title} is {with_error(own)} against {with_error(other)}"


def welch(first: Measured, second: Measured) -> float:
    """The chance of a gap at least this wide between two samples of one rock."""
    gap, variances = abs(first.value - second.value), np.square([first.uncertainty, second.uncertainty])
    if not np.isfinite([gap, *variances]).all():
        return math.nan
    if variances.sum() < 1e-20:
        return float(gap < 1e-9)
    freedom = variances.sum() ** 2 / (variances**2 / [first.freedom, second.freedom]).sum()
    from scipy.special import stdtr  # slow to import, and only a comparison needs it

    return float(2 * stdtr(freedom, -gap / math.sqrt(variances.sum())))


def holm(chances: Sequence[float]) -> np.ndarray:
    """The p-values, adjusted so that all that are below a level together err no more often than that."""
    adjusted = np.array(chances, float)
    order = np.argsort(adjusted)[: np.isfinite(adjusted).sum()]
    adjusted[order] = np.minimum(np.maximum.accumulate(adjusted[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def judged_sizes(analyses: Sequence[Analysis]) -> list[int | None]:
    """For each sample, the cell at which it is compared: the one nearest to the reference's L*.

    In small samples it is smaller, so that three fit along an octant and average out.
    """
    pairs = zip(analyses, relative_voxels([each.voxel_size for each in analyses]), strict=True)
    shortest = min(
        min(each.shape) * voxel for each, voxel in pairs if len(each.shape) == len(analyses[0].shape)
    )
    return shared_size(analyses, max(min(analyses[0].l_star or 20, shortest / 6), 2))


def local_figures(analysis: Analysis, size: int | None, porosity: float) -> dict[str, Measured]:
    """The figures of the cells that are compared. `porosity` is the mean of the reference's cells."""
    names = ("variance", "skewness", "p_3", "p_c", "blocking_fraction")
    figures = {name: cell_figure(analysis, size, name) for name in names}
    return figures | {"p_3_at_equal_porosity": percolating_at(analysis, size, "3", porosity)}


def differences(
    reference: Analysis, sample: Analysis, sizes: tuple[int | None, int | None], voxel: float
) -> list[Difference]:
    """Test each figure that means the same in both, with cells of the two `sizes`.

    `voxel` is the side of the sample's voxels over that of the reference's.
    """
    ours, theirs = sample_figures(sample), sample_figures(reference)
    porosity = cell_figure(reference, sizes[0], "mean").value
    our_cells, their_cells = (
        local_figures(sample, sizes[1], porosity),
        local_figures(reference, sizes[0], porosity),
    )
    pairs: list[tuple[str, str, str, Measured, Measured]] = []

    def whole(key: str, title: str, aspect: str, power: int = 0) -> None:
        pairs.append((key, title, aspect, ours[key].times(voxel**power), theirs[key]))

    def local(key: str, title: str, aspect: str) -> None:
        if sizes[1]:
            pairs.append((key, title.format(f"of side {sizes[0]}"), aspect, our_cells[key], their_cells[key]))

    whole("porosity", "the porosity", "porosity")
    whole("specific_surface", "the specific surface", "correlation", -1)
    whole("correlation_length", "the correlation length", "correlation", 1)
    if len(sample.shape) == len(reference.shape):
        whole("anisotropy", "the anisotropy", "correlation")
        whole("l_star", "L*", "heterogeneity", 1)
        local("variance", "the variance of porosity in cells {}", "heterogeneity")
        local("skewness", "the skewness of porosity in cells {}", "heterogeneity")
        if voxel == 1:
            whole("spike_ratio", "the spike ratio", "pore surface")
        whole("isolated_matrix_share", "the isolated share of the matrix", "pore surface")
        local("p_3", "the share of cells {} open along every axis", "connectivity")
        local(
            "p_3_at_equal_porosity",
            "at equal porosity, the share of cells {} open along every axis",
            "connectivity",
        )
        local("p_c", "the share of cells {} open along some axis", "connectivity")
        local("blocking_fraction", "the blocking fraction of cells {}", "connectivity")
        whole("percolating_share", "the percolating share of the pore", "connectivity")
    chances = holm([welch(own, other) for *_, own, other in pairs])
    return [
        Difference(key, title, aspect, *own[:2], *other[:2], float(chance))
        for (key, title, aspect, own, other), chance in zip(pairs, chances, strict=True)
    ]


def failed_aspects(found: Sequence[Difference]) -> tuple[str, ...]:
    return tuple(aspect for aspect in ASPECTS if any(d.significant for d in found if d.aspect == aspect))


def verdict(name: str, reference: str, found: Sequence[Difference]) -> str:
    """What `differences` found, in a few sentences."""
    failed, tested = failed_aspects(found), {d.aspect for d in found if math.isfinite(d.p_value)}
    alike = listed([aspect for aspect in ASPECTS if aspect in tested and aspect not in failed], "or")
    if failed:
        sentences = [f"{name} differs from {reference} in {listed(failed)}."]
        sentences += [f"{str(d)[0].upper()}{str(d)[1:]}." for d in found if d.significant]
        sentences += [f"No difference in {alike} exceeds the uncertainty."] if alike else []
    elif alike:
        sentences = [
            f"{name} cannot be told from {reference}: no difference in {alike} exceeds the uncertainty."
        ]
    else:
        return (
            f"{name} could not be tested against {reference}: the samples are too small to have "
            "uncertainties."
        )
    if untested := [aspect for aspect in ASPECTS if aspect not in tested]:
        sentences.append(f"There was no test of {listed(untested, 'or')}.")
    return " ".join(sentences)
