"""The layout of bare voxels, from a file's name and from the data. Rock is smooth, if it is read rightly."""

import itertools
import math
import re

import numpy as np

from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.stored_values import MOST_PHASES
from jaxpore.io.meaning.stored_image import StoredAxes
from jaxpore.io.reading_options import parse_dtype

X_FASTEST = StoredAxes(source="x is taken as fastest")
_CLEARLY_SMOOTHER = 0.7
_SIDES = r"(?<!\d)(\d+)[x×](\d+)(?:[x×](\d+))?(?!\d)"


def _products_in(name: str) -> list[re.Match[str]]:
    """Each AxB or AxBxC in `name`, three sides first."""
    return sorted(re.finditer(_SIDES, name), key=lambda match: match[3] is None)


def _sides(match: re.Match[str]) -> tuple[int, ...]:
    return tuple(int(side) for side in match.groups() if side)


def _fitting_sides(name: str, count: int) -> tuple[int, ...] | None:
    numbers = [int(number) for number in re.findall(r"\d+", name)]
    triples = [sides for sides in zip(numbers, numbers[1:], numbers[2:], strict=False) if min(sides) > 1]
    found = [*map(_sides, _products_in(name)), *triples]
    return next((sides for sides in found if math.prod(sides) == count), None)


def has_shape(name: str, count: int) -> bool:
    """Whether `count` voxels fill the sides in `name`, or a cube."""
    return bool(_fitting_sides(name, count)) or round(count ** (1 / 3)) ** 3 == count


def sides_in(name: str, count: int, label: str) -> tuple[int, ...] | None:
    """The sides that a name such as rock_300x200x100 gives for `count` voxels, in the name's order."""
    sides = _fitting_sides(name, count)
    # A voxel's 2.5x2.5x2.5 is no shape.
    products = _products_in(re.sub(r"\d+\.\d+([x×]\d+\.\d+)+", "", name))
    if sides is None and products:
        raise InputError(
            f"the name of {label} says {products[0][0]}, but it holds {count:,} values. Give "
            f"{keyword('shape')} as Z,Y,X, with {keyword('dtype')} and {keyword('offset')} if needed, "
            "and check that the file is whole."
        )
    return sides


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


def wider_type(sample: np.ndarray, row: int) -> np.dtype | None:
    """The type that `sample` seems to hold, if a value is more like one a few places on than like the next.

    `row` is the length of a row, a lag at which that is natural.
    """
    lags = [
        width // sample.itemsize for width in (2, 4, 8) if sample.itemsize < width < row * sample.itemsize
    ]
    roughness = {lag: _roughness(sample, lag) for lag in lags}
    if len(sample) < 2000 or not lags or min(roughness.values()) > 0.9 * min(_roughness(sample, 1), 1.05):
        return None
    lag = next(lag for lag in lags if roughness[lag] <= 1.05 * min(roughness.values()))
    content, width = sample[: len(sample) // lag * lag], lag * sample.itemsize
    if len(np.unique(content.view(f"u{width}"))) == 1:  # stripes, as in a made-up image
        return None
    floats = [content.view(f"{order}f{width}") for order in "<>" if width > 2]
    kinds = "ui" if width == 2 else "iu"
    views = [*filter(_is_modest, floats)] or [
        content.view(f"{order}{kind}{width}") for kind in kinds for order in "<>"
    ]

    def oddness(values: np.ndarray) -> tuple[float, int]:
        return round(_roughness(values, 1), 2), values.view(values.dtype.str.replace("i", "u")).max()

    return min(views, key=oddness).dtype


def _is_modest(values: np.ndarray) -> bool:
    """Integers and swapped bytes, read as floats, are tiny, huge or no number."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values[values != 0])
        return bool(sizes.size and np.mean((sizes > 1e-12) & (sizes < 1e12)) > 0.99)


def warn_if_mistyped(sample: np.ndarray) -> None:
    """Grey values are smoothest in the right byte order, and floats read as integers give themselves away."""
    if not _grey(sample):
        return
    dtype, roughness = sample.dtype, _roughness(sample, 1)
    if dtype.itemsize > 1 and _roughness(sample.byteswap(), 1) < 0.3 * roughness:
        other = dtype_text(dtype.newbyteorder())
        notify(f"the values look as if their bytes were swapped. Try {keyword('dtype', other)}.")
    elif (
        dtype.kind in "iu"
        and dtype.itemsize > 2
        and _is_modest(floats := sample.view(f"{dtype.byteorder}f{dtype.itemsize}"))
    ):
        notify(f"the values look like floats. Try {keyword('dtype', dtype_text(floats.dtype))}.")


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
    return len(np.unique(sample[: 2**16])) > MOST_PHASES


def dtype_in(name: str) -> np.dtype | None:
    if match := re.search(r"(?<![a-z])(u?int(?:8|16|32|64)|float(?:32|64))([-_]?[lb]e)?(?![a-z\d])", name):
        return np.dtype(parse_dtype(match[0]))
    return np.dtype("<u2") if re.search(r"(?<!\d)16[-_]?bit|(?<![a-z])u16(?!\d)", name) else None


def dtype_text(dtype: np.dtype) -> str:
    return dtype.name + ("be" if dtype.byteorder == ">" else "")


def _text(shape: tuple[int, ...]) -> str:
    return ",".join(map(str, shape))
