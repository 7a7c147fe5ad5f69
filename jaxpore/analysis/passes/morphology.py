"""The descriptors of pore shape that the reports show."""

from collections.abc import Sequence

import jax
import numpy as np

from jaxpore.core.centre import central_voxels
from jaxpore.measure.distance import distance_transform
from jaxpore.measure.inputs import on_device
from jaxpore.measure.lineal import chord_lengths, lineal_path
from jaxpore.measure.minkowski import minkowski_functionals
from jaxpore.measure.pore_size_distribution import pore_sizes
from jaxpore.measure.two_point_cluster import cluster_function
from jaxpore.results.morphology import Morphology

_MAX_LAG = 128
_RADII = 12
_PORE_SIZE_VOXELS = 160**3  # each radius costs a distance transform


def morphology(pore: np.ndarray) -> Morphology:
    """Measure a boolean box or section that is in memory. Cannot stand inside `jit`."""
    image, _ = on_device(pore)
    lags = [min(side // 2, _MAX_LAG) for side in image.shape]
    paths = [lineal_path(image, axis, lag) for axis, lag in enumerate(lags)]
    clusters = [cluster_function(image, axis, lag) for axis, lag in enumerate(lags)]
    chords = [np.asarray(chord_lengths(image, axis), float) for axis in range(image.ndim)]
    longest = max(np.flatnonzero(row > 0).max(initial=0) for row in chords)
    functionals = {name: value.item() for name, value in minkowski_functionals(image)._asdict().items()}

    centre = central_voxels(np.asarray(pore), _PORE_SIZE_VOXELS)
    radii, shares = _pore_sizes(centre)
    return Morphology(
        shape=image.shape,
        lineal_path=_rows(paths),
        cluster_function=_rows(clusters),
        chord_lengths=_rows(chords)[:, : longest + 1],
        mean_chord=np.array([row @ np.arange(len(row)) for row in chords]),
        pore_radii=radii,
        pore_sizes=shares,
        pore_size_shape=centre.shape,
        median_pore_radius=_median(radii, shares),
        **functionals,
    )


def _rows(curves: Sequence[jax.Array | np.ndarray]) -> np.ndarray:
    rows = np.full((len(curves), max(map(len, curves))), np.nan)
    for row, curve in zip(rows, curves, strict=True):
        row[: len(curve)] = curve
    return rows


def _pore_sizes(pore: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if pore.all() or not pore.any():  # no wall bounds a ball, or there is nowhere to put one
        return np.ones(1), np.full(1, np.nan)
    beyond = min(int(np.asarray(distance_transform(pore)).max()) + 1, 30_000)
    # Steps of one voxel at first, and wider ones where that would take too many.
    radii = np.maximum(np.geomspace(1, beyond, _RADII).round(), np.arange(1, _RADII + 1))
    shares = np.asarray(pore_sizes(pore, radii), float)
    return radii[radii <= beyond], shares[radii <= beyond]


def _median(radii: np.ndarray, shares: np.ndarray) -> float:
    after = int(np.argmax(shares < 0.5))
    return float(np.interp(0.5, shares[[after, after - 1]], radii[[after, after - 1]])) if after else np.nan
