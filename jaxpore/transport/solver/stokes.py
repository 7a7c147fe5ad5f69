"""Stokes' equations on the staggered grid: a pressure in each pore voxel, a velocity on each open face."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int

from jaxpore.measure.kernels.arrays import take
from jaxpore.transport.solver.laplacian import Vector, bucket, dot, padded, padded_indices
from jaxpore.transport.solver.minres import Scalar
from jaxpore.transport.solver.multigrid import Multigrid, multigrid
from jaxpore.transport.solver.network import (
    Bonds,
    Network,
    coordinates,
    cut,
    extended,
    lattice,
    numbering,
    side_by_side,
)


class Stokes(NamedTuple):
    """A u + G p = f and Gᵀ u = 0, for unit viscosity. A vector holds the velocities, then the pressures.

    Attributes:
        viscous: A, the friction between neighbouring velocities and with the walls, and its inverse.
        darcy: the inverse of Gᵀ K G, where K is the velocity that a unit force gives on each face.
        voxels: the voxel behind each face and the one ahead of it.
        faces: for each axis, the face behind each voxel and the one ahead of it.
        force: f, from a pressure of 1/2 on the inlet and −1/2 on the outlet.
    """

    viscous: Multigrid
    darcy: Multigrid
    voxels: tuple[Int[Array, " faces"], Int[Array, " faces"]]
    faces: tuple[tuple[Int[Array, " voxels"], Int[Array, " voxels"]], ...]
    force: Vector

    def split(self, values: Vector) -> tuple[Vector, Vector]:
        return values[: self.force.size], values[self.force.size :]

    def gradient(self, pressure: Vector) -> Vector:
        behind, ahead = self.voxels
        return take(pressure, ahead) - take(pressure, behind)

    def inflow(self, velocity: Vector) -> Vector:
        return sum(
            (take(velocity, behind) - take(velocity, ahead) for behind, ahead in self.faces), jnp.float32(0)
        )

    def apply(self, values: Vector) -> Vector:
        velocity, pressure = self.split(values)
        return jnp.concatenate(
            [self.viscous.operator(velocity) + self.gradient(pressure), self.inflow(velocity)]
        )

    def precondition(self, residual: Vector) -> Vector:
        """The pressure obeys Gᵀ A⁻¹ G, which acts as 1 within a pore and as Darcy's law between pores.

        The sum of the two inverses serves both ranges; the first alone is many times slower in rock.
        """
        force, inflow = self.split(residual)
        return jnp.concatenate([self.viscous(force), inflow / 2 + self.darcy(inflow)])

    def residual(self, values: Vector) -> Vector:
        velocity, pressure = self.split(values)
        force = self.force - self.gradient(pressure) - self.viscous.operator(velocity)
        return jnp.concatenate([force, -self.inflow(velocity)])

    def power(self, values: Vector) -> Scalar:
        """Twice the work of the pressure less the friction: the Lagrangian, stationary at the solution."""
        velocity, pressure = self.split(values)
        return dot(velocity, 2 * (self.force - self.gradient(pressure)) - self.viscous.operator(velocity))


def open_faces(pore: np.ndarray, normal: int, axis: int) -> np.ndarray:
    """The faces across `normal` that carry a velocity: between two pore voxels, or at an end of `axis`."""
    beside = extended(pore, normal, None if normal == axis else False)
    return cut(beside, normal, 0, -1) & cut(beside, normal, 1, None)


def _friction(pore: np.ndarray, normal: int, axis: int, side_walls: bool) -> tuple[Network, np.ndarray]:
    """The viscous network of one component of the velocity, and the volume of fluid around each face."""
    faces = open_faces(pore, normal, axis)
    network = lattice(faces)
    volume = np.ones(network.size, np.float32)
    if normal == axis:
        volume[np.isin(network.positions[axis], (0, pore.shape[axis]))] = 0.5
    bonds = list(network.bonds)
    for along in range(pore.ndim):
        sticks_beyond = along != normal and (side_walls or along == axis)
        closed = extended(~faces, along, sticks_beyond).view(np.uint8)
        walls = (cut(closed, along, 0, -2) + cut(closed, along, 2, None))[faces]
        # The fluid rests one voxel away straight ahead, and half a voxel away to the side.
        if along == normal:
            network.ground[:] += walls
        else:
            network.ground[:] += 2 * volume * walls
            bonds[along] = bonds[along]._replace(conductances=volume[bonds[along].tails])
    return network._replace(bonds=tuple(bonds)), volume


_cycle = jax.jit(Multigrid.__call__)


def _viscous(pore: np.ndarray, axis: int, side_walls: bool) -> tuple[Multigrid, np.ndarray]:
    """A with its inverse, and K: roughly the flow through each face for a unit drop of pressure."""
    parts = [_friction(pore, normal, axis, side_walls) for normal in range(pore.ndim)]
    network, volume = side_by_side([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    del parts
    viscous, diagonal = multigrid(network, unit=True), network.diagonal()
    del network
    velocity = np.asarray(_cycle(viscous, padded(volume, viscous.length)))[: volume.size]
    # The true K is at least 1 / diagonal; one cycle's estimate of it need not even be positive.
    return viscous, np.maximum(velocity / volume, 1 / diagonal)


def _voxels_of_faces(pore: np.ndarray, normal: int, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """The number of the voxel behind each open face across `normal` and ahead of it; −1 outside."""
    faces, voxels = open_faces(pore, normal, axis), extended(numbering(pore), normal, -1)
    return cut(voxels, normal, 0, -1)[faces], cut(voxels, normal, 1, None)[faces]


def stokes(pore: np.ndarray, axis: int, side_walls: bool) -> tuple[Stokes, Vector]:
    """The equations for spanning `pore`, and fluid at rest under a linear pressure to start from."""
    viscous, mobility = _viscous(pore, axis, side_walls)
    positions = coordinates(pore)
    count = positions[0].size
    length = bucket(count)

    ground, bonds, faces, pairs, first = np.zeros(count, np.float32), [], [], [], 0
    for normal in range(pore.ndim):
        behind, ahead = _voxels_of_faces(pore, normal, axis)
        last = first + behind.size
        links, at_end = Bonds(behind, ahead, mobility[first:last]), (behind < 0) | (ahead < 0)
        np.add.at(ground, np.maximum(behind[at_end], ahead[at_end]), links.conductances[at_end])
        bonds.append(links.where(~at_end))
        # A voxel lies ahead of its lower face and behind its upper one. The spare last column is outside.
        table = np.full((2, count + 1), -1, np.int32)
        table[0, ahead] = table[1, behind] = np.arange(first, last, dtype=np.int32)
        lower, upper = (padded_indices(row[:-1], length, viscous.length) for row in table)
        faces.append((lower, upper))
        pairs.append((behind, ahead))
        first = last

    behind, ahead = map(np.concatenate, zip(*pairs, strict=True))
    system = Stokes(
        viscous,
        darcy=multigrid(Network(positions, ground, tuple(bonds))),
        voxels=(
            padded_indices(behind, viscous.length, length),
            padded_indices(ahead, viscous.length, length),
        ),
        faces=tuple(faces),
        force=padded(np.float32(0.5) * ((behind < 0) | (ahead < 0)), viscous.length),
    )
    linear = 0.5 - (positions[axis].astype(np.float32) + 0.5) / pore.shape[axis]
    return system, padded(np.pad(linear, (viscous.length, 0)), viscous.length + length)
