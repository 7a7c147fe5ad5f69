"""The staggered grid of a pore space: each voxel has a pressure, and a velocity on each of its lower faces.

So one set of neighbour tables serves all of them. The flow runs along axis 0. Unless the image is periodic,
a copy of the last layer follows it, whose lower faces are the outlet.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int, UInt32

from jaxpore.measure.kernels.arrays import pick, unfused
from jaxpore.transport.solver.laplacian import Vector, bucket
from jaxpore.transport.solver.network import cut, numbering
from jaxpore.transport.solver.walls import Offset, StepWeights, face_weights

Faces = Float[Array, "ndim voxels"]

_CLOSED = -100.0  # below any friction, and so A need not read the areas


class Medium(NamedTuple):
    """All that sets the equations, but for the image. `spacing` has a voxel's sides, in its shortest."""

    spacing: tuple[float, ...]
    scheme: str
    periodic: bool = False
    side_walls: bool = False
    steps: StepWeights = StepWeights()


class StaggeredGrid(NamedTuple):
    """The operators of Stokes' equations, for a unit volume and unit viscosity.

    Attributes:
        behind, ahead: each voxel's neighbour along each axis. Where there is none, it is the last entry,
            which is padding, and always at rest.
        area: the share of a face that carries its velocity; 0 if it is closed.
        friction: with walls and mirrors, beyond that with a neighbour at rest; `_CLOSED` for a closed face.
        reach: 1 / the side of a voxel, along each axis.
        inlet, outlet: the voxels of the inlet come before the first, and the copies from the second on.
    """

    behind: UInt32[Array, "ndim voxels"]
    ahead: UInt32[Array, "ndim voxels"]
    area: Faces
    friction: Faces
    reach: Float[Array, " ndim"]
    inlet: Int[Array, ""]
    outlet: Int[Array, ""]

    def along_flow(self) -> Bool[Array, "ndim voxels"]:
        return lax.broadcasted_iota(np.int32, self.behind.shape, 0) == 0

    def volume(self) -> Faces:
        """Of the fluid around each face. Half of it lies outside at the inlet and the outlet."""
        voxel = lax.broadcasted_iota(np.int32, self.behind.shape, 1)
        at_end = self.along_flow() & ((voxel < self.inlet) | (voxel >= self.outlet))
        return jnp.where(at_end, np.float32(0.5), np.float32(1))

    def if_open(self, values: Faces) -> Faces:
        return jnp.where(self.friction > _CLOSED, values, 0)

    def if_inside(self, values: Array) -> Array:
        return jnp.where(lax.iota(np.int32, values.shape[-1]) < self.outlet, values, 0)

    def drag(self, velocity: Faces) -> Faces:
        """A u. Differences are taken first, or the rounding of a diagonal would brake a wide channel."""
        along, first, *others = (
            reach**2 * (2 * velocity - (pick(velocity, behind) + pick(velocity, ahead)))
            for reach, behind, ahead in zip(self.reach, self.behind, self.ahead, strict=True)
        )
        return self.if_open(self.friction * velocity + along + self.volume() * sum(others, first))

    def diagonal(self) -> Faces:
        """That of A; negative for a closed face."""
        return self.friction + 2 * (self.reach[0] ** 2 + self.volume() * jnp.sum(self.reach[1:] ** 2))

    def gradient(self, pressure: Vector) -> Faces:
        """G p."""
        return self.reach[:, None] * self.area * (pressure - pick(pressure, self.behind))

    def flux(self, velocity: Faces) -> Faces:
        """The mean velocity over each whole face."""
        return self.area * velocity

    def upper(self, values: Faces) -> Faces:
        """The values on each voxel's upper faces."""
        return jnp.stack([pick(row, ahead) for row, ahead in zip(values, self.ahead, strict=True)])

    def inflow(self, flux: Faces) -> Vector:
        """Gᵀ u, from its `flux`."""
        first, *others = (
            reach * (row - pick(row, ahead))
            for reach, row, ahead in zip(self.reach, flux, self.ahead, strict=True)
        )
        return self.if_inside(sum(others, first))


def evenly(function: Callable[[], Array]) -> Array:
    """`unfused`, with the rows of its result cut in halves: XLA shares out whole rows among a CPU's cores."""
    shape = jax.eval_shape(function).shape
    return unfused(lambda: function().reshape(-1, shape[-1] // 2)).reshape(shape)


def with_outlet(pore: np.ndarray, periodic: bool) -> np.ndarray:
    """The voxels of the grid."""
    return pore if periodic else np.concatenate([pore, pore[-1:]])


def staggered_grid(pore: np.ndarray, medium: Medium) -> StaggeredGrid:
    sites = with_outlet(pore, medium.periodic)
    places = np.flatnonzero(np.pad(sites, 1))
    strides = np.cumprod([1, *(side + 2 for side in sites.shape[:0:-1])])[::-1]
    length = bucket(places.size)

    numbers = numbering(sites).view(np.uint32)
    np.minimum(numbers, length - 1, out=numbers)
    numbers = (
        np.pad(numbers, 1, "wrap") if medium.periodic else np.pad(numbers, 1, constant_values=length - 1)
    )
    tables = []
    for step in (-1, 1):
        table = np.full((pore.ndim, length), length - 1, np.uint32)
        for row, stride in zip(table, strides, strict=True):
            row[: places.size] = numbers.ravel()[places + step * stride]
        tables.append(jax.device_put(table))
    del numbers, table, row

    surroundings = np.zeros(length, np.uint32)
    surroundings[: places.size] = _surroundings(_with_halo(sites, medium), places, strides)
    inlet = 0 if medium.periodic else np.count_nonzero(pore[0])
    scalars = 1 / np.array(medium.spacing, np.float32), np.int32(inlet), np.int32(np.count_nonzero(pore))
    unknown = jax.device_put(np.float32(0))
    bare = StaggeredGrid(tables[0], tables[1], unknown, unknown, *jax.device_put(scalars))
    area, friction = _weights(bare, surroundings, medium._replace(periodic=False, side_walls=False))
    return bare._replace(area=area, friction=friction)


def _with_halo(sites: np.ndarray, medium: Medium) -> np.ndarray:
    """With one more layer all round: the opposite face, a mirror image, or a wall."""
    halo = np.pad(sites, 1, "wrap" if medium.periodic else "edge")
    for axis in range(1, sites.ndim) if medium.side_walls else ():
        cut(halo, axis, 0, 1)[...] = cut(halo, axis, -1, None)[...] = False
    return halo


def _surroundings(halo: np.ndarray, places: np.ndarray, strides: np.ndarray) -> np.ndarray:
    """The 3 × 3 × 3 voxels around each of the flat `places`, as the bits of a number, in storage order."""
    flat = halo.ravel().view(np.uint8)
    triples = flat[:-2] + 2 * flat[1:-1] + 4 * flat[2:]
    bits = np.zeros(places.size, np.uint32)
    for row, offset in enumerate(itertools.product((-1, 0, 1), repeat=halo.ndim - 1)):
        bits |= triples[places + (np.dot(offset, strides[:-1]) - 1)] * np.uint32(8**row)
    return bits


@partial(jax.jit, static_argnames="medium")
def _weights(
    grid: StaggeredGrid, surroundings: UInt32[Array, " voxels"], medium: Medium
) -> tuple[Faces, Faces]:
    """The areas and frictions of a `grid` that has none yet."""
    ndim, length = grid.behind.shape
    voxel, volume = lax.iota(np.int32, length), grid.volume()

    def pore_at(offset: Offset) -> Vector:
        bit = int(np.ravel_multi_index(np.add(offset, 1), (3,) * ndim))
        return (surroundings >> bit & 1).astype(np.float32)

    def mirrors(axis: int) -> Vector:
        """How many neighbours along `axis` are only mirror images."""
        unit = np.eye(ndim, dtype=int)[axis]
        behind, ahead = (table[axis] >= length - 1 for table in (grid.behind, grid.ahead))
        return behind * pore_at(tuple(-unit)) + ahead * pore_at(tuple(unit))

    areas, frictions = [], []
    for normal in range(ndim):
        area, friction = face_weights(pore_at, normal, medium.spacing, medium.scheme, medium.steps)
        # A mirror image moves as the face does, but for the flow across an end, which it reverses.
        for axis in range(1, ndim):
            friction -= grid.reach[axis] ** 2 * (axis != normal) * mirrors(axis)
        is_open = grid.behind[normal] < length - 1
        if normal == 0:
            friction = volume[0] * friction - grid.reach[0] ** 2 * mirrors(0)
            is_open |= voxel < grid.inlet
        else:
            at_outlet = (grid.ahead[0] >= grid.outlet.astype(np.uint32)) & (grid.ahead[0] < length - 1)
            friction += grid.reach[0] ** 2 * (mirrors(0) + at_outlet)
            is_open &= voxel < grid.outlet
        areas.append(jnp.where(is_open, area, 0))
        frictions.append(jnp.where(is_open, friction, _CLOSED))
    return jnp.stack(areas), jnp.stack(frictions)
