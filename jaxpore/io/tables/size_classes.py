"""The classes that a column of grain sizes names: sizes, ranges, open ends, mesh numbers and the pan."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.io.tables.headings import RADIUS, in_voxels, is_length, unit_of, words_of
from jaxpore.io.tables.numerals import NUMBER, value_of
from jaxpore.io.tables.spreadsheet import Column

PAN = re.compile(r"(?:bottom |base )?pan\b\D*|receiver|tray|base|bottom|fines|rest|remainder")
_SIZE = r"(no\.? ?|# ?)?([-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?) ?([nuμmc]m|microns?|phi|φ|mesh|in)?"
_OPEN = re.compile(rf"([<>≤≥])?=? ?{_SIZE}(\+)?")
_RANGE = re.compile(rf"[<>]? ?{_SIZE} ?(?:[-–—+]|to|\.\.\.?) ?[<>]? ?{_SIZE}")
# Fractions and weights with a unit are matched so that they are refused by name, and not taken for text.
_REFUSED = r"[\d -]*\d/\d+ ?(?:in\.?|inch)?|[\d.,]+ ?[mk]?g"
ENTRY = re.compile("|".join([NUMBER.pattern, PAN.pattern, _OPEN.pattern, _RANGE.pattern, _REFUSED]))

# The openings of the US sieves of ASTM E11 in µm, by mesh number.
_OPENINGS = {3.5: 5600, 4: 4750, 5: 4000, 6: 3350, 7: 2800, 8: 2360, 10: 2000, 12: 1700, 14: 1400, 16: 1180}
_OPENINGS |= {18: 1000, 20: 850, 25: 710, 30: 600, 35: 500, 40: 425, 45: 355, 50: 300, 60: 250, 70: 212}
_OPENINGS |= {80: 180, 100: 150, 120: 125, 140: 106, 170: 90, 200: 75, 230: 63, 270: 53, 325: 45, 400: 38}
_OPENINGS |= {450: 32, 500: 25, 635: 20}


class SizeClasses(NamedTuple):
    """The bounds of each row in voxels. They are equal for a plain size, and 0 or infinite at an open end."""

    lower: np.ndarray
    upper: np.ndarray

    @property
    def plain(self) -> np.ndarray:
        return self.lower == self.upper

    @property
    def edges(self) -> np.ndarray:
        bounds = np.unique(self)
        return bounds[(bounds > 0) & (bounds < np.inf)]

    @property
    def diameters(self) -> np.ndarray:
        """The geometric mean of the bounds, or the one bound of an open class."""
        lower = np.where(self.lower > 0, self.lower, self.upper)
        upper = np.where(self.upper < np.inf, self.upper, self.lower)
        return np.where(lower == upper, lower, np.sqrt(lower) * np.sqrt(upper))

    def take(self, rows: np.ndarray) -> "SizeClasses":
        return SizeClasses(self.lower[rows], self.upper[rows])

    def above(self) -> "SizeClasses":
        """With each plain size as a sieve that holds what passed the next coarser one."""
        coarser = np.append(self.edges, np.inf)[np.searchsorted(self.edges, self.lower, "right")]
        return self._replace(upper=np.where(self.plain, coarser, self.upper))

    def below(self) -> "SizeClasses":
        """With each plain size as the top of a class that starts at the next finer one."""
        finer = np.append(0, self.edges)[np.searchsorted(self.edges, self.upper)]
        return self._replace(lower=np.where(self.plain, finer, self.lower))


def is_mesh(column: Column) -> bool:
    words = words_of(column)
    numbered = words & {"no", "nr", "number", "us", "astm"} or "#" in column.name
    return not is_length(unit_of(column)) and bool("mesh" in words or ("sieve" in words and numbered))


def read_classes(columns: list[Column], pan: np.ndarray, voxel_size: float | None) -> SizeClasses:
    """From one column, or from two that hold the bounds. `pan` marks the rows that are the pan."""
    bounds = np.zeros((len(pan), 2))
    named = np.hstack([_bounds(column.only(~pan), voxel_size) for column in columns])
    bounds[~pan] = np.column_stack([named.min(axis=1), named.max(axis=1)])
    classes = SizeClasses(*bounds.T)
    if not len(classes.edges) or bounds.min() < 0 or classes.lower.max() == np.inf:
        raise InputError(f"{columns[0].label} needs positive sizes, none of them negative. Correct it.")
    return classes._replace(upper=np.where(classes.upper > 0, classes.upper, classes.edges[0]))


def _bounds(column: Column, voxel_size: float | None) -> np.ndarray:
    heading = "mesh" if is_mesh(column) else unit_of(column) or ""
    signed = any(text.startswith("+") for text in column.texts)
    rows = [_parts(column, row, heading, signed) for row in range(len(column.texts))]
    numbers = np.array([[value_of(number, column.decimal) for number, _ in ends] for _, ends in rows])
    units = np.array([[unit for _, unit in ends] for _, ends in rows], object)
    for unit in set(units.flat):
        numbers[units == unit] = _lengths(numbers[units == unit], unit, column, voxel_size)
    for row, (open_end, _) in zip(numbers, rows, strict=True):
        row[1] = row[1] if open_end is None else open_end
    return numbers * (2 if words_of(column) & RADIUS else 1)


def _parts(
    column: Column, row: int, heading: str, signed: bool
) -> tuple[float | None, list[tuple[str, str]]]:
    """The open end of a class, 0 or infinite, if it has one; and the number and the unit of both bounds.

    `heading` is the column's unit. If it is `signed`, +63 is what a sieve holds and -63 what passes it.
    """
    text, sign, ends = column.texts[row], "", list[tuple[Any, ...]]()
    where = f"{text!r} in line {column.lines[row]} of {column.label}"
    if NUMBER.fullmatch(text):
        ends = [(None, text, None)] * 2
    elif match := _OPEN.fullmatch(text):
        sign, ends = match[1] or (">" if match[5] else ""), [match.group(2, 3, 4)] * 2
    elif match := _RANGE.fullmatch(text):
        ends = [(match[1], match[2], match[3] or match[6]), (match[4] or match[1], match[5], match[6])]
    if not ends or not all(NUMBER.fullmatch(number) for _, number, _ in ends):
        raise InputError(f"{where} is not a size. Write it as in 250, 125-250, <63, >500 or pan.")
    bounds = [
        (number, "mesh" if mesh else (own or heading).replace("φ", "phi")) for mesh, number, own in ends
    ]
    (number, unit), single = bounds[0], bounds[0] == bounds[1]
    if sign and unit == "mesh":
        raise InputError(f"{where} may mean finer or coarser than that sieve. Write the openings in mm.")
    if unit != "phi" and number[0] in "+-" and (signed or not single):
        sign = {"+": ">", "-": "<"}[number[0]] if single else ""
        bounds = [(number.lstrip("+-"), unit) for number, unit in bounds]
    finer = (sign in "<≤") != (unit == "phi")  # phi rises as the grains get finer
    return (0 if finer else math.inf) if sign else None, bounds


def _lengths(numbers: np.ndarray, unit: str, column: Column, voxel_size: float | None) -> np.ndarray:
    words = words_of(column)
    if unit == "mesh":
        if words & {"tyler", "bs", "bss", "british"} or not set(numbers) <= set(_OPENINGS):
            raise InputError(
                f"the mesh numbers in {column.label} are not all those of US sieves (ASTM E11). Give the "
                "openings, in a column named as in 'sieve (mm)'."
            )
        notify(f"the sieves in {column.label} are taken as US mesh numbers (ASTM E11), where 60 is 250 µm.")
        numbers, unit = np.array([_OPENINGS[number] for number in numbers], float), "um"
    if unit:
        return in_voxels(numbers, unit, column, voxel_size)
    if voxel_size or np.median(numbers) < 1 or "sieve" in words:
        raise InputError(
            f"the sizes in {column.label} have no unit. Name it in the header, as 'diameter (voxels)', or "
            f"as 'diameter (um)', 'phi' or 'mesh' together with {keyword('voxel_size')}."
        )
    notify(
        f"the sizes in {column.label} are taken as {'radii' if words & RADIUS else 'diameters'} in voxels."
    )
    return numbers
