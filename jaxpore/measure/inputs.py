"""What every measure does first: put its image on the device, and check its sizes."""

import jax
import numpy as np
from jaxtyping import Array, ArrayLike, Bool

from jaxpore.core.feedback import InputError


def as_image(image: ArrayLike) -> Bool[Array, "*shape"]:
    """`image` on the device, once it is known to be a boolean image that int32 can count."""
    array = image if isinstance(image, jax.Array) else np.asarray(image)
    if array.dtype != bool:
        raise InputError(
            f"The image holds {array.dtype}, which does not say what is pore. "
            "Pass a boolean array, such as `image == 0`."
        )
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(f"The image has shape {array.shape}. Pass a 2-D or 3-D image with voxels in it.")
    if array.size >= 2**31:
        raise InputError("The image has 2³¹ voxels or more. Use `jaxpore.analyze`, which works in blocks.")
    return array if isinstance(array, jax.Array) else jax.device_put(array)


def check_cell_size(cell_size: int, shape: tuple[int, ...]) -> None:
    if not 1 <= cell_size <= min(shape):
        raise InputError(
            f"A cell of side {cell_size} does not fit an image of shape {shape}. "
            f"Choose cell sizes from 1 to {min(shape)}."
        )


def check_axis(shape: tuple[int, ...], axis: int, max_lag: int = 0) -> None:
    if not -len(shape) <= axis < len(shape):
        raise InputError(f"An image of shape {shape} has no axis {axis}. Choose 0 to {len(shape) - 1}.")
    if not 0 <= max_lag < shape[axis]:
        raise InputError(
            f"No two voxels are {max_lag} apart along axis {axis} of an image of shape {shape}. "
            f"Choose a max_lag from 0 to {shape[axis] - 1}."
        )
