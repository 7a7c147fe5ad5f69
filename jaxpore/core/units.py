"""Lengths as users write them, and their units."""

import math
import re
import unicodedata

import numpy as np

from jaxpore.core.feedback import InputError, notify

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "inch": 0.0254}
_PREFIXES = {"": "m", "centi": "cm", "milli": "mm", "micro": "um", "nano": "nm"}
_METRES |= {
    prefix + word: _METRES[symbol]
    for prefix, symbol in _PREFIXES.items()
    for word in ("meter", "meters", "metre", "metres")
}
_METRES |= {"micron": 1e-6, "microns": 1e-6, "å": 1e-10, "angstrom": 1e-10}


def metres_per(unit: str) -> float | None:
    """The length of `unit` in metres, or None if it is not a unit of length."""
    unit = unicodedata.normalize("NFKC", unit).strip().lower()
    return _METRES.get(unit.replace("\\u00b5", "u").replace("μ", "u"))


def tidy(length: float) -> float:
    """`length` without the rounding noise of a change of unit."""
    return float(f"{length:.12g}")


def parse_voxel_size(size: float | str | None) -> float | None:
    """Metres, from a number of metres or from text with a unit."""
    if size is None:
        return None
    if isinstance(size, str):
        match = re.fullmatch(r"\s*(\d*[.,]?\d*(?:[eE][-+]?\d+)?)\s*(\D*)", size)
        unit = metres_per(match[2]) if match else None
        if not match or unit is None or not re.match(r"[.,]?\d", match[1]):
            raise InputError(
                f"the voxel size {size!r} is not one length with a unit (voxels must be cubes). "
                "Write it as in --voxel-size 5.345um, with nm, um, mm, cm or m."
            )
        metres = float(match[1].replace(",", ".")) * unit
    elif np.ndim(size):
        raise InputError("the voxel size must be one length, since voxels must be cubes. Resample the image.")
    else:
        metres = float(size)
        if 0.1 <= metres < math.inf:
            notify(f"the voxel size {metres:g} is taken as metres. For another unit write '{metres:g}um'.")
    if not 0 < metres < math.inf:
        raise InputError(f"the voxel size {size!r} is not a positive length. Write it as in 5.345um.")
    return tidy(metres)


MILLIDARCY = 9.869233e-16  # m²


def voxel_scale(voxel_size: float | None) -> tuple[float, str]:
    """The length of a voxel on the axis of a figure, and its unit."""
    return (voxel_size * 1e6, "µm") if voxel_size else (1.0, "voxels")
