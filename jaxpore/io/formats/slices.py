"""A stack of one file a slice: TIFF, PNG or BMP."""

import itertools
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from jaxpore.core.feedback import InputError
from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.formats import picture, tiff
from jaxpore.io.formats.stored_image import StoredImage
from jaxpore.io.limits import check_claim, decoding
from jaxpore.io.locate.byte_source import Source

Numbered = list[tuple[int, Source]]


def numbered(sources: list[Source], label: str) -> list[Source]:
    """The longest series of files whose names count up, in the order of that number. None may be missing."""
    ranked = _series(sources)
    if not ranked:
        return []
    members = sorted(ranked[0], key=lambda member: member[0])
    slices = [source for _, source in members]
    chosen = set(slices)
    for rival in ranked[1:]:
        if 2 * len(rival) > len(slices) and (others := [each for _, each in rival if each not in chosen]):
            raise InputError(
                f"{label} holds several series of slices, such as {slices[0].name} and {others[0].name}. "
                "Choose one with a glob in quotes, such as 'folder/name_*.tif'."
            )
    for (number, source), (following, other) in itertools.pairwise(members):
        if following != number + 1:
            problem = (
                "have the same number" if following == number else f"leave a gap: {number + 1} is missing"
            )
            raise InputError(
                f"in {label}, the slices {_name(source)} and {_name(other)} {problem}. "
                "Complete or renumber the series, or choose an unbroken part of it with a glob."
            )
    return slices


def _series(sources: list[Source]) -> list[Numbered]:
    """Sets of two or more names that differ in one number, the longest first."""
    strict: dict[Any, Numbered] = defaultdict(list)
    loose: dict[Any, Numbered] = defaultdict(list)
    for source in sources:
        parts = re.split(r"(\d+)", source.name.lower().replace(".tiff", ".tif"))
        for place in range(1, len(parts), 2):
            strict["".join(parts[:place]), "".join(parts[place + 1 :])].append((int(parts[place]), source))
            loose[place, *parts[::2]].append((int(parts[place]), source))
    longest = max(map(len, strict.values()), default=0)
    # Some scanners add a position or a time to the slice's number.
    stamped = [each for each in loose.values() if len(each) == len(dict(each)) >= 2 * longest]
    found = stamped[:1] or [each for each in strict.values() if len(each) > 1]
    return sorted(found, key=len, reverse=True)


def is_stack(source: Source) -> bool:
    with decoding(source.label), source.transient().open() as handle:
        return _is_tiff(source) and len(tiff.open_pages(source, handle)[1]) > 1


def read(sources: list[Source], label: str) -> StoredImage:
    first, meaning = _decode(sources[0])
    shape = (len(sources), *first.shape)
    check_claim(shape, first.dtype, sum(source.size() for source in sources), label)

    def plane(z: int) -> np.ndarray:
        values, own_meaning = _decode(sources[z])
        if (values.shape, values.dtype, own_meaning) != (shape[1:], first.dtype, meaning):
            raise InputError(
                f"{sources[z].label} differs from the first slice in size, type or palette. "
                "Export the stack again with all slices alike, or move the stray file away."
            )
        return values

    kind = f"{len(sources)} slices, {_name(sources[0])} to {_name(sources[-1])}"
    stored = StoredImage(LazyArray.of_planes(shape, first.dtype, plane), kind)
    if _is_tiff(sources[0]):
        file, pages = tiff.open_pages(sources[0], sources[0].open())
        tiff.note_display(pages[0], sources[0].label)
        spacing, unit = tiff.spacing(file, stack=True)
        return replace(stored, spacing=spacing, unit=unit)
    return stored


def _decode(source: Source) -> tuple[np.ndarray, Any]:
    """One slice, and what must be equal for its values to mean the same as another's."""
    source = source.transient()
    with decoding(source.label), source.open() as handle:
        if not _is_tiff(source):
            return picture.decode(source)
        _, pages = tiff.open_pages(source, handle)
        if len(pages) > 1:
            raise InputError(f"{source.label} is a stack, not one slice of one. Name the one file to read.")
        return tiff.decode(pages[0], source.label), tiff.encoding(pages[0])


def _is_tiff(source: Source) -> bool:
    return source.head(2) in (b"II", b"MM")


def _name(source: Source) -> str:
    return PurePosixPath(source.name).name
