"""Known voxels: the bounds that they set on a relaxed image, a start that continues them, and a seam."""

import math
from collections.abc import Collection
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.tree_util import Partial
from jaxtyping import Array, Bool, Float
from scipy.special import ndtri

from jaxpore.core.boxes import Shape
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image, as_box
from jaxpore.measure.distance import distance_transform
from jaxpore.models.relaxed.descent import Loss, Term
from jaxpore.models.relaxed.images import Bounds, Relaxed, refine, shifting, soften
from jaxpore.models.relaxed.start import value_quantiles
from jaxpore.models.relaxed.sums import total

_RANGE = 1.0  # of the correction to a start, in correlation lengths
_DETAIL = 1.5  # and in voxels, on the finer grids
_SEAM, _SEAM_WEIGHT = 2.0, 0.4  # its width is in correlation lengths
_ENOUGH_NEW = 0.7  # of a tile's voxels
_SHALLOWER = 0.87  # beside unknown voxels, the nearest wall is often among them
_ROUNDS = 3.0  # times the root of the condition number


class Known(NamedTuple):
    """The voxels where `mask` is True are known, and `pore` is True at those of them that are pore."""

    pore: Bool[Any, "*shape"]
    mask: Bool[Any, "*shape"]


def as_known(known: Any, known_mask: Any, shape: Shape | None = None, on_host: bool = False) -> Known:
    if known is None or known_mask is None:
        raise InputError(f"{keyword('known')} and {keyword('known_mask')} go together. Give both.")
    pore = as_box(known, "a model", "known", on_host=on_host)
    mask = as_box(known_mask, "a model", "known_mask", on_host=on_host)
    for name, found in (("known", pore.shape), ("known_mask", mask.shape)):
        check_known_shape(name, found, shape or pore.shape)
    return Known(pore & mask, mask)


def check_known_shape(name: str, found: Shape, wanted: Shape) -> None:
    if found != wanted:
        raise InputError(
            f"{keyword(name)} has the shape {found}, and the new image {wanted}. Give it the same, "
            f"with {keyword('known_mask')} 0 wherever there is new rock to be made."
        )


def known_bounds(known: Image, known_mask: Image, width: float, *, periodic: bool = False) -> Bounds:
    """Find the limits that known voxels set on a relaxed image. A descent within them keeps those voxels.

    They are the least and the most that `soften(rock, width)` can be: the least if all unknown voxels are
    matrix, and the most if all are pore. So they also bind the neighbours of the known voxels. Works inside
    jit and vmap.

    Args:
        known: a boolean image [z, y, x] or [y, x], True for pore. It counts only within the mask.
        known_mask: a boolean array of the same shape, True where the rock is known.
        width: as in `soften`, the distance over which the values rise at a wall, in voxels.
        periodic: join each face to the opposite one.

    Returns:
        A pair of float32 arrays of that shape, with the lowest and the highest value of each voxel. Give it
        to `init`, `step` or `descend` as `bounds`.

    Examples:
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> y, x = np.indices((64, 64))
        >>> lowest, highest = relaxed.known_bounds(x >= 32, y < 8, 1.0)  # the first 8 rows are known
        >>> int((lowest > 0.5).sum()), int((highest < 0.5).sum())  # must be pore, must be matrix
        (256, 256)
    """
    pore, mask = as_known(known, known_mask)
    return soften(pore, width, periodic=periodic), soften(pore | ~mask, width, periodic=periodic)


class Nearness(NamedTuple):
    """Each voxel's distances to the nearest known matrix and known pore, and the correlation length."""

    to_matrix: Float[Array, "*shape"]
    to_pore: Float[Array, "*shape"]
    length: float
    periodic: bool

    @classmethod
    def of(cls, known: Known, length: float, periodic: bool) -> "Nearness":
        phases = known.mask & ~known.pore, known.pore
        to_matrix, to_pore = (distance_transform(~phase, periodic=periodic) for phase in phases)
        return cls(to_matrix, to_pore, length, periodic)

    def freedom(self) -> Float[Array, "*shape"]:
        """From 0 in the known voxels to 1 where the seam ends."""
        return jnp.minimum(jnp.minimum(self.to_matrix, self.to_pore) / np.float32(_SEAM * self.length), 1)

    def say(self) -> float:
        """The weight of a figure of the whole tile: 1, unless most of that is known.

        A few new voxels would be worn to shreds to make up for the accidents of the known ones.
        """
        new = np.count_nonzero(jnp.minimum(self.to_matrix, self.to_pore))
        return min(int(new) / self.to_pore.size / _ENOUGH_NEW, 1) ** 4

    def chances(self, porosity: float) -> Float[Array, "*shape"]:
        """To be pore. The new voxels have `porosity`, but near known ones those decide."""
        sway = jnp.minimum(1.25 * (1 - self.freedom()), 1)
        return sway * (1 + jnp.sign(self.to_matrix - self.to_pore)) / 2 + (1 - sway) * np.float32(porosity)

    def likely_pores(self, porosity: float) -> int:
        return round(np.sum(np.asarray(self.chances(porosity)), dtype=float))


def thinning_with(known: Known, lowest: Relaxed, usual: float, periodic: bool) -> float:
    """The porosity that a box loses on the grid of its `lowest` bound, where new rock loses the `usual`.

    Known voxels lose what they lose. If they were given the usual, the new ones would have to make up for it.
    """
    pore, mask = (np.asarray(refine(each, lowest.shape, periodic=periodic)) for each in known)
    return float(np.where(mask > 0.99, pore - (np.asarray(lowest) > 0.5), usual).mean(dtype=float))


def beside_known(
    loss: Loss, yielding: Collection[str], near: Nearness, porosity: float, shape: Shape
) -> Loss:
    """`loss` and a term for the seam, on a grid of this `shape`. The `yielding` terms get `near.say()`."""
    say = near.say()
    lighter = {name: Term(loss[name].misfit, say * loss[name].weight) for name in yielding}
    return {**loss, **lighter, "seam at the known voxels": match_seam(near, porosity, shape)}


def match_seam(near: Nearness, porosity: float, shape: Shape) -> Term:
    """Layer by layer on each side of the known voxels, the porosity is to pass from theirs to the rock's.

    The other terms are blind to so small a part of the image. `shape` is that of the grid.
    """
    distance, chances = (
        np.asarray(refine(each, shape, periodic=near.periodic))
        for each in (near.freedom(), near.chances(porosity))
    )
    last, facings = math.ceil(_SEAM * near.length * shape[0] / len(near.to_pore)), 2 * len(shape)
    depths = np.round(distance * last).astype(np.int32)
    inside = (depths > 0) & (depths < last)
    facing = np.zeros(shape, np.int32)
    slopes = np.stack([each[inside] for each in np.gradient(distance)])
    facing[inside] = np.concatenate([slopes, -slopes]).argmax(axis=0)
    layers, count = np.where(inside, depths * facings + facing, 0), last * facings
    sizes, pores = (np.bincount(layers.ravel(), each, count) for each in (None, chances.ravel()))
    # Neither the known voxels count, nor the far ones. An abrupt end would be a seam itself.
    weights = (np.arange(count) > 0) * np.minimum(2 * (1 - np.arange(count) // facings / last), 1) ** 2
    tables = map(np.float32, (pores, np.maximum(sizes, 1), weights))
    return Term(Partial(_seam_misfit, jnp.asarray(layers), *tables), _SEAM_WEIGHT)


def _seam_misfit(
    layers: Array, pores: Array, sizes: Array, weights: Array, key: Array, image: Relaxed
) -> Array:
    found = jnp.zeros(sizes.shape, jnp.int32).at[layers].add((image > 0.5).astype(jnp.int32))
    gaps, rounded = weights * (found.astype(jnp.float32) - pores) / sizes, shifting(image)
    # The counts are exact, and the second sum, which is 0, gives them a gradient.
    slope = total(2 * gaps[layers] * (rounded - lax.stop_gradient(rounded)))
    return (jnp.sum(sizes * gaps**2) + slope) / image.size


def continued(start: Relaxed, known: Known, near: Nearness, *, first: bool) -> Relaxed:
    """`start`, on any grid of the box, changed so that it runs smoothly into the known voxels.

    This is conditioning by kriging, in normal scores. Unlike a blend it keeps the variance, and so the
    porosity. After the `first` grid only details are left to mend.
    """
    depth, length, periodic = near.to_matrix - near.to_pore, near.length, near.periodic
    guess = jax.nn.sigmoid((depth - jnp.sign(depth) / 2) * np.float32(3 * _SHALLOWER / length))
    ratio = known.mask.shape[0] / len(start)
    guess, held = (refine(each, start.shape, periodic=periodic) for each in (guess, known.mask))
    reach = _RANGE * length / ratio if first else _DETAIL
    return _kriged(start, guess, held > 0.6 / ratio, reach, periodic)


@partial(jax.jit, static_argnames=("reach", "periodic"))
def _kriged(start: Relaxed, wanted: Relaxed, held: Array, reach: float, periodic: bool) -> Relaxed:
    """The correction e has the least |e − reach² ∇²e|², which is that of an exponential covariance."""
    values = value_quantiles(start)
    scores = np.float32(ndtri((np.arange(values.size) + 0.5) / values.size))
    own, theirs = (jnp.interp(each, values, scores) for each in (start, wanted))
    root = 1 + 4 * start.ndim * reach**2

    def stiffness(field: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        padded, inner = jnp.pad(field, 1, "wrap" if periodic else "edge"), (slice(1, -1),) * field.ndim
        sides = (slice(None, -2), slice(2, None))
        around = sum(
            padded[*inner[:axis], side, *inner[axis + 1 :]] for axis in range(field.ndim) for side in sides
        )
        return lax.optimization_barrier((field + reach**2 * (2 * field.ndim * field - around)) / root)

    # The heavy ball needs no inner products, whose last digits would depend on the number of cores.
    def improve(_: Array, pair: tuple[Array, Array]) -> tuple[Array, Array]:
        now, before = pair
        change = ((root - 1) / (root + 1)) ** 2 * (now - before) - (
            2 * root / (root + 1)
        ) ** 2 * 0.95 * stiffness(stiffness(now))
        return jnp.where(held, now, now + change), now

    first = jnp.where(held, theirs - own, 0)
    correction, _ = lax.fori_loop(jnp.int32(0), jnp.int32(_ROUNDS * root), improve, (first, first))
    return jnp.interp(own + correction, scores, values)
