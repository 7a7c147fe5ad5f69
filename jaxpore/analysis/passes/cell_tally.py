"""Adds up the cells of one size over the tiles, in int64, and makes their statistics.

A table has a row of keys, and a row with the number of cells of each. From its high bits to its low ones, a
key holds the octant, the pore count, and a bit for each axis along which the cell percolates.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from jaxpore.analysis.tiling.workers import TileResult
from jaxpore.core.axes import directions
from jaxpore.core.boxes import Shape
from jaxpore.measure.kernels.histograms import Histogram
from jaxpore.results.cell_statistics import CellStatistics

_OCTANT_SHIFT = 56


def table_of(histogram: Histogram, low: int, ndim: int) -> np.ndarray:
    """For a histogram whose first bin is the pore count `low`."""
    first, stop = (max(int(count) - low, 0) for count in (histogram.lowest, histogram.highest + 1))
    cells = np.asarray(histogram.cells)[:, first:stop].reshape(2**ndim, -1)
    octant, key = np.nonzero(cells != 0)
    return np.stack([(octant << _OCTANT_SHIFT) + key + (low + first << ndim), cells[octant, key]])


def _add_tables(*tables: np.ndarray) -> np.ndarray:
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


class Tally:
    """The cells of one size in the tiles so far."""

    def __init__(self, size: int, stride: int, image_shape: Shape, fields: bool) -> None:
        self.size, self.stride, self.ndim, self.fields = size, stride, len(image_shape), fields
        self.table = np.zeros((2, 0), np.int64)
        placements = [(side - size) // stride + 1 if fields else 0 for side in image_shape]
        self.porosity, self.patterns = np.zeros(placements, np.float32), np.zeros(placements, np.uint8)

    def add(self, start: Shape, result: TileResult) -> None:
        self.table = _add_tables(self.table, result[f"table{self.size}"])
        if self.fields:
            counts, first = result[f"counts{self.size}"], np.array(start) // self.stride
            box = tuple(map(slice, first, first + counts.shape))
            self.porosity[box] = np.where(counts >= 0, counts / self.size**self.ndim, np.nan)
            self.patterns[box] = result[f"patterns{self.size}"] * (counts >= 0)

    def statistics(self, porosity: float) -> CellStatistics:
        of_table = partial(_statistics, size=self.size, stride=self.stride, ndim=self.ndim)
        starts = np.searchsorted(self.table[0], np.arange(1, 2**self.ndim, dtype=np.int64) << _OCTANT_SHIFT)
        tables = np.split(np.stack([self.table[0] % 2**_OCTANT_SHIFT, self.table[1]]), starts, axis=1)
        figures = [_octant_figures(of_table(table), porosity) for table in tables]
        maps = {f"percolates_{name}": flag for name, flag in _flags(self.patterns, self.ndim).items()}
        return replace(
            of_table(_add_tables(*tables)),
            blocks={name: np.array([octant[name] for octant in figures]) for name in figures[0]},
            fields={"porosity": self.porosity} | maps if self.fields else {},
        )
