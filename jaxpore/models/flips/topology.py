"""What a flip does to the topology, from the 3 × 3 × 3 voxels around it.

These come as the bits of a number, in storage order. Pore connects through faces, and matrix through
corners too, as in `measure.minkowski_functionals`.
"""

import functools
import itertools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int, UInt32

Surroundings = UInt32[Array, " voxels"]

_LONGEST_PATH = 8  # steps through the matrix around a voxel


class Effect(NamedTuple):
    """That of flipping each voxel.

    Attributes:
        at_wall: whether it may flip at all. Pore must have matrix at a face. Matrix may touch pore at an edge
            or a corner alone, as the specks at the tip of a wedge do.
        lone: whether it has no pore at any face, and so is a speck or would be one.
        rise: of the Euler characteristic χ.
        simple: whether the topology stays as it is.
    """

    at_wall: Bool[Array, " voxels"]
    lone: Bool[Array, " voxels"]
    rise: Int[Array, " voxels"]
    simple: Bool[Array, " voxels"]


def offsets(ndim: int) -> Int[np.ndarray, "bits ndim"]:
    return np.array(list(itertools.product((-1, 0, 1), repeat=ndim)), np.int32)


def _bits(chosen: Bool[np.ndarray, " bits"]) -> np.uint32:
    return np.uint32(np.sum(1 << np.flatnonzero(chosen)))


def effect(around: Surroundings, ndim: int) -> Effect:
    """A flip is simple if χ stays and the matrix around it is in one piece (Lee, Kashyap and Chu, 1994)."""
    steps = np.abs(offsets(ndim)).sum(axis=1)
    is_pore, faces = around & _bits(steps == 0) > 0, _bits(steps == 1)
    gain = _euler_gain(around, ndim)
    return Effect(
        at_wall=jnp.where(is_pore, around & faces != faces, around != 0),
        lone=around & faces == 0,
        rise=jnp.where(is_pore, -gain, gain),
        simple=(gain == 0) & _in_one_piece(~around & _bits(steps > 0), ndim),
    )


def _euler_gain(around: Surroundings, ndim: int) -> Int[Array, " voxels"]:
    """Of χ, if the middle voxel turns pore: 1, less its pairs, plus its squares, less its cubes."""
    all_offsets, gain = offsets(ndim), jnp.zeros(around.shape, jnp.int32)
    for corner in all_offsets:
        spanned = _bits(((all_offsets == corner) | (all_offsets == 0)).all(axis=1) & all_offsets.any(axis=1))
        gain += (-1) ** int(np.count_nonzero(corner)) * (around & spanned == spanned).astype(jnp.int32)
    return gain


def _in_one_piece(voxels: Surroundings, ndim: int) -> Bool[Array, " voxels"]:
    def grown(reached: Array, axis: int) -> Array:
        line, by = offsets(ndim)[:, axis], 3 ** (ndim - 1 - axis)
        return reached | (reached & _bits(line < 1)) << by | (reached & _bits(line > -1)) >> by

    def spread(_: Array, reached: Array) -> Array:
        return functools.reduce(grown, range(ndim), reached) & voxels

    return lax.fori_loop(jnp.int32(0), jnp.int32(_LONGEST_PATH), spread, voxels & -voxels) == voxels
