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
    """The two-point probability S2(r), which is the chance that two voxels r steps apart are both pore.

        S2(r) = pairs at that offset that are both pore / all pairs at that offset

    It starts at the porosity φ, and tends to φ² in homogeneous rock. Works inside `jit` and `vmap`, over the
    image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the pairs inside the image and its mask count.
        direction: an axis, as a letter or a number; or a step in voxels along each axis, such as (0, 1, -1).
        max_lag: the largest number of steps. Together they must be shorter than the image's side.
        periodic: let the pairs wrap around from each face to its opposite.

    Returns:
        A float32 array of shape (max_lag + 1,), dimensionless, for 0 … `max_lag` steps. It is NaN where the
        sample has no pair.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> half = np.zeros((16, 16, 16), bool)
        >>> half[:, :, :8] = True  # pore in the first half of x
        >>> measure.two_point_probability(half, "x", 4, periodic=True).tolist()  # (8 − r) / 16
        [0.5, 0.4375, 0.375, 0.3125, 0.25]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 2.7, where it is the
        first term of G's numerator.
    """
    return _s2(*on_device(image), direction, max_lag, periodic)


def correlation(
    image: Image, direction: Axis | Sequence[int], max_lag: int, *, periodic: bool = False
) -> Float[Array, " lags"]:
    """The correlation G(r) in one direction, which says how alike two voxels r steps apart are.

    With the porosity φ, and the chance S2(r) of `two_point_probability` that both voxels are pore,

        G(r) = (S2(r) − φ²) / (φ(1 − φ))

    It is 1 at r = 0, and 0 where the two are independent. Works inside `jit` and `vmap`, over the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the pairs inside the image and its mask count.
        direction: an axis, as a letter or a number; or a step in voxels along each axis, such as (0, 1, -1).
        max_lag: the largest number of steps. Together they must be shorter than the image's side.
        periodic: let the pairs wrap around from each face to its opposite.

    Returns:
        A float32 array of shape (max_lag + 1,), dimensionless, for 0 … `max_lag` steps. It is NaN where the
        sample has no pair, and for an image of one phase.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> half = np.zeros((16, 16, 16), bool)
        >>> half[:, :, :8] = True  # pore in the first half of x
        >>> measure.correlation(half, "x", 4, periodic=True).tolist()
        [1.0, 0.75, 0.5, 0.25, 0.0]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 2.7.
    """
    pore, mask = on_device(image)
    return normalise(_s2(pore, mask, direction, max_lag, periodic), pore_share(pore, mask))


def axial_correlation(image: Image, max_lag: int, *, periodic: bool = False) -> Float[Array, "axes lags"]:
    """The correlation G(r) along each axis of the image.

    With the porosity φ, and the chance S2(r) that two voxels r apart along the axis are both pore,

        G(r) = (S2(r) − φ²) / (φ(1 − φ))

    The mean over the axes is the paper's G. Works inside `jit` and `vmap`, over the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the pairs inside the image and its mask count.
        max_lag: the largest r in voxels, less than the shortest side.
        periodic: let the pairs wrap around from each face to its opposite.

    Returns:
        A float32 array of shape (3, max_lag + 1) with the rows z, y, x, or of shape (2, max_lag + 1) for a
        section. It is dimensionless, and NaN where the sample has no pair or only one phase.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> half = np.zeros((16, 16, 16), bool)
        >>> half[:, :, :8] = True  # pore in the first half of x
        >>> measure.axial_correlation(half, 4, periodic=True)[:, 2].tolist()  # G(2) along z, y and x
        [1.0, 1.0, 0.5]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 2.7 and section IV A.
    """
    pore, mask = on_device(image)
    return normalise(_axial_s2(pore, mask, max_lag, periodic), pore_share(pore, mask))


def radial_correlation(image: Image, max_lag: int, *, periodic: bool = False) -> Float[Array, " lags"]:
    """The correlation G(r), averaged over all directions.

    With the porosity φ, and the chance S2(v) that two voxels at the offset v are both pore, entry r is the
    mean of

        G(v) = (S2(v) − φ²) / (φ(1 − φ))

    over all offsets whose length rounds to r. Works inside `jit` and `vmap`, over the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the pairs inside the image and its mask count.
        max_lag: the largest r in voxels, less than the shortest side.
        periodic: let the pairs wrap around from each face to its opposite.

    Returns:
        A float32 array of shape (max_lag + 1,), dimensionless, for r = 0 … `max_lag`. It is NaN where the
        sample has no pair, and for an image of one phase.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> half = np.zeros((16, 16, 16), bool)
        >>> half[:, :, :8] = True  # pore in the first half of x
        >>> radial = measure.radial_correlation(half, 1, periodic=True)
        >>> [round(each, 3) for each in radial.tolist()]  # G is 0.75 at 10 of the 18 offsets, and else 1
        [1.0, 0.861]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 2.7.
    """
    pore, mask = on_device(image)
    return _radial(pore, mask, checked_lag(max_lag, pore.shape), switch(periodic, "periodic"))


def specific_surface(image: Image, *, periodic: bool = False) -> Float[Array, ""]:
    """The specific surface S, which is the area of the pore walls in a unit volume of rock.

    It follows from the porosity φ and from how fast the correlation G, as a mean over the axes, falls in its
    first step:

        S = −4φ(1 − φ)(G(1) − G(0))

    That is right for smooth walls that face all ways. A section has the same formula, which estimates the
    surface in 3-D if the rock is isotropic. Works inside `jit` and `vmap`.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Each side must be at least 2. Only the pairs of neighbours inside the image and its mask count.
        periodic: let the pairs wrap around from each face to its opposite.

    Returns:
        A float32 scalar, in 1/voxel. Divide it by the voxel size for 1/m.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> radius = np.linalg.norm(np.indices((16, 16, 16)) - 7.5, axis=0)
        >>> surface = measure.specific_surface(radius < 6, periodic=True)
        >>> round(float(surface), 2), round(4 * np.pi * 6**2 / 16**3, 2)  # a ball, and its exact surface
        (0.11, 0.11)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 4.1.
    """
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
