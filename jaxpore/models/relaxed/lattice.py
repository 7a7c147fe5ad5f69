"""Grain centres, one anywhere in each cell of a lattice, and each voxel's distances to the nearest."""

import itertools
import math
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, PRNGKeyArray, UInt32

from jaxpore.core.boxes import Shape, strides
from jaxpore.measure.kernels.arrays import pick

# No plane of the lattice lies near a plane of the image. If one did, the porosity would rise and fall with it
# from slice to slice, and the pores would line up along the axes.
_TURNS = {2: np.array([[4, 3], [-3, 4]]) / 5, 3: np.array([[2, 2, -1], [-1, 2, 2], [2, -1, 2]]) / 3}
_LEAST_PERIOD = 1.5  # cells


class Footprint(NamedTuple):
    """Where a grid lies in the whole box: its lowest corner, and the size of its voxels."""

    shape: Shape
    corner: Float[np.ndarray, " ndim"]
    voxel: Float[np.ndarray, " ndim"]


class Lattice(NamedTuple):
    """The part of a lattice that a grid sees.

    Attributes:
        names: a number for each cell of a box of them. Another grid, or a periodic copy, has the same.
        origin, steps: where in that box the grid's first voxel lies, and how far a voxel leads
            along each axis.
        strain: turns a distance in cells into one in the unstrained lattice.
    """

    names: UInt32[np.ndarray, "*cells"]
    origin: Float[np.ndarray, " ndim"]
    steps: Float[np.ndarray, "ndim ndim"]
    strain: Float[np.ndarray, "ndim ndim"]

    @classmethod
    def under(
        cls, grid: Footprint, spacing: np.ndarray, least_spacing: np.ndarray, period: Shape | None
    ) -> Self:
        """With a `period` it is strained to repeat. Its shapes do not depend on `spacing`."""
        ndim = len(grid.shape)
        to_cells = unstrained = _TURNS[ndim] / spacing
        spans = np.abs(_TURNS[ndim]) @ (grid.voxel * grid.shape / least_spacing)
        cells = np.moveaxis(np.indices([math.ceil(span) + ndim + 6 for span in spans]), 0, -1)
        if period is not None:
            repeats = np.round(unstrained * np.maximum(period, _LEAST_PERIOD * spacing))
            to_cells = repeats / period
        steps, origin = to_cells * grid.voxel, to_cells @ grid.corner
        first = np.floor(origin + np.minimum(steps * grid.shape, 0).sum(axis=1)) - 2
        cells = cells + first
        if period is not None:
            cells -= np.floor(cells @ np.linalg.inv(repeats).T + 1e-9) @ repeats.T
        names = cells.astype(np.int64) @ int(2 ** (32 / ndim) - 1) ** np.arange(ndim)
        strain = unstrained @ np.linalg.inv(to_cells)
        return cls(
            names.astype(np.uint32), *(each.astype(np.float32) for each in (origin - first, steps, strain))
        )


def centres_in_cells(key: PRNGKeyArray, lattice: Lattice) -> Float[Array, "ndim cells"]:
    def centre(name: Array) -> Array:
        return jax.random.uniform(jax.random.fold_in(key, name), lattice.origin.shape, jnp.float32)

    return jax.vmap(centre, out_axes=1)(jnp.ravel(lattice.names))


def grain_distances(key: PRNGKeyArray, lattice: Lattice, shape: Shape) -> tuple[Array, Array, Array]:
    """From each voxel to the three nearest centres, in cells. Only the neighbouring cells are searched."""
    ndim = len(shape)
    indices = jnp.ix_(*(jnp.arange(side, dtype=jnp.float32) for side in shape))
    position = [
        start + along for start, along in zip(lattice.origin, _times(lattice.steps, indices), strict=True)
    ]
    jumps = np.array(strides(lattice.names.shape), np.int32)
    cell = sum(along.astype(jnp.int32) * jump for along, jump in zip(position, jumps, strict=True))
    voxels = _times(lattice.strain, [along % 1 for along in position])
    centres = centres_in_cells(key, lattice)

    def visit(nearest: tuple[Array, Array, Array], offset: Array) -> tuple[tuple[Array, Array, Array], None]:
        neighbour = (cell + jnp.sum(offset * jumps, dtype=jnp.int32)).astype(jnp.uint32)
        places = lax.optimization_barrier(
            _times(lattice.strain, centres + offset[:, None].astype(jnp.float32))
        )
        gaps = (pick(place, neighbour) - voxel for place, voxel in zip(places, voxels, strict=True))
        return three_least(nearest, jnp.sqrt(sum(gap**2 for gap in gaps))), None

    offsets = jnp.array(list(itertools.product((-1, 0, 1), repeat=ndim)), jnp.int32)
    far = jnp.full(shape, jnp.inf, jnp.float32)
    return lax.scan(visit, (far, far, far), offsets)[0]


def three_least(so_far: tuple[Array, Array, Array], distance: Array) -> tuple[Array, Array, Array]:
    """In rising order, as they are `so_far`."""
    first, second, third = so_far
    return jnp.minimum(distance, first), distance.clip(first, second), distance.clip(second, third)


def _times(matrix: Any, fields: Any) -> list[Any]:
    return [sum(entry * field for entry, field in zip(row, fields, strict=True)) for row in matrix]
