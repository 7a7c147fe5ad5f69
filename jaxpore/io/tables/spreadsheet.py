"""Columns of numbers out of a table that a spreadsheet or a person saved."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from jaxpore.core.arguments import as_path
from jaxpore.core.atomic import PathLike
from jaxpore.core.feedback import InputError, notify
from jaxpore.io.limits import decoding
from jaxpore.io.locate.paths import sources_at
from jaxpore.io.tables.numerals import NUMBER, decimal_mark, value_of
from jaxpore.io.text import COMMENT, plain, read_lines

_WORD_JOINT = re.compile("(?<=[a-z])(?=[A-Z][A-Za-z])(?!(?<=[hk])Pa[agd]?(?![a-z]))")  # GrainID, not kPa
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%]?|.?m|microns?|voxels?|px|[mk]?g|phi|φ|(wt|vol)\.? ?%"
    r"|psi[ag]?|[hkm]? ?pa|m?bar|atm|frac(\.|tion)?|percent|% ?[pb]v|v/v|(ml|cc|cm3|mm3)(/g)?"
)
CellsByLine = dict[int, list[str]]


@dataclass(frozen=True, eq=False)
class Column:
    """A header and its cells, in lower case and perhaps empty, with their lines and their decimal mark."""

    name: str
    texts: list[str]
    lines: list[int]
    decimal: str
    label: str

    @cached_property
    def cells(self) -> np.ndarray:
        """NaN where there is no number."""
        return np.array([value_of(text, self.decimal) for text in self.texts])

    @property
    def values(self) -> np.ndarray:
        cells = self.cells
        if np.isfinite(cells).all():
            return cells
        row = int(np.argmin(np.isfinite(cells)))
        where = f"line {self.lines[row]} of {self.label}"
        if self.texts[row]:
            raise InputError(f"{where} has {self.texts[row]!r} for a number. Write the plain number there.")
        raise InputError(f"{where} lacks a number. Fill it in, or delete the line.")

    def only(self, rows: np.ndarray) -> "Column":
        return replace(self, texts=list(compress(self.texts, rows)), lines=list(compress(self.lines, rows)))


def read_columns(path: PathLike, entry: re.Pattern[str] = NUMBER) -> list[Column]:
    """The columns that hold numbers, without a title, comments, empty rows and notes at the foot.

    `entry` matches all that counts as a number here, such as a range. A row with such a cell may have gaps.
    """
    label = str(path)
    sources = sources_at(as_path(path))
    if len(sources) > 1:
        raise InputError(f"{label} holds several files. Name the one table.")
    with decoding(label):
        lines = dict(enumerate(read_lines(sources[0]), 1))
    comments = _comments(lines, entry)
    rest = {n: line for n, line in lines.items() if n not in comments}
    delimiter = max("\t;|, ", key=lambda each: _score(_split(dict(list(rest.items())[:500]), each), entry))
    rows = _split(rest, delimiter)
    body, usual = _body(rows, entry, lines, label)
    width = max(len(row) for row in body.values())
    headers = (
        _names([row for n, row in each.items() if n < min(body)], usual, width, delimiter)
        for each in (rows, _split(comments, delimiter))
    )
    names = next(filter(any, headers), [""] * width)
    used = sorted({index for row in body.values() for index in _matching(row, entry)})
    for index, name in enumerate(names):
        blank = not any("".join(row[index : index + 1]) for row in body.values())
        if blank and name and not re.search("note|comment|remark", name):
            raise InputError(f"the column {name!r} of {label} is empty. Fill it in, or delete it.")
    entries = ((n, row[index]) for n, row in body.items() for index in _matching(row, entry))
    decimal = decimal_mark(entries, delimiter, label)
    columns = [
        Column(names[at], ["".join(row[at : at + 1]) for row in body.values()], list(body), decimal, label)
        for at in used
    ]
    counter = np.array_equal(np.diff(columns[0].cells), np.ones(len(body) - 1))
    if (
        len(columns) > 2
        and counter
        and any(names)
        and columns[0].name in ("", "#", "no", "no.", "index", "id")
    ):
        return columns[1:]  # the row numbers that pandas and R add
    return columns


def _comments(lines: dict[int, str], entry: re.Pattern[str]) -> dict[int, str]:
    found = {n: line for n, line in lines.items() if re.match(rf'[\s"]*({COMMENT}|%\s)', line)}
    # "#60" is the sieve of that number, unless the rows that are in use start with a plain number.
    numbered = {n for n, line in found.items() if re.match(r'[\s"]*# ?\d+"?\s*[\t;|, ][\s"]*[\d.]', line)}
    if entry.fullmatch("#60") and not any(
        re.match(r'[\s"]*[\d.]+"?[\t;|, ]', line) for line in lines.values()
    ):
        found = {n: line for n, line in found.items() if n not in numbered}
    return {n: line.lstrip(" #/%") for n, line in found.items()}


def _body(
    rows: CellsByLine, entry: re.Pattern[str], lines: dict[int, str], label: str
) -> tuple[CellsByLine, tuple[int, ...]]:
    """The rows of data, and the columns in which most of them have a number."""
    filled = {n: _matching(row, entry) for n, row in rows.items()}
    patterns = Counter(filter(None, filled.values()))
    if not patterns:
        raise InputError(f"{label} holds no rows of numbers. Save the table as CSV, a quantity a column.")
    usual = max(patterns, key=lambda pattern: (patterns[pattern], len(pattern)))
    full = {
        n
        for n, row in rows.items()
        if set(usual) <= set(filled[n]) or 0 < len(_matching(row, NUMBER)) < len(filled[n])
    }
    first, last = min(full), max(full)
    header = max((n for n in rows if n < first), default=0)
    for n, row in rows.items():
        below = n > last and re.match(r"[-+.,<>]? ?\d", "".join(row[usual[0] : usual[0] + 1]))
        if below or (n == header and set(usual) & set(filled[n])) or (first < n < last and n not in full):
            raise InputError(
                f"line {n} of {label}, {lines[n].strip()[:60]!r}, lacks a number that the other lines have. "
                "Fill it in, or delete the line."
            )
        if n > last and filled[n]:
            notify(f"line {n} of {label}, {lines[n].strip()[:60]!r}, is taken as a note and left out.")
    return {n: row for n, row in rows.items() if n in full}, usual


def _split(lines: dict[int, str], delimiter: str) -> CellsByLine:
    rows = {}
    for number, line in lines.items():
        if delimiter == " ":
            line = re.sub(r" (?=[(\[%])", "_", " ".join(line.split()))  # "r (um)" is one header
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        cells = [plain(_WORD_JOINT.sub(" ", cell)).removeprefix("=").strip("\"' ") for cell in cells]
        if delimiter == " ":
            cells = [cell.replace("_%", "%") for cell in cells]
        if any(cells) and not cells[0].startswith("sep="):
            rows[number] = cells
    return rows


def _matching(row: list[str], entry: re.Pattern[str]) -> tuple[int, ...]:
    return tuple(index for index, cell in enumerate(row) if entry.fullmatch(cell))


def _score(rows: CellsByLine, entry: re.Pattern[str]) -> tuple[int, int]:
    """The right delimiter leaves the most rows that are numbers, and few scraps such as "1 0" beside them."""
    scraps = sum(
        bool(re.fullmatch(r'(?=.*\d)[-+<>\d.,;| e%"]+', cell))
        and (cell != cell.strip(",") or not entry.fullmatch(cell))
        for row in rows.values()
        for cell in row
    )
    patterns = Counter(_matching(row, entry) for row in rows.values())
    pairs = max((count for pattern, count in patterns.items() if len(pattern) > 1), default=0)
    singles = max((count for pattern, count in patterns.items() if pattern), default=0)
    return singles - scraps, pairs


def _names(above: list[list[str]], usual: tuple[int, ...], width: int, delimiter: str) -> list[str]:
    """The header: the nearest row above the data that spans them, with a row of units if one follows."""
    headers = [row + [""] * width for row in above if len(row) > usual[-1] and row[usual[-1]]]
    if not headers or (delimiter == " " and len(above[-1]) != width):
        return [""] * width
    last = headers[-1]
    if len(headers) > 1 and all(map(_UNIT.fullmatch, last)):
        last = [
            f"{name} ({unit})" if (unit := cell.strip("()[]-")) else name
            for name, cell in zip(headers[-2], last, strict=False)
        ]
    return last
