"""Grain size distributions."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from jaxpore.core.arguments import of_type, one_of, real_number
from jaxpore.core.feedback import InputError
from jaxpore.core.units import parse_length, parse_voxel_size
from jaxpore.core.values import host_values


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
        return float(np.sum(self.shares * self.diameters ** real_number(power, "power")))

    def quantile(self, share: float, *, by: Literal["volume", "number"] = "volume") -> float:
        """The diameter that this share of the sand does not exceed. 0.5 gives a sieve analysis's D50."""
        share = real_number(share, "share", least=0, most=1)
        weights = self.shares * self.diameters ** _power(by)
        return float(np.quantile(self.diameters, share, weights=weights, method="inverted_cdf"))


def tabulated_sizes(
    diameters: ArrayLike, shares: ArrayLike, *, by: Literal["volume", "number"] = "volume"
) -> GrainSizes:
    """Grains of these diameters, in voxels. `shares` are of the volume, as from sieves, or of the number."""
    diameters, shares = host_values(diameters, "diameters", float), host_values(shares, "shares", float)
    if diameters.ndim != 1 or diameters.shape != shares.shape:
        raise InputError("the grain diameters and shares do not pair up. Give two lists of one length.")
    if not np.all(np.isfinite(diameters) & (diameters > 0)):
        raise InputError("a grain diameter is not a positive number. Give each in voxels.")
    if not (np.all(np.isfinite(shares) & (shares >= 0)) and shares.sum() > 0):
        raise InputError("the shares of the grain sizes are negative, missing or all 0. Correct the table.")
    rows = [row for row in np.argsort(diameters) if shares[row] > 0]
    numbers = shares[rows] / diameters[rows] ** _power(by)
    return GrainSizes(diameters[rows], numbers / numbers.sum())


def log_normal_sizes(
    diameter: float | str, spread: float = 0.15, *, voxel_size: float | str | None = None
) -> GrainSizes:
    """Grains whose median `diameter` by number is given, with ln(diameter) of deviation `spread`.

    The diameter is in voxels or, given a `voxel_size`, may be text such as "200um". There are 128 equally
    likely classes, so the tails end 2.66 deviations from the median.
    """
    diameter = parse_length(diameter, parse_voxel_size(voxel_size), "diameter")
    spread = real_number(spread, "spread", least=0, most=1, advice="such as 0.15 for well sorted sand")
    deviations = ndtri((np.arange(128) + 0.5) / 128)
    return tabulated_sizes(diameter * np.exp(spread * deviations), np.ones(128), by="number")


def _power(by: str) -> int:
    return 3 if one_of(by, "by", ("volume", "number")) == "volume" else 0


def check_sizes(sizes: GrainSizes, name: str = "sizes") -> None:
    of_type(
        sizes, name, GrainSizes, "what `log_normal_sizes`, `tabulated_sizes` or `measure_grain_sizes` returns"
    )
