"""Kirchhoff's law on the voxels that conduct, between electrodes or around a periodic image."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxpore.measure.kernels.arrays import take
from jaxpore.transport.solver import iteration
from jaxpore.transport.solver.laplacian import Vector, dot, padded
from jaxpore.transport.solver.minres import MINRES
from jaxpore.transport.solver.multigrid import Multigrid, multigrid
from jaxpore.transport.solver.network import Network, lattice, stretched
from jaxpore.transport.wrapping import anchors

_ELECTRODE_CONDUCTANCE = 2  # half a voxel away


class Circuit(NamedTuple):
    """A network of voxels, and what drives a current through it.

    Attributes:
        inverse: the network's operator, and its approximate inverse.
        electrodes: the potential that each voxel's ground is tied to.
        drives: for each axis, the drop from each voxel to the next at zero potential. None is for none.
    """

    inverse: Multigrid
    electrodes: Vector
    drives: tuple[Vector, ...] | None = None

    def apply(self, potential: Vector) -> Vector:
        return self.inverse.operator(potential)

    def precondition(self, residual: Vector) -> Vector:
        return self.inverse(residual)

    def drops(self, potential: Vector) -> list[Vector]:
        """Along each axis, from each voxel to the next; 0 if there is none."""
        drops = [potential - take(potential, table) for table in self.inverse.operator.neighbours[::2]]
        return drops if self.drives is None else list(map(jnp.add, drops, self.drives))

    def currents(self, potential: Vector) -> list[tuple[Vector, Vector]]:
        """Along each axis, the current into each voxel from the one behind, and on to the one ahead."""
        operator, found = self.inverse.operator, []
        for axis, drop in enumerate(self.drops(potential)):
            onward = drop if operator.conductances is None else operator.conductances[2 * axis] * drop
            behind = operator.neighbours[2 * axis + 1]
            alone = behind == jnp.arange(behind.size, dtype=behind.dtype)
            found.append((jnp.where(alone, 0, take(onward, behind)), onward))
        return found

    def residual(self, potential: Vector) -> Vector:
        ground = self.inverse.operator.ground
        if self.drives is None:
            return ground * self.electrodes - self.apply(potential)
        gains = (into - onward for into, onward in self.currents(potential))
        return sum(gains, ground * (self.electrodes - potential))

    def power(self, potential: Vector) -> iteration.Scalar:
        """Σ conductance · drop²: all terms are positive, and the solution makes it least."""
        operator, squares = self.inverse.operator, map(jnp.square, self.drops(potential))
        if operator.conductances is not None:
            squares = map(jnp.multiply, operator.conductances[::2], squares)
        return jnp.sum(sum(squares)) + dot(operator.ground, jnp.square(potential - self.electrodes))


def circuit(
    sites: np.ndarray,
    axis: int,
    conductivity: np.ndarray | None = None,
    spacing: Sequence[float] | None = None,
    periodic: bool = False,
) -> tuple[Circuit, Vector]:
    """The equations for the `sites` that carry current, and a start: a potential that falls evenly by 1.

    The electrodes are at ±1/2. If `periodic`, the unknown is what the potential has beyond that even fall.
    `conductivity` has one value for each site. Lengths are in a voxel's side along `axis`.
    """
    network, length = lattice(sites, periodic), sites.shape[axis]
    depth = network.positions[axis]
    first, last = (depth == 0).astype(np.float32), (depth == length - 1).astype(np.float32)
    if periodic:
        network.ground[anchors(sites, conductivity)] = 1
    else:
        network.ground[:] = _ELECTRODE_CONDUCTANCE * (first + last)
    if conductivity is not None:
        _put_in_series(network, conductivity)
    if spacing is not None:
        for side, bonds in zip(spacing, network.bonds, strict=True):
            bonds.conductances[:] *= (spacing[axis] / side) ** 2
        network = stretched(network, spacing)
    uniform = conductivity is None
    inverse = multigrid(network, unit=uniform and spacing is None, contrast=not uniform)
    if periodic:
        drive, zeros = np.zeros(network.size, np.float32), jnp.zeros(inverse.length, np.float32)
        drive[network.bonds[axis].tails] = 1 / length
        drives = tuple(padded(drive, inverse.length) if each == axis else zeros for each in range(sites.ndim))
        return Circuit(inverse, zeros, drives), jnp.zeros_like(zeros)
    linear = 0.5 - (depth.astype(np.float32) + 0.5) / length
    return Circuit(inverse, padded((first - last) / 2, inverse.length)), padded(linear, inverse.length)


def _put_in_series(network: Network, conductivity: np.ndarray) -> None:
    """A bond is the halves of two voxels, one behind the other: their harmonic mean."""
    network.ground[:] *= conductivity
    for tails, heads, conductances in network.bonds:
        conductances[:] = 2 / (1 / conductivity[tails] + 1 / conductivity[heads])


@jax.jit
def _rebased(system: Circuit, potential: Vector) -> tuple[Vector, tuple[Vector, ...]]:
    """The electrodes and drives of the circuit whose unknown is what `potential` still lacks."""
    return system.electrodes - potential, tuple(system.drops(potential))


def polish(
    system: Circuit, solution: iteration.Solution, goal: float, max_iterations: int
) -> tuple[Circuit, iteration.Solution, Vector]:
    """Go on to the residual `goal`. Returns the last circuit, its solution, and the whole potential.

    Within a good conductor that lies in a poor one, the drops are below float32's rounding of the potential.
    So the drops found so far become the drives of a new circuit, whose small solution has digits to spare.
    """
    potential, best = solution.values, np.inf
    while goal < solution.residual < best / 2 and solution.iterations < max_iterations:
        best, spent = solution.residual, solution.iterations
        system = Circuit(system.inverse, *_rebased(system, solution.values))
        solution = iteration.solve(
            MINRES, system, jnp.zeros_like(potential), goal, max_iterations - spent, lambda _: None
        )
        solution = solution._replace(iterations=spent + solution.iterations)
        potential += solution.values
    return system, solution, potential


@jax.jit
def current_density(
    system: Circuit, potential: Vector, sides: Float[Array, " axes"], axis: int
) -> tuple[Float[Array, " axes"], Vector]:
    """At the voxels' centres: its sum along each axis, and its size in each voxel."""
    # At both electrodes the current runs forward.
    at_ends = jnp.abs(system.inverse.operator.ground * (potential - system.electrodes))
    parts = [
        sides[along] * (into + onward + (along == axis) * at_ends) / 2
        for along, (into, onward) in enumerate(system.currents(potential))
    ]
    return jnp.stack([jnp.sum(part) for part in parts]), jnp.sqrt(sum(map(jnp.square, parts)))
