"""The two-point probability S2 and the correlation G, by FFT, and the surface that their slope gives."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial, reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxpore.core.arguments import is_traced, one_or_several, switch, whole_numbers
from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.boxes import Shape
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image
from jaxpore.measure.correlation_formulas import normalise, surface_from_s2
from jaxpore.measure.inputs import Mask, Pore, check_has_neighbours, checked_lag, on_device
from jaxpore.measure.kernels.arrays import share
from jaxpore.measure.kernels.pairs import (
    fft_length,
    half_space,
    pairs_along_axis,
    pairs_at_offsets,
    pairs_inside,
    possible_pairs,
    shell_means,
)
from jaxpore.measure.pore_fraction import pore_share


def two_point_probability(
    image: Image, direction: Axis | Sequence[int], max_lag: int, *, periodic: bool = False
) -> Float[Array, " lags"]:
    """S2(r) at 0 … `max_lag` steps in one direction: the share of the pairs of voxels that are both pore.

    `direction` is an axis, or a step such as (0, 1, -1). Only pairs inside the sample count, and NaN stands
    where it has none. With `periodic` they wrap around. Works inside `jit` and `vmap`, over the image.
    """
    return _s2(*on_device(image), direction, max_lag, periodic)


def correlation(
    image: Image, direction: Axis | Sequence[int], max_lag: int, *, periodic: bool = False
) -> Float[Array, " lags"]:
    """G(r) = (S2(r) − φ²) / (φ(1 − φ)), with the arguments of `two_point_probability`.

    An image of one phase gives NaN. Works inside `jit` and `vmap`, over the image.
    """
    pore, mask = on_device(image)
    return normalise(_s2(pore, mask, direction, max_lag, periodic), pore_share(pore, mask))


def axial_correlation(image: Image, max_lag: int, *, periodic: bool = False) -> Float[Array, "axes lags"]:
    """G along each axis. The mean over the axes is the paper's G. Works inside `jit` and `vmap`."""
    pore, mask = on_device(image)
    return normalise(_axial_s2(pore, mask, max_lag, periodic), pore_share(pore, mask))


def radial_correlation(image: Image, max_lag: int, *, periodic: bool = False) -> Float[Array, " lags"]:
    """G averaged over all offsets whose length rounds to 0 … `max_lag`. Works inside `jit` and `vmap`."""
    pore, mask = on_device(image)
    return _radial(pore, mask, checked_lag(max_lag, pore.shape), switch(periodic, "periodic"))


def specific_surface(image: Image, *, periodic: bool = False) -> Float[Array, ""]:
    """S = −4φ(1 − φ)(G(1) − G(0)), per voxel; in a section too. Works inside `jit` and `vmap`."""
    pore, mask = on_device(image)
    check_has_neighbours(pore.shape)
    return surface_from_s2(_axial_s2(pore, mask, 1, periodic)[:, 1].mean(), pore_share(pore, mask))


def _axial_s2(pore: Pore, mask: Mask, max_lag: int, periodic: bool) -> Float[Array, "axes lags"]:
    max_lag = checked_lag(max_lag, pore.shape)
    return jnp.stack([_s2(pore, mask, axis, max_lag, periodic) for axis in range(pore.ndim)])


def _step(direction: Any, shape: Shape) -> list[int]:
    """The move along each axis that one step in `direction` makes."""
    moves = one_or_several(direction, "direction")
    if len(moves) == 1 and moves[0] is direction:
        axis = axis_index(direction, len(shape), "direction")
        return [int(other == axis) for other in range(len(shape))]
    if len(moves) == len(shape) and not any(map(is_traced, moves)):
        with suppress(InputError):
            if any(step := whole_numbers(moves, "direction", -(2**31))):
                return step
    example = (0, 1, -1)[-len(shape) :]
    raise InputError(
        f"{keyword('direction', direction)} is no step between two voxels. Give an axis, or a whole number "
        f"for each axis, as in {example}."
    )


def _s2(
    pore: Pore, mask: Mask, direction: Axis | Sequence[int], max_lag: int, periodic: bool
) -> Float[Array, " lags"]:
    step, periodic = _step(direction, pore.shape), switch(periodic, "periodic")
    max_lag = checked_lag(max_lag, pore.shape, step)
    if np.abs(step).sum() == 1:
        axis = int(np.abs(step).argmax())
        pairs = pairs_along_axis(pore, axis=axis, max_lag=max_lag, periodic=periodic)
        return share(pairs, possible_pairs(pore.shape, mask, axis, max_lag, periodic))
    offsets = tuple(np.outer(step, np.arange(max_lag + 1)))
    return _s2_at(pore, mask, offsets, periodic)


def _s2_at(pore: Pore, mask: Mask, offsets: Sequence[np.ndarray], periodic: bool) -> Float[Array, "*offsets"]:
    """S2 at offsets that come as one broadcastable array an axis."""
    reach = tuple(int(np.abs(lags).max()) for lags in offsets)

    def pairs(image: Array) -> Array:
        return _all_pairs(image, reach, periodic)[tuple(jnp.asarray(lags, jnp.int32) for lags in offsets)]

    if mask is None:  # axis by axis, so that no large table becomes a constant of the compiled code
        sides = zip(pore.shape, offsets, strict=True)
        return reduce(
            share, (np.float32(pairs_inside([side], [lags], periodic)) for side, lags in sides), pairs(pore)
        )
    possible = pairs(mask)
    # The FFT leaves noise, in proportion to the largest count, where the mask has no pair.
    return jnp.where(possible > 0.5 + 1e-6 * possible.max(), pairs(pore) / possible, jnp.nan)


@partial(jax.jit, static_argnames=("reach", "periodic"))
def _all_pairs(image: Pore, reach: Shape, periodic: bool) -> Float[Array, "*lengths"]:
    padded = [fft_length(side + lag) for side, lag in zip(image.shape, reach, strict=True)]
    return pairs_at_offsets(image, image.shape if periodic else padded)


@partial(jax.jit, static_argnames=("max_lag", "periodic"))
def _radial(pore: Pore, mask: Mask, max_lag: int, periodic: bool) -> Float[Array, " lags"]:
    s2 = _s2_at(pore, mask, half_space((max_lag,) * pore.ndim), periodic)
    return shell_means(normalise(s2, pore_share(pore, mask)), max_lag)
