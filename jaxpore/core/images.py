"""The one check of an image, which may be an array, a NumPy masked array or a `Scan`.

A function either honours the mask that `as_scan` gives it, or calls `as_box`, which refuses one.
"""

import os
from typing import Any

import jax
import numpy as np
from jaxtyping import ArrayLike

from jaxpore.core.arguments import is_traced, refuse_traced
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.largest_box import crop_remedy, largest_crop
from jaxpore.core.lazy_array import LazyArray, in_memory
from jaxpore.core.scan import Scan, as_array, changed

Image = Scan | ArrayLike


def wrapped(image: Any, name: str = "image") -> Scan:
    """`image` as a `Scan`, whatever its values are."""
    if isinstance(image, str | os.PathLike):
        raise InputError(
            f"{keyword(name)} is a path. Open the file with `jaxpore.read`, and give what that returns."
        )
    if isinstance(image, Scan):
        return image
    return Scan(image if isinstance(image, LazyArray) else as_array(image, name))


def check_dimensions(shape: tuple[int, ...], name: str) -> None:
    if len(shape) not in (2, 3) or 0 in shape:
        raise InputError(
            f"{keyword(name)} has the shape {shape}. Give a 2-D or 3-D array with voxels in it, indexed "
            "[z, y, x] or [y, x]."
        )


def _dtype(volume: Any) -> Any:
    return volume.dtype if hasattr(volume, "dtype") else volume[(slice(1),) * len(volume.shape)].dtype


def as_scan(image: Any, name: str = "image", *, on_host: bool = False) -> Scan:
    """A boolean 2-D or 3-D image, whose `pore` is False outside its mask. What is on disk stays there.

    `on_host` refuses a traced image, and fetches a JAX array from its device.
    """
    scan = wrapped(image, name)
    check_dimensions(scan.shape, name)
    if _dtype(scan.pore) != np.bool_:
        raise InputError(
            f"{keyword(name)} holds {_dtype(scan.pore)}, which does not say what is pore. "
            "Give an array of booleans, such as `image == 0`."
        )
    if scan.mask is not None and _dtype(scan.mask) != np.bool_:
        raise InputError(f"the mask holds {_dtype(scan.mask)}. Give booleans, with True inside the sample.")
    if on_host:
        scan = jax.tree.map(lambda volume: _on_host(volume, name), scan)
    if scan.mask is None:
        return scan
    if any(isinstance(volume, jax.Array) for volume in (scan.pore, scan.mask)):
        return changed(scan, pore=loaded(scan.pore) & loaded(scan.mask))
    if isinstance(scan.pore, np.ndarray):
        return changed(scan, pore=scan.pore & in_memory(scan.mask))
    return changed(scan, pore=LazyArray.of(scan.pore).within(scan.mask))


def _on_host(volume: Any, name: str) -> Any:
    refuse_traced(volume, name)
    return np.asarray(volume) if isinstance(volume, jax.Array) else volume


def loaded(volume: Any) -> Any:
    """A JAX array as it is, and any other volume in memory."""
    return volume if isinstance(volume, jax.Array) else in_memory(volume)


def refuse_mask(scan: Scan, user: str) -> None:
    """Refuse a mask that leaves a voxel out, and name the largest box inside it. `user` cannot honour it."""
    if scan.mask is None:
        return
    problem = f"{user} cannot honour the mask."
    if is_traced(scan.mask) or len(scan.shape) not in (2, 3):
        raise InputError(f"{problem} Cut out a box that lies inside the sample.")
    mask = LazyArray.of(_on_host(scan.mask, "mask"))
    if not all(mask.fetch(box).all() for box in mask.slabs()):
        remedy = crop_remedy(largest_crop(mask, scan.source), scan.source)
        raise InputError(f"{problem} Use the largest box inside the sample: {remedy}")


def as_box(image: Any, user: str, name: str = "image", *, on_host: bool = False) -> Any:
    """The pore of an image in memory, for a `user` that needs every voxel of a box."""
    scan = as_scan(image, name, on_host=on_host)
    refuse_mask(scan, user)
    return loaded(scan.pore)
