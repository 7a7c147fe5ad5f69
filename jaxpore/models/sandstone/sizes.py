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
    """A distribution of grain sizes, as classes that each have a diameter and a share.

    The arrays are NumPy's. They fix the shapes of the model's arrays, so they are not traced.

    Attributes:
        diameters: the diameter of each class in voxels, rising, of shape (classes,).
        shares: each class's share of the number of grains, of shape (classes,). They add up to 1.
    """

    diameters: np.ndarray
    shares: np.ndarray

    def mean(self, power: int = 1) -> float:
        """Average a power of the diameter over the grains, as Σ share · diameter^power.

        Args:
            power: 1 gives the mean diameter by number, and 3 a grain's mean volume times 6/π.

        Returns:
            A float, in voxels to that power.
        """
        return float(np.sum(self.shares * self.diameters ** real_number(power, "power")))

    def quantile(self, share: float, *, by: Literal["volume", "number"] = "volume") -> float:
        """Find the diameter that a share of the sand does not exceed.

        Args:
            share: from 0 to 1. By volume, 0.5 gives the median D50 of a sieve analysis.
            by: whether that is a share of the sand's "volume", or of the "number" of its grains.

        Returns:
            The diameter of one of the classes, as a float in voxels.
        """
        share = real_number(share, "share", least=0, most=1)
        weights = self.shares * self.diameters ** _power(by)
        return float(np.quantile(self.diameters, share, weights=weights, method="inverted_cdf"))


def tabulated_sizes(
    diameters: ArrayLike, shares: ArrayLike, *, by: Literal["volume", "number"] = "volume"
) -> GrainSizes:
    """Take grain sizes from a table, such as a sieve analysis.

    Shares of the volume are turned into shares of the number of grains, by

        share of the number ∝ share of the volume / diameter³

    Args:
        diameters: the diameter of each class in voxels, of shape (classes,), in any order.
        shares: how much there is of each, of the same shape, on any scale. Classes with 0 are dropped.
        by: whether the shares are of the "volume", as from sieves, or of the "number", as from counting.

    Returns:
        The `GrainSizes`, with rising diameters in voxels, and shares of the number that add up to 1.

    Examples:
        >>> from jaxpore.models import sandstone
        >>> sizes = sandstone.tabulated_sizes([10, 20], [50, 50])  # equal volumes: 8 small grains to 1 large
        >>> sizes.shares.round(3).tolist()
        [0.889, 0.111]
    """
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
    """Give grain sizes whose logarithm is normally distributed.

    With a standard normal variable n, a grain has the diameter

        D = diameter · exp(spread · n)

    There are 128 equally likely classes, so the tails end 2.66 standard deviations from the median.

    Args:
        diameter: the median by number, in voxels. Given a `voxel_size`, it may be text such as "200um".
        spread: the standard deviation of ln(D), from 0 to 1. The default is a well sorted sand.
        voxel_size: the side of a voxel, in metres or as text such as "5um".

    Returns:
        The `GrainSizes`, with 128 diameters in voxels.

    Examples:
        >>> from jaxpore.models import sandstone
        >>> sizes = sandstone.log_normal_sizes("200um", voxel_size="10um")
        >>> round(sizes.quantile(0.5, by="number")), round(sizes.quantile(0.5, by="volume"))
        (20, 21)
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
