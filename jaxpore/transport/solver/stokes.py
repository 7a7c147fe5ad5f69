"""Stokes' equations on the staggered grid, as a system for MINRES."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxpore.measure.kernels.arrays import unfused
from jaxpore.transport.solver.laplacian import Vector, dot
from jaxpore.transport.solver.minres import Scalar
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

    def apply(self, motion: Motion) -> Motion:
        grid, (velocity, pressure) = self.grid, motion
        force = evenly(lambda: grid.drag(velocity) + grid.gradient(pressure))
        return Motion(force, unfused(lambda: grid.inflow(grid.flux(velocity))))

    def precondition(self, residual: Motion) -> Motion:
        """The pressure obeys Gᵀ A⁻¹ G, which acts as 1 within a pore and as Darcy's law between pores.

        The sum of the two inverses serves both ranges; the first alone is many times slower in rock.
        """
        force, inflow = residual
        pressure = _WITHIN_PORES * inflow + _BETWEEN_PORES * self.inverses.pressure(self.grid, inflow)
        return Motion(self.inverses.velocity(self.grid, force), pressure)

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
