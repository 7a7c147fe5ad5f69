"""Tables of G(r) or S2(r)."""

from typing import NamedTuple

import numpy as np

from jaxpore.core.atomic import PathLike
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.units import metres_per, parse_voxel_size
from jaxpore.io.tables.headings import in_voxels, unit_of, words_of
from jaxpore.io.tables.spreadsheet import Column, read_columns

_DISTANCE = {"r", "lag", "lags", "distance", "dist", "radius", "h", "separation"}
_CORRELATION = {"g", "s2", "correlation", "autocorrelation", "acf"}


class CorrelationTable(NamedTuple):
    """The correlation G against distance, as `read_correlation_table` finds it.

    Attributes:
        distances: in voxels, rising from 0; floats of shape (lags,).
        correlation: G, dimensionless, as one curve of shape (lags,), or as the rows z, y, x of shape (3,
            lags), or y, x of shape (2, lags).
        porosity: if the table held the two-point probability S2, its value at distance 0; or else None.
    """

    distances: np.ndarray
    correlation: np.ndarray
    porosity: float | None


def read_correlation_table(path: PathLike, voxel_size: float | str | None = None) -> CorrelationTable:
    """Read the correlation G(r), or the two-point probability S2(r), from a text table.

    S2(r) is the chance that two voxels at the distance r are both pore. It starts at the porosity φ, and is
    turned into

        G(r) = (S2(r) − φ²) / (φ(1 − φ))

    Not for use inside `jit`, `vmap` or `grad`.

    Args:
        path: the table, such as a CSV file. Its values are one column, or columns named x, y and z. A header
            such as `r (um)` gives r a unit. Without r, a row is a voxel.
        voxel_size: in metres, or text with a unit. It turns an r that has a unit into voxels.

    Returns:
        A `CorrelationTable`, with the distances in voxels, for `models.Target.from_correlation`.

    Examples:
        >>> from pathlib import Path
        >>> from jaxpore import io
        >>> with Path("g.csv").open("w") as file:
        ...     print("r (um),G", "0,1", "5,0.5", "10,0.25", sep="\\n", file=file)
        >>> table = io.read_correlation_table("g.csv", voxel_size="5um")
        >>> table.distances.round(3).tolist(), table.correlation.tolist()
        ([0.0, 1.0, 2.0], [1.0, 0.5, 0.25])

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 2.7.
    """
    size = parse_voxel_size(voxel_size)
    distance, curves = _correlation_columns(read_columns(path), str(path))
    values = np.array([curve.values for curve in curves])
    r = np.arange(values.shape[1], dtype=float) if distance is None else _distances(distance, size)
    order = np.argsort(r)
    r, values = r[order], values[:, order]
    if len(r) < 2 or r[0] < 0 or np.diff(r).min() == 0:
        raise InputError(f"{path} needs two or more distances, all different and none negative. Correct it.")
    words = words_of(curves[0])
    if r[0] > 0:
        if "g" not in words or r[0] > 1.001:
            raise InputError(f"{path} starts at r = {r[0]:g} voxels. Add the row for r = 0.")
        r, values = np.insert(r, 0, 0), np.insert(values, 0, 1, axis=1)
    start, tail = float(values[:, 0].mean()), float(values[:, -max(1, len(r) // 4) :].mean())
    porosity = None
    if abs(start - 1) > 1e-3 or "s2" in words:
        if not 0 < start < 0.999 or tail < start**2 / 2:
            raise InputError(
                f"the curve in {path} runs from {start:g} to about {tail:.2g}, so it is neither G (from 1 "
                "to 0) nor S2 (from the porosity to its square). Give one of those, as fractions."
            )
        notify(f"{path} is taken to hold S2, of a rock of porosity S2(0) = {start:.4g}, and turned into G.")
        porosity, first = start, values[:, :1]
        values = (values - first**2) / (first * (1 - first))
    if not np.all(np.abs(values) <= 1.001):
        raise InputError(
            f"G in {path} reaches {np.abs(values).max():g} in size, but cannot pass 1. Correct it."
        )
    return CorrelationTable(r, values[0] if len(values) == 1 else values, porosity)


def _correlation_columns(columns: list[Column], label: str) -> tuple[Column | None, list[Column]]:
    axes = {axis: [c for c in columns if words_of(c) & {axis, f"g{axis}", f"s2{axis}"}] for axis in "zyx"}
    curves = [found[0] for found in axes.values() if len(found) == 1]
    distances = [c for c in columns if words_of(c) & _DISTANCE and not words_of(c) & _CORRELATION]
    # Two columns named x and y are a plot's, not a section's.
    if not (len(curves) == 3 or (len(curves) == 2 and not axes["z"] and len(columns) > 2)):
        curves = [c for c in columns if "g" in words_of(c)] or [
            c for c in columns if words_of(c) & _CORRELATION
        ]
        if not curves and len(columns) <= 2:
            curves = [c for c in columns if c not in distances[:1]][-1:]
        if len(curves) != 1:
            raise InputError(
                f"cannot tell which column of {label} holds the correlation. "
                "Name the columns in a header: r and G, r and S2, or r, x, y and z."
            )
    others = [c for c in columns if c not in curves]
    distances = [c for c in distances if c in others] or others
    if len(distances) > 1 and not any(words_of(c) & _DISTANCE for c in distances):
        raise InputError(f"cannot tell which column of {label} is the distance. Name it r in the header.")
    distances.sort(key=lambda column: metres_per(unit_of(column) or "") is None)
    return (distances[0] if distances else None), curves


def _distances(column: Column, voxel_size: float | None) -> np.ndarray:
    if unit := unit_of(column):
        return in_voxels(column.values, unit, column, voxel_size)
    r = column.values
    step = float(np.diff(np.sort(r)[:2]).sum())
    if step in (0, 1):
        return r
    if voxel_size is None and r.max() >= 2 and (step < 1 or step == round(step)):
        notify(f"r in {column.label} has no unit, and is taken as voxels. If not, name it as in 'r (um)'.")
        return r
    for unit in ("m", "mm", "um", "nm"):
        if voxel_size and abs(step * (metres_per(unit) or 0) / voxel_size - 1) < 1e-3:
            notify(f"r in {column.label} has no unit, and is taken as {unit}: it steps by one voxel.")
            return np.round(r * (metres_per(unit) or 0) / voxel_size, 9)
    raise InputError(
        f"r in {column.label} steps by {step:g} and has no unit. "
        f"Name it in the header, as 'r (voxels)', or as 'r (um)' together with {keyword('voxel_size')}."
    )
