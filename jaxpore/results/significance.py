"""Whether a figure of a sample differs from the reference's by more than the two samples' own scatter."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from jaxpore.results.analysis import Analysis
from jaxpore.results.size_matching import relative_voxels, shared_size
from jaxpore.results.uncertainty import WIDE_ERRORS, Measured, mean_and_spread, with_error

LEVEL = 0.01
"""The chance that is allowed, for a group of figures, of calling any of them different by mistake."""

ASPECTS = ("porosity", "correlation", "heterogeneity", "pore surface", "connectivity", "transport")
_WIDE_SHARE = 0.25
_UNDEFINED_IF_LARGE = ("correlation_length", "anisotropy", "l_star")


class Difference(NamedTuple):
    """One figure of a sample beside the reference's, with the test of their gap.

    The numbers are in the figure's own unit, with lengths in the reference's voxels.

    Attributes:
        figure: its key, such as "porosity", or "p_3" for the share of the cells that a pore path crosses
            along every axis.
        title: the same in words, with the cell size.
        aspect: "porosity", "correlation", "heterogeneity", "pore surface", "connectivity" or "transport".
        value: the sample's, or an ensemble's mean.
        uncertainty: its standard error, or an ensemble's spread.
        reference: the reference's value.
        reference_uncertainty: its standard error.
        p_value: the chance of so wide a gap between two samples of one rock. It is that of a t-test, raised
            by Holm's rule for the number of tests. It is NaN if there was no test, and 0 where only one of
            the two is sealed.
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
        """Whether the `p_value` is below 0.01."""
        return self.p_value < LEVEL

    def __str__(self) -> str:
        own, other = (
            Measured(self.value, self.uncertainty),
            Measured(self.reference, self.reference_uncertainty),
        )
        return f"{self.title} is {with_error(own)} against {with_error(other)}"


class _OfEnsemble(Difference):
    """Its `scatter` says better than a few members' spread how wide a gap is."""

    scatter = math.nan


def welch(first: Measured, second: Measured, equal_sizes: bool = False) -> float:
    """The chance of a gap at least this wide between two samples of one rock.

    Those of `equal_sizes` would scatter alike, so both errors measure the same, as in Student's test.
    """
    gap, variances = abs(first.value - second.value), np.square([first.uncertainty, second.uncertainty])
    if not np.isfinite([gap, *variances]).all():
        return math.nan
    if variances.sum() < 1e-20:
        return float(gap < 1e-9)
    freedom = variances.sum() ** 2 / (variances**2 / [first.freedom, second.freedom]).sum()
    freedom = first.freedom + second.freedom if equal_sizes else freedom
    from scipy.special import stdtr  # slow to import, and only a comparison needs it

    return float(2 * stdtr(freedom, -gap / math.sqrt(variances.sum())))


def _scatter(members: Sequence[Measured]) -> Measured:
    """Their mean, with how far one of them is expected to lie from it.

    That is their spread, or their own errors if those are larger: two members say little about a spread,
    and a model that fixes a figure has none.
    """
    known = [each for each in members if math.isfinite(each.value)]
    mean, errors = mean_and_spread(known), [each for each in known if math.isfinite(each.uncertainty)]
    within = math.sqrt(np.mean([each.uncertainty**2 for each in errors])) if errors else math.nan
    freedom = min((each.freedom for each in errors), default=mean.freedom)
    return Measured(mean.value, float(np.fmax(mean.uncertainty, within)), freedom, mean.members)


def as_a_member(members: Sequence[Measured], reference: Measured, equal_sizes: bool = False) -> float:
    """The chance that one more sample of the members' rock lies as far from their mean as the reference.

    The reference is allowed a member's scatter or its own error, whichever is larger. More members shrink
    only the error of their mean.
    """
    mean, scatter, freedom, known = _scatter(members)
    if scatter > reference.uncertainty:
        reference = Measured(reference.value, scatter, freedom)
    return welch(Measured(mean, scatter / math.sqrt(len(known) or 1), freedom), reference, equal_sizes)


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


def is_wide(first: float, second: float) -> bool:
    """Whether two figures look different to one who knows no errors."""
    return abs(first - second) > _WIDE_SHARE * min(abs(first), abs(second))


def is_doubtful(found: Difference) -> bool:
    """Whether a gap that is not significant still looks wide beside its errors, or without any."""
    low, high = sorted([abs(found.value), abs(found.reference)])
    gap = abs(found.value - found.reference)
    if found.significant or found.value == found.reference:
        return False
    if math.isnan(gap):
        return found.figure in _UNDEFINED_IF_LARGE and math.isnan(found.value) != math.isnan(found.reference)
    own_error = found.scatter if isinstance(found, _OfEnsemble) else found.uncertainty
    if math.isnan(error := math.hypot(own_error, found.reference_uncertainty)):
        return is_wide(found.value, found.reference)
    # One bottleneck widens the error of F or k as much as it changes them.
    return gap > max(WIDE_ERRORS * error, 1e-9) or (found.aspect == "transport" and high > 3 * low)


def _logarithm(figure: Measured) -> Measured:
    if not 0 < figure.value < math.inf:  # a sealed member
        return Measured(math.nan)
    return Measured(math.log(figure.value), figure.uncertainty / figure.value, figure.freedom)


class Pair(NamedTuple):
    """A figure of a sample and of the reference. One that changes by factors is tested by its "ratio"."""

    figure: str
    title: str
    aspect: str
    own: Measured
    other: Measured
    test: Literal["gap", "ratio", "none"] = "gap"

    def chance(self, equal_sizes: bool) -> float:
        if self.test == "none":
            return math.nan
        own, other = self.own.members or (self.own,), self.other
        if self.test == "ratio" and all(0 < each.value < math.inf for each in (self.own, other)):
            own, other = tuple(map(_logarithm, own)), _logarithm(other)
        return as_a_member(own, other, equal_sizes) if self.own.members else welch(own[0], other, equal_sizes)

    def with_chance(self, chance: float) -> Difference:
        fields = self.figure, self.title, self.aspect, *self.own[:2], *self.other[:2], float(chance)
        if not self.own.members:
            return Difference(*fields)
        found = _OfEnsemble(*fields)
        found.scatter = _scatter(self.own.members).uncertainty
        return found


def tested_together(pairs: Sequence[Pair], equal_sizes: bool) -> list[Difference]:
    chances = holm([each.chance(equal_sizes) for each in pairs])
    return [each.with_chance(chance) for each, chance in zip(pairs, chances, strict=True)]
