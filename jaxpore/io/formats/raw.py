"""Voxels without a header, x fastest. Also the body of several formats that have one."""

import itertools
import math
import re
from pathlib import PurePosixPath
from typing import IO

import numpy as np

from jaxpore.core.boxes import Box, extent
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.formats.stored_image import Layout, StoredImage
from jaxpore.io.limits import check_fits, damaged
from jaxpore.io.locate.byte_source import Source
from jaxpore.io.reading_options import parse_dtype

_CLEARLY_SMOOTHER = 0.7


def contiguous(source: Source, shape: tuple[int, ...], dtype: np.dtype, offset: int) -> LazyArray:
    """The array that starts at byte `offset` of `source`, the last axis fastest."""
    end = offset + math.prod(shape) * dtype.itemsize
    claim = f"the shape {shape} of {dtype.name}"
    if not source.path:
        check_fits(end, f"{source.label} claims {claim}, which")
    if (held := source.size(at_most=end)) < end or offset < 0:
        raise damaged(source.label, f"its header claims {claim}, {end:,} bytes in all, but it holds {held:,}")
    native = dtype.newbyteorder("=")

    def fetch(box: Box) -> np.ndarray:
        values = np.empty(extent(box), native)
        rows = np.empty((values.shape[-2], shape[-1]), dtype)
        with source.open() as file:
            for plane in np.ndindex(values.shape[:-2]):
                corner = [part.start + index for part, index in zip(box, (*plane, 0), strict=False)]
                file.seek(offset + int(np.ravel_multi_index((*corner, 0), shape)) * dtype.itemsize)
                if file.readinto(rows.view(np.uint8)) != rows.nbytes:  # type: ignore[attr-defined]
                    raise damaged(source.label, "it ends early")
                part = rows[:, box[-1]]
                values[plane] = part.view(np.uint8) != 0 if dtype.kind == "b" else part
        return values

    return LazyArray(shape, native, fetch)


def exactly(source: Source, shape: tuple[int, ...], dtype: np.dtype, offset: int) -> LazyArray:
    """`contiguous`, for an array that ends its file. An `offset` of -1 is whatever comes before it."""
    size = math.prod(shape) * dtype.itemsize
    voxels = contiguous(source, shape, dtype, max(0, source.size() - size) if offset == -1 else offset)
    if offset != -1 and source.size(at_most=offset + size) > offset + size:
        raise InputError(
            f"{source.label} holds more than the {size:,} bytes of the shape {shape} of {dtype.name} that "
            "its header gives. Correct the header's sizes, type or bytes to skip."
        )
    return voxels


def write_contiguous(file: IO[bytes], voxels: LazyArray) -> None:
    """Append `voxels` to `file`, little-endian."""
    for box in voxels.slabs():
        file.write(np.ascontiguousarray(voxels.fetch(box), voxels.dtype.newbyteorder("<")).data)


def read(source: Source, layout: Layout) -> StoredImage:
    name = PurePosixPath(source.name).stem.lower()
    offset = layout.offset or 0
    dtype = layout.dtype if layout.dtype is not None else _dtype_in(name)
    if layout.dtype is None and dtype != np.uint8:
        notify(
            f"{source.label} is taken as {_dtype_text(dtype)}, from its name. If not, pass "
            f"{keyword('dtype')}."
        )
    shape = layout.shape or guess_shape(source, name, dtype, offset)
    needed = offset + math.prod(shape) * dtype.itemsize
    if not source.path:
        check_fits(needed, keyword("shape", shape), "Check the shape.")
    if (held := source.size(at_most=needed)) != needed:
        amount = f"{held:,}" if source.path or held < needed else "more"
        raise InputError(
            f"{keyword('shape', shape)} of {dtype.name} takes {needed:,} bytes, but {source.label} holds "
            f"{amount}. {_size_hint(held, offset, math.prod(shape), dtype)}"
        )
    sample = _sample(source, shape, dtype, offset)
    warn_if_scrambled(sample, shape)
    if (
        dtype.itemsize > 1
        and _roughness(sample.byteswap(), 1) < 0.3 * _roughness(sample, 1)
        and _grey(sample)
    ):
        other = _dtype_text(dtype.newbyteorder())
        notify(f"the values look as if their bytes were swapped. Try {keyword('dtype', other)}.")
    return StoredImage(contiguous(source, shape, dtype, offset), f"raw {_dtype_text(dtype)}")


def guess_shape(source: Source, name: str, dtype: np.dtype, offset: int) -> tuple[int, ...]:
    count, rest = divmod(source.size() - offset, dtype.itemsize)
    if rest or count <= 0:
        raise InputError(
            f"the {source.size():,} bytes of {source.label} are no image of {dtype.name}. Check "
            f"{keyword('shape')}, {keyword('dtype')} and {keyword('offset')}, and that the file is whole."
        )
    sides = sides_in(name, count, source.label)
    sample = _sample(source, sides or (count,), dtype, offset)
    return settle_shape(sides, count, sample, source.label, "its name")


def sides_in(name: str, count: int, label: str) -> tuple[int, ...] | None:
    """The sides that a name such as rock_300x200x100 gives for `count` voxels, in the name's order."""
    if match := re.search(r"(?<![\d.])(\d+)[x×](\d+)(?:[x×](\d+))?(?!\d)", name):
        sides = tuple(int(side) for side in match.groups() if side)
        if math.prod(sides) != count:
            raise InputError(
                f"the name of {label} says {match[0]}, but it holds {count:,} values. Give "
                f"{keyword('shape')} as Z,Y,X, with {keyword('dtype')} and {keyword('offset')} if needed, "
                "and check that the file is whole."
            )
        return sides
    numbers = [int(number) for number in re.findall(r"\d+", name)]
    triples = zip(numbers, numbers[1:], numbers[2:], strict=False)
    return next((sides for sides in triples if math.prod(sides) == count and min(sides) > 1), None)


def settle_shape(
    sides: tuple[int, ...] | None, count: int, sample: np.ndarray, label: str, origin: str
) -> tuple[int, ...]:
    """The shape of `count` values: `sides` in the order that the data favour, or else a cube."""
    if sides is None:
        side = round(count ** (1 / 3))
        if side**3 != count:
            wider = {2: "uint16", 4: "float32"}
            hints = [
                f" It would fit {keyword('shape', (n,) * 3)} {keyword('dtype', name)}."
                for size, name in wider.items()
                if (n := round((count / size) ** (1 / 3))) ** 3 * size == count and sample.itemsize == 1
            ]
            raise InputError(
                f"{label} has no header, and its {count:,} values are not a cube. Give {keyword('shape')} "
                f"as Z,Y,X, with {keyword('dtype')} and {keyword('offset')} if needed.{''.join(hints)}"
            )
        notify(
            f"{label} is taken as a cube of {side}³ voxels, from its length. If not, pass {keyword('shape')}."
        )
        return (side,) * 3
    # Names give the sides as x, y, z about as often as z, y, x.
    best, *others = sorted(set(itertools.permutations(sides)), key=lambda shape: _misfit(sample, shape))
    if others and not _misfit(sample, best) < 0.9 * _misfit(sample, others[0]):
        raise InputError(
            f"{label} has its sides in {origin}, but not their order. Pass {keyword('shape', sides[::-1])} "
            f"if it lists x first, or {keyword('shape', sides)} if it lists z first."
        )
    reason = f"{origin} and the order that fits the data" if others else origin
    notify(
        f"{label} is taken to have the shape {_text(best)}, from {reason}. If not, pass {keyword('shape')}."
    )
    return best


def warn_if_scrambled(sample: np.ndarray, shape: tuple[int, ...]) -> None:
    """Rock is smooth: with the right shape, a voxel resembles its neighbours in the next row and slice."""
    best = min(itertools.permutations(shape), key=lambda other: _misfit(sample, other))
    along_x = _roughness(sample, 1)
    if _misfit(sample, best) < _CLEARLY_SMOOTHER * _misfit(sample, shape) and min(shape) > 1:
        notify(
            f"the axes of {keyword('shape', shape)} look swapped: the data are much smoother with "
            f"{keyword('shape', best)}. The order is Z,Y,X, with x fastest in the file."
        )
    elif along_x > 0 and any(_roughness(sample, lag) > 3 * along_x for lag in _lags(shape)):
        notify(
            f"with the shape {_text(shape)}, neighbouring rows or slices hardly resemble each other. "
            f"Check {keyword('shape')} and {keyword('dtype')}, and look at the image."
        )


def _sample(source: Source, shape: tuple[int, ...], dtype: np.dtype, offset: int) -> np.ndarray:
    """A run of values from the middle of the file, a few slices long."""
    count = math.prod(shape)
    length = min(count, max(2**20, min(3 * count // min(shape), 2**24)))
    with source.open() as file:
        file.seek(offset + (count - length) // 2 * dtype.itemsize)
        return np.frombuffer(file.read(length * dtype.itemsize), dtype)


def _lags(shape: tuple[int, ...]) -> list[int]:
    return [math.prod(shape[axis:]) for axis in range(1, len(shape))]


def _misfit(sample: np.ndarray, shape: tuple[int, ...]) -> float:
    return sum(_roughness(sample, lag) for lag in _lags(shape))


def _roughness(sample: np.ndarray, lag: int) -> float:
    """The mean difference of values `lag` apart, relative to that of unrelated values."""
    if lag >= len(sample):
        return 1.0
    step = (len(sample) // 2**18) | 1
    with np.errstate(all="ignore"):
        first, second = (
            np.nan_to_num(part[::step].astype(float), posinf=0, neginf=0)
            for part in (sample[:-lag], sample[lag:])
        )
        unrelated = np.abs(first - np.random.default_rng(0).permutation(second)).mean()
        return float(np.abs(first - second).mean() / unrelated) if unrelated > 0 else 1.0


def _grey(sample: np.ndarray) -> bool:
    return len(np.unique(sample[: 2**16])) > 16


def _dtype_in(name: str) -> np.dtype:
    if match := re.search(r"(?<![a-z])(u?int(?:8|16|32|64)|float(?:32|64))([-_]?[lb]e)?(?![a-z\d])", name):
        return np.dtype(parse_dtype(match[0]))
    return np.dtype("<u2" if re.search(r"(?<!\d)16[-_]?bit|(?<![a-z])u16(?!\d)", name) else "u1")


def _dtype_text(dtype: np.dtype) -> str:
    return dtype.name + ("be" if dtype.byteorder == ">" else "")


def _size_hint(held: int, offset: int, count: int, dtype: np.dtype) -> str:
    types = {1: "uint8", 2: "uint16", 4: "float32", 8: "float64"}
    if (held - offset) % count == 0 and (fitting := types.get((held - offset) // count)):
        return f"Check the shape. A type as wide as {keyword('dtype', fitting)} would fit."
    if 0 < (extra := held - count * dtype.itemsize) <= 2**16:
        return f"Check the shape; if the file starts with a header, pass {keyword('offset', extra)}."
    return (
        f"Check {keyword('shape')}, {keyword('dtype')} and {keyword('offset')}, and that the file is whole."
    )


def _text(shape: tuple[int, ...]) -> str:
    return ",".join(map(str, shape))
