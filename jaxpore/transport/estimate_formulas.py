"""Estimates that take no solve: the effective-medium equation with its root, and Kozeny and Carman's k."""

from typing import Any, NamedTuple

import numpy as np

_MOST_STEPS = 200


class Estimate(NamedTuple):
    """The effective-medium estimate of the conductivity, from the cells of one size.

    A cell is a cube of the rock, and it percolates if a pore path crosses it. All figures are dimensionless.

    Attributes:
        conductivity: σ_rock / σ_fluid, which is 1/F. It is zero where the equation of `effective_medium` has
            no positive root, and NaN if the sample has no cell.
        percolating_fraction: p, the share of the cells that percolate.
        threshold: the p at and below which there is no root: 1/3, or 1/2 for a section.
    """

    conductivity: float
    percolating_fraction: float
    threshold: float

    @property
    def formation_factor(self) -> float:
        """F = 1 / `conductivity`, dimensionless; infinite if that is 0."""
        return 1 / self.conductivity if self.conductivity else float("inf")

    @property
    def reason(self) -> str | None:
        """Why there is no root, or None if there is one."""
        if np.isnan(self.conductivity):
            return "the sample has no cell of this size"
        return no_root(self.percolating_fraction, self.threshold)


def no_root(fraction: float, threshold: float) -> str | None:
    """Why nothing passes if this `fraction` of the cells percolates; None if something does."""
    if fraction > threshold:
        return None
    return (
        f"only {fraction:.1%} of the cells percolate, and the effective medium "
        f"conducts only if more than 1/{round(1 / threshold)} of them do"
    )


def cell_conductivity(porosity: Any, ndim: int) -> Any:
    """σ_C, that of a grain coated with fluid, in NumPy or JAX."""
    return (ndim - 1) * porosity / (ndim - porosity)


def estimate(porosities: np.ndarray, percolating: np.ndarray, cells: float, ndim: int) -> Estimate:
    """The estimate from how many of all the `cells` have each of the `porosities` and percolate."""
    fraction, root = mixture_root(cell_conductivity(porosities, ndim), percolating, cells, ndim)
    return Estimate(root, fraction, 1 / ndim)


def mixture_root(local: np.ndarray, percolating: np.ndarray, cells: float, ndim: int) -> tuple[float, float]:
    """p, and the σ of a mixture in which so many of the `cells` have each `local` σ, and the rest none."""
    fraction = percolating.sum().item() / cells
    if fraction <= 1 / ndim:
        return fraction, 0.0
    some = percolating > 0
    poles = local[some] / (ndim - 1)
    weights = percolating[some] / cells * ndim * poles
    # The equation is Σ weights / (poles + σ) = 1. The inverse of that sum is concave and nearly straight, so
    # Newton's steps on it rise from 0 to the root quickly, and never pass it.
    root = 0.0
    for _ in range(_MOST_STEPS):
        terms = weights / (poles + root)
        total = terms.sum()
        step = float(total * (total - 1) / (terms / (poles + root)).sum())
        root += max(step, 0)
        if step <= 1e-9 * root:
            break
    return fraction, root


def kozeny_carman(porosity: float, surface: float) -> float:
    """k = φ³ / 5S², with the surface S in a unit of the whole volume (Carman, 1937)."""
    return porosity**3 / (5 * surface**2)


def katz_thompson(breakthrough_radius: float, formation_factor: float) -> float:
    """k = d² / 226F, with the diameter d of the throats at breakthrough (Katz and Thompson, 1986)."""
    return (2 * breakthrough_radius) ** 2 / (226 * formation_factor)
