"""How far a model's correlation function is from its target's."""

import itertools
import math
from dataclasses import replace
from typing import Any, NamedTuple, Self

import jax
import numpy as np
from jaxtyping import Float

from jaxpore import measure
from jaxpore.core.arguments import switch, whole_number
from jaxpore.core.images import Image, as_scan
from jaxpore.core.lazy_array import in_memory
from jaxpore.core.scan import Scan
from jaxpore.measure.correlation_formulas import normalise
from jaxpore.measure.kernels.pairs import pairs_inside
from jaxpore.models.target import Target, TargetLike, as_target


class Misfit(NamedTuple):
    """How far an image's correlation function G is from the target's: the largest |G − G of the target|.

    Attributes:
        axes: the largest difference along any axis, without unit.
        diagonals: the same along every face and body diagonal. It is NaN if `max_lag` is too short for one.
        max_lag: the largest distance that was compared, in voxels.
    """

    axes: float
    diagonals: float
    max_lag: int


def correlation_misfit(
    image: Image, target: TargetLike, *, max_lag: int = 30, periodic: bool = False
) -> Misfit:
    """Compare an image's correlation function G with the target's, direction by direction.

        misfit = the largest |G(r) − G of the target(r)| over the distances r ≤ max_lag

    Along the diagonals the reference is the target's image, if that has as many dimensions and is large
    enough. Otherwise it is the mean G of the axes that the diagonal moves along, at the same distance. The
    diagonals show what a model that matches only the axes has missed. Not for use inside jit.

    Args:
        image: a boolean image [z, y, x] or [y, x], True for pore. Its mask is honoured. A volume of one
            slice counts as a section.
        target: a `Target`, or a boolean scan [z, y, x] or section [y, x] to measure one on.
        max_lag: the largest distance in voxels. It is cut to the target's last lag, and to half the image's
            shortest side.
        periodic: measure the image's G with the pairs that wrap around from one face to the opposite one.

    Returns:
        A `Misfit` of plain numbers, for the axes and for the diagonals.

    Examples:
        >>> from skimage.data import binary_blobs
        >>> from jaxpore import models
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> misfit = models.correlation_misfit(section, section)
        >>> round(misfit.axes, 3), round(misfit.diagonals, 3), misfit.max_lag
        (0.0, 0.0, 30)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II A, defines G.
    """
    scan, target = jax.tree.map(in_memory, as_scan(image, on_host=True)), as_target(target)
    periodic = switch(periodic, "periodic")
    if len(scan.shape) == 3 and scan.shape.count(1) == 1:  # its thin side would leave only the lag 0
        if target.correlation is not None and len(target.correlation) == 3:
            target = replace(target, correlation=np.delete(target.correlation, scan.shape.index(1), axis=0))
        scan = jax.tree.map(np.squeeze, scan)
    return Reference.for_box(target, scan.shape, whole_number(max_lag, "max_lag")).misfit(scan, periodic)


class Reference(NamedTuple):
    """The target's G at the steps along each axis, and along each diagonal by its direction."""

    axes: Float[np.ndarray, "ndim lags"]
    diagonals: dict[tuple[int, ...], Float[np.ndarray, " steps"]]

    @classmethod
    def of(cls, target: Target, ndim: int, max_lag: int) -> Self:
        rows, sides = target.along_axes(ndim), () if target.image is None else target.image.shape
        diagonals = {}
        for direction in itertools.product((1, 0, -1), repeat=ndim):
            moving = np.flatnonzero(direction)
            if len(moving) < 2 or direction[moving[0]] < 0 or max_lag < math.sqrt(len(moving)):
                continue
            steps = int(max_lag / math.sqrt(len(moving)))
            if len(sides) == ndim and min(sides) >= 2 * steps:
                wanted = _along_diagonal(np.asarray(target.image), None, direction, steps, periodic=False)
            else:
                distances = np.arange(steps + 1) * math.sqrt(len(moving))
                wanted = np.interp(distances, np.arange(rows.shape[1]), rows[moving].mean(axis=0))
            diagonals[direction] = wanted
        return cls(rows[:, : max_lag + 1], diagonals)

    @classmethod
    def for_box(cls, target: Target, shape: tuple[int, ...], max_lag: int = 30) -> Self:
        """As far as both the target's G and an image of this `shape` reach."""
        known = target.along_axes(len(shape)).shape[1] - 1
        return cls.of(target, len(shape), min(max_lag, known, min(shape) // 2))

    @property
    def max_lag(self) -> int:
        return self.axes.shape[1] - 1

    def misfit(self, scan: Scan, periodic: bool = False) -> Misfit:
        """That of a scan in the host's memory."""
        axes = np.abs(
            np.asarray(measure.axial_correlation(scan, self.max_lag, periodic=periodic)) - self.axes
        )
        diagonals = [
            np.abs(_along_diagonal(scan.pore, scan.mask, direction, len(wanted) - 1, periodic) - wanted).max()
            for direction, wanted in self.diagonals.items()
        ]
        return Misfit(float(axes.max()), float(max(diagonals, default=math.nan)), self.max_lag)


def _along_diagonal(
    pore: Any, mask: Any, direction: tuple[int, ...], steps: int, periodic: bool
) -> np.ndarray:
    """G by counting, which for so few lags needs far less time and memory than an FFT of a whole scan."""
    moving = np.abs(direction)

    def pairs(image: np.ndarray) -> np.ndarray:
        first = np.flip(image, tuple(axis for axis, step in enumerate(direction) if step < 0)).copy()
        second = np.pad(first, [(0, steps * move) for move in moving], "wrap") if periodic else first
        counts = []
        for lag in range(steps + 1):
            ahead = second[
                tuple(slice(at, at + side) for at, side in zip(lag * moving, first.shape, strict=True))
            ]
            counts.append(np.count_nonzero(ahead & first[tuple(map(slice, ahead.shape))]))
        return np.array(counts)

    offsets = list(np.outer(moving, np.arange(steps + 1)))
    with np.errstate(invalid="ignore"):
        s2 = pairs(pore) / (pairs_inside(pore.shape, offsets, periodic) if mask is None else pairs(mask))
        return normalise(s2, s2[0])
