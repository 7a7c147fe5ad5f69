"""Which values an image holds, counted exactly and a slab at a time."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jaxpore.core.boxes import Box
from jaxpore.core.lazy_array import LazyArray

_MOST_LABELS = 2**16


@dataclass(frozen=True, eq=False)
class ValueCounts:
    """The values of the voxels that belong to the sample.

    Attributes:
        counts: voxels by value, NaN apart; None if there are too many values to list.
        low, high: the least and the greatest finite value.
        sketch: every n-th voxel of the image along each axis, inside the sample or not.
    """

    counts: dict[float, int] | None
    nans: int
    total: int
    low: float
    high: float
    sketch: np.ndarray

    @property
    def grey(self) -> bool:
        return self.counts is None or len(self.counts) > 16

    def __str__(self) -> str:
        parts = [f"grey levels from {self.low:g} to {self.high:g}"]
        if self.counts is not None and not self.grey:
            parts = [f"{value_text(value)} ({self.share(count)})" for value, count in self.counts.items()]
        return ", ".join(parts + [f"NaN ({self.share(self.nans)})"] * bool(self.nans))

    def share(self, count: int) -> str:
        percent = 100 * count / self.total
        return f"{percent:.1f} %" if percent >= 0.1 or not count else f"{percent:.1g} %"


def value_text(value: float) -> str:
    """`value` in the fewest digits that name it."""
    if math.isfinite(value) and value == int(value):
        return str(int(value))
    with np.errstate(over="ignore"):
        return str(np.float32(value)) if float(np.float32(value)) == value else repr(value)


def _values(voxels: LazyArray, inside: LazyArray | None) -> Iterator[tuple[Box, np.ndarray, np.ndarray]]:
    """Each slab's place, its voxels, and the values of those that are inside."""
    for box in voxels.slabs():
        slab = voxels.fetch(box)
        slab = slab.view(np.uint8) if slab.dtype == bool else slab
        yield box, slab, slab.ravel("K") if inside is None else slab[inside.fetch(box)]


def count_values(voxels: LazyArray, inside: LazyArray | None = None) -> ValueCounts:
    counts: Counter[float] | None = Counter()
    nans, total, low, high = 0, 0, math.inf, -math.inf
    steps = [max(1, side // 96) for side in voxels.shape]
    pieces = []
    for box, slab, values in _values(voxels, inside):
        thinned = (slice(-part.start % step, None, step) for part, step in zip(box, steps, strict=True))
        pieces.append(slab[tuple(thinned)].copy())
        total += values.size
        finite = values
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            nans += int(np.count_nonzero(np.isnan(values)))
            values, finite = values[~np.isnan(values)], values[np.isfinite(values)]
        if finite.size:
            low, high = min(low, finite.min().item()), max(high, finite.max().item())
        if counts is not None and values.size:
            found = _count(values)
            counts.update(found or {})
            counts = counts if found and len(counts) <= _MOST_LABELS else None
    sketch = np.concatenate(pieces, voxels.slow_axis)
    return ValueCounts(
        None if counts is None else dict(sorted(counts.items())), nans, total, low, high, sketch
    )


def _count(values: np.ndarray) -> dict[float, int] | None:
    ends = {end.item(): int(np.count_nonzero(values == end)) for end in {values.min(), values.max()}}
    if sum(ends.values()) == values.size:  # a segmented image needs no sorting
        return ends
    found, counts = np.unique(values, return_counts=True) if values.itemsize > 2 else _bincount(values)
    return dict(zip(found.tolist(), counts.tolist(), strict=True)) if len(found) <= _MOST_LABELS else None


def _bincount(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    bits = values.view(f"u{values.itemsize}")
    counts = np.zeros(256**values.itemsize, np.int64)
    for start in range(0, bits.size, 2**20):  # bincount widens its input to 64 bits
        counts += np.bincount(bits[start : start + 2**20], minlength=counts.size)
    found = np.flatnonzero(counts)
    return found.astype(bits.dtype).view(values.dtype), counts[found]


def otsu_threshold(voxels: LazyArray, inside: LazyArray | None, counted: ValueCounts) -> float:
    """The T for which the values below T and the rest have the greatest variance between them."""
    if counted.counts is not None:
        finite = {value: count for value, count in counted.counts.items() if math.isfinite(value)}
        levels, counts = np.array(list(finite), float), np.array(list(finite.values()), float)
    else:
        edges = np.linspace(counted.low, counted.high, 4097)
        levels, counts = (edges[:-1] + edges[1:]) / 2, np.zeros(4096)
        for _, _, values in _values(voxels, inside):
            counts += np.histogram(values.astype(float), 4096, (counted.low, counted.high))[0]
    below, moment = np.cumsum(counts)[:-1], np.cumsum(counts * levels)[:-1]
    above = counts.sum() - below
    between = below * above * (moment / below - (counts @ levels - moment) / above) ** 2
    split = int(np.argmax(between))
    return float(levels[split] + levels[split + 1]) / 2


def as_typed(value: float) -> float | str:
    """`value` as a user would give it for the pore or the outside."""
    text = value_text(value)
    return json.loads(text) if math.isfinite(value) else text
