"""Porosity along an axis."""

from functools import partial

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float

from jaxpore.measure.inputs import as_image, check_axis


def porosity_profile(image: ArrayLike, axis: int) -> Float[Array, " slices"]:
    """The porosity of each slice across `axis`. Works inside `jit` and `vmap`, over the image."""
    pore = as_image(image)
    check_axis(pore.shape, axis)
    return _profile(pore, axis % pore.ndim)


@partial(jax.jit, static_argnames="axis")
def _profile(pore: Bool[Array, "*shape"], axis: int) -> Float[Array, " slices"]:
    counts = pore.sum([other for other in range(pore.ndim) if other != axis], dtype=jnp.int32)
    return counts.astype(jnp.float32) / (pore.size // pore.shape[axis])


def porosity(image: ArrayLike) -> Float[Array, ""]:
    """φ, the share of the voxels that are pore. Works inside `jit` and `vmap`."""
    pore = as_image(image)
    return pore.sum(dtype=jnp.int32).astype(jnp.float32) / pore.size
