"""Jobs for `Workers.map` that the host does itself."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from jaxpore.analysis.tiling.tiles import Tile
from jaxpore.analysis.tiling.workers import Job, TileResult
from jaxpore.core.boxes import Box


def host_job(measure: Callable[[Box], TileResult], reach: int = 0) -> Job:
    """The job that gives `measure` the box of each tile, with the `reach` voxels after it."""

    def box(tile: Tile) -> Box:
        return tuple(slice(at, at + side + reach) for at, side in zip(tile.start, tile.extent, strict=True))

    def job(tiles: Sequence[Tile]) -> list[TileResult]:
        if len(tiles) == 1:
            return [measure(box(tiles[0]))]
        distinct = list(dict.fromkeys(tiles))  # idle devices repeat a tile
        with ThreadPoolExecutor(len(distinct)) as pool:  # a thread stands in for each accelerator
            found = dict(zip(distinct, pool.map(measure, map(box, distinct)), strict=True))
        return [found[tile] for tile in tiles]

    return job
