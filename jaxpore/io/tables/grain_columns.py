"""Which columns of a table of grains hold the sizes, which the shares, and which neither."""

import re

import numpy as np

from jaxpore.core.feedback import InputError
from jaxpore.io.tables.headings import RADIUS, is_length, unit_of, words_of
from jaxpore.io.tables.size_classes import is_mesh
from jaxpore.io.tables.spreadsheet import Column


def _set(words: str) -> set[str]:
    return set(words.split())


RETAINED = _set("retained retention ret")
FINER = _set("passing passed pass finer undersize smaller under below less percentile <")
COARSER = _set("coarser oversize larger over above greater >")
CUMULATIVE = FINER | COARSER | _set("cumulative cum cumul cumulated accumulated cdf")
BY_NUMBER = _set("number count counts n grains particles")
BY_VOLUME = RETAINED | _set("volume vol weight wt mass g kg grams passing")
SIEVE = _set("sieve sieves mesh screen aperture opening")
LOWER, UPPER = RETAINED | _set("lower from min minimum"), _set("upper to max maximum passing")
OWN_SIZE = RADIUS | _set("d diameter diameters diam")

_SIZE = SIEVE | OWN_SIZE | _set("size sizes phi")
_SHARE = BY_NUMBER | BY_VOLUME | CUMULATIVE | _set("share fraction frequency percent probability %")
_NUMBERING = _set("number no nr num n #")
_NUMBERED = _set("serial grain particle object sample class row item pore region")
_IDENTITY = _set("id index idx label unnamed")
_PROPERTY = _set("x y z centroid area perimeter sphericity roundness circularity aspect depth")


def terms_of(column: Column) -> set[str]:
    """The words of the header, and its signs."""
    return words_of(column) | set(re.findall("[%#<>]", column.name))


def choose_columns(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """The column of sizes or the two of their bounds, and those that may hold the shares.

    There is none of the latter if the table lists grains one by one.
    """
    label = columns[0].label
    unclear = InputError(
        f"cannot tell which columns of {label} to use. "
        "Keep one of sizes and one of shares, named as in 'diameter (um)' and 'weight (%)'."
    )
    candidates = [c for c in columns if _is_size(c)]
    if not candidates:
        unnamed = [c for c in columns if not terms_of(c) & _SHARE]
        candidates = [c for c in unnamed if not (_is_identity(c) and np.isfinite(c.cells).all())][:1]
        if not candidates or len(columns) > 2:
            raise unclear
        if len(columns) == 2 and not columns[0].name and columns[0].cells[0] < 2 and _counts_rows(columns[0]):
            raise InputError(
                f"the first column of {label} may be sizes, or number the rows. Name the columns in a "
                "header, as in 'id' and 'diameter (um)'."
            )
    sizes = _best_sizes(candidates)
    if len(sizes) > 1 and not (len(sizes) == 2 and all(map(_is_bound, sizes))):
        raise unclear
    others = [c for c in columns if c not in candidates and not _numbers_rows(c, sizes[0])]
    if [c.name for c in columns[1:]] != ["y"]:  # which is a plot's, and no place
        others = [c for c in others if not _is_property(c)]
    shares = [c for c in others if terms_of(c) & _SHARE]
    if not shares and others:
        if len(others) > 1 or (others[0].name and not _sorted(sizes[0])):
            raise unclear
        shares = others
    return sizes, [c for c in shares if _preference(c) == max(map(_preference, shares))]


def _preference(shares: Column) -> int:
    """Shares that tell on which side of its size a class lies come first, and among them those by class."""
    terms = terms_of(shares)
    if terms & CUMULATIVE:
        return 2 if terms & (FINER | COARSER | RETAINED) else 0
    return 3 if terms & (RETAINED | BY_NUMBER) else 1


def _is_size(column: Column) -> bool:
    terms = terms_of(column)
    if terms & {"%", "g", "kg"}:
        return False
    return is_length(unit_of(column)) or is_mesh(column) or bool(terms & _SIZE and not terms & _SHARE)


def _is_bound(column: Column) -> bool:
    return bool(terms_of(column) & (LOWER | UPPER))


def _is_property(column: Column) -> bool:
    """Something else that was measured, such as a grain's place or a sieve's weight with its sand."""
    terms = terms_of(column)
    with_sieve = terms & {"tare", "gross", "empty"} or "+" in column.name
    return bool(with_sieve or (terms & _PROPERTY and not terms & _SHARE))


def _best_sizes(columns: list[Column]) -> list[Column]:
    """Where a table gives the sizes in several ways: lengths before phi before mesh, and bounds first."""

    def rank(column: Column) -> tuple[bool, ...]:
        unit = unit_of(column)
        named = bool(terms_of(column) & _SIZE) or _is_bound(column)
        return not _is_property(column), is_length(unit), unit != "phi", named

    best = [c for c in columns if rank(c) == max(map(rank, columns))]
    bounds = [c for c in best if _is_bound(c)]
    return bounds if len(bounds) == 2 else best


def _is_identity(column: Column) -> bool:
    terms = terms_of(column)
    return bool(terms & _IDENTITY or (terms and terms <= _NUMBERED | {"no", "nr", "#"}))


def _counts_rows(column: Column) -> bool:
    cells = column.cells
    return len(cells) > (1 if cells[0] in (0, 1) else 2) and bool(np.all(np.diff(cells) == 1))


def _sorted(sizes: Column) -> bool:
    """Classes come in order, and grains that are listed one by one hardly ever."""
    steps = np.diff(sizes.cells)
    return not (np.any(steps > 0) and np.any(steps < 0))


def _numbers_rows(column: Column, sizes: Column) -> bool:
    """Whether this is a running number or a name, and no share."""
    terms = terms_of(column)
    if _is_identity(column):
        return True
    if (terms & _SHARE) - _NUMBERING or terms & (_PROPERTY | {"of"}):
        return False
    counts = _counts_rows(column)
    if not _sorted(sizes) and (counts or (terms & _NUMBERING and np.all(np.diff(column.cells) > 0))):
        return True
    if terms & _NUMBERED and terms & _NUMBERING:  # "grain number" is the grain's, or the number of grains
        if counts or len(set(column.texts)) < len(column.texts):
            return counts
    elif not counts or not column.name:
        return counts and bool(sizes.name)  # pandas leaves its index unnamed
    raise InputError(
        f"the column {column.name!r} of {column.label} may number the rows, or hold their shares. Name it "
        "'id', or else 'count' or 'weight'."
    )
