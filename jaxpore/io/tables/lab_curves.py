"""Tables of mercury injection, or of another drainage that a lab measured."""

import re

import numpy as np

from jaxpore.core.atomic import PathLike
from jaxpore.core.feedback import InputError, notify
from jaxpore.core.formatting import listed
from jaxpore.core.units import metres_per
from jaxpore.io.tables.headings import RADIUS, refuse_factor, unit_of, words_of
from jaxpore.io.tables.spreadsheet import Column, read_columns
from jaxpore.results.fluids import PASCALS
from jaxpore.results.lab_curve import LabCurve

_PRESSURE = {"p", "pc", "pressure", "press"}
_DIAMETER = {"d", "diameter", "diam", "width"}
_MERCURY, _WATER = {"hg", "shg", "mercury"}, {"sw", "water", "brine"}
_INVADING = _MERCURY | {"snw", "snwp", "nw", "nonwetting", "sg", "so"}
_DEFENDING = _WATER | {"wetting", "pseudo"}
_SATURATION = {"s", "sat", "saturation", "pv", "sw", "shg", "snw", "snwp", "sg", "so"}
_VOLUME = {"intrusion", "intruded", "volume", "vol", "sb", "bv"}
_STEPS = {"incremental", "increment", "inc", "differential", "delta", "dv", "ds", "log", "distribution"}
_PRESSURE_UNIT = re.compile(f"(?<![a-z])([hkm] pa|{'|'.join(PASCALS)})(?:[ag]|(?<!pa)d)?(?![a-z])")
_JITTER = 0.03
_COLUMNS = "as in 'pressure (psi)' and 'Hg saturation (%)'"


def read_lab_curve(path: PathLike) -> LabCurve:
    """Read a lab's curve of saturation against capillary pressure or throat size from a text table.

    Incremental columns, a row at no pressure and the withdrawal are left out. Not for use inside `jit`,
    `vmap` or `grad`.

    Args:
        path: the table, such as a CSV file. Its header names the columns with their units, as in
            `pressure (psi)` or `throat radius (um)`, and `Hg saturation (%)`, `Sw` or
            `cumulative intrusion (mL/g)`.

    Returns:
        A `LabCurve` by rising pressure, for the `lab` of `drain`. It has the saturation of the invading fluid
        from 0 to 1, with pressures in Pa, radii in metres, or both.

    Examples:
        >>> from pathlib import Path
        >>> from jaxpore import io
        >>> with Path("hg.csv").open("w") as file:
        ...     print("pressure (kPa),Hg saturation (%)", "10,0", "50,40", "900,100", sep="\\n", file=file)
        >>> curve = io.read_lab_curve("hg.csv")
        >>> curve.pressure.tolist(), curve.saturation.tolist(), curve.liquid
        ([10000.0, 50000.0, 900000.0], [0.0, 0.4, 1.0], 'mercury')
    """
    columns, label = read_columns(path), str(path)
    columns = [each for each in columns if not words_of(each) & _STEPS]
    pressures = [each for each in columns if words_of(each) & _PRESSURE or _pascals(each)]
    sizes = [each for each in columns if each not in pressures and words_of(each) & (RADIUS | _DIAMETER)]
    others = [each for each in columns if each not in (*pressures, *sizes)]
    amount, of_pressure = _amount_column(others, label), _pressure_column(pressures, bool(sizes), label)
    if not (of_pressure or sizes):
        raise InputError(
            f"no column of {label} is named as a pressure, a radius or a diameter. Name them, {_COLUMNS}."
        )
    rows = _rows_with_pressure(of_pressure) if of_pressure else np.ones(len(amount.texts), bool)
    pressure = _pressures(of_pressure.only(rows)) if of_pressure else None
    stated = [each.only(rows) for each in sizes if not of_pressure or _is_whole_length(each.only(rows))]
    radius = _radii(stated[0]) if stated else None
    drive = 1 / np.asarray(radius) if pressure is None else pressure
    order = _intrusion(drive, label)
    saturation = _saturation(amount, amount.only(rows).values[order])
    words = words_of(amount) | (words_of(of_pressure) if of_pressure else set())
    liquid = "mercury" if words & (_MERCURY | {"intrusion"}) else "water" if words & _WATER else ""
    if of_pressure and words_of(of_pressure) & _WATER:  # a mercury curve that the lab has converted
        liquid = "water"
    pressure, radius = (None if each is None else each[order] for each in (pressure, radius))
    return LabCurve(saturation, pressure, radius, label, liquid)


def _pascals(column: Column) -> float | None:
    """The unit of pressure in the header. "psia" and "psig" count as psi."""
    found = {PASCALS[unit.replace(" ", "")] for unit in _PRESSURE_UNIT.findall(column.name)}
    return found.pop() if len(found) == 1 else None


def _amount_column(columns: list[Column], label: str) -> Column:
    """Of several, the invading fluid's saturation comes first, and a volume last."""
    saturations = [each for each in columns if words_of(each) & _SATURATION and not _is_volume(each)]
    invading = [each for each in saturations if _named_fluid(each) == "invading"]
    volumes = [each for each in columns if words_of(each) & (_VOLUME | _INVADING | _DEFENDING)]
    if len(found := invading or saturations or volumes) != 1:
        among = f", among {listed([repr(each.name) for each in found])}" if found else ""
        raise InputError(
            f"cannot tell which column of {label} is the saturation{among}. Keep one curve, and name its "
            f"columns, {_COLUMNS}."
        )
    return found[0]


def _pressure_column(columns: list[Column], has_sizes: bool, label: str) -> Column | None:
    """Labs add the pressures that other fluids would need. Theirs is that of the injection."""
    own = [each for each in columns if words_of(each) & (_MERCURY | {"injection", "intrusion"})]
    if len(found := own or columns) > 1 and not _agree(found):
        if has_sizes:
            notify(f"{label} has several columns of pressure, so its throat sizes are read in their place.")
            return None
        raise InputError(
            f"{label} has several pressures: {listed([repr(each.name) for each in found])}. Keep the one "
            "that was measured."
        )
    return found[0] if found else None


def _agree(pressures: list[Column]) -> bool:
    """Whether they are the same in other units."""
    highest = [np.nanmax(each.cells) * (_pascals(each) or np.nan) for each in pressures]
    return bool(np.ptp(highest) < 0.01 * np.max(highest))


def _rows_with_pressure(column: Column) -> np.ndarray:
    """A first row at no pressure has no radius."""
    if (column.values < 0).any():
        raise InputError(f"{column.label} has a pressure below 0. Keep the rows of the first drainage alone.")
    return column.values > 0


def _pressures(column: Column) -> np.ndarray:
    refuse_factor(column)
    if (unit := _pascals(column)) is None:
        raise InputError(
            f"the column {column.name!r} of {column.label} has no known unit of pressure. Add psi, Pa, kPa, "
            "MPa, bar or atm to its name."
        )
    return column.values * unit


def _is_whole_length(column: Column) -> bool:
    return bool(metres_per(unit_of(column) or "") and np.all(column.cells > 0))


def _radii(column: Column) -> np.ndarray:
    refuse_factor(column)
    if not (column.values.size and _is_whole_length(column)):
        raise InputError(
            f"the column {column.name!r} of {column.label} needs lengths above 0, and a unit. Name it as in "
            "'throat radius (um)'."
        )
    return column.values * (metres_per(unit_of(column) or "") or 0) / (1 if words_of(column) & RADIUS else 2)


def _intrusion(drive: np.ndarray, label: str) -> np.ndarray:
    """The rows by rising pressure, without those on the way back down."""
    if len(drive) < 2:
        raise InputError(f"{label} has fewer than two rows with a pressure. Give the whole curve.")
    top, steps = int(np.argmax(drive)), np.diff(np.log(drive))
    end = top + int(np.cumprod(drive[top:] == drive[top]).sum())  # a lab may hold the highest pressure
    if top > 1 and end < len(drive) and np.all(steps[:top] > -_JITTER):
        notify(
            f"the pressure in {label} falls again after its first {end} rows. The other "
            f"{len(drive) - end} are taken as the withdrawal, and left out."
        )
        drive = drive[:end]
    return np.argsort(drive, kind="stable")


def _is_volume(column: Column) -> bool:
    """An amount that is no share of the pore: a volume, or a share of the bulk."""
    units = {"ml", "cc", "ul", "μl", "bulk", "bv", "sb"}
    return bool(words_of(column) & units or re.search(r"(?<![a-z])[cm]?m[*^]*3|/ ?k?g\b", column.name))


def _named_fluid(column: Column) -> str:
    words = words_of(column)
    if "non" in words:
        return "invading"
    if words & _DEFENDING or re.search(r"\b1(00)? ?- ?s", column.name):
        return "defending"
    return "invading" if words & _INVADING else ""


def _saturation(column: Column, values: np.ndarray) -> np.ndarray:
    """That of the invading fluid, from `values` by rising pressure."""
    where, top = f"the column {column.name!r} of {column.label}", values.max()
    is_share = "%" in "".join(column.texts) or re.search("frac|v/v|dec", column.name)
    says_percent = re.search("%|percent|pct", column.name) and "%" not in "".join(column.texts)
    if _is_volume(column) and top > 0:
        notify(f"{where} is no share of the pore, so its greatest value is taken to fill the pore.")
        values = values / top
    elif top > 1 + _JITTER and not is_share:
        values = values / 100
        if not says_percent:
            notify(f"{where} reaches {top:g}, and is taken as percent.")
    elif says_percent:
        notify(f"{where} says percent, but stays below 1, and is taken as a fraction.")
    elif not is_share and words_of(column) & _VOLUME and not words_of(column) & _SATURATION:
        notify(f"{where} is taken as a share of the pore. If it is a volume, add its unit, as in '(mL/g)'.")
    if values.min() < -_JITTER or values.max() > 1 + _JITTER:
        raise InputError(f"{where} runs from {values.min():g} to {values.max():g} of the pore. Correct it.")
    falls = values[-1] < values[0]
    values = 1 - values if falls else values
    if _named_fluid(column) == ("invading" if falls else "defending") or np.diff(values).min() < -_JITTER:
        raise InputError(
            f"{where} does not follow the pressure as in a drainage, in which the invading fluid only gains. "
            "Give the cumulative saturation of the first drainage, and name it as in 'Hg saturation' or 'Sw'."
        )
    return values.clip(0, 1)
