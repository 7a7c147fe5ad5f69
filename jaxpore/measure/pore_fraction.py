"""The porosity of a sample, and of each of its slices."""

from functools import partial

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.arrays import share


def porosity(image: Image) -> Float[Array, ""]:
    """φ, the share of the sample's voxels that are pore. Works inside `jit` and `vmap`."""
    return pore_share(*on_device(image))


def porosity_profile(image: Image, axis: Axis) -> Float[Array, " slices"]:
    """The porosity of each slice across `axis`; NaN outside the mask. Works inside `jit` and `vmap`."""
    pore, mask = on_device(image)
    kept = axis_index(axis, pore.ndim)
    return pore_share(pore, mask, tuple(other for other in range(pore.ndim) if other != kept))


@partial(jax.jit, static_argnames="axes")
def pore_share(pore: Pore, mask: Mask, axes: tuple[int, ...] | None = None) -> Float[Array, "..."]:
    counts = pore.sum(axes, dtype=jnp.int32)
    return share(counts, pore.size // counts.size if mask is None else mask.sum(axes, dtype=jnp.int32))
