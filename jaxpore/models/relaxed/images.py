"""Relaxed images: float32 values in [0, 1], which are pore above one half.

Every function here works inside jit, vmap and grad, with its sizes static.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from jaxpore.core.arguments import is_traced, switch, traceable_number, whole_number
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image, check_dimensions
from jaxpore.core.values import as_values, check_range
from jaxpore.measure.distance import distance_transform
from jaxpore.models.inputs import checked_sides
from jaxpore.models.relaxed.sums import filled, total

Relaxed = Float[Array, "*shape"]
Bounds = tuple[Relaxed, Relaxed]
"""The lowest and the highest value that each voxel may take."""

# The values within this of one half take the gradient of `harden`.
_INTERFACE = 0.15
_LOBES = 5


# Finite differences and rounding step this far out of [0, 1].
_SLACK = 0.05
_RANGE = (
    "A relaxed image runs from 0 in matrix to 1 in pore. Give booleans, such as `image == 0`, or scale it."
)


def as_relaxed(image: Image, name: str = "image") -> Relaxed:
    """A boolean or relaxed image without a mask, as float32. Its range is checked unless it is traced."""
    field = as_field(image, name)
    check_range(field, name, -_SLACK, 1 + _SLACK, _RANGE)
    return jnp.asarray(field, jnp.float32)


def as_field(image: Image, name: str = "image") -> Any:
    """For what is right on any real values. Whole numbers beyond 0 and 1 are labels, and are refused."""
    field = as_values(image, name, "the relaxed toolkit")
    check_dimensions(field.shape, name)
    if jnp.issubdtype(field.dtype, jnp.integer):
        check_range(field, name, 0, 1, _RANGE)
    return field


def soften(image: Image, width: float, *, periodic: bool = False) -> Relaxed:
    """Turn a binary image into a relaxed one, whose grey values say how far each voxel is from a wall.

    With the distance d to the pore wall, which is positive in the pore and negative in the matrix,

        value = 1 / (1 + exp(−d / width))

    The wall lies half a voxel before the nearest voxel of the other phase. So the value is above one half
    exactly in the pore, and says how wide a throat or a wall is. Works inside jit and vmap.

    Args:
        image: a binary image [z, y, x] or [y, x], True for pore.
        width: the distance over which the values rise at a wall, in voxels. `default_loss` expects a third of
            the correlation length.
        periodic: measure distances across the faces too, as if each were joined to the opposite one.

    Returns:
        A float32 array of the image's shape, from 0 deep in the matrix to 1 deep in the pore.

    Examples:
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> pore = np.indices((64, 64))[1] >= 32  # the right half
        >>> [round(value, 2) for value in relaxed.soften(pore, 1.0)[0, 30:34].tolist()]
        [0.18, 0.38, 0.62, 0.82]
    """
    given, width = as_field(image), traceable_number(width, "width", above=0)
    check_range(given, "image", -_SLACK, 1 + _SLACK, _RANGE)
    if not is_traced(given) and given.dtype != bool and not np.isin(np.asarray(given), (0, 1)).all():
        raise InputError(
            f"{keyword('image')} has grey values, so it is soft already. Give a binary one: `image > 0.5`."
        )
    pore = jnp.asarray(given) > 0.5
    to_matrix, to_pore = (distance_transform(phase, periodic=periodic) for phase in (pore, ~pore))
    depth = jnp.where(pore, to_matrix - 0.5, 0.5 - to_pore)
    return jax.nn.sigmoid(depth / jnp.float32(width))


def harden(image: Image) -> Relaxed:
    """Round a relaxed image to 0 and 1, but keep a gradient: that of a smooth step from 0.35 to 0.65.

    A descriptor of `harden(image)` has the value that the rounded image will have, so the grey values cannot
    fake it. Rounding has no useful derivative, so the smooth step's stands in for it, which is called a
    straight-through gradient. It moves the pore walls, and leaves the porosity as it is. Works inside jit,
    vmap and grad.

    Args:
        image: a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore, or a boolean one.

    Returns:
        A float32 array of the image's shape, which is 1 where the image is above one half, and 0 elsewhere.

    Examples:
        >>> from jaxpore.models import relaxed
        >>> relaxed.harden([[0.1, 0.9], [0.6, 0.4]]).tolist()
        [[0.0, 1.0], [1.0, 0.0]]
    """
    image = as_relaxed(image)
    fixed = lax.stop_gradient(image)
    slope = _step_slope(fixed)
    change = slope * (image - fixed)
    return (fixed > 0.5) + change - slope * filled(total(change) / jnp.maximum(total(slope), 1), image.shape)


def _step_slope(values: Array) -> Array:
    return jnp.maximum(1 - jnp.abs(values - 0.5) / _INTERFACE, 0) / _INTERFACE


def at_fixed_porosity(values: Array) -> Array:
    """The values themselves, without the part of their gradient that changes their smooth step's sum."""
    fixed = lax.stop_gradient(values)
    slope = _step_slope(fixed)
    return values - slope * filled(
        total(slope * (values - fixed)) / jnp.maximum(total(slope**2), 1), values.shape
    )


def with_porosity(image: Relaxed, porosity: Float[ArrayLike, ""], bounds: Bounds | None = None) -> Relaxed:
    """Shift the values until the share `porosity` of them is above one half, and clip them to the bounds."""
    lowest, highest = bounds or (0, 1)
    decided = image if bounds is None else jnp.where(lowest > 0.5, 2, jnp.where(highest > 0.5, image, -1))
    # XLA adds rows six times as fast as it sums along one.
    rows = jnp.pad(decided.ravel(), (0, -image.size % 16), constant_values=-1).reshape(16, -1)

    def halve(turn: Array, level: Array) -> Array:
        counts = lax.optimization_barrier(sum((row > level).astype(jnp.int32) for row in jnp.unstack(rows)))
        above = counts.sum(dtype=jnp.int32).astype(jnp.float32)
        return level + jnp.where(above > porosity * image.size, 0.25, -0.25) / (1 << turn).astype(jnp.float32)

    level = lax.fori_loop(jnp.int32(0), jnp.int32(14), halve, jnp.float32(0.5))
    return jnp.clip(image + (0.5 - level), lowest, highest)


def coarsen(image: Image, factor: int) -> Relaxed:
    """Average an image over cubes of side `factor`, which gives it on a coarser grid.

    Voxels that are left over at the far faces are dropped. Works inside jit, vmap and grad.

    Args:
        image: a boolean image or any field of floats, [z, y, x] or [y, x].
        factor: so many voxels a side make one new voxel. It is static.

    Returns:
        A float32 array in the image's unit, each of whose sides is `side // factor`.

    Examples:
        >>> from jaxpore.models import relaxed
        >>> relaxed.coarsen([[1, 1, 0, 0], [1, 0, 0, 0]], 2).tolist()
        [[0.75, 0.0]]
    """
    image = jnp.asarray(as_field(image), jnp.float32)
    factor = whole_number(factor, "factor", 1, min(image.shape))
    if factor == 1:
        return image
    # An axis at a time: the gradient of one `reduce_window` would visit a whole cube for each voxel.
    sums = image[tuple(slice(side - side % factor) for side in image.shape)]
    for axis in range(sums.ndim):
        parts = sums.reshape(*sums.shape[:axis], -1, factor, *sums.shape[axis + 1 :])
        sums = lax.optimization_barrier(parts.sum(axis + 1))
    return sums / factor**sums.ndim


def refine(image: Image, shape: tuple[int, ...], *, periodic: bool = False) -> Relaxed:
    """Interpolate a relaxed image to a finer grid of the same box.

    The interpolation is cubic, with Keys' kernel, as in `jax.image.resize`. Works inside jit, vmap and grad.

    Args:
        image: a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore, or a boolean one.
        shape: the sides of the new grid, in voxels, one for each axis. It is static.
        periodic: interpolate across the faces too, as if each were joined to the opposite one.

    Returns:
        A float32 array of this `shape`, clipped to [0, 1].

    Examples:
        >>> from jaxpore.models import relaxed
        >>> fine = relaxed.refine([[0.0, 1.0], [0.0, 1.0]], (4, 4))
        >>> fine.shape, [round(value, 1) for value in fine[0].tolist()]
        ((4, 4), [0.0, 0.2, 0.8, 1.0])
    """
    image = as_relaxed(image)
    shape = checked_sides(shape, least=1, ndims=[image.ndim])
    return _resized(image, shape, switch(periodic, "periodic"), _cubic, 2)


def refine_evenly(image: Relaxed, shape: tuple[int, ...], periodic: bool) -> Relaxed:
    """`refine` by Lanczos' kernel. The cubic one puts a tenth more walls between every other two slices."""
    return _resized(image, shape, periodic, _lanczos, _LOBES)


def _cubic(gap: np.ndarray) -> np.ndarray:
    """Keys' kernel."""
    return np.where(gap < 1, (1.5 * gap - 2.5) * gap**2 + 1, -0.5 * (gap - 1) * (gap - 2) ** 2)


def _lanczos(gap: np.ndarray) -> np.ndarray:
    return np.sinc(gap) * np.sinc(gap / _LOBES)


@functools.partial(jax.jit, static_argnums=(1, 2, 3, 4))
def _resized(image: Relaxed, shape: tuple[int, ...], periodic: bool, kernel: Callable, reach: int) -> Relaxed:
    """As `jax.image.resize`, whose matrix products would depend on the number of cores."""
    for axis, (old, new) in enumerate(zip(image.shape, shape, strict=True)):
        centres = (np.arange(new)[:, None] + 0.5) * old / new - 0.5
        gap = np.abs(np.arange(old) - centres)
        gap = (np.minimum(gap, np.abs(old - gap)) if periodic else gap) / max(old / new, 1)
        weights = np.where(gap < reach, kernel(gap), 0)
        weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
        taps = np.argsort(gap, axis=1)[:, : np.count_nonzero(gap < reach, axis=1).max()].astype(np.int32)
        along = (-1, *[1] * (image.ndim - 1 - axis))
        terms = (jnp.take(image, tap, axis) * weights[np.arange(new), tap].reshape(along) for tap in taps.T)
        image = lax.optimization_barrier(sum(terms))
    return jnp.clip(image, 0, 1)


def blur(image: Relaxed, width: float, periodic: bool = False) -> Relaxed:
    """Convolve with a Gaussian whose standard deviation is `width`, mirrored at the faces or wrapped."""
    reach = math.ceil(2 * width)
    weights = [math.exp(-0.5 * (offset / width) ** 2) for offset in range(-reach, reach + 1)]
    for axis, side in enumerate(image.shape):
        margins = [(reach, reach) if other == axis else (0, 0) for other in range(image.ndim)]
        # Without the barrier XLA fuses the passes, and computes the first again for each tap of the next.
        padded = lax.optimization_barrier(jnp.pad(image, margins, "wrap" if periodic else "symmetric"))
        taps = (w * lax.slice_in_dim(padded, i, i + side, axis=axis) for i, w in enumerate(weights))
        image = jnp.asarray(sum(taps)) / sum(weights)
    return image


@functools.partial(jax.custom_vjp, nondiff_argnums=(1,))
def spread_gradient(image: Relaxed, width: float) -> Relaxed:
    """The image itself, with its gradient blurred over `width` voxels: a preconditioner for one term."""
    return image


spread_gradient.defvjp(
    lambda image, width: (image, None), lambda width, _, slope: (blur(slope, width) if width else slope,)
)


def shifting(image: Relaxed) -> Relaxed:
    """As `harden`, but the gradient shifts the distance from the wall everywhere, so whole grains can go."""
    fixed = lax.stop_gradient(image)
    return (fixed > 0.5) + 4 * fixed * (1 - fixed) * (image - fixed)
