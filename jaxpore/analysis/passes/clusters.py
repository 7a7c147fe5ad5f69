"""The clusters of a whole scan: labelled tile by tile, and joined across the tiles' faces."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Int
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from jaxpore.analysis.tiling.tiles import Tile, cut, read_tile, tile_extent
from jaxpore.analysis.tiling.workers import TileResult, Workers
from jaxpore.core.axes import directions
from jaxpore.core.boxes import Shape, slabs
from jaxpore.core.lazy_array import Volume
from jaxpore.core.scan import Scan
from jaxpore.measure.kernels.labelling import (
    LabelledRuns,
    floats,
    label_runs,
    labels_at,
    spans,
    voxels_by_cluster,
)
from jaxpore.measure.kernels.static_shapes import common_shape

_BYTES_PER_VOXEL = 64


class Connectivity(NamedTuple):
    pore_clusters: int
    spanning_voxels: dict[str, np.ndarray]
    isolated_clusters: int
    isolated_voxels: np.ndarray


class _Clusters(NamedTuple):
    """The clusters of one phase. Those that reach no face of a tile are only counted.

    A piece is the part in one tile of any other cluster.
    """

    enclosed: int
    enclosed_voxels: np.ndarray
    cluster: np.ndarray
    octant: np.ndarray
    voxels: np.ndarray
    touched: Bool[np.ndarray, "axes 2 clusters"]
    meets_outside: Bool[np.ndarray, " clusters"]


def _describe(
    runs: LabelledRuns, outside: Bool[Array, "*shape"] | None, extent: Int[Array, " axes"], *, shape: Shape
) -> dict[str, Array]:
    """By cluster its voxels and whether any is outside the mask, and the labels on the tile's faces."""
    voxels = voxels_by_cluster(runs)
    found = {
        "voxels": voxels,
        "outside": jnp.zeros_like(voxels) if outside is None else voxels_by_cluster(runs, outside),
    }
    for axis in range(len(shape)):
        index = list(jnp.indices((*shape[:axis], 2, *shape[axis + 1 :]), jnp.int32, sparse=True))
        index[axis] *= extent[axis] - 1
        lines = sum(at * math.prod(shape[each + 1 : -1]) for each, at in enumerate(index[:-1]))
        found[f"faces{axis}"] = jnp.moveaxis(labels_at(runs, jnp.asarray(lines), index[-1]), axis, 0)
    return found | {"clusters": runs.labels.max()}


def _label_tiles(
    tiles: Sequence[Tile], scan: Scan, matrix: bool, shape: Shape, workers: Workers
) -> list[TileResult]:
    read = partial(read_tile, reach=0, shape=shape, image_shape=scan.shape)
    phase, outside = [read(scan.pore, tile) for tile in tiles], None
    if matrix:  # the outside of a mask joins the matrix, and marks what it touches as held
        phase = [read(None, tile) > pore for tile, pore in zip(tiles, phase, strict=True)]
        outside = None if scan.mask is None else workers.put([~read(scan.mask, tile) for tile in tiles])
    runs = label_runs(workers.put(phase), shape, workers.apply)
    extents = workers.put([np.array(tile.extent, np.int32) for tile in tiles])
    results = workers.fetch(workers.apply(_describe, runs, outside, extents, shape=shape))
    return [
        each | {name: each[name][: each["clusters"] + 1] for name in ("voxels", "outside")}
        for each in results
    ]


def _bounding_box(mask: Volume) -> tuple[np.ndarray, np.ndarray]:
    occupied = [np.zeros(side, bool) for side in mask.shape]
    for box in slabs(mask.shape):
        slab = np.asarray(mask[box])
        for axis, flags in enumerate(occupied):
            flags[box[axis]] |= slab.any(axis=tuple(each for each in range(slab.ndim) if each != axis))
    start, last = np.array([np.flatnonzero(flags)[[0, -1]] for flags in occupied]).T
    return start, last + 1


def _find_clusters(
    scan: Scan,
    matrix: bool,
    box: tuple[np.ndarray, np.ndarray],
    workers: Workers,
    advance: Callable[[float], None],
) -> _Clusters:
    (low, high), ndim = box, len(scan.shape)
    sides = tuple((high - low).tolist())
    extent = tile_extent(sides, workers.largest_side(_BYTES_PER_VOXEL, ndim, 32, 256 if ndim == 3 else 4096))
    tiles = [tile._replace(start=tuple((low + tile.start).tolist())) for tile in cut(sides, extent)]
    job = partial(_label_tiles, scan=scan, matrix=matrix, shape=common_shape(extent), workers=workers)

    enclosed, enclosed_voxels, count = 0, np.zeros(2**ndim, np.int64), 0
    pieces, links, touching = [], [np.zeros((2, 0), np.int64)], [np.zeros((2, 0), np.int64)]
    open_faces: dict[tuple[int, ...], np.ndarray] = {}

    def touch(face: int, numbers: np.ndarray) -> None:
        touched = np.unique(numbers[numbers >= 0])
        touching.append(np.stack([np.full_like(touched, face), touched]))

    for tile, result in workers.map(job, tiles, advance):
        kept = result["outside"] > 0
        for axis in range(ndim):
            kept[result[f"faces{axis}"]] = True
        kept[0] = False
        enclosed += int(np.count_nonzero(~kept[1:]))
        enclosed_voxels[tile.octant] += result["voxels"][1:][~kept[1:]].sum(dtype=np.int64)
        numbers = np.where(kept, count + np.cumsum(kept) - 1, -1)
        count += int(np.count_nonzero(kept))
        pieces.append(np.stack([np.full(np.count_nonzero(kept), tile.octant), result["voxels"][kept]]))
        touch(2 * ndim, numbers[result["outside"] > 0])
        for axis in range(ndim):
            near, far = numbers[result[f"faces{axis}"]]
            if tile.start[axis] == low[axis]:
                touch(2 * axis, near)
            else:  # tiles come in index order, so the one before this face is done
                other = open_faces.pop((axis, *tile.start))
                both = (near >= 0) & (other >= 0)
                links.append(np.stack(np.divmod(np.unique(near[both] << 32 | other[both]), 2**32)))
            stop = tile.start[axis] + tile.extent[axis]
            if stop == high[axis]:
                touch(2 * axis + 1, far)
            else:
                open_faces[axis, *tile.start[:axis], stop, *tile.start[axis + 1 :]] = far

    edges = np.concatenate(links, axis=1)
    total, cluster = connected_components(
        coo_array((np.ones(edges.shape[1]), edges), (count, count)), directed=False
    )
    face, piece = np.concatenate(touching, axis=1)
    touches = np.zeros((2 * ndim + 1, total), bool)  # by face of the image, and last the mask's outside
    touches[face, cluster[piece]] = True
    octant, voxels = np.concatenate(pieces, axis=1)
    return _Clusters(
        enclosed, enclosed_voxels, cluster, octant, voxels, touches[:-1].reshape(ndim, 2, total), touches[-1]
    )


def _voxels_by_octant(clusters: _Clusters, chosen: np.ndarray) -> np.ndarray:
    totals = np.zeros_like(clusters.enclosed_voxels)
    np.add.at(totals, clusters.octant, clusters.voxels * chosen[clusters.cluster])
    return totals


def find_connectivity(scan: Scan, workers: Workers, advance: Callable[[float], None]) -> Connectivity:
    """The pore that spans the sample and the matrix that floats in it, in voxels by octant."""
    whole = np.zeros(len(scan.shape), int), np.array(scan.shape)
    box = whole if scan.mask is None else _bounding_box(scan.mask)
    pore = _find_clusters(scan, False, box, workers, lambda done: advance(done / 2))
    matrix = _find_clusters(scan, True, box, workers, lambda done: advance((1 + done) / 2))
    floating = floats(matrix.touched, matrix.meets_outside)
    return Connectivity(
        pore.enclosed + pore.touched.shape[-1],
        {name: _voxels_by_octant(pore, chosen) for name, chosen in directions(spans(pore.touched)).items()},
        matrix.enclosed + int(np.count_nonzero(floating)),
        matrix.enclosed_voxels + _voxels_by_octant(matrix, floating),
    )
