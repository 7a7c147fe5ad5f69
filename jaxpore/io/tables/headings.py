"""What a column's heading says: its words, and the unit of its lengths."""

import re

import numpy as np

from jaxpore.core.feedback import InputError
from jaxpore.core.units import metres_per, metres_to_voxels
from jaxpore.io.tables.spreadsheet import Column

RADIUS = {"r", "radius", "radii"}
_VOXELS = {"voxel", "voxels", "vox", "vx", "pixel", "pixels", "px"}
_FACTOR = re.compile(r"[(\[] ?[x×*]? ?1(0|e[-+]?\d)|[x×*] ?10[-^\d]*[)\]]")  # (10^3 psi), (psi x 1000)


def words_of(column: Column) -> set[str]:
    name = re.sub(r"\bs[_ ]2", "s2", column.name.replace("φ", "phi"))
    return set(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z\d])\(r\)", " ", name)))


def unit_of(column: Column) -> str | None:
    """The unit in a header: a word that is one, or whatever stands in brackets."""
    words = re.findall(r"[^\s_()\[\]/,]+", column.name.replace("φ", "phi"))
    known = [word for word in words if word != "in" and is_length(word)]
    bracketed = re.search(r"[(\[]([^)\]]+)[)\]]|/(.+)|\bin (.+)", column.name)
    if known or not bracketed:
        return known[-1] if known else None
    return next(filter(None, bracketed.groups())).strip(" -") or None


def refuse_factor(column: Column) -> None:
    """Writers differ on whether a power of ten scales the unit or the numbers."""
    if _FACTOR.search(column.name):
        raise InputError(
            f"the unit of the column {column.name!r} of {column.label} has a factor. Multiply it out, and "
            "name the plain unit."
        )


def is_length(unit: str | None) -> bool:
    return unit in _VOXELS | {"phi"} or metres_per(unit or "") is not None


def in_voxels(values: np.ndarray, unit: str, column: Column, voxel_size: float | None) -> np.ndarray:
    """`values`, which come from `column`."""
    refuse_factor(column)
    if unit in _VOXELS:
        return values
    metres = 1e-3 if unit == "phi" else metres_per(unit)
    if metres is None:
        raise InputError(
            f"the unit {unit!r} in {column.label} is not known. Use voxels, nm, um, mm, cm or m."
        )
    with np.errstate(over="ignore"):
        lengths = 2.0**-values if unit == "phi" else values  # Krumbein's scale
        return np.round(
            metres_to_voxels(lengths * metres, voxel_size, f"the column {column.name!r} of {column.label}"), 9
        )
