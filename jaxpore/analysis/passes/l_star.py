"""L*, the smallest cell size at which no cell is all matrix and none all pore."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from jaxpore.analysis.tiling.tiles import Tile, cut, read_tile, tile_extent
from jaxpore.analysis.tiling.workers import TileResult, Workers
from jaxpore.core.boxes import Shape
from jaxpore.core.scan import Scan
from jaxpore.measure.kernels.cubes import largest_cube
from jaxpore.measure.kernels.static_shapes import common_shape

_BYTES_PER_VOXEL = 12


def _cubes_in_tiles(
    tiles: Sequence[Tile], scan: Scan, limit: int, shape: Shape, workers: Workers
) -> list[TileResult]:
    read = partial(read_tile, reach=limit - 1, shape=shape, image_shape=scan.shape)
    pore, inside = ([read(volume, tile) for tile in tiles] for volume in (scan.pore, scan.mask))
    bounds = workers.put([(np.array(tile.extent, np.int32), np.int32(limit)) for tile in tiles])
    phases = {"pore": pore, "matrix": list(map(np.greater, inside, pore))}
    if scan.mask is not None:
        phases["inside"] = inside
    return workers.fetch(
        {name: workers.apply(largest_cube, workers.put(each), *bounds) for name, each in phases.items()}
    )


def find_l_star(
    scan: Scan, workers: Workers, advance: Callable[[float], None]
) -> tuple[int | None, np.ndarray]:
    """L* of the image, None if there is none; and that of the cubes that start in each octant."""
    ndim, shortest = len(scan.shape), min(scan.shape)
    limit = min(64, shortest)
    while True:  # cubes are sought up to a limit, which grows for as long as one reaches it
        side = workers.largest_side(_BYTES_PER_VOXEL, ndim, limit + 15, max(320, 2 * limit))
        extent = tile_extent(scan.shape, side - limit + 1)
        shape = common_shape(tuple(count + limit - 1 for count in extent))
        job = partial(_cubes_in_tiles, scan=scan, limit=limit, shape=shape, workers=workers)
        uniform, largest_cell = np.zeros(2**ndim, int), 0
        for tile, sides in workers.map(job, cut(scan.shape, extent), advance):
            uniform[tile.octant] = max(uniform[tile.octant], int(sides["pore"]), int(sides["matrix"]))
            largest_cell = max(largest_cell, int(sides.get("inside", limit)))
        if uniform.max() < limit or limit == shortest:
            return int(uniform.max()) + 1 if uniform.max() < largest_cell else None, uniform + 1.0
        limit = min(2 * limit, shortest)
