"""Tables of grain sizes and their shares."""

from typing import Literal, NamedTuple

import numpy as np

from jaxpore.core.atomic import PathLike
from jaxpore.core.feedback import InputError, notify
from jaxpore.core.units import parse_voxel_size
from jaxpore.io.tables.grain_columns import (
    BY_NUMBER,
    BY_VOLUME,
    COARSER,
    CUMULATIVE,
    FINER,
    LOWER,
    OWN_SIZE,
    RETAINED,
    SIEVE,
    UPPER,
    choose_columns,
    terms_of,
)
from jaxpore.io.tables.headings import unit_of
from jaxpore.io.tables.size_classes import ENTRY, PAN, SizeClasses, read_classes
from jaxpore.io.tables.spreadsheet import Column, read_columns

_ROUNDING = 0.02  # of a share, in a table of whole percent


class GrainSizeTable(NamedTuple):
    """Classes of grains and their shares, as `read_grain_size_table` finds them.

    Attributes:
        diameters: of each class in voxels, rising; floats of shape (classes,).
        shares: of each class, adding up to 1; floats of shape (classes,).
        by: "volume" if they are shares of the volume or weight, or "number" if of the grains.
    """

    diameters: np.ndarray
    shares: np.ndarray
    by: Literal["volume", "number"]


def read_grain_size_table(path: PathLike, voxel_size: float | str | None = None) -> GrainSizeTable:
    """Read grain sizes and their shares from a text table.

    Not for use inside `jit`, `vmap` or `grad`.

    Args:
        path: the table, such as a CSV file. Its header says what the columns are: diameters, radii, sieves or
            ranges with their unit, and a share by weight, volume or number, perhaps retained or cumulative.
            Without shares, each row is one grain.
        voxel_size: in metres, or text with a unit. It turns sizes that have a unit into voxels.

    Returns:
        A `GrainSizeTable`, with the diameters in voxels, for `models.sandstone.tabulated_sizes`.

    Examples:
        >>> from pathlib import Path
        >>> from jaxpore import io
        >>> with Path("sand.csv").open("w") as file:
        ...     print("diameter (um),count", "100,30", "200,10", sep="\\n", file=file)
        >>> table = io.read_grain_size_table("sand.csv", voxel_size="10um")
        >>> table.diameters.round(3).tolist(), table.shares.tolist(), table.by
        ([10.0, 20.0], [0.75, 0.25], 'number')
    """
    columns = read_columns(path, ENTRY)
    pan = np.array([any(map(PAN.fullmatch, row)) for row in zip(*(c.texts for c in columns), strict=True)])
    columns = [c for c in columns if any(map(ENTRY.fullmatch, c.only(~pan).texts))]
    if not columns:
        raise InputError(f"{path} has no row but the pan. Add the sieves.")
    sizes, shares = choose_columns(columns)
    classes = read_classes(sizes, pan, parse_voxel_size(voxel_size))
    if not shares:
        return _single_grains(classes, sizes)
    readings = [_distribution(classes, sizes, column) for column in shares]
    if not all(_agree(readings[0], each) for each in readings[1:]):
        raise InputError(
            f"cannot tell which columns of {path} to use, since {shares[0].name!r} and the other shares "
            "differ. Keep one column of shares."
        )
    classes, amounts, by = readings[0]
    if not terms_of(shares[0]) & (BY_NUMBER | BY_VOLUME):
        named = f" {shares[0].name!r}" if shares[0].name else ""
        notify(
            f"the shares{named} in {path} are taken as by volume or weight. If they count grains, name them "
            "'count'."
        )
    if (unbounded := amounts[(classes.lower == 0) | (classes.upper == np.inf)].sum()) >= 0.001:
        notify(
            f"{unbounded:.1%} of the sand in {path} is finer than its least size or coarser than its "
            "greatest, and is given that size. To choose another, write the class as a range, as in 20-63."
        )
    order = np.argsort(classes.diameters, kind="stable")
    return GrainSizeTable(classes.diameters[order], amounts[order], by)


class _Distribution(NamedTuple):
    classes: SizeClasses
    shares: np.ndarray
    by: Literal["volume", "number"]


def _single_grains(classes: SizeClasses, sizes: list[Column]) -> GrainSizeTable:
    label, count = sizes[0].label, len(classes.lower)
    if terms_of(sizes[0]) & SIEVE or not classes.plain.all():
        raise InputError(
            f"{label} has sieves or classes, but no column of their shares. Add one named 'weight'."
        )
    notify(f"{label} has no column of shares, so each row is taken as one grain.")
    return GrainSizeTable(np.sort(classes.diameters), np.full(count, 1 / count), "number")


def _agree(first: _Distribution, second: _Distribution) -> bool:
    _, places = np.unique(np.append(first.classes.diameters, second.classes.diameters), return_inverse=True)
    gaps = np.bincount(places, np.append(first.shares, -second.shares)).cumsum()
    return first.by == second.by and bool(np.abs(gaps).max() <= _ROUNDING)


def _distribution(classes: SizeClasses, sizes: list[Column], column: Column) -> _Distribution:
    terms = terms_of(column)
    if terms & CUMULATIVE:
        classes, amounts = _from_cumulative(classes, column)
    else:
        amounts = _amounts(column)
        _check_not_cumulative(amounts[np.lexsort(classes[::-1])], column)
        bounded = _bounded(classes, sizes[0], column)
        kept = (amounts > 0) | bounded.plain
        classes, amounts = bounded.take(kept), amounts[kept]
    by_number = terms & BY_NUMBER and not terms & (BY_VOLUME - RETAINED - FINER)
    return _Distribution(classes, amounts / amounts.sum(), "number" if by_number else "volume")


def _amounts(column: Column) -> np.ndarray:
    amounts = column.values
    if not (len(amounts) and amounts.min() >= 0 and 0 < amounts.sum() < np.inf):
        raise InputError(f"{column.label} needs shares that are not negative or all 0. Correct it.")
    return amounts


def _percent_total(column: Column) -> float | None:
    """What all the sand amounts to, if the column is in percent."""
    if any("%" in text for text in column.texts):
        return 1
    if not terms_of(column) & {"%", "percent", "percentile"}:
        return None
    return 1 if np.nanmax(column.cells) <= 1 and np.nansum(column.cells) < 90 else 100


def _check_not_cumulative(amounts: np.ndarray, column: Column) -> None:
    total = _percent_total(column)
    if total is None:
        suspect = amounts.max() in (1, 100) and len(set(amounts)) > 2 and not terms_of(column) & BY_NUMBER
    else:
        suspect = amounts.sum() > 1.05 * total and len(set(amounts)) > 1
    if suspect and any(map(_monotonic, [amounts, amounts[1:]] if amounts[0] == 0 else [amounts])):
        raise InputError(
            f"the shares in {column.label} run up to {amounts.max():g}, as cumulative ones do. "
            "Put 'cumulative' in their header, or scale them to add up to 100."
        )
    if total and abs(amounts.sum() / total - 1) > 0.05:
        notify(f"the shares in {column.label} add up to {amounts.sum() / total:.0%}, and are scaled to 100%.")


def _bounded(classes: SizeClasses, sizes: Column, shares: Column) -> SizeClasses:
    """The classes, once it is settled whether a plain size is their middle, their bottom or their top."""
    terms, label = terms_of(sizes), sizes.label
    fine, coarse = classes.lower == 0, classes.upper == np.inf
    bottom, top = bool(terms_of(shares) & RETAINED) or coarse.sum() > 1, fine.sum() > 1
    classes = _as_plain(classes)
    if (plain := classes.lower[classes.plain]).size:
        lower, upper = (UPPER, LOWER) if unit_of(sizes) == "phi" else (LOWER, UPPER)
        bottom |= bool(terms & lower) or plain.min() in classes.upper[classes.lower == 0]
        top |= bool(terms & upper) or plain.max() in classes.lower[classes.upper == np.inf]
        if bottom and top:
            raise InputError(
                f"cannot tell whether each size in {label} is the bottom or the top of its class. Write "
                "the classes as ranges, as in 125-250."
            )
        if (terms | terms_of(shares)) & SIEVE and not (bottom or top):
            notify(
                f"the shares in {label} are taken as retained on each sieve. If the sizes are the grains' "
                "own, name them 'diameter'."
            )
            bottom = True
        if not (bottom or top or terms & OWN_SIZE or terms_of(shares) & BY_NUMBER):
            notify(
                f"the sizes in {label} are taken as those of the grains. If they are sieves, name the "
                "shares 'retained'."
            )
        classes = classes.above() if bottom else classes.below() if top else classes
    _check_apart(classes, label)
    return classes


def _as_plain(classes: SizeClasses) -> SizeClasses:
    """A series such as <63, <125, <250 names sieves, and not classes that are all open."""
    fine, coarse = classes.lower == 0, classes.upper == np.inf
    return SizeClasses(
        np.where(fine & (fine.sum() > 1), classes.upper, classes.lower),
        np.where(coarse & (coarse.sum() > 1), classes.lower, classes.upper),
    )


def _check_apart(classes: SizeClasses, label: str) -> None:
    ranges = classes.take(~classes.plain)
    lower, upper = ranges.take(np.lexsort(ranges[::-1]))
    if np.any(lower[1:] < (1 - _ROUNDING) * upper[:-1]):  # 62.5 µm is also written as 63
        raise InputError(f"the classes in {label} overlap or repeat. Keep one sample, with each class once.")


def _from_cumulative(classes: SizeClasses, column: Column) -> tuple[SizeClasses, np.ndarray]:
    """The classes that hold sand, and how much."""
    terms, classes = terms_of(column), _as_plain(classes)
    # The pan may be blank, and has no place on a curve of what passes.
    pan = (classes.lower == 0) & np.isin(classes.upper, classes.lower[classes.plain])
    order = np.lexsort(classes.take(~pan)[::-1])
    curve, classes = _amounts(column.only(~pan))[order], classes.take(~pan).take(order)
    if not _monotonic(curve):
        raise InputError(
            f"the cumulative shares in {column.label} both rise and fall with size. Correct them."
        )
    said_coarser = bool(terms & (COARSER | RETAINED)) and not terms & FINER
    coarser = curve[-1] < curve[0] or (curve[-1] == curve[0] and said_coarser)
    if terms & (FINER | COARSER | RETAINED) and coarser != said_coarser:
        raise InputError(
            f"the shares {column.name!r} in {column.label} {'fall' if coarser else 'rise'} with size, "
            "against their name. Name them 'passing' if they rise, and 'cumulative retained' if they fall."
        )
    most = np.nanmax(column.cells)
    absolute = terms & {"g", "kg", "grams", "count", "counts"} or (pan.any() and most > curve.max())
    total = max(most, _percent_total(column) or (most if absolute else 1 if most <= 1 else 100))
    if coarser:
        classes, amounts = classes.above(), -np.diff(curve, append=0)
        rest = 0, classes.lower[0]
    else:
        classes, amounts = classes.below(), np.diff(curve, prepend=0)
        rest = classes.upper[-1], np.inf
    _check_apart(classes, column.label)
    if rest[0] < rest[1]:
        classes = SizeClasses(*map(np.append, classes, rest))
        amounts = np.append(amounts, total - curve.max())
    return classes.take(amounts > 0), amounts[amounts > 0]


def _monotonic(values: np.ndarray) -> bool:
    return bool(np.all(np.diff(values) >= 0) or np.all(np.diff(values) <= 0))
