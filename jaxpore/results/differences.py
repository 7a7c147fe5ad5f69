"""The figures of a sample that are set beside the reference's, in three groups of tests."""

import math
from collections.abc import Sequence

from jaxpore.core.axes import axis_names
from jaxpore.results.analysis import Analysis
from jaxpore.results.ensemble_transport import transport_figures
from jaxpore.results.measurements import members_of
from jaxpore.results.significance import Difference, Pair, is_doubtful, tested_together
from jaxpore.results.transport import Transport
from jaxpore.results.uncertainty import (
    Measured,
    cell_figure,
    correlation_lengths,
    percolating_at,
    sample_figures,
    tightest_slices,
)

Sizes = tuple[int | None, int | None]


def local_figures(analysis: Analysis, size: int | None, porosity: float) -> dict[str, Measured]:
    """The figures of the cells that are compared. `porosity` is the mean of the reference's cells."""
    names = ("variance", "skewness", "p_3", "p_c", "blocking_fraction")
    return {name: cell_figure(analysis, size, name) for name in names} | {
        "p_3_at_equal_porosity": percolating_at(analysis, size, "3", porosity),
        "p_at_equal_porosity": percolating_at(analysis, size, axis_names(len(analysis.shape)), porosity),
    }


def differences(reference: Analysis, sample: Analysis, sizes: Sizes, voxel: float) -> list[Difference]:
    """Test each figure that means the same in both, with cells of the two `sizes`.

    `voxel` is the side of the sample's voxels over that of the reference's. The main figures are all
    listed, and the finer ones where they differ or may differ.
    """
    ours, theirs = sample_figures(sample), sample_figures(reference)
    porosity = cell_figure(reference, sizes[0], "mean").value
    our_cells, their_cells = (
        local_figures(sample, sizes[1], porosity),
        local_figures(reference, sizes[0], porosity),
    )

    def whole(key: str, title: str, aspect: str, power: int = 0) -> list[Pair]:
        return [Pair(key, title, aspect, ours[key].times(voxel**power), theirs[key])]

    def local(key: str, title: str, aspect: str = "connectivity") -> list[Pair]:
        pair = Pair(key, title.format(f"of side {sizes[0]}"), aspect, our_cells[key], their_cells[key])
        return [pair] if sizes[1] else []

    main = [
        *whole("porosity", "the porosity", "porosity"),
        *whole("specific_surface", "the specific surface", "correlation", -1),
        *whole("correlation_length", "the correlation length", "correlation", 1),
    ]
    # G is flat where it meets zero, so that point jumps about by far more than its error.
    (decay,) = whole("decay_length", "the decay length", "correlation", 1)
    has_errors = math.isfinite(decay.own.uncertainty + decay.other.uncertainty)
    finer = [decay._replace(test="none")] if has_errors else []
    if len(sample.shape) != len(reference.shape):
        return tested_together(main, False) + _notable(tested_together(finer, False))
    main += [
        *whole("anisotropy", "the anisotropy", "correlation"),
        *whole("l_star", "L*", "heterogeneity", 1),
        *local("variance", "the variance of porosity in cells {}", "heterogeneity"),
        *local("skewness", "the skewness of porosity in cells {}", "heterogeneity"),
        *(whole("spike_ratio", "the spike ratio", "pore surface") if voxel == 1 else []),
        *whole("isolated_matrix_share", "the isolated share of the matrix", "pore surface"),
        *local("p_3", "the share of cells {} open along every axis"),
        *local("p_3_at_equal_porosity", "at equal porosity, the share of cells {} open along every axis"),
        *local("p_c", "the share of cells {} open along some axis"),
        *local("blocking_fraction", "the blocking fraction of cells {}"),
        *whole("percolating_share", "the percolating share of the pore", "connectivity"),
    ]
    (blocking,) = whole("blocking_fraction", "the blocking fraction at L*", "connectivity")
    finer += [
        blocking._replace(figure="blocking_fraction_at_l_star"),
        *local("p_at_equal_porosity", "at equal porosity, the share of cells {} open along a given axis"),
        *_along_axes(reference, sample, voxel),
    ]
    equal = _equal_sizes(reference.voxels, sample.voxels, voxel)
    return (
        tested_together(main, equal) + _lost_axes(reference, sample) + _notable(tested_together(finer, equal))
    )


def _notable(found: list[Difference]) -> list[Difference]:
    return [each for each in found if each.significant or is_doubtful(each)]


def _equal_sizes(reference: int, sample: int, voxel: float) -> bool:
    """Of two numbers of voxels."""
    return voxel == 1 and math.isclose(reference, sample, rel_tol=0.1)


def _along_axes(reference: Analysis, sample: Analysis, voxel: float) -> list[Pair]:
    """What a mean over the axes, or over the slices, hides."""
    lengths, slices, pairs = correlation_lengths(reference), tightest_slices(reference), []
    for axis, own in correlation_lengths(sample).items():
        names = f"correlation_length_{axis}", f"the correlation length along {axis}", "correlation"
        pairs.append(Pair(*names, own.times(voxel), lengths[axis]))
    for axis, own in tightest_slices(sample).items():
        title = f"the relative porosity of the tightest slice across {axis}"
        pairs.append(Pair(f"tightest_slice_{axis}", title, "connectivity", own, slices[axis], "ratio"))
    return pairs


def _lost_axes(reference: Analysis, sample: Analysis) -> list[Difference]:
    """That a path crosses only one of the two is a fact, and needs no uncertainty.

    An ensemble differs so only if none of its members is as the reference.
    """
    return [
        Pair(
            f"percolating_porosity_{axis}",
            f"the porosity that spans the sample along {axis}",
            "connectivity",
            Measured(sample.percolating_porosity[axis]),
            Measured(reference.percolating_porosity[axis]),
        ).with_chance(0.0)
        for axis, is_open in reference.connected.items()
        if all(each.connected[axis] != is_open for each in members_of(sample))
    ]


def transport_differences(
    reference: Transport, members: Sequence[Transport], voxel: float
) -> list[Difference]:
    """F and k along each axis, and their means. What has no uncertainty is listed only if its gap is wide."""
    sample = members[0]
    if len(sample.shape) != len(reference.shape):
        return []
    ours, theirs, pairs, certain = transport_figures(members), reference._measured(), [], []
    same_axes = sample.formation_factor.keys() == reference.formation_factor.keys()
    for quantity, axis in (key for key in ours if key in theirs and (key[1] or same_axes)):
        own = ours[quantity, axis].times(voxel**2 if quantity == "permeability" else 1)
        other, title = theirs[quantity, axis], f"the {quantity.replace('_', ' ')}"
        names = (f"{quantity}_{axis}", f"{title} along {axis}") if axis else (quantity, title)
        pair = Pair(*names, "transport", own, other, "ratio")
        if other.value in {0, math.inf} & {each.value for each in own.members}:
            continue  # it is sealed as a member is
        if abs(own.value - other.value) > 0 and {own.value, other.value} & {0, math.inf}:
            certain.append(pair.with_chance(0.0))
        else:
            pairs.append(pair)
    tests = tested_together(pairs, _equal_sizes(math.prod(reference.shape), math.prod(sample.shape), voxel))
    return certain + [d for d in tests if math.isfinite(d.p_value) or is_doubtful(d)]
