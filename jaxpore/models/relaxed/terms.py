"""Terms of a loss: each measures a reference once, and then says how far an image is from it.

The terms of `default_loss` are scaled so that a step of plain gradient descent at rate 1 moves the image
by about as much as it is wrong, whatever the rock and the size. Build them outside jit; their misfits
work inside jit, vmap and grad.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.tree_util import Partial
from jaxtyping import Array, ArrayLike, Float, PRNGKeyArray

from jaxpore.core.arguments import of_type, real_number, refuse_traced, traceable_number, whole_number
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image
from jaxpore.core.values import check_range, host_values
from jaxpore.measure.inputs import checked_cell_size
from jaxpore.models.relaxed.descent import Term, check_term
from jaxpore.models.relaxed.descriptors import correlation
from jaxpore.models.relaxed.distributions import quantiles, wasserstein
from jaxpore.models.relaxed.images import Relaxed, as_relaxed, coarsen, harden, spread_gradient
from jaxpore.models.relaxed.sampling import drawn_corners, scattered_corners, tiled_patches
from jaxpore.models.relaxed.sums import mean, projected
from jaxpore.models.relaxed.throats import bottlenecks

PATCH = 4
_FINITE = float(np.finfo(np.float32).max)
_DIRECTIONS = 256
_DIRECTIONS_A_STEP = 16


def as_reference(reference: Image) -> Relaxed:
    """A reference that is measured on the host."""
    relaxed = as_relaxed(reference, "reference")
    refuse_traced(relaxed, "reference")
    return relaxed


def _term(misfit: Partial, weight: float) -> Term:
    return Term(misfit, traceable_number(weight, "weight"))


def _check_like(image: Relaxed, ndim: int, least_side: int) -> None:
    if image.ndim != ndim or min(image.shape) < least_side:
        raise InputError(
            f"the image has the shape {image.shape}, and this term needs a {ndim}-D one with sides of at "
            f"least {least_side}. Build the loss for this grid."
        )


def wrap_around(term: Term) -> Term:
    """Make a term periodic, so that a descent mends where opposite faces meet as it does any other place.

    The new term sees the image rolled by a random shift along each axis, which is new on each step. This
    suits a term that asks the same of every place, as all of `default_loss` do.

    Args:
        term: any `Term`.

    Returns:
        A `Term` with the same weight.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> term = relaxed.wrap_around(relaxed.Term(lambda key, image: image.sum(), weight=2.0))
        >>> float(term.misfit(jax.random.key(0), np.eye(8, dtype="float32"))), term.weight  # no voxel is lost
        (8.0, 2.0)
    """
    check_term("term", term)
    return Term(Partial(_rolled, term), term.weight)


def _rolled(term: Term, key: PRNGKeyArray, image: Relaxed) -> Float[Array, ""]:
    shift_key, own_key = jax.random.split(key)
    shift = jax.random.randint(shift_key, (image.ndim,), 0, np.array(image.shape, np.int32), jnp.int32)
    sides = zip(shift, image.shape, strict=True)
    for axis, (by, side) in enumerate(sides):
        order = (jnp.arange(side, dtype=jnp.int32) + by) % side
        image = lax.optimization_barrier(jnp.take(image, order, axis, mode="clip", unique_indices=True))
    return term.misfit(own_key, image)


def match(descriptor: Callable[[Relaxed], Any], reference: Image, *, weight: float = 1.0) -> Term:
    """Make a term that matches any descriptor, which is any figure that you can measure on an image.

    With the descriptor D, which sees both images rounded by `harden`,

        misfit = mean of (D(image) − D(reference))²

    If D returns several arrays, their means are added up.

    Args:
        descriptor: any JAX function from a float32 image, 1 for pore and 0 for matrix, to an array or a
            pytree of arrays. It needs a gradient.
        reference: the rock, as a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore, or a
            boolean one.
        weight: the factor of this term in the loss.

    Returns:
        A `Term`, whose misfit is a scalar in the descriptor's unit squared.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> stripes = np.indices((64, 64))[0] % 2 == 0  # S is 2 along y, and 0 along x
        >>> term, key = relaxed.match(relaxed.specific_surface, stripes), jax.random.key(0)
        >>> float(term.misfit(key, stripes)), float(term.misfit(key, stripes.T))
        (0.0, 4.0)
    """
    of_type(descriptor, "descriptor", Callable, "a function of an image, such as `relaxed.specific_surface`")

    def misfit(wanted: Any, key: PRNGKeyArray, image: Relaxed) -> Float[Array, ""]:
        errors = jax.tree.map(lambda a, b: jnp.mean((a - b) ** 2), descriptor(harden(image)), wanted)
        return jnp.asarray(sum(jax.tree.leaves(errors)))

    return _term(Partial(misfit, descriptor(harden(as_relaxed(reference, "reference")))), weight)


def match_correlation(
    wanted: Float[ArrayLike, "*lags"], *, factor: int = 1, spread: float = 0.0, weight: float = 1.0
) -> Term:
    """Make a term that matches the correlation function G of the rounded image, in all directions.

    With the image's porosity φ, and a sum over the offsets r,

        misfit = φ (1 − φ) Σ w(r) (G(r) − wanted(r))²

    The weight w is proportional to 1 / (1 + |r|^(ndim − 1)), so that each distance counts about equally, and
    is scaled so that Σ w |wanted| = 1. Build the term outside jit.

    Args:
        wanted: G as `correlation` returns it, a cube (or square) of odd side. Offsets beyond the ball that
            fits inside it are ignored.
        factor: measure G on a grid so many times coarser, as `wanted` was.
        spread: blur the gradient over so many voxels, which keeps the pore walls smooth.
        weight: the factor of this term in the loss.

    Returns:
        A `Term`, whose misfit is a scalar without unit.

    Examples:
        >>> import jax
        >>> from skimage.data import binary_blobs
        >>> from jaxpore.models import relaxed
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> term = relaxed.match_correlation(relaxed.correlation(section, 8))
        >>> round(float(term.misfit(jax.random.key(0), section)), 6)
        0.0

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II A, defines G.
    """
    wanted = host_values(wanted, "wanted", np.float32)
    factor, spread = whole_number(factor, "factor", 1), real_number(spread, "spread", least=0)
    max_lag = max(wanted.shape, default=0) // 2
    if wanted.ndim not in (2, 3) or wanted.shape != (2 * max_lag + 1,) * wanted.ndim:
        raise InputError(
            f"{keyword('wanted')} has the shape {wanted.shape}. Give a cube of odd side, as `correlation` "
            "returns."
        )
    check_range(wanted, "wanted", -_FINITE, _FINITE, "Give G of an image that has both phases.")
    distance = np.linalg.norm(np.indices(wanted.shape) - max_lag, axis=0)
    shares = (distance <= max_lag) / (1 + distance ** (wanted.ndim - 1))
    if not (total := np.abs(shares * wanted).sum()):
        raise InputError(f"{keyword('wanted')} is 0 throughout. Give G as `correlation` returns it.")
    shares = np.float32(shares / total)

    def misfit(wanted: Array, shares: Array, key: PRNGKeyArray, image: Relaxed) -> Float[Array, ""]:
        _check_like(image, wanted.ndim, (max_lag + 1) * factor)
        rounded = coarsen(harden(spread_gradient(image, spread)), factor)
        porosity = mean(lax.stop_gradient(rounded))
        return porosity * (1 - porosity) * jnp.sum(shares * (correlation(rounded, max_lag) - wanted) ** 2)

    return _term(Partial(misfit, jnp.asarray(wanted), jnp.asarray(shares)), weight)


def match_bottlenecks(
    reference: Image, cell_size: int, *, factor: int = 1, spread: float = 0.0, weight: float = 1.0
) -> Term:
    """Make a term that matches the throats through which cells percolate, and so the rock's connectivity.

    A cell is a cube within the image, and its bottleneck is the lowest value on the best path across it; see
    `bottlenecks`. Each step draws cells at random, and sets each bottleneck b beside the reference's of the
    same rank, b_ref. This is the squared Wasserstein distance between the two distributions:

        misfit ∝ mean of (b − b_ref)²

    It is scaled by the share of the voxels that its gradient moves. Each axis is compared, and so is each
    cell's lowest axis, which decides whether the cell percolates along all of them (Λ_3). The term is
    jaxpore's own.

    Args:
        reference: the rock as a relaxed image [z, y, x] or [y, x], from `soften`.
        cell_size: the side of a cell, in voxels of the grid that `factor` gives.
        factor: look at both images on a grid so many times coarser.
        spread: blur the gradient over so many voxels of the full grid, so that it moves a throat and not one
            voxel.
        weight: the factor of this term in the loss.

    Returns:
        A `Term`, whose misfit is a scalar without unit.

    Examples:
        >>> import jax
        >>> from skimage.data import binary_blobs
        >>> from jaxpore.models import relaxed
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> soft, key = relaxed.soften(section, 1.0), jax.random.key(0)
        >>> misfit = jax.jit(relaxed.match_bottlenecks(soft, 5).misfit)
        >>> bool(misfit(key, soft) < misfit(key, 1 - soft))  # the rock beats its negative
        True

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II C, defines local
        percolation.
    """
    coarse, factor = coarsen(as_relaxed(reference, "reference"), factor), whole_number(factor, "factor", 1)
    cell_size, ndim = checked_cell_size(cell_size, coarse.shape), coarse.ndim
    width = real_number(spread, "spread", least=0) / factor

    def misfit(wanted: Array, key: PRNGKeyArray, image: Relaxed) -> Float[Array, ""]:
        _check_like(image, ndim, cell_size * factor)
        image = spread_gradient(coarsen(image, factor), width)
        corners = drawn_corners(
            key, image.shape, cell_size, math.prod(side // cell_size for side in image.shape)
        )
        found = _with_lowest(bottlenecks(image, corners, cell_size))
        moved = found.shape[1] * max(2 * math.pi * width**2, 1) ** (image.ndim / 2)
        return wasserstein(found, wanted) * (moved / image.size)

    return _term(Partial(misfit, _bottleneck_quantiles(coarse, cell_size)), weight)


def _with_lowest(found: Float[Array, "ndim cells"]) -> Float[Array, "rows cells"]:
    return jnp.concatenate([found, found.min(axis=0, keepdims=True)])


@functools.partial(jax.jit, static_argnames="cell_size")
def _bottleneck_quantiles(reference: Relaxed, cell_size: int) -> Float[Array, "rows quantiles"]:
    # Overlapping cells: one tiling has so few large ones that its quantiles would be mostly noise.
    voxels = min(8 * reference.size, 1 << 25)
    cells = int(np.clip(voxels // cell_size**reference.ndim, 256, 8192))
    corners = scattered_corners(reference.shape, cell_size, cells)
    return quantiles(_with_lowest(bottlenecks(reference, corners, cell_size)))


def match_patches(reference: Image, *, factor: int = 1, weight: float = 1.0) -> Term:
    """Make a term that matches the rock's texture, as it shows in patches, which are cubes of side 4.

    Each step reduces every patch to 16 weighted sums of its voxels, out of 256 that are fixed. It sets each
    sum s beside the reference's of the same rank, s_ref. This is a sliced Wasserstein distance, squared:

        misfit = mean of (s − s_ref)²

    Only the distributions of the sums are kept of the reference, so no piece of it can be copied. The choice
    of sums is jaxpore's own. Build the term outside jit.

    Args:
        reference: the rock as a relaxed image [z, y, x] or [y, x], from `soften`.
        factor: look at both images on a grid so many times coarser.
        weight: the factor of this term in the loss.

    Returns:
        A `Term`, whose misfit is a scalar without unit.

    Examples:
        >>> import jax
        >>> from skimage.data import binary_blobs
        >>> from jaxpore.models import relaxed
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> soft, key = relaxed.soften(section, 1.0), jax.random.key(0)
        >>> misfit = jax.jit(relaxed.match_patches(soft).misfit)
        >>> bool(misfit(key, soft) < misfit(key, 1 - soft))  # the rock beats its negative
        True
    """
    return patch_term(reference, factor, weight, lambda columns: columns)


def patch_term(reference: Image, factor: int, weight: float, each_place: Callable[[Array], Array]) -> Term:
    """`each_place` sees a row for each place in a patch, and may change its gradient."""
    coarse, factor = np.asarray(coarsen(as_reference(reference), factor)), whole_number(factor, "factor", 1)
    ndim = coarse.ndim

    def misfit(directions: Array, wanted: Array, key: PRNGKeyArray, image: Relaxed) -> Float[Array, ""]:
        _check_like(image, ndim, PATCH * factor)
        image = coarsen(image, factor)
        shift_key, direction_key = jax.random.split(key)
        # A small image is tiled several times, or its distributions would be noisy.
        shift_keys = jax.random.split(shift_key, int(np.clip(8192 * PATCH**image.ndim // image.size, 1, 16)))
        patches = jax.vmap(lambda key: tiled_patches(key, image, PATCH))(shift_keys)
        drawn = jax.random.randint(direction_key, (_DIRECTIONS_A_STEP - 2,), 2, _DIRECTIONS, jnp.int32)
        chosen = jnp.concatenate([jnp.arange(2, dtype=jnp.int32), drawn])
        columns = patches.reshape(-1, patches.shape[-1]).T
        found = projected(directions[chosen], each_place(columns))
        return wasserstein(found, wanted[chosen])

    directions, wanted = _patch_quantiles(coarse)
    return _term(Partial(misfit, jnp.asarray(directions), jnp.asarray(wanted)), weight)


def _patch_quantiles(reference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unit directions, and the quantiles of the reference's patches along each.

    The first two are a patch's mean and one voxel. The others are patches of high contrast, partly
    whitened: along random directions every rock's distribution is near a Gaussian, and tells little.
    """
    if min(reference.shape) < PATCH:
        raise InputError(
            f"a grid of shape {reference.shape} holds no patch. Give a larger reference, or reduce "
            f"{keyword('factor')}."
        )
    count = 1 << 16
    windows = np.lib.stride_tricks.sliding_window_view(reference, (PATCH,) * reference.ndim)
    patches = windows[tuple(scattered_corners(reference.shape, PATCH, count).T)].reshape(count, -1)
    patches = _in_16_bits(patches)
    contrast = np.cumsum(patches.var(axis=1) + 1e-12, dtype=float)
    picked = np.searchsorted(contrast, (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS * contrast[-1])
    average = patches.mean(axis=0)
    variances, modes = np.linalg.eigh(patches.T @ patches / count - np.outer(average, average))
    whitening = modes / np.sqrt(np.abs(variances) + 0.002 * variances.max() + 1e-12) @ modes.T
    directions = (patches[picked] - average) @ whitening
    directions[0], directions[1] = 1, np.arange(patches.shape[1]) == 0
    directions = _in_16_bits(directions / (np.linalg.norm(directions, axis=1, keepdims=True) + 1e-12))
    found = np.sort((directions @ patches.T).astype(np.float32), axis=1)
    return directions.astype(np.float32), found[:, 32::64]


def _in_16_bits(values: np.ndarray) -> np.ndarray:
    """Sums of their products are exact in float64, however BLAS shares them among its threads."""
    return np.round(values.astype(float) * 2**16) / 2**16
