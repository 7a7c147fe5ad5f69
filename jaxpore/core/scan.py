"""A segmented image, with what is known about it."""

import copy
from dataclasses import dataclass
from typing import Any, Self

import jax
import numpy as np

from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.lazy_array import Volume, in_memory
from jaxpore.core.units import parse_voxel_size

_STATIC = ("voxel_size", "name", "source", "phase")


@jax.tree_util.register_pytree_with_keys_class
@dataclass(frozen=True, eq=False, init=False)
class Scan:
    """A segmented image indexed `[z, y, x]`, or a section indexed `[y, x]`, with what is known about it.

    `read` returns one, and the attributes below are also the arguments that build one; only `pore` is needed.
    It is a pytree whose leaves are `pore` and `mask`, so it passes through `jit` and `vmap`.
    `np.asarray(scan)` is the pore alone, without the mask.

    Attributes:
        pore: booleans of shape (z, y, x) or (y, x), True for pore. What it holds outside the mask does not
            count. A NumPy masked array brings its own mask along.
        mask: booleans of the same shape, True for the voxels that belong to the sample; None if all do.
        voxel_size: the side of a voxel in metres, or None if it is not known. It may be given as text, such
            as "5.345um".
        name: a short name for tables and legends.
        source: the file and the crop that it was read from.
        phase: which stored values were taken as pore and why, in words.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> scan = jaxpore.Scan(tube, voxel_size="5um", name="tube")
        >>> scan.shape, scan.voxel_size
        ((16, 16, 16), 5e-06)
    """

    pore: Volume
    mask: Volume | None
    voxel_size: float | None
    name: str
    source: str
    phase: str

    def __init__(
        self,
        pore: Any,
        mask: Any = None,
        voxel_size: float | str | None = None,
        name: str = "sample",
        source: str = "an array",
        phase: str = "True is pore",
    ) -> None:
        pore = _volume(pore, "pore")
        mask = None if mask is None else _volume(mask, "mask")
        if isinstance(mask, np.ma.MaskedArray):
            mask = mask.filled(False)
        if mask is not None and tuple(mask.shape) != tuple(pore.shape):
            raise InputError(
                f"the mask has the shape {mask.shape}, and the image {pore.shape}. Give them one shape."
            )
        if isinstance(pore, np.ma.MaskedArray):
            if np.ma.is_masked(pore):  # NumPy's mask is True outside
                mask = ~pore.mask if mask is None else in_memory(mask) & ~pore.mask
            pore = np.asarray(pore)
        vars(self).update(pore=pore, mask=mask, voxel_size=parse_voxel_size(voxel_size))
        vars(self).update(name=str(name), source=str(source), phase=str(phase))

    @property
    def shape(self) -> tuple[int, ...]:
        """The sides of the image in voxels, along z, y and x, or y and x."""
        return tuple(self.pore.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(in_memory(self.pore), dtype=dtype, copy=copy)

    def tree_flatten_with_keys(self) -> tuple[list[tuple[Any, Any]], tuple[Any, ...]]:
        leaves = [(jax.tree_util.GetAttrKey(name), getattr(self, name)) for name in ("pore", "mask")]
        return leaves, tuple(getattr(self, name) for name in _STATIC)

    @classmethod
    def tree_unflatten(cls, static: tuple[Any, ...], leaves: tuple[Any, ...]) -> Self:
        # JAX rebuilds pytrees around placeholders too, which the checks would refuse.
        scan = object.__new__(cls)
        vars(scan).update(zip(("pore", "mask", *_STATIC), (*leaves, *static), strict=True))
        return scan


def changed(scan: Scan, **parts: Any) -> Scan:
    """As `dataclasses.replace`, for parts that are checked already, so that no notice comes twice."""
    scan = copy.copy(scan)
    vars(scan).update(parts)
    return scan


def as_array(values: Any, name: str) -> Any:
    """A JAX or NumPy array as it is, and anything else as a NumPy array that keeps any mask."""
    if isinstance(values, jax.Array | np.ndarray):
        return values
    try:
        array = _masked_array(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{keyword(name)} is no array. Give one, with rows of equal length.") from error
    return array if np.ma.is_masked(array) else np.asarray(array)


def _masked_array(values: Any) -> np.ma.MaskedArray:
    """NumPy by itself drops the mask of a `Scan`, and those of arrays that lie two lists deep."""
    if isinstance(values, Scan):
        outside = False if values.mask is None else np.logical_not(in_memory(values.mask))
        return np.ma.array(in_memory(values.pore), mask=outside)
    if isinstance(values, list | tuple) and values and not np.isscalar(values[0]):
        return np.ma.stack([_masked_array(part) for part in values])
    return np.ma.asanyarray(values)


def _volume(values: Any, name: str) -> Any:
    if isinstance(values, Scan):
        raise InputError(f"{keyword(name)} is a Scan already. Give its `pore`, or use `dataclasses.replace`.")
    return values if hasattr(values, "shape") and hasattr(values, "__getitem__") else as_array(values, name)


def with_voxel_size(scan: Scan, voxel_size: float | str | None) -> Scan:
    """`scan` with this voxel size, if one is given."""
    return scan if voxel_size is None else changed(scan, voxel_size=parse_voxel_size(voxel_size))
