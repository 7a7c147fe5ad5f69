"""Spheres of many sizes, pushed apart in a periodic box until they jam.

Lengths are in grains: 1 is the Sauter diameter, which is 6 times the volume over the surface.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int, PRNGKeyArray
from scipy.spatial import KDTree
from scipy.special import ndtri

_SPREAD, _TAILS = 0.35, 0.02  # of the logarithm of the radii, and the share that is cut off at each end
_FILLING = 0.7  # a little more than fits, so that every grain is pressed
_NEIGHBOURS, _SEARCHES, _PUSHES = 48, 6, 25
_MOMENTUM, _RATE, _LEAST_CONTACTS = 0.85, 0.5, 4
_GOLDEN = (math.sqrt(5) - 1) / 2


class Packing(NamedTuple):
    """The grains, and what each keeps of chance for its shape.

    Attributes:
        strains: six normal deviates, for a symmetric matrix.
        decay: the square of a normal deviate in half of the grains, and 0 in the others.
        sides: of the box.
    """

    centres: Float[Array, "3 grains"]
    radii: Float[Array, " grains"]
    strains: Float[Array, "6 grains"]
    decay: Float[Array, " grains"]
    sides: Float[Array, " 3"]


def _radii(count: int) -> np.ndarray:
    """Quantiles, since a draw would change the rock from seed to seed by its few largest grains."""
    radii = np.exp(_SPREAD * ndtri(_TAILS + (1 - 2 * _TAILS) * (np.arange(count) + 0.5) / count))
    return radii * np.mean(radii**2) / np.mean(radii**3) / 2


def jammed(key: PRNGKeyArray, sides: Float[np.ndarray, " 3"]) -> Packing:
    """Soft spheres, moved down the gradient of their overlap. The host looks for their neighbours."""
    cubes = _FILLING * sides.prod() / (4 / 3 * math.pi)
    count = max(round(cubes / np.mean(_radii(1000) ** 3)), 4)
    radii = np.float32(_radii(count) * np.cbrt(cubes / np.sum(_radii(count) ** 3)))
    place_key, strain_key, decay_key = jax.random.split(key, 3)
    box = jnp.asarray(sides, jnp.float32)
    centres = jax.random.uniform(place_key, (3, count), jnp.float32) * box[:, None]
    speeds = jnp.zeros_like(centres)
    for _ in range(_SEARCHES):
        points = np.asarray(centres, float).T % sides
        nearest = KDTree(points, boxsize=sides).query(points, min(_NEIGHBOURS + 1, count))[1]
        centres, speeds = _pushed(centres, speeds, radii, nearest[:, 1:].astype(np.int32), box)
    # Evenly over the sizes, for the same reason as the radii.
    lots = (float(jax.random.uniform(decay_key, (), jnp.float32)) + _GOLDEN * np.arange(count)) % 1
    decay = jnp.asarray(ndtri(lots.clip(0.5, 0.999)) ** 2, jnp.float32)
    strains = jax.random.normal(strain_key, (6, count), jnp.float32)
    return Packing(centres, jnp.asarray(radii), strains, decay, box)


def shortest(gaps: Array, sides: Array) -> Array:
    """The gaps to the nearest periodic images. The first axis is that of z, y and x."""
    sides = sides.reshape(3, *[1] * (gaps.ndim - 1))
    return gaps - sides * jnp.round(gaps / sides)


@jax.jit
def _pushed(
    centres: Array, speeds: Array, radii: Array, nearest: Int[Array, "grains neighbours"], sides: Array
) -> tuple[Array, Array]:
    def push(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        centres, speeds = state
        gaps = shortest(centres[:, :, None] - centres[:, nearest], sides)
        distances = jnp.sqrt((gaps**2).sum(axis=0)) + 1e-9
        overlaps = jnp.maximum(radii[:, None] + radii[nearest] - distances, 0)
        contacts = jnp.maximum((overlaps > 0).sum(axis=-1, dtype=jnp.float32), _LEAST_CONTACTS)
        speeds = _MOMENTUM * speeds + _RATE * (gaps * (overlaps / distances)).sum(axis=-1) / contacts
        return centres + speeds, speeds

    return lax.fori_loop(jnp.int32(0), jnp.int32(_PUSHES), push, (centres, speeds))
