"""Grain size distributions."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from jaxpore.core.feedback import InputError


class GrainSizes(NamedTuple):
    """Classes of grains, as NumPy arrays. They fix the shapes of the model's arrays, so they are not traced.

    Attributes:
        diameters: in voxels, rising.
        shares: of the number of grains, adding up to 1.
    """

    diameters: np.ndarray
    shares: np.ndarray

    def mean(self, power: int = 1) -> float:
        """The mean over the grains of the diameter to this power."""
        return float(np.sum(self.shares * self.diameters**power))

    def quantile(self, share: float, *, by: Literal["volume", "number"] = "volume") -> float:
        """The diameter that this share of the sand does not exceed. 0.5 gives a sieve analysis's D50."""
        weights = self.shares * self.diameters ** _power(by)
        return float(np.quantile(self.diameters, share, weights=weights, method="inverted_cdf"))


def tabulated_sizes(
    diameters: ArrayLike, shares: ArrayLike, *, by: Literal["volume", "number"] = "volume"
) -> GrainSizes:
    """Grains of these diameters, in voxels. `shares` are of the volume, as from sieves, or of the number."""
    diameters, shares = np.asarray(diameters, float), np.asarray(shares, float)
    if diameters.ndim != 1 or diameters.shape != shares.shape:
        raise InputError("The grain diameters and shares do not pair up. Give two lists of one length.")
    if not np.all(np.isfinite(diameters) & (diameters > 0)):
        raise InputError("A grain diameter is not a positive number. Give each in voxels.")
    if not (np.all(np.isfinite(shares) & (shares >= 0)) and shares.sum() > 0):
        raise InputError("The shares of the grain sizes are negative, missing or all 0. Correct the table.")
    rows = [row for row in np.argsort(diameters) if shares[row] > 0]
    numbers = shares[rows] / diameters[rows] ** _power(by)
    return GrainSizes(diameters[rows], numbers / numbers.sum())


def log_normal_sizes(diameter: float, spread: float = 0.15) -> GrainSizes:
    """Grains whose median `diameter` by number is given in voxels, with ln(diameter) of deviation `spread`.

    There are 128 equally likely classes, so the tails end 2.66 deviations from the median.
    """
    if not 0 <= spread <= 1:
        raise InputError(f"The spread of ln(diameter) is {spread}. Give 0 to 1; well sorted sand has 0.15.")
    deviations = ndtri((np.arange(128) + 0.5) / 128)
    return tabulated_sizes(diameter * np.exp(spread * deviations), np.ones(128), by="number")


def _power(by: str) -> int:
    if by not in ("volume", "number"):
        raise InputError(f"Shares by {by!r} are not known. Choose 'volume' or 'number'.")
    return 3 if by == "volume" else 0
