"""What `analyze` measures. The uncertainties and the tables build on this, and `Analysis` on all three."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import field
from typing import Any, TypeVar

import numpy as np

from jaxpore.core.axes import axis_names
from jaxpore.measure.correlation_formulas import CORRELATION_LEVEL, first_crossing, surface_from_curve
from jaxpore.results.cell_statistics import CellStatistics
from jaxpore.results.morphology import Morphology
from jaxpore.results.record import record
from jaxpore.results.sensitivity import Sensitivity
from jaxpore.results.slice_stack import SliceStack

REACH = 63
"""The longest offset, along each axis, at which G is known in every direction."""

_SAME_LENGTH = 0.1
_Sample = TypeVar("_Sample", bound="Measurements")


@record
class Measurements:
    """The fields of an `Analysis`, which describes them, and the figures that follow from them."""

    name: str
    source: str
    phase: str
    digest: str
    voxel_size: float | None
    shape: tuple[int, ...]
    periodic: bool
    voxels: int
    pore_voxels: int
    correlation: dict[str, np.ndarray]
    diagonal_correlation: dict[str, np.ndarray]
    radial_correlation: np.ndarray
    l_star: int | None
    cell_sizes: dict[int, CellStatistics]
    predicted_variance: dict[int, float]
    pore_clusters: int
    percolating_porosity: dict[str, float]
    isolated_matrix_clusters: int
    isolated_matrix_share: float
    blocks: dict[str, np.ndarray]
    porosity_profiles: dict[str, np.ndarray]
    section: np.ndarray
    centre: np.ndarray
    morphology: Morphology | None
    slices: SliceStack | None = field(default=None, kw_only=True)
    sensitivity: Sensitivity = field(default_factory=dict, kw_only=True)

    @property
    def porosity(self) -> float:
        """The share φ of the sample's voxels that are pore, from 0 to 1."""
        return self.pore_voxels / self.voxels

    @property
    def mean_correlation(self) -> np.ndarray:
        """The paper's G, which is the mean over the axes; dimensionless, of shape (lags,)."""
        return mean_curve(self.correlation.values())

    @property
    def specific_surface(self) -> float:
        """The area of pore wall in a unit volume, S = −4φ(1 − φ)(G(1) − G(0)), in 1/voxel."""
        return surface_from_curve(self.mean_correlation, self.porosity)

    @property
    def decay_length(self) -> float:
        """The lag of the first zero of G, in voxels; NaN if G stays positive."""
        return float(first_crossing(self.mean_correlation, 0))

    @property
    def correlation_length(self) -> float:
        """The lag at which G falls to 1/e, in voxels; NaN if it never does."""
        return float(first_crossing(self.mean_correlation, CORRELATION_LEVEL))

    @property
    def correlation_lengths(self) -> dict[str, float]:
        """By axis, the lag at which that axis's G falls to 1/e, in voxels."""
        return {name: float(first_crossing(g, CORRELATION_LEVEL)) for name, g in self.correlation.items()}

    @property
    def anisotropy(self) -> float:
        """The range of the `correlation_lengths` over their mean; dimensionless, and 0 if isotropic."""
        return spread(list(self.correlation_lengths.values()))

    @property
    def isotropic_axes(self) -> str:
        """The most axes whose `correlation_lengths` agree within 10 %, such as "xyz", "xy" or ""."""
        lengths = self.correlation_lengths
        groups = [group for count in (3, 2) for group in itertools.combinations(sorted(lengths), count)]
        spreads = {"".join(group): spread([lengths[name] for name in group]) for group in groups}
        agreeing = [group for group in spreads if spreads[group] <= _SAME_LENGTH]
        return min(agreeing, key=lambda group: (-len(group), spreads[group]), default="")

    @property
    def connected(self) -> dict[str, bool]:
        """By axis, whether a pore path crosses the whole sample."""
        return {name: self.percolating_porosity[name] > 0 for name in axis_names(len(self.shape))[::-1]}

    @property
    def percolating_share(self) -> float:
        """The share of the pore that lies in clusters which span the sample along some axis."""
        return self.percolating_porosity["c"] / self.porosity if self.porosity else math.nan

    @property
    def blocking_fraction(self) -> float:
        """The share of the cells of side L*, at the sample's porosity, that no pore path crosses.

        This is the paper's 1 − λ_c. It is NaN unless L* is among the cell sizes.
        """
        cells = self.cell_sizes.get(self.l_star or 0)
        return math.nan if cells is None else cells.blocking_fraction(self.porosity)

    @property
    def spike_ratio(self) -> float:
        """The `CellStatistics.spike_ratio` of the cells of side 4; NaN unless that size was measured."""
        return self.cell_sizes[4].spike_ratio if 4 in self.cell_sizes else math.nan


def members_of(sample: _Sample) -> tuple[_Sample, ...]:
    """Those of an ensemble, or the sample alone."""
    return getattr(sample, "members", (sample,))


def spread(lengths: Any) -> float:
    """The range of `lengths` over their mean."""
    return float(np.ptp(lengths) / np.mean(lengths))


def mean_curve(curves: Iterable[np.ndarray]) -> np.ndarray:
    """The mean of curves, as far as all of them go."""
    rows = list(curves)
    shortest = min(map(len, rows))
    return np.mean([row[:shortest] for row in rows], axis=0)
