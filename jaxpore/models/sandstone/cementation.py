"""Quartz cement: each grain grows to R = R0 + min(a ℓ^γ, ℓ).

ℓ is the distance from the grain's surface to the surface of its Voronoi polyhedron, along the ray from
its centre. The polyhedra are the radical ones: a point belongs to the grain with the least power
|x - c|² - R0². For equal grains that is the nearest centre. For unequal ones it puts the face through
their contact, where the plane halfway between the centres would cut the larger grain.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxpore.core.arguments import traceable_number
from jaxpore.models.inputs import checked_sides
from jaxpore.models.sandstone.grains import Grains, check_grains
from jaxpore.models.sandstone.sizes import GrainSizes, check_sizes

_BATCH = 8  # grains that one pass over a tile deals with


def cement_thresholds(
    grains: Grains, sizes: GrainSizes, shape: tuple[int, ...], *, growth_exponent: float = -0.6
) -> Float[Array, "z y x"]:
    """Find for each voxel the least amount of quartz cement that fills it.

    An amount a of cement grows each grain from its radius R0 to

        R = R0 + min(a ℓ^γ, ℓ)

    where ℓ is the room in that direction, from the grain's surface to the border of the space that is nearest
    to it (its Voronoi polyhedron, with faces through the grains' contacts). A voxel at a distance d from that
    surface therefore fills at a = d / ℓ^γ. So the pore space is `cement_thresholds(...) > a` for every a, and
    the a of a given porosity is a quantile. Can stand inside `jit`, `vmap` and `grad` over `grains`.

    Args:
        grains: the `Grains`, in the image's coordinates, in voxels.
        sizes: the `GrainSizes` that they were drawn from. The image is made tile by tile, each from the
            grains nearest to it, and the sizes say how many that must be.
        shape: the sides of the image in voxels, (Z, Y, X).
        growth_exponent: γ, from −5 to 5. Below 0 cement grows towards the throats, at 0 evenly, and above 0
            into the pore bodies.

    Returns:
        The amount a, for lengths in voxels, as float32 of this `shape`. It is 0 inside a grain.

    Examples:
        >>> import numpy as np
        >>> from jaxpore.models import sandstone
        >>> grain = sandstone.Grains(centres=np.zeros((1, 3)), radii=np.array([4.0]))
        >>> sizes = sandstone.log_normal_sizes(8, 0)
        >>> amounts = sandstone.cement_thresholds(grain, sizes, (1, 1, 8), growth_exponent=0)
        >>> amounts[0, 0].round(2).tolist()  # for γ = 0, the distance from the grain
        [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 3.0]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III B.
        Schwartz and Kimminau (1987), Geophysics 52, 1402.
    """
    check_grains(grains)
    check_sizes(sizes)
    shape = checked_sides(shape, least=1, ndims=[3])
    growth_exponent = traceable_number(growth_exponent, "growth_exponent", least=-5, most=5)
    diameter = sizes.mean(3) / sizes.mean(2)
    tile = tuple(min(side, 16 if diameter >= 20 else 8) for side in shape)
    # A ray leaves its polyhedron within about a radius of the voxel. The rest is a margin for chance.
    reach = math.hypot(*tile) / 2 + diameter / 2
    expected = 0.7 * np.sum(sizes.shares * (sizes.diameters + 2 * reach) ** 3) / sizes.mean(3)
    count = _BATCH * math.ceil((expected + 4 * math.sqrt(expected)) / _BATCH)
    return _thresholds(grains, jnp.float32(growth_exponent), shape=tuple(shape), tile=tile, count=count)


@partial(jax.jit, static_argnames=("shape", "tile", "count"))
def _thresholds(
    grains: Grains, exponent: Array, *, shape: tuple[int, ...], tile: tuple[int, ...], count: int
) -> Float[Array, "z y x"]:
    unused = (0, max(count - len(grains.radii), 0))
    centres = jnp.pad(grains.centres.T.astype(jnp.float32), ((0, 0), unused))
    radii = jnp.pad(grains.radii.astype(jnp.float32), unused)
    tiles = [-(-side // step) for side, step in zip(shape, tile, strict=True)]
    sides = np.array(tile, np.float32)
    middle = (sides - 1) / 2
    voxels = np.indices(tile, np.float32).reshape(3, -1) - middle[:, None]

    def one_tile(z: Array, y: Array, x: Array) -> Array:
        offsets = centres - (jnp.stack([z, y, x]) * sides + middle)[:, None]
        gaps = jnp.where(radii > 0, jnp.sqrt(_square(offsets)) - radii, jnp.inf)
        # Without the barrier XLA on a CPU fails to recognise top_k here, and sorts the whole list.
        closeness, nearest = lax.optimization_barrier(lax.top_k(-gaps, count))
        # An unused row of the list stands in as the nearest grain once more.
        nearest = jnp.where(closeness > -jnp.inf, nearest, nearest[0])
        return _in_tile(voxels, offsets[:, nearest], radii[nearest], exponent)

    z, y, x = (jnp.arange(number, dtype=jnp.float32) for number in tiles)
    one_row = jax.vmap(one_tile, (None, None, 0))
    rows = lax.map(lambda zy: one_row(zy[0], zy[1], x), (z.repeat(len(y)), jnp.tile(y, len(z))))
    image = rows.reshape(*tiles, *tile).transpose(0, 3, 1, 4, 2, 5).reshape(np.multiply(tiles, tile))
    return image[: shape[0], : shape[1], : shape[2]]


def _in_tile(
    voxels: Float[np.ndarray, "3 voxels"], centres: Float[Array, "3 grains"], radii: Array, exponent: Array
) -> Float[Array, " voxels"]:
    # Without the |x|² that all grains share, the power is linear in x.
    planes = jnp.concatenate([-2 * centres, (_square(centres) - radii**2)[None]]).T

    def power(plane: Array, points: Any) -> Array:
        return plane[0] * points[0] + plane[1] * points[1] + plane[2] * points[2] + plane[3]

    def over_grains(update: Callable[[Any, Array, Array], Any], state: Any) -> Any:
        def batch(index: Array, state: Any) -> Any:
            first = index.astype(jnp.int32) * _BATCH
            # Fused into the loop over voxels, a dynamic slice would keep that from being vectorised.
            some = lax.optimization_barrier(lax.dynamic_slice_in_dim(planes, first, _BATCH))
            for k in range(_BATCH):
                state = update(state, some[k], first + k)
            return state

        return lax.fori_loop(0, len(radii) // _BATCH, batch, state)

    def claim(state: tuple[Array, Array], plane: Array, grain: Array) -> tuple[Array, Array]:
        least, owner = state
        candidate = power(plane, voxels)
        return jnp.minimum(candidate, least), jnp.where(candidate < least, grain, owner)

    start = (jnp.full(voxels.shape[1], jnp.inf, jnp.float32), jnp.zeros(voxels.shape[1], jnp.int32))
    least, owner = over_grains(claim, start)
    centre, radius = lax.optimization_barrier(([along[owner] for along in centres], radii[owner]))

    def approach_face(way: Array, plane: Array, _: Array) -> Array:
        # A neighbour's excess of power falls linearly along the ray, and is 0 on the face that they share.
        excess = power(plane, centre) + _square(centre) + radius**2
        apart = excess > 1e-2 * radius**2
        left = (power(plane, voxels) - least) / jnp.where(apart, excess, 1)
        return jnp.maximum(way, jnp.where(apart, 1 - left, 0))

    # The share of its way from the centre to the polyhedron that the ray has gone at the voxel.
    way = over_grains(approach_face, jnp.full_like(least, 1e-4))
    # Values that are dropped in the end are kept finite all the same, or the gradient would be NaN.
    square = _square([voxel - along for voxel, along in zip(voxels, centre, strict=True)])
    distance = jnp.sqrt(jnp.maximum(square, 1e-12))
    depth = distance - radius
    room = jnp.where(depth > 0, jnp.maximum(distance / way - radius, depth), 1)
    return jnp.where(depth > 0, depth * jnp.exp(-exponent * jnp.log(room)), 0)


def _square(vectors: Any) -> Array:
    return vectors[0] ** 2 + vectors[1] ** 2 + vectors[2] ** 2
