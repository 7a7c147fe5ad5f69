"""Columns of numbers out of a table that a spreadsheet or a person saved."""

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from jaxpore.core.arguments import as_path
from jaxpore.core.atomic import PathLike
from jaxpore.core.feedback import InputError, notify
from jaxpore.io.limits import decoding
from jaxpore.io.locate.paths import sources_at
from jaxpore.io.text import COMMENT, plain, read_lines

_NUMBER = re.compile(
    r"([-+]?(?:\d{1,3}(?:[.,' ’]\d{3})+(?:[.,]\d*)?|\d+[.,]?\d*|[.,]\d+))([ed][-+]?\d+)? ?(%?)"
)
_THOUSAND_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
CellsByLine = dict[int, list[str]]


@dataclass(frozen=True, eq=False)
class Column:
    """A header in lower case, perhaps empty, and its cells: NaN where there is no number."""

    name: str
    cells: np.ndarray
    lines: list[int]
    label: str

    @property
    def values(self) -> np.ndarray:
        if not np.isfinite(self.cells).all():
            line = self.lines[int(np.argmin(np.isfinite(self.cells)))]
            raise InputError(f"line {line} of {self.label} lacks a number. Fill it in, or delete the line.")
        return self.cells


def read_columns(path: PathLike) -> list[Column]:
    """The columns that hold numbers, without a title, comments, empty rows and notes at the foot."""
    label = str(path)
    sources = sources_at(as_path(path))
    if len(sources) > 1:
        raise InputError(f"{label} holds several files. Name the one table.")
    with decoding(label):
        lines = dict(enumerate(read_lines(sources[0]), 1))
    comments = {
        n: line.lstrip(" #/%") for n, line in lines.items() if re.match(rf'[\s"]*({COMMENT}|%\s)', line)
    }
    rest = {n: line for n, line in lines.items() if n not in comments}
    delimiter = max("\t;|, ", key=lambda each: _score(_split(dict(list(rest.items())[:500]), each)))
    rows = _split(rest, delimiter)
    patterns = Counter(pattern for row in rows.values() if (pattern := _numeric(row)))
    if not patterns:
        raise InputError(f"{label} holds no rows of numbers. Save the table as CSV, a quantity a column.")
    usual = max(patterns, key=lambda pattern: (patterns[pattern], len(pattern)))
    full = [n for n, row in rows.items() if set(usual) <= set(_numeric(row))]
    body = {n: row for n, row in rows.items() if full[0] <= n <= full[-1]}
    above = {n: row for n, row in rows.items() if n < full[0]}
    for n, row in rows.items():
        below = n > full[-1] and re.match(r"[-+.,]?\d", "".join(row[usual[0] : usual[0] + 1]))
        just_above = n == max(above, default=0) and set(usual) & set(_numeric(row))
        if below or just_above or (n in body and n not in full):
            raise InputError(
                f"line {n} of {label}, {lines[n].strip()[:60]!r}, lacks a number that the other lines have. "
                "Fill it in, or delete the line."
            )
        if n > full[-1] and _numeric(row):
            notify(f"line {n} of {label}, {lines[n].strip()[:60]!r}, is taken as a note and left out.")
    above = above or _split({n: line for n, line in comments.items() if n < full[0]}, delimiter)
    width = max(len(row) for row in body.values())
    names = _names(list(above.values()), usual, width, delimiter)
    used = sorted({index for row in body.values() for index in _numeric(row)})
    for index, name in enumerate(names):
        blank = not any("".join(row[index : index + 1]) for row in body.values())
        if blank and name and not re.search("note|comment|remark", name):
            raise InputError(f"the column {name!r} of {label} is empty. Fill it in, or delete it.")
    cells = {n: [row[index] if index < len(row) else "" for index in used] for n, row in body.items()}
    decimal = _decimal_mark(cells, delimiter, label)
    table = np.array([[_value(cell, decimal) for cell in row] for row in cells.values()])
    columns = [Column(names[index], table[:, k], list(body), label) for k, index in enumerate(used)]
    counter = np.array_equal(np.diff(columns[0].cells), np.ones(len(body) - 1))
    if (
        len(columns) > 2
        and counter
        and any(names)
        and columns[0].name in ("", "#", "no", "no.", "index", "id")
    ):
        return columns[1:]  # the row numbers that pandas and R add
    return columns


def _split(lines: dict[int, str], delimiter: str) -> CellsByLine:
    rows = {}
    for number, line in lines.items():
        if delimiter == " ":
            line = re.sub(r" (?=[(\[%])", "_", " ".join(line.split()))  # "r (um)" is one header
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        cells = [plain(cell).removeprefix("=").strip("\"' ") for cell in cells]
        if delimiter == " ":
            cells = [cell.replace("_%", "%") for cell in cells]
        if any(cells) and not cells[0].startswith("sep="):
            rows[number] = cells
    return rows


def _numeric(row: list[str]) -> tuple[int, ...]:
    return tuple(index for index, cell in enumerate(row) if _NUMBER.fullmatch(cell))


def _score(rows: CellsByLine) -> tuple[int, int]:
    """The right delimiter leaves the most rows that are numbers, and few scraps such as "1 0" beside them."""
    scraps = sum(
        bool(re.fullmatch(r'(?=.*\d)[-+\d.,;| e%"]+', cell)) and not _NUMBER.fullmatch(cell)
        for row in rows.values()
        for cell in row
    )
    patterns = Counter(_numeric(row) for row in rows.values())
    pairs = max((count for pattern, count in patterns.items() if len(pattern) > 1), default=0)
    singles = max((count for pattern, count in patterns.items() if pattern), default=0)
    return singles - scraps, pairs


def _names(above: list[list[str]], usual: tuple[int, ...], width: int, delimiter: str) -> list[str]:
    """The header: the nearest row above the data that spans them, with a row of units if one follows."""
    headers = [row + [""] * width for row in above if len(row) > usual[-1] and row[usual[-1]]]
    if not headers or (delimiter == " " and len(above[-1]) != width):
        return [""] * width
    last = headers[-1]
    if len(headers) > 1 and all(re.fullmatch(r"[(\[].*[)\]]|[-%]?|.?m|voxels?|px", cell) for cell in last):
        last = [
            f"{name} ({unit})" if (unit := cell.strip("()[]-")) else name
            for name, cell in zip(headers[-2], last, strict=False)
        ]
    return last


def _decimal_mark(cells: CellsByLine, delimiter: str, label: str) -> str:
    """Whether "1,250" and "1.250" hold a decimal mark, judged by the numbers that leave no doubt."""
    marks, doubtful = set(), []
    for line, row in cells.items():
        for match in filter(None, map(_NUMBER.fullmatch, row)):
            if _THOUSAND_OR_DECIMAL.fullmatch(match[1]) and not match[2]:
                doubtful.append((line, match[1]))
            elif mark := _own_mark(match[1]):
                marks.add(mark)
    if len(marks) == 1 or not doubtful:
        return marks.pop() if marks else "."
    if not marks and delimiter != ";" and all("." in cell for _, cell in doubtful):
        return "."
    line, cell = doubtful[0]
    raise InputError(
        f"{cell} in line {line} of {label} may be a decimal or a number of thousands. "
        "Write the numbers with one kind of decimal mark, and without thousands separators."
    )


def _own_mark(number: str) -> str:
    marks = re.findall("[.,]", number)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""


def _value(cell: str, decimal: str) -> float:
    match = _NUMBER.fullmatch(cell)
    if not match:
        return math.nan
    mark = decimal if _THOUSAND_OR_DECIMAL.fullmatch(match[1]) and not match[2] else _own_mark(match[1])
    digits = re.sub(rf"[^-+\d{mark}]", "", match[1]).replace(",", ".")
    return float(digits + (match[2] or "").replace("d", "e")) / (100 if match[3] else 1)
