"""Stokes' equations on the staggered grid, as a system to iterate on."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxpore.measure.kernels.arrays import unfused
from jaxpore.transport.solver.iteration import Scalar
from jaxpore.transport.solver.laplacian import Vector, dot
from jaxpore.transport.solver.staggered import (
    Faces,
    Medium,
    StaggeredGrid,
    evenly,
    staggered_grid,
    with_outlet,
)
from jaxpore.transport.solver.stokes_cycles import Cycles, cycles
from jaxpore.transport.wrapping import anchors

_WITHIN_PORES, _BETWEEN_PORES = 0.5, 1.5  # weights in the preconditioner, which set only the pace


class Motion(NamedTuple):
    """The unknowns, or the force and the inflow that remain of their equations."""

    velocity: Faces
    pressure: Vector


class Stokes(NamedTuple):
    """A u + G p = f and Gᵀ u = 0. f comes from a linear fall of pressure, and p is what adds to that."""

    grid: StaggeredGrid
    inverses: Cycles
    slope: Scalar

    def force(self) -> Faces:
        return self.slope * self.grid.area * self.grid.volume() * self.grid.along_flow()

    def resistance(self, motion: Motion) -> Faces:
        """A u + G p."""
        return evenly(lambda: self.grid.drag(motion.velocity) + self.grid.gradient(motion.pressure))

    def inflow(self, velocity: Faces) -> Vector:
        """Gᵀ u."""
        return unfused(lambda: self.grid.inflow(self.grid.flux(velocity)))

    def apply(self, motion: Motion) -> Motion:
        return Motion(self.resistance(motion), self.inflow(motion.velocity))

    def velocity_for(self, force: Faces) -> Faces:
        return self.inverses.velocity(self.grid, force)

    def pressure_for(self, inflow: Vector) -> Vector:
        """The pressure obeys Gᵀ A⁻¹ G, which acts as 1 within a pore and as Darcy's law between pores.

        The sum of the two inverses serves both ranges; the first alone is many times slower in rock.
        """
        return _WITHIN_PORES * inflow + _BETWEEN_PORES * self.inverses.pressure(self.grid, inflow)

    def precondition(self, residual: Motion) -> Motion:
        return Motion(self.velocity_for(residual.velocity), self.pressure_for(residual.pressure))

    def residual(self, motion: Motion) -> Motion:
        force, inflow = self.apply(motion)
        return Motion(self.force() - force, -inflow)

    def power(self, motion: Motion) -> Scalar:
        """Twice the work of the pressure less the friction: the Lagrangian, stationary at the solution."""
        grid, (velocity, pressure) = self.grid, motion
        return dot(
            velocity, unfused(lambda: 2 * (self.force() - grid.gradient(pressure)) - grid.drag(velocity))
        )


def stokes(pore: np.ndarray, medium: Medium) -> tuple[Stokes, Motion]:
    """The equations for a unit drop of pressure along axis 0 of spanning `pore`, and fluid at rest."""
    grid = staggered_grid(pore, medium)
    grounded = anchors(pore) if medium.periodic else np.zeros(0, int)
    inverses = cycles(grid, with_outlet(pore, medium.periodic), grounded)
    system = Stokes(grid, inverses, jnp.float32(1 / (len(pore) * medium.spacing[0])))
    return system, Motion(jnp.zeros_like(grid.area), jnp.zeros_like(inverses.around))
