"""What the text headers of MetaImage and NRRD have in common."""

import io
import re
import unicodedata
import zlib
from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import IO, Any

import numpy as np

from jaxpore.core.feedback import InputError, notify
from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.limits import damaged
from jaxpore.io.locate.byte_source import Source
from jaxpore.io.text import plain


def numbers(text: str, key: str, label: str, count: int | None) -> tuple[float, ...]:
    """`count` numbers apart by spaces, perhaps with the decimal commas of the writer's locale."""
    try:
        found = tuple(float(word.rstrip(",").replace(",", ".")) for word in plain(text).strip("\"'").split())
    except ValueError:
        found = ()
    if not found or count not in (None, len(found)):
        raise InputError(f"{key} in {label} is {text!r}, not {count or 'a list of'} numbers. Correct it.")
    return found


def whole_numbers(text: str, key: str, label: str, count: int | None) -> tuple[int, ...]:
    found = numbers(text, key, label, count)
    if not all(number.is_integer() for number in found):
        raise InputError(f"{key} in {label} is {text!r}, but must be whole numbers. Correct it.")
    return tuple(map(int, found))


def note_turned(directions: Any, label: str) -> None:
    """Say so if the rows of `directions`, one for each stored axis, do not point along x, y, z."""
    if any(np.abs(row).argmax() != axis for axis, row in enumerate(directions)):
        notify(
            f"{label} places its axes differently in space. x, y and z here are the stored axes, x fastest."
        )


def data_file(header: Source, name: str) -> Source:
    """The file that `header` names, which may since have been moved along with it, or compressed."""
    bare = name.strip("\"'").replace("\\", "/")
    for spelling in (name, bare, *(unicodedata.normalize(form, bare) for form in ("NFC", "NFD"))):
        if found := header.beside(spelling):
            return found
        if found := header.beside(f"{spelling}.gz"):
            return found.decompressed()
    if found := header.beside(PureWindowsPath(bare).name):
        notify(f"{header.label} names {name}, which is not there. {found.label} is read in its place.")
        return found
    raise InputError(
        f"{header.label} names the data file {name!r}, which is missing. Put it beside the header."
    )


def slice_files(header: Source, name: str, following: list[str]) -> list[Source]:
    """The files of `LIST`, or of a pattern such as `slice%03d.raw 0 99 1`; none for a plain name."""
    if re.fullmatch(r"(?i)LIST(\s+\dD?)?", name):
        return [data_file(header, line) for line in following]
    if match := re.fullmatch(r"([^%]*%0?\d?[di][^%]*?)\s+(\d+)\s+(\d+)(?:\s+(-?[1-9]\d*))?(?:\s+\d)?", name):
        first, last, step = int(match[2]), int(match[3]), int(match[4] or 1)
        return [data_file(header, match[1] % index) for index in range(first, last + step // abs(step), step)]
    return []


def stacked(
    files: list[Source],
    shape: tuple[int, ...],
    piece: Callable[[Source, tuple[int, ...]], LazyArray],
    label: str,
) -> LazyArray:
    """The image whose voxels are in one file, or in one file a slice."""
    if len(files) == 1:
        return piece(files[0], shape)
    if len(shape) != 3 or len(files) != shape[0]:
        raise damaged(label, f"it lists {len(files)} files for the shape {shape}")
    planes = [piece(file, shape[1:]) for file in files]
    return LazyArray.of_planes(shape, planes[0].dtype, lambda z: planes[z][()])


def inflating(file: IO[bytes]) -> IO[bytes]:
    """A zlib stream as a file, for which the standard library has no opener."""
    return io.BufferedReader(_Inflater(file))


class _Inflater(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._state = file, zlib.decompressobj()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        piece = b""
        while not piece and not self._state.eof:
            compressed = self._state.unconsumed_tail or self._file.read(2**16)
            piece = self._state.decompress(compressed, len(buffer))
            if not compressed and not piece:
                raise EOFError("the compressed data end early")
        buffer[: len(piece)] = piece
        return len(piece)
