"""Tables of grain sizes and their shares."""

from typing import Literal, NamedTuple

import numpy as np

from jaxpore.core.atomic import PathLike
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.units import parse_voxel_size
from jaxpore.io.tables.headings import in_voxels, unit_of, words_of
from jaxpore.io.tables.spreadsheet import Column, read_columns

_SIZE = {"d", "diameter", "diameters", "diam", "size", "sizes", "r", "radius", "radii", "sieve", "phi"}


_BY_NUMBER = {"number", "count", "counts", "n"}


_BY_VOLUME = {"volume", "vol", "weight", "wt", "mass", "retained", "passing"}


_CUMULATIVE = {"cumulative", "cum", "cdf", "passing", "finer", "coarser", "undersize", "oversize"}


_SHARE = _BY_NUMBER | _BY_VOLUME | _CUMULATIVE | {"share", "fraction", "frequency", "percent", "probability"}


class GrainSizeTable(NamedTuple):
    """Classes of grains.

    Attributes:
        diameters: in voxels, rising.
        shares: adding up to 1.
        by: what they are shares of.
    """

    diameters: np.ndarray
    shares: np.ndarray
    by: Literal["volume", "number"]


def read_grain_size_table(path: PathLike, voxel_size: float | str | None = None) -> GrainSizeTable:
    """Read grain sizes and their shares from a text table. Not for use inside `jit`, `vmap` or `grad`.

    The header says what the columns are: a diameter or radius with its unit, which `voxel_size` turns
    into voxels, and a share by weight, volume or number, perhaps cumulative.
    """
    size, share = _grain_columns(read_columns(path), str(path))
    diameters = _diameters(size, parse_voxel_size(voxel_size))
    order = np.argsort(diameters)
    diameters, shares = diameters[order], (share.values if share else np.ones(len(order)))[order]
    if not (diameters[0] > 0 and np.isfinite(diameters[-1]) and shares.min() >= 0 and shares.max() > 0):
        raise InputError(
            f"{path} needs positive sizes, and shares that are not negative or all 0. Correct it."
        )
    words = words_of(share) if share else {"number"}
    if words & _CUMULATIVE:
        diameters, shares = _classes(diameters, shares, str(path))
    elif not words & _BY_NUMBER and _looks_cumulative(shares):
        raise InputError(
            f"the shares in {path} run up to {shares.max():g}, as cumulative ones do. "
            "Put 'cumulative' in their header, or scale them to add up to 100."
        )
    if not words & (_BY_NUMBER | _BY_VOLUME):
        notify(
            f"the shares in {path} are taken as by volume or weight. If they count grains, name them 'count'."
        )
    by_number = words & _BY_NUMBER and not words & _BY_VOLUME
    return GrainSizeTable(diameters, shares / shares.sum(), "number" if by_number else "volume")


def _grain_columns(columns: list[Column], label: str) -> tuple[Column, Column | None]:
    """The sizes and the shares. A single column lists grains one by one."""
    shares = [c for c in columns if words_of(c) & _SHARE or "%" in c.name]
    sizes = [c for c in columns if words_of(c) & _SIZE and c not in shares]
    if len(columns) == 1 and not shares:
        notify(f"{label} has no column of shares, so each row is taken as one grain.")
        return columns[0], None
    if len(columns) == 2 and len(sizes) < 2 and len(shares) < 2:
        swapped = columns[1] in sizes or columns[0] in shares
        return (columns[1], columns[0]) if swapped else (columns[0], columns[1])
    sizes = [c for c in sizes if unit_of(c)] or sizes
    shares = [c for c in shares if not words_of(c) & _CUMULATIVE] or shares
    if len(sizes) != 1 or len(shares) != 1:
        raise InputError(
            f"cannot tell which columns of {label} to use. "
            "Keep one of sizes and one of shares, named as in 'diameter (um)' and 'weight (%)'."
        )
    return sizes[0], shares[0]


def _diameters(column: Column, voxel_size: float | None) -> np.ndarray:
    factor = 2 if words_of(column) & {"r", "radius", "radii"} else 1
    if unit_of(column):
        return factor * in_voxels(column, voxel_size)
    if voxel_size or np.median(column.values) < 1:
        raise InputError(
            f"the sizes in {column.label} have no unit. Name it in the header, as 'diameter (voxels)', or "
            f"as 'diameter (um)' together with {keyword('voxel_size')}."
        )
    notify(f"the sizes in {column.label} are taken as {'radii' if factor == 2 else 'diameters'} in voxels.")
    return factor * column.values


def _classes(sieves: np.ndarray, cumulative: np.ndarray, label: str) -> tuple[np.ndarray, np.ndarray]:
    """What lies between two sieves has the geometric mean of their sizes; what lies beyond, the last size."""
    if not _monotonic(cumulative):
        raise InputError(f"the cumulative shares in {label} both rise and fall with size. Correct them.")
    total = 1 if cumulative.max() <= 1 else max(100, cumulative.max())
    finer = cumulative if cumulative[-1] >= cumulative[0] else total - cumulative
    diameters = np.concatenate([sieves[:1], np.sqrt(sieves[:-1] * sieves[1:]), sieves[-1:]])
    shares = np.diff(finer, prepend=0, append=total)
    return diameters[shares > 0], shares[shares > 0]


def _looks_cumulative(shares: np.ndarray) -> bool:
    return len(set(shares)) > 2 and _monotonic(shares) and shares.max() in (1, 100)


def _monotonic(values: np.ndarray) -> bool:
    return bool(np.all(np.diff(values) >= 0) or np.all(np.diff(values) <= 0))
