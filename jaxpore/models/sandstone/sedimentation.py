"""Spheres dropped one by one onto a bed."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, PRNGKeyArray

from jaxpore.core.arguments import as_progress, one_of, one_or_several, real_number
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress
from jaxpore.core.pace import Pace
from jaxpore.models.inputs import check_key
from jaxpore.models.sandstone.grains import Grains
from jaxpore.models.sandstone.rolling import nearest_image, settle
from jaxpore.models.sandstone.sizes import GrainSizes, check_sizes

Environment = Literal["low-energy", "high-energy"]

_HOLLOWS = 8  # tried for each grain in a high-energy environment
_PATCH = 4  # points of the surface map along a patch's side, which is about a grain's diameter
_LAYERS = 100  # after each of which the deposition can pause, to show its progress
_SECONDS_A_GRAIN = 3e-4  # on one core, roughly


class _Bed(NamedTuple):
    """A bed in the making. `surface` is the height at which a typical grain would land, on a grid."""

    deposited: Any
    grains: Grains
    surface: Any


def deposit(
    key: PRNGKeyArray,
    sizes: GrainSizes,
    extent: Sequence[float],
    *,
    environment: Environment = "low-energy",
    progress: Progress = no_progress,
) -> Grains:
    """Drop spherical grains one by one, each rolling until it rests, until their bed fills a box.

    The bed is periodic in y and x, and z points up. Its floor is rough, since a flat one would order the
    grains in layers. Each grain meets the floor at its own height, between 0 and one mean diameter. Can stand
    inside `jit` and `vmap` over `key`.

    Args:
        key: a random key, as from `jax.random.key(0)`. The same key gives the same bed.
        sizes: the `GrainSizes` to draw from, in voxels.
        extent: the height and the two widths of the box, (z, y, x), in voxels. Each width is at least three
            of the largest grains.
        environment: in a "low-energy" one a grain falls at a random spot, and rolls to the next local
            minimum. In a "high-energy" one it is tried in the eight deepest hollows of the whole surface, and
            stays in the lowest, which packs the bed more tightly.
        progress: a function of a stage's name and its finished share, as from `jaxpore.progress_bar`.

    Returns:
        The `Grains`, as float32 in voxels. Their arrays are longer than needed, and the spare rows have
        radius 0.

    Examples:
        >>> import jax
        >>> from jaxpore.models import sandstone
        >>> bed = sandstone.deposit(jax.random.key(0), sandstone.log_normal_sizes(8, 0), (16, 32, 32))
        >>> sorted(set(bed.radii.tolist())), bool(bed.centres[:, 0].max() > 16)
        ([0.0, 4.0], True)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III B.
        Bakke and Øren (1997), SPE Journal 2, 136.
    """
    check_key(key)
    check_sizes(sizes)
    one_of(environment, "environment", get_args(Environment))
    progress = as_progress(progress)
    extent = tuple(real_number(side, "extent", above=0) for side in one_or_several(extent, "extent"))
    if not (len(extent) == 3 and min(extent[1:]) >= 3 * sizes.diameters[-1]):
        raise InputError(
            f"a bed of {keyword('extent', extent)} cannot hold grains {sizes.diameters[-1]:.3g} voxels "
            "across. Give it a height, and two widths of three of the largest grains."
        )
    diameter, capacity = sizes.mean(3) / sizes.mean(2), bed_capacity(sizes, extent)
    add_grains = partial(
        _add_grains,
        key,
        (sizes.diameters / 2).astype(np.float32),
        sizes.shares.cumsum().astype(np.float32),
        np.array(extent[1:], np.float32),
        np.float32(diameter),
        high_energy=environment == "high-energy",
    )
    bed = _Bed(
        np.int32(0),
        Grains(np.zeros((capacity, 3), np.float32), np.zeros(capacity, np.float32)),  # type: ignore[arg-type]
        np.zeros([_PATCH * math.ceil(side / diameter) for side in extent[1:]], np.float32),
    )
    top = extent[0] + diameter
    if progress is no_progress:
        return jax.block_until_ready(add_grains(bed, np.float32(top))).grains
    pace, layers = Pace(_SECONDS_A_GRAIN * capacity / _LAYERS), 0
    progress("Depositing grains", 0.0)
    while layers < _LAYERS:
        more = min(pace.begin(), _LAYERS - layers)
        layers += more
        bed = jax.block_until_ready(add_grains(bed, np.float32(layers / _LAYERS * top)))
        pace.end(more)
        progress("Depositing grains", layers / _LAYERS)
    return bed.grains


def bed_capacity(sizes: GrainSizes, extent: Sequence[float]) -> int:
    """More grains than the bed needs: enough to fill 80 % of it and of a generous loose top."""
    volume = (extent[0] + 3 * sizes.diameters[-1]) * extent[1] * extent[2]
    return math.ceil(0.8 * volume / (math.pi / 6 * sizes.mean(3)))


@partial(jax.jit, static_argnames="high_energy")
def _add_grains(
    key: PRNGKeyArray,
    class_radii: Float[Array, " classes"],
    cumulative_shares: Float[Array, " classes"],
    period: Float[Array, "2"],
    diameter: Float[Array, ""],
    bed: _Bed,
    height: Float[Array, ""],
    *,
    high_energy: bool,
) -> _Bed:
    """Go on until the whole surface is at `height` or above."""
    capacity = len(bed.grains.radii)
    draws = jax.random.uniform(key, (4 * capacity,), jnp.float32).reshape(capacity, 4)
    spacing = period / np.array(bed.surface.shape, np.float32)
    grid_y, grid_x = (spacing[axis] * np.arange(bed.surface.shape[axis], dtype=np.float32) for axis in (0, 1))

    def add_grain(bed: _Bed) -> _Bed:
        count, grains, surface = bed
        chance = draws[count]
        radius = class_radii[jnp.sum(cumulative_shares[:-1] <= chance[0], dtype=jnp.int32)]
        drop = partial(settle, grains, period, radius=radius, floor=diameter * chance[1])
        if high_energy:
            rests = jax.vmap(drop)((_deepest_hollows(surface) + chance[2:] - 0.5) * spacing)
            centre = rests[lax.argmin(rests[:, 0], 0, jnp.int32)]
        else:
            centre = drop(chance[2:] * period)

        y, x = nearest_image(grid_y - centre[1], period[0]), nearest_image(grid_x - centre[2], period[1])
        rise = (radius + diameter / 2) ** 2 - y[:, None] ** 2 - x**2
        surface = jnp.maximum(surface, jnp.where(rise > 0, centre[0] + jnp.sqrt(jnp.abs(rise)), 0))
        grains = Grains(grains.centres.at[count].set(centre), grains.radii.at[count].set(radius))
        return _Bed(count + 1, grains, surface)

    return lax.while_loop(
        lambda bed: (bed.deposited < capacity) & (bed.surface.min() < height), add_grain, bed
    )


def _deepest_hollows(surface: Float[Array, "y x"]) -> Float[Array, "hollows 2"]:
    """The lowest grid point of each of the lowest patches. One a patch, so that the hollows differ."""
    rows, columns = (side // _PATCH for side in surface.shape)
    patches = surface.reshape(rows, _PATCH, columns, _PATCH).swapaxes(1, 2).reshape(rows * columns, -1)
    _, patch = lax.top_k(-patches.min(axis=1), _HOLLOWS)
    point = lax.argmin(patches[patch], 1, jnp.int32)
    y, x = patch // columns * _PATCH + point // _PATCH, patch % columns * _PATCH + point % _PATCH
    return jnp.stack([y, x], axis=1).astype(jnp.float32)
