"""L*, the smallest cell size at which no cell is all matrix and none all pore."""

from collections.abc import Callable
from functools import partial

import numpy as np

from jaxpore.analysis.host.bits import pack_lines
from jaxpore.analysis.host.cubes import largest_cube
from jaxpore.analysis.host.jobs import host_job
from jaxpore.analysis.tiling.tiles import cut, tile_extent
from jaxpore.analysis.tiling.workers import TileResult, Workers
from jaxpore.core.boxes import Box, extent
from jaxpore.core.scan import Scan

_BYTES_PER_VOXEL = 4


def _cubes_in_tile(box: Box, scan: Scan, limit: int) -> TileResult:
    origins = tuple(side - limit + 1 for side in extent(box))
    pore = np.asarray(scan.pore[box])
    words = pack_lines(pore)
    inside = pack_lines(np.ones(pore.shape[-1], bool) if scan.mask is None else np.asarray(scan.mask[box]))
    phases = {"pore": words, "matrix": inside & ~words} | ({} if scan.mask is None else {"inside": inside})
    return {name: np.asarray(largest_cube(phase, origins, limit)) for name, phase in phases.items()}


def find_l_star(
    scan: Scan, workers: Workers, advance: Callable[[float], None]
) -> tuple[int | None, np.ndarray]:
    """L* of the image, None if there is none; and that of the cubes that start in each octant."""
    ndim, shortest = len(scan.shape), min(scan.shape)
    limit = min(64, shortest)
    while True:  # cubes are sought up to a limit, which grows for as long as one reaches it
        side = workers.largest_side(_BYTES_PER_VOXEL, ndim, limit + 15, max(320, 2 * limit))
        tiles = cut(scan.shape, tile_extent(scan.shape, side - limit + 1))
        job = host_job(partial(_cubes_in_tile, scan=scan, limit=limit), reach=limit - 1)
        uniform, largest_cell = np.zeros(2**ndim, int), 0
        for tile, sides in workers.map(job, tiles, advance):
            uniform[tile.octant] = max(uniform[tile.octant], int(sides["pore"]), int(sides["matrix"]))
            largest_cell = max(largest_cell, int(sides.get("inside", limit)))
        if uniform.max() < limit or limit == shortest:
            return int(uniform.max()) + 1 if uniform.max() < largest_cell else None, uniform + 1.0
        limit = min(2 * limit, shortest)
