"""The 90 % ranges of a prediction. docs/reference/prediction.md gives the reasons for each step."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxpore.results.record import record
from jaxpore.results.transport import Transport

# Both were set on Berea and Ketton. The errors are standard deviations of the logarithm.
METHOD_ERRORS = {"formation_factor": 0.14, "permeability": 0.28}
_FREEDOM_OF_ONE_SECTION = 3

_UPPER = 0.95
_DEPTH = 4  # in correlation lengths: the integral of an exponential G over space, by that over a plane


@record
class Range:
    """A figure's median, and the bounds between which it lies with a chance of 90 %.

    Attributes:
        median: the best estimate, in the figure's own unit.
        low: the lower bound, in the same unit. The permeability's is 0 if the rock may be sealed.
        high: the upper bound. The formation factor's is infinite if the rock may be sealed. Either bound is
            NaN if it is undefined.
    """

    median: float
    low: float
    high: float

    def _times(self, factor: float) -> tuple[float, float, float]:
        return factor * self.median, factor * self.low, factor * self.high

    def __repr__(self) -> str:
        return f"Range(median={self.median:.4g}, low={self.low:.4g}, high={self.high:.4g})"


class Seen(NamedTuple):
    """What the sections show, in the voxels of the volumes.

    Attributes:
        areas: of each section.
        length: the correlation length.
        porosity: the lab's if `is_given`, or else theirs.
        coarsening: the pixels to a voxel's side.
    """

    areas: Sequence[int]
    length: float
    porosity: float
    is_given: bool
    coarsening: int


def ranges_of(volumes: Sequence[Transport], surfaces: np.ndarray, seen: Seen) -> dict[str, Any]:
    """The ranges and the `reaches` of a `Prediction`, by the names of its fields."""
    from scipy.special import ndtri  # slow to import

    porosities = np.array([each.porosity for each in volumes])
    factors = np.array([each.mean_formation_factor for each in volumes])
    flows = seen.coarsening**2 * np.array([each.mean_permeability for each in volumes])
    exponents = -np.log(factors) / np.log(porosities)
    # Up to a factor, what Archie's and Kozeny's laws expect of each volume.
    archie = porosities ** -_middle(exponents)
    figures = {
        "formation_factor": (factors, archie),
        "permeability": (flows, (porosities / surfaces) ** 2 / archie),
    }
    weight = _weight_of_the_rest(seen, math.prod(volumes[0].shape), len(volumes))
    reaches = {
        name: {
            "sections": reach_of(values, seen.areas, expected, weight),
            "method": float(ndtri(_UPPER) * METHOD_ERRORS[name]),
        }
        for name, (values, expected) in figures.items()
    }
    factor, flow = (range_of(figures[name][0], math.hypot(*reaches[name].values())) for name in figures)
    pores = range_of(porosities, reach_of(porosities, seen.areas, porosities, weight))
    pores = Range(*[seen.porosity] * 3) if seen.is_given else replace(pores, high=min(pores.high, 1.0))
    # What the porosity does to F is no doubt about m, so for m each F is moved to the same porosity.
    alike = seen.porosity**-exponents
    own = reach_of(alike, seen.areas, np.ones(len(alike)), weight)
    moved = _possible(range_of(alike, math.hypot(own, reaches["formation_factor"]["method"])), seen.porosity)
    return {
        "formation_factor": _possible(factor, pores.high),
        "permeability": flow,
        "cementation_exponent": Range(*(-math.log(each, seen.porosity) for each in vars(moved).values())),
        "porosity": pores,
        "reaches": reaches,
    }


def _possible(factor: Range, porosity: float) -> Range:
    """No rock conducts better than straight tubes do."""
    return replace(factor, low=max(factor.low, 1 / porosity))


def _weight_of_the_rest(seen: Seen, voxels: int, count: int) -> float:
    """The share that counts of the variance between volumes, beyond what porosity and surface explain.

    Sections and volumes each add to it as the inverse of the rock that they hold, and the volumes' part
    averages out in their median.
    """
    of_sections = voxels / (voxels + _DEPTH * seen.length * sum(seen.areas))
    return of_sections + (1 - of_sections) * math.pi / 2 / count


def reach_of(values: np.ndarray, areas: Sequence[int], expected: np.ndarray, weight: float) -> float:
    """How far the logarithm's range reaches from the median, for the scatter of the open volumes.

    The variance of the `expected` values counts whole, and that of the rest with its `weight`.
    """
    from scipy.special import stdtrit

    is_open = (values > 0) & (values < math.inf)
    if is_open.sum() < 2:
        return math.nan
    found, law = (np.log(each[is_open]) for each in (values, expected))
    counted = law + math.sqrt(weight) * (found - law)
    deviation = math.sqrt(np.sum((counted - np.median(counted)) ** 2) / (len(counted) - 1))
    sections = sum(areas) ** 2 / sum(area**2 for area in areas)  # small ones among large ones count less
    return float(stdtrit(_FREEDOM_OF_ONE_SECTION - 1 + sections, _UPPER) * deviation)


def range_of(values: np.ndarray, reach: float) -> Range:
    """A sealed volume has 0 or infinity, and leaves the range open on that side."""
    with np.errstate(divide="ignore"):
        logs = np.log(values)
    median, low, high = np.exp([np.median(logs), _middle(logs) - reach, _middle(logs) + reach]).tolist()
    return Range(
        median,
        0.0 if -math.inf in logs else min(low, median),
        math.inf if math.inf in logs else max(high, median),
    )


def _middle(values: np.ndarray) -> float:
    """The median of those that are finite."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else math.nan
