"""Counts the cells of one size by pore count and by the axes along which they percolate, tile by tile."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Int, UInt8

from jaxpore.analysis.tiling.tiles import Tile, cut, read_tile, tile_extent
from jaxpore.analysis.tiling.workers import TileResult, Workers
from jaxpore.core.axes import directions
from jaxpore.core.boxes import Shape
from jaxpore.core.scan import Scan
from jaxpore.measure.kernels.percolation import percolating_cells, stack_directions
from jaxpore.measure.kernels.static_shapes import common_shape
from jaxpore.measure.kernels.sweep import Cells
from jaxpore.measure.kernels.windows import fold_cells, origins_below
from jaxpore.results.cell_statistics import CellStatistics

_BYTES_PER_VOXEL = 128  # for noise, the hardest input; rock takes a third of it
_MOST_BINS = 2**18


def _least_side(image_shape: Shape, size: int) -> int:
    return 16 * -(-min(size + 7, max(image_shape)) // 16)


def least_memory(image_shape: Shape, size: int) -> int:
    """The bytes that a device needs for cells of this size."""
    return _BYTES_PER_VOXEL * _least_side(image_shape, size) ** len(image_shape)


def tile_shape(image_shape: Shape, sizes: Sequence[int], workers: Workers) -> Shape:
    """One shape of tile that serves all the `sizes`, so that they share their compiled code."""
    reach, ndim = max(sizes) - 1, len(image_shape)
    preferred = max(256 if ndim == 3 else 2048, 2 * reach)  # larger ones fall out of the cache
    side = workers.largest_side(_BYTES_PER_VOXEL, ndim, _least_side(image_shape, max(sizes)), preferred)
    extent = tile_extent(tuple(count - reach for count in image_shape), side - reach)
    return tuple(min(each, side) for each in common_shape(tuple(count + reach for count in extent)))


def _pore_counts(
    pore: Bool[Array, "*shape"], mask: Bool[Array, "*shape"] | None, cells: Cells
) -> tuple[Int[Array, "*shape"], Int[Array, ""]]:
    """The pore count of the cell at each origin, or −1 if none is placed there; and the highest count."""
    placed = origins_below(pore.shape[1:], cells.origins[1:], cells.stride)

    def keep(field: Array, z: Array, counts: Array) -> Array:
        wanted = placed & (z < cells.origins[0]) & (z % cells.stride == 0)
        return field.at[jnp.maximum(z, 0)].set(jnp.where(wanted, counts, -1))

    counts = fold_cells(pore, cells.sides[0], keep, jnp.full(pore.shape, -1, jnp.int32), mask)
    return counts, counts.max()


def _patterns(found: list[Array], *, shape: Shape) -> UInt8[Array, "*shape"]:
    """Bit i says that the cell percolates along axis i."""
    return sum(along.astype(jnp.uint8) << axis for axis, along in enumerate(stack_directions(found, shape)))  # type: ignore[return-value]


def _histogram(
    counts: Int[Array, "*shape"], patterns: UInt8[Array, "*shape"], low: Int[Array, ""], *, bins: int
) -> Int[Array, " keys"]:
    """The number of cells with each key, pore count · 2^ndim + pattern, for `bins` counts from `low`."""
    row = jnp.where((counts >= low) & (counts - low < bins), counts - low, bins)
    keys = row << counts.ndim | patterns
    return jnp.zeros(bins << counts.ndim, jnp.int32).at[keys].add(1, mode="drop")


def _count_tiles(
    tiles: Sequence[Tile], scan: Scan, size: int, stride: int, shape: Shape, fields: bool, workers: Workers
) -> list[TileResult]:
    ndim = len(shape)
    read = partial(read_tile, reach=size - 1, shape=shape, image_shape=scan.shape)
    pore = workers.put([read(scan.pore, tile) for tile in tiles])
    mask = None if scan.mask is None else workers.put([read(scan.mask, tile) for tile in tiles])
    sides = np.full(ndim, size, np.int32)
    cells = workers.put([Cells(sides, np.array(tile.extent, np.int32), np.int32(stride)) for tile in tiles])  # type: ignore[arg-type]
    patterns = workers.apply(
        _patterns, percolating_cells(pore, cells, shape, size, workers.apply), shape=shape
    )
    counts, highest = workers.apply(_pore_counts, pore, mask, cells)

    bins = _MOST_BINS // 8 if size**ndim < _MOST_BINS // 8 else _MOST_BINS  # two choices, two compilations
    found: list[list[np.ndarray]] = [[np.zeros((2, 0), np.int64)] for _ in tiles]
    for low in range(0, int(np.asarray(highest).max()) + 1, bins):
        histograms = workers.apply(
            _histogram, counts, patterns, workers.put([np.int32(low)] * len(tiles)), bins=bins
        )
        for parts, histogram in zip(found, workers.fetch(histograms), strict=True):
            (keys,) = np.nonzero(histogram[: size**ndim + 1 << ndim] > 0)
            parts.append(np.stack([keys + (low << ndim), histogram[keys]]))
    results = [{"table": np.concatenate(parts, axis=1)} for parts in found]
    if fields:
        for result, tile, arrays in zip(results, tiles, workers.fetch((counts, patterns)), strict=True):
            own = tuple(slice(0, side, stride) for side in tile.extent)
            result |= {"counts": arrays[0][own], "patterns": arrays[1][own]}
    return results


def _add_tables(*tables: np.ndarray) -> np.ndarray:
    """A table has a row of keys, and a row with the number of cells of each."""
    keys, cells = np.concatenate(tables, axis=1)
    order = np.argsort(keys, kind="stable")
    (starts,) = np.nonzero(np.diff(keys[order], prepend=-1))
    return np.stack([keys[order][starts], np.add.reduceat(cells[order], starts)])


def _flags(patterns: np.ndarray, ndim: int) -> dict[str, np.ndarray]:
    return directions(np.stack([patterns >> axis & 1 == 1 for axis in range(ndim)]))


def _statistics(table: np.ndarray, size: int, stride: int, ndim: int) -> CellStatistics:
    keys, cells = table
    (starts,) = np.nonzero(np.diff(keys >> ndim, prepend=-1))
    percolating = {name: np.add.reduceat(cells * flag, starts) for name, flag in _flags(keys, ndim).items()}
    return CellStatistics(
        size, stride, keys[starts] >> ndim, np.add.reduceat(cells, starts), percolating, {}, {}
    )


def _octant_figures(octant: CellStatistics, porosity: float) -> dict[str, float]:
    figures = {
        name: getattr(octant, name)
        for name in ("cells", "empty", "full", "mean", "variance", "skewness", "spike_ratio")
    }
    figures["blocking_fraction"] = octant.blocking_fraction(porosity)
    return figures | {f"p_{name}": share for name, share in octant.percolating_fraction.items()}


def count_cells(
    scan: Scan,
    size: int,
    *,
    stride: int,
    shape: Shape,
    porosity: float,
    fields: bool,
    workers: Workers,
    advance: Callable[[float], None],
) -> CellStatistics:
    """The statistics of the cells of one size, from tiles of `shape`."""
    ndim, origins = len(shape), tuple(side - size + 1 for side in scan.shape)
    tiles = cut(origins, tuple(side - size + 1 for side in shape), stride)
    job = partial(
        _count_tiles, scan=scan, size=size, stride=stride, shape=shape, fields=fields, workers=workers
    )
    tables = [np.zeros((2, 0), np.int64)] * 2**ndim
    placements = [-(-count // stride) if fields else 0 for count in origins]
    local_porosity, patterns = np.zeros(placements, np.float32), np.zeros(placements, np.uint8)
    for tile, result in workers.map(job, tiles, advance):
        tables[tile.octant] = _add_tables(tables[tile.octant], result["table"])
        if fields:
            counts = result["counts"]
            box = tuple(
                slice(at // stride, at // stride + n) for at, n in zip(tile.start, counts.shape, strict=True)
            )
            local_porosity[box] = np.where(counts >= 0, counts / size**ndim, np.nan)
            patterns[box] = result["patterns"] * (counts >= 0)

    figures = [_octant_figures(_statistics(table, size, stride, ndim), porosity) for table in tables]
    maps = {f"percolates_{name}": flag for name, flag in _flags(patterns, ndim).items()}
    return replace(
        _statistics(_add_tables(*tables), size, stride, ndim),
        blocks={name: np.array([octant[name] for octant in figures]) for name in figures[0]},
        fields={"porosity": local_porosity} | maps if fields else {},
    )
