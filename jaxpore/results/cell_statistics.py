"""What local porosity theory knows about the cells of one size."""

import math

import numpy as np

from jaxpore.core.arguments import real_number
from jaxpore.core.axes import COMBINED, Axis, axis_letter, axis_letters, axis_names
from jaxpore.results.record import record
from jaxpore.transport.estimate_formulas import Estimate, estimate

_BLOCKING_WINDOW = 0.005


@record
class CellStatistics:
    """The porosity and the percolation of the cells of one size, as exact counts.

    A cell is a cube of side L in the image, and it percolates along an axis if a pore path inside it joins
    its two faces across that axis. The local porosity distribution μ(φ, L) is the share of the cells that
    have the porosity φ. The local percolation probability λ(φ, L) is the share of those that percolate. A
    direction is "x", "y", "z", "3" for all axes at once, or "c" for at least one. What is undefined is NaN.

    Attributes:
        size: L, in voxels.
        stride: the distance between neighbouring cells, in voxels.
        pore_counts: the numbers of pore voxels that some cell has, in rising order; int64 of shape (counts,).
        histogram: how many cells have each of `pore_counts`; int64 of shape (counts,). This is μ, not
            normalised.
        percolating_histogram: by direction, how many of those percolate, in the same shape. This is μλ.
        blocks: by name, the figures of each octant, or eighth of the cells, from which uncertainties follow.
            They have the shape (8,), or (4,) for a section.
        fields: on request, the float32 "porosity" of each cell, and the booleans "percolates_x" to
            "percolates_c". A side M of the image holds (M − L) // stride + 1 cells. The porosity is NaN where
            a mask allows no cell.

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equations 2.8 to 2.12, 2.16 to
        2.18 and 4.2.
    """

    size: int
    stride: int
    pore_counts: np.ndarray
    histogram: np.ndarray
    percolating_histogram: dict[str, np.ndarray]
    blocks: dict[str, np.ndarray]
    fields: dict[str, np.ndarray]

    @property
    def _ndim(self) -> int:
        return len(self.percolating_histogram) - 2

    @property
    def porosities(self) -> np.ndarray:
        """The local porosity φ of each entry of the histograms, from 0 to 1, of shape (counts,)."""
        return self.pore_counts / self.size**self._ndim

    @property
    def cells(self) -> int:
        """The number of cells that were placed."""
        return int(self.histogram.sum())

    @property
    def empty(self) -> int:
        """The number of cells that are all matrix."""
        return int(self.histogram[self.pore_counts == 0].sum())

    @property
    def full(self) -> int:
        """The number of cells that are all pore."""
        return int(self.histogram[self.porosities == 1].sum())

    def _average(self, values: np.ndarray) -> float:
        return float(np.sum(values * (self.histogram / self.cells))) if self.cells else math.nan

    @property
    def mean(self) -> float:
        """The mean of the cells' porosity, from 0 to 1."""
        return self._average(self.porosities)

    @property
    def variance(self) -> float:
        """The variance σ² of the cells' porosity, dividing by the number of cells; dimensionless."""
        return self._average((self.porosities - self.mean) ** 2)

    @property
    def skewness(self) -> float:
        """The third central moment of the cells' porosity, over σ³; dimensionless."""
        third, variance = self._average((self.porosities - self.mean) ** 3), self.variance
        return third / variance**1.5 if variance > 0 else math.nan

    @property
    def percolating(self) -> dict[str, int]:
        """By direction, the number of cells that percolate."""
        return {name: int(counts.sum()) for name, counts in self.percolating_histogram.items()}

    @property
    def percolating_fraction(self) -> dict[str, float]:
        """By direction, the share p(L) of all cells that percolate, from 0 to 1."""
        return {
            name: count / self.cells if self.cells else math.nan for name, count in self.percolating.items()
        }

    def _dense(self, counts: np.ndarray) -> np.ndarray:
        dense = np.zeros(self.size**self._ndim + 1, np.int64)
        dense[self.pore_counts] = counts
        return dense

    def percolation_probability(self, direction: Axis) -> np.ndarray:
        """Give λ(φ, L), which is the share of the cells of each porosity that percolate.

        Args:
            direction: an axis, "3" for all axes at once, or "c" for at least one.

        Returns:
            Floats from 0 to 1 of shape (L³ + 1,), or (L² + 1,) for a section. Entry n is for the cells with n
            pore voxels, and is NaN where there is no such cell.

        References:
            Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 2.17.
        """
        name = axis_letter(direction, self._ndim, "direction", COMBINED)
        with np.errstate(invalid="ignore"):
            return self._dense(self.percolating_histogram[name]) / self._dense(self.histogram)

    def blocking_fraction(self, porosity: float) -> float:
        """Give the share of the cells of one porosity that percolate along no axis, which is 1 − λ_c.

        Args:
            porosity: from 0 to 1. The cells within 0.005 of it are pooled, which is our own choice.

        Returns:
            A share from 0 to 1, or NaN if there is no such cell.

        References:
            Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, table II.
        """
        porosity = real_number(porosity, "porosity", least=0, most=1)
        near = np.abs(self.porosities - porosity) <= _BLOCKING_WINDOW + 1e-15
        cells = self.histogram[near].sum()
        return float(1 - self.percolating_histogram["c"][near].sum() / cells) if cells else math.nan

    @property
    def spike_ratio(self) -> float:
        """μ where whole layers of a cell are pore, over the mean of μ up to two voxels to either side.

        A flat wall cuts off whole layers, so for L = 4 a smooth surface lifts this ratio of our own well
        above 1. It is dimensionless, and NaN for L below 4.
        """
        if self.size < 4:
            return math.nan
        layers = self.size ** (self._ndim - 1) * np.arange(1, self.size)
        wanted = layers + np.array([[0], [-2], [-1], [1], [2]])
        before = np.cumsum(np.append(0, self.histogram))
        below, through = (before[np.searchsorted(self.pore_counts, each)] for each in (wanted, wanted + 1))
        spikes, *beside = (through - below).sum(axis=1)
        return float(spikes / np.mean(beside)) if any(beside) else math.nan

    def conductivity_estimate(self, direction: Axis | None = None) -> Estimate:
        """Estimate the rock's conductivity from μ and λ, by the equation of `transport.effective_medium`.

        Args:
            direction: whose λ to use: an axis, "3" for all axes at once, or "c" for at least one. By default
                the mean λ of the axes.

        Returns:
            A `transport.Estimate`, whose `conductivity` is σ_rock / σ_fluid, or 1/F.
        """
        given = axis_names(self._ndim) if direction is None else direction
        chosen = axis_letters(given, self._ndim, "direction", COMBINED)
        if not self.cells:
            return Estimate(math.nan, 0.0, 1 / self._ndim)
        percolating = np.sum([self.percolating_histogram[name] for name in chosen], axis=0)
        return estimate(self.porosities, percolating, len(chosen) * self.cells, self._ndim)

    def __repr__(self) -> str:
        return f"CellStatistics(size={self.size}, cells={self.cells}, percolating={self.percolating})"
