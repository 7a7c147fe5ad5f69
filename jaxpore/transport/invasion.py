"""Drainage: the pore that a non-wetting fluid invades as its pressure rises, by balls in the throats."""

import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

from jaxpore.core.arguments import is_traced, switch
from jaxpore.core.axes import Axis, axis_letter, axis_names
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image
from jaxpore.core.values import host_values
from jaxpore.measure.clusters import outer_layers
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.arrays import counting, share, shifted, take, unfused
from jaxpore.measure.kernels.basins import (
    Heights,
    Passes,
    crossing_level,
    find_basins,
    flooding_levels,
    highest_in_basins,
)
from jaxpore.measure.kernels.covering import covered_by_balls
from jaxpore.measure.kernels.distances import FAR
from jaxpore.measure.kernels.runs import Words, bit_counts, pack
from jaxpore.measure.pore_size_distribution import LARGEST_RADIUS, ball_room, ball_squares

_RADII_PER_OCTAVE = 6
Turns = UInt32[Array, "bits *lines words"]
"""The place in the radii, from 1, at which each voxel is invaded, with packed words for each of its bits."""


class Invasion(NamedTuple):
    """The pore that is invaded at each radius of the throats, as `drainage` finds it in JAX arrays.

    Attributes:
        radii: falling, in voxels; float32 of shape (radii,).
        invaded: the number of pore voxels that are invaded at each radius; int32 of shape (radii,).
        saturation: their share of the pore, or NaN without pore; float32 of shape (radii,).
        breakthrough_radius: for each array axis, the largest radius in voxels at which the centres of the
            balls join its two faces; float32 of shape (3,) or (2,). It is exact, and not from `radii`. It is
            NaN if the sample is sealed, and infinite if it has no matrix.
        invasion_radius: on request, the radius in voxels at which each voxel is invaded, as float32 of the
            image's shape; otherwise None. It is 0 for pore that never is, and NaN for all else.
    """

    radii: Float[Array, " radii"]
    invaded: Int[Array, " radii"]
    saturation: Float[Array, " radii"]
    breakthrough_radius: Float[Array, " axes"]
    invasion_radius: Float[Array, "*shape"] | None = None


def drainage(
    image: Image, radii: ArrayLike | None = None, inlet: Axis = "all", *, field: bool = False
) -> Invasion:
    """Invade the pore with ever smaller balls, as mercury does at ever higher pressures.

    A ball of radius r is the voxels less than r from its centre. It holds no matrix, and may reach out of the
    sample. Invaded is what the balls cover whose centres are joined to the inlet through such centres, face
    to face, and what a larger radius had invaded. So

        saturation(r) = pore voxels that are invaded at r / all pore voxels

    The defending fluid is never trapped. `jaxpore.drain` turns the radii into pressures.

    Works inside `jit` and `vmap` if `radii` are given, though it is much faster outside, where it can size
    its lists to the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`. A
            mask is honoured.
        radii: a list in voxels, in any order. By default six to each doubling, from 1 to beyond the largest
            pore.
        inlet: "all" for the whole surface of the sample, or an axis for the first face across it.
        field: also give the `invasion_radius` of each voxel.

    Returns:
        An `Invasion`, with the falling radii in voxels, the saturation at each, and the radius at which the
        fluid breaks through along each axis.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import transport
        >>> slit = np.zeros((16, 16, 16), bool)
        >>> slit[:, :, 4:12] = True  # a slit 8 voxels wide, with φ = 1/2
        >>> found = transport.drainage(slit, [5, 4, 1], inlet="z")
        >>> found.saturation.tolist(), found.breakthrough_radius.tolist()  # the second along z, y and x
        ([0.0, 1.0, 1.0], [4.0, 4.0, nan])

    References:
        PoreSpy's `simulations.drainage` is a method of the same kind. Its balls are as large as each centre
        allows, so its curve is not quite ours.
    """
    field, (pore, mask) = switch(field, "field"), on_device(image)
    _, found, turns = invade(pore, mask, radii, inlet)
    return found._replace(invasion_radius=radius_field(turns, pore, found.radii)) if field else found


def invade(
    pore: Pore, mask: Mask, radii: ArrayLike | None, inlet: Axis
) -> tuple[np.ndarray, Invasion, Turns]:
    """`drainage` without its field. The radii come first in all their digits."""
    face = axis_letter(inlet, pore.ndim, "inlet", ["all"])
    falling = None if radii is None else checked_radii(radii)
    room = ball_room(pore, mask)
    if is_traced(room):
        if falling is None:
            raise InputError(
                f"inside jit or vmap, the image cannot choose the radii. Give {keyword('radii')}."
            )
    else:
        widest = int(room.max())
        room = room.astype(np.min_scalar_type(widest))  # the bytes set the time
        falling = _ladder(widest, max(pore.shape)) if falling is None else falling
    squares, faces = ball_squares(falling), np.array([face == name for name in axis_names(pore.ndim)])
    largest = 2 ** math.ceil(math.log2(max(falling[0], 16)))  # so that few values are compiled for
    entry, crossing = _entry_squares(room, mask, *find_basins(room), squares, faces)
    turns, invaded, saturation = _cover(pore, entry, squares, largest)
    return falling, Invasion(jnp.asarray(falling, jnp.float32), invaded, saturation, crossing), turns


def checked_radii(radii: ArrayLike) -> np.ndarray:
    """Falling, and each once."""
    values = host_values(radii, "radii", float)
    if values.ndim > 1 or not values.size or not np.all((values > 0) & (values <= LARGEST_RADIUS)):
        raise InputError(
            f"{keyword('radii')} cannot be used. Give a list of radii in voxels, from above 0 to "
            f"{LARGEST_RADIUS:,}."
        )
    return np.unique(values)[::-1]


def _ladder(largest_square: int, longest_side: int) -> np.ndarray:
    """The roots of whole squares, at which alone the balls change, cut off after three decimals."""
    steps = np.arange(_RADII_PER_OCTAVE * math.log2(LARGEST_RADIUS))
    squares = np.unique(np.round(4 ** (steps / _RADII_PER_OCTAVE)))
    end = longest_side**2 if largest_square >= FAR**2 else largest_square
    return np.floor(1000 * np.sqrt(squares[: np.searchsorted(squares, end, "right") + 1][::-1])) / 1000


@jax.jit
def _entry_squares(
    room: Heights,
    mask: Mask,
    basins: Int[Array, "*shape"],
    passes: Passes,
    squares: Int[Array, " radii"],
    inlet: Bool[Array, " axes"],
) -> tuple[Heights, Float[Array, " axes"]]:
    """For each voxel the largest square at which it is an invaded centre; and the breakthrough radii."""

    def on_face(axis: int, layer: Array) -> Array:
        cut = partial(lax.dynamic_index_in_dim, index=layer, axis=axis)
        return highest_in_basins(cut(room), cut(basins), passes)

    box = outer_layers(room.shape, mask)
    faces = jnp.array([[on_face(axis, layer) for layer in box[axis]] for axis in range(room.ndim)])
    if mask is None:
        surface = faces.max(axis=(0, 1))
    else:
        enclosed = jnp.array([shifted(mask, axis, by) for axis in range(mask.ndim) for by in (-1, 1)]).all(0)
        surface = highest_in_basins(room * ~enclosed, basins, passes)
    entries = jnp.where(inlet.any(), faces[inlet.argmax(), 0], surface)
    crossing = lax.map(partial(crossing_level, passes), faces)
    radii = jnp.where(crossing < FAR**2, jnp.sqrt(crossing.astype(jnp.float32)), jnp.inf)
    levels = flooding_levels(passes, entries, squares)
    entry = jnp.minimum(room, take(levels.astype(room.dtype), basins))
    return entry, jnp.where(crossing > 0, radii, jnp.nan)


@partial(jax.jit, static_argnames="largest")
def _cover(
    pore: Pore, entry: Heights, squares: Int[Array, " radii"], largest: int
) -> tuple[Turns, Int[Array, " radii"], Float[Array, " radii"]]:
    words, bits = pack(pore), counting(len(squares).bit_length()).reshape(-1, *[1] * pore.ndim)
    widest = entry.max().astype(jnp.int32)

    def invade_at(state: tuple[Words, Turns], turn: Array) -> tuple[tuple[Words, Turns], Array]:
        (invaded, turns), square = state, squares[turn]

        def cover() -> Words:
            centres = unfused(pack, entry >= square.astype(entry.dtype))
            return covered_by_balls(centres, square, largest) & words & ~invaded

        is_news = (square <= widest) & (invaded != words).any() & ((turn == 0) | (square < squares[turn - 1]))
        new = lax.cond(is_news, cover, lambda: jnp.zeros_like(words))
        turns |= jnp.where((turn + 1) >> bits & 1, new, 0)
        return (invaded | new, turns), bit_counts(invaded | new).sum(dtype=jnp.int32)

    start = jnp.zeros_like(words), jnp.zeros((len(bits), *words.shape), jnp.uint32)
    (_, turns), invaded = lax.scan(invade_at, start, counting(len(squares)))
    return turns, invaded, share(invaded, bit_counts(words).sum(dtype=jnp.int32))


@jax.jit
def radius_field(turns: Turns, pore: Pore, radii: Float[Array, " radii"]) -> Float[Array, "*shape"]:
    places = jnp.arange(32, dtype=jnp.uint32)
    turn = sum((words[..., None] >> places & 1) << bit for bit, words in enumerate(turns))
    turn = jnp.reshape(turn, (*pore.shape[:-1], -1))[..., : pore.shape[-1]]
    return jnp.where(pore, take(jnp.pad(radii, (1, 0)), turn), jnp.nan)
