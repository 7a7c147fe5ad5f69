"""The clusters of a whole scan: labelled tile by tile, and joined across the tiles' faces.

The hosts label the tiles themselves. That takes a small share of an analysis, needs no compiling, and
leaves the devices to the cells.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool

from jaxpore.analysis.host.jobs import host_job
from jaxpore.analysis.host.runs import components, find_runs, label, labels_in, run_holding
from jaxpore.analysis.tiling.tiles import cut, tile_extent
from jaxpore.analysis.tiling.workers import TileResult, Workers
from jaxpore.core.axes import directions
from jaxpore.core.boxes import Box, slabs
from jaxpore.core.lazy_array import Volume
from jaxpore.core.scan import Scan
from jaxpore.measure.kernels.labelling import floats, spans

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


def _label_tile(box: Box, scan: Scan, matrix: bool) -> TileResult:
    """By cluster its voxels and whether any is outside the mask, and the clusters on the tile's faces."""
    pore = np.asarray(scan.pore[box])
    runs = find_runs(~pore if matrix else pore)
    labels = label(runs)
    voxels = np.bincount(labels, runs.stops - runs.starts).astype(np.int64)
    found = {"voxels": voxels, "outside": np.zeros(len(voxels), bool)}
    if matrix and scan.mask is not None:  # the outside joins the matrix, and marks what it touches as held
        found["outside"][labels[run_holding(runs, find_runs(~np.asarray(scan.mask[box])).starts)]] = True
    index = np.ix_(*map(np.arange, pore.shape))
    for axis, side in enumerate(pore.shape):
        faces = [labels_in(runs, labels, (*index[:axis], at, *index[axis + 1 :])) for at in (0, side - 1)]
        found[f"faces{axis}"] = np.array(faces, np.int32)
    return found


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
    job = host_job(partial(_label_tile, scan=scan, matrix=matrix))

    enclosed, enclosed_voxels, count = 0, np.zeros(2**ndim, np.int64), 0
    pieces, links, touching = [], [np.zeros((2, 0), np.int64)], [np.zeros((2, 0), np.int64)]
    open_faces: dict[tuple[int, ...], np.ndarray] = {}

    def touch(face: int, numbers: np.ndarray) -> None:
        touched = np.unique(numbers[numbers >= 0])
        touching.append(np.stack([np.full_like(touched, face), touched]))

    for tile, result in workers.map(job, tiles, advance):
        kept = np.append(result["outside"], False)  # the last entry stands for the other phase, −1
        for axis in range(ndim):
            kept[result[f"faces{axis}"]] = True
        kept, voxels = kept[:-1], result["voxels"]
        enclosed += int(np.count_nonzero(~kept))
        enclosed_voxels[tile.octant] += voxels[~kept].sum()
        numbers = np.append(np.where(kept, count + np.cumsum(kept) - 1, -1), -1)
        count += int(np.count_nonzero(kept))
        pieces.append(np.stack([np.full(np.count_nonzero(kept), tile.octant), voxels[kept]]))
        touch(2 * ndim, numbers[:-1][result["outside"]])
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

    cluster = components(count, *np.concatenate(links, axis=1))
    total = cluster.max(initial=-1) + 1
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
