"""The test rock, and its descriptors by their definitions, in NumPy and SciPy. No kernel has a part here."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage


def made_up_rock(side: int, porosity: float = 0.25) -> np.ndarray:
    """Smoothed noise, so near its percolation threshold that cells differ, with specks in both phases."""
    random = np.random.default_rng(0)
    field = ndimage.gaussian_filter(random.standard_normal((side,) * 3, np.float32), 1.5, mode="wrap")
    return (field > np.quantile(field, 1 - porosity)) ^ (random.random(field.shape, np.float32) < 0.002)


def pore_counts(pore: np.ndarray, size: int) -> np.ndarray:
    """The pore voxels of the cell at each origin."""
    counts = pore.astype(np.int32)
    for axis in range(pore.ndim):
        counts = sliding_window_view(counts, size, axis).sum(-1, dtype=np.int32)
    return counts


def l_star(pore: np.ndarray) -> int:
    return next(size for size in itertools.count(1) if np.all(pore_counts(pore, size) % size**pore.ndim))


def some_origins(shape: Sequence[int], size: int) -> tuple[np.ndarray, ...]:
    """The cells in the corners and a thousand others, by axis. To label every cell would take minutes."""
    last = np.subtract(shape, size)
    corners = list(itertools.product(*((0, each) for each in last)))
    return tuple(np.vstack([corners, np.random.default_rng(0).integers(0, last + 1, (1000, len(shape)))]).T)


def spanning(labels: np.ndarray, axis: int) -> np.ndarray:
    """The labels of the clusters that reach both faces across `axis`."""
    both = np.intersect1d(labels.take(0, axis), labels.take(-1, axis))
    return both[both > 0]


def percolation(pore: np.ndarray, size: int, origins: tuple[np.ndarray, ...]) -> np.ndarray:
    """Λ by axis and cell."""
    cells = (ndimage.label(cell)[0] for cell in sliding_window_view(pore, (size,) * pore.ndim)[origins])
    return np.array([[spanning(labels, axis).size > 0 for axis in range(pore.ndim)] for labels in cells]).T


def islands(pore: np.ndarray) -> np.ndarray:
    """The matrix that no path of matrix joins to a face."""
    return ndimage.binary_fill_holes(pore) & ~pore


def pairs(values: np.ndarray, offset: Sequence[int] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of every pair of voxels that are `offset` apart. No component of that is negative."""
    first = tuple(slice(side - step) for side, step in zip(values.shape, offset, strict=True))
    return values[first], values[tuple(slice(step, None) for step in offset)]


def correlation(
    pore: np.ndarray, step: Sequence[int] | np.ndarray, max_lag: int, periodic: bool = False
) -> np.ndarray:
    """G at 0 … `max_lag` times `step`."""

    def both_pore(offset: list[int]) -> float:
        first, second = (pore, np.roll(pore, offset, range(pore.ndim))) if periodic else pairs(pore, offset)
        return np.count_nonzero(first & second) / first.size

    s2 = np.array([both_pore([lag * each for each in step]) for lag in range(max_lag + 1)])
    return (s2 - s2[0] ** 2) / (s2[0] - s2[0] ** 2)


def axial_correlation(pore: np.ndarray, max_lag: int, periodic: bool = False) -> np.ndarray:
    return np.array([correlation(pore, step, max_lag, periodic) for step in np.eye(pore.ndim, dtype=int)])


def euler_characteristic(pore: np.ndarray) -> int:
    """Voxels, less pairs, plus squares, less cubes."""
    total = 0
    for box in itertools.product((1, 2), repeat=pore.ndim):
        full = pore
        for axis, side in enumerate(box):
            full = np.asarray(sliding_window_view(full, side, axis).all(-1))
        total += (-1) ** box.count(2) * int(np.count_nonzero(full))
    return total
