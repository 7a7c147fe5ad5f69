"""Stokes' equations on every face of a relaxed image, along its first axis. The solid is a drag.

Each component of the velocity is stored on the lower faces of the voxels and of one more layer beyond the
outlet, so that all have one shape. The faces that do not exist, or lie in the sealed sides, stay at rest.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxpore.core.boxes import strides
from jaxpore.measure.kernels.arrays import counting
from jaxpore.transport.dense.cycle import Cycle, cycle
from jaxpore.transport.dense.grid import (
    Grid,
    Nodal,
    pairs,
    plain_grid,
    widened,
    within_halo,
)
from jaxpore.transport.dense.steady_state import Field
from jaxpore.transport.solver.iteration import Scalar, reciprocal
from jaxpore.transport.solver.laplacian import Vector, dot
from jaxpore.transport.solver.walls import face_weights

Velocity = Float[Array, "1 faces"]
Streaming = tuple[Velocity, Nodal]  # with the pressure

# A voxel with the pore share p drags by DRAG · (1 − p) / p.
DRAG = 4.0


class Brinkman(NamedTuple):
    """A u + G p = f and Gᵀ u = 0, for unit viscosity and a pressure of 1/2 on the inlet, −1/2 on the outlet.

    Attributes:
        friction: A, with one copy of the grid for each component.
        areas: of each component's faces; they multiply the differences in G.
    """

    friction: Grid
    areas: Float[Array, "ndim cells"]

    def pressed(self, force: Velocity, pressure: Nodal, inlet: float) -> Velocity:
        """`force` + G p − f, for the pressure `inlet` on the inlet and its negative on the outlet."""
        steps = strides(self.friction.shape)
        wide = widened(pressure[0], 0, steps[0], steps[0])
        if inlet:
            wide = wide.at[: steps[0]].set(inlet).at[-steps[0] :].set(-inlet)
        # XLA would not vectorise what it fuses into a stack.
        behind, normals = wide[: -steps[0]], counting(len(steps))[:, None]
        for normal, step in enumerate(steps[1:], 1):
            behind = jnp.where(normals == normal, wide[steps[0] - step : -step], behind)
        return (force.reshape(self.areas.shape) + self.areas * (wide[steps[0] :] - behind)).reshape(1, -1)

    def inflow(self, velocity: Velocity) -> Nodal:
        """Gᵀ u."""
        steps = strides(self.friction.shape)
        flows = map(jnp.multiply, self.areas, velocity.reshape(self.areas.shape))
        net = [
            flow[: -steps[0]] - flow[step:][: flow.size - steps[0]]
            for flow, step in zip(flows, steps, strict=True)
        ]
        return sum(net[1:], net[0])[None]

    def power(self, velocity: Velocity, pressure: Nodal) -> Scalar:
        """Twice the work of the pressure less the friction, which the solution makes stationary."""
        return -2 * dot(velocity, self.pressed(self.friction(velocity) / 2, pressure, 0.5))


def brinkman(pore: Field, dragging: Field) -> Brinkman:
    """The walls follow `pore` and the drag `dragging`, which is nowhere 0. The gradient tells them apart."""
    # Beyond each face of the sample lies its mirror image.
    widths = [(1, 2)] + [(1, 1)] * (pore.ndim - 1)
    pore, drag = (jnp.pad(field, widths, mode="edge") for field in (pore, DRAG * (1 - dragging) / dragging))
    networks, areas = zip(*(_component(pore, drag, normal) for normal in range(pore.ndim)), strict=True)
    return Brinkman(plain_grid(*networks), jnp.stack(areas))


def _component(pore: Field, drags: Field, normal: int) -> tuple[tuple[Field, list[Array]], Vector]:
    """The ground and the bonds of the velocity across `normal`, and the areas of its faces."""
    axes, shape = range(pore.ndim), tuple(side - 2 for side in pore.shape)

    area, walls = face_weights(partial(within_halo, pore), normal, (1.0,) * pore.ndim)
    drag = sum(within_halo(drags, [back * (axis == normal) for axis in axes]) for back in (-1, 0)) / 2

    depth, place = (lax.broadcasted_iota(jnp.int32, shape, axis) for axis in (0, normal))
    length = shape[0] - 1
    if normal == 0:
        # A face in the inlet or the outlet has half its fluid inside.
        volume = jnp.where((depth == 0) | (depth == length), 0.5, 1).astype(area.dtype)
        held = jnp.zeros_like(volume)
    else:
        # Flow across the axis rests on the sealed sides ahead, and on the end faces, half a voxel away.
        volume = ((depth < length) & (place > 0)).astype(area.dtype)
        ends = [(place == 1, 1), (place == shape[normal] - 1, 1), (depth == 0, 2), (depth == length - 1, 2)]
        held = volume * sum(jnp.where(there, bond, 0) for there, bond in ends)
    bonds = [jnp.minimum(*pairs(volume, axis)) for axis in axes]
    if normal == 0:
        bonds[0] = jnp.ones_like(bonds[0])
    return (volume * (walls + drag) + held, bonds), jnp.where(volume > 0, area, 0).ravel()


class Seepage(NamedTuple):
    """A `Brinkman` as an `iteration.System`, with the preconditioner of the direct solver.

    Attributes:
        viscous: the inverse of A.
        darcy: that of Gᵀ K G, where K is the flow that a unit force gives through each face.
        negligible: is added to the power that the residual is measured by.
    """

    equations: Brinkman
    viscous: Cycle
    darcy: Cycle
    negligible: Scalar

    def apply(self, values: Streaming, inlet: float = 0) -> Streaming:
        (velocity, pressure), equations = values, self.equations
        return equations.pressed(equations.friction(velocity), pressure, inlet), equations.inflow(velocity)

    def precondition(self, residual: Streaming) -> Streaming:
        force, inflow = residual
        return self.viscous(force), inflow / 2 + self.darcy(inflow)

    def residual(self, values: Streaming) -> Streaming:
        return jax.tree.map(jnp.negative, self.apply(values, 0.5))

    def power(self, values: Streaming) -> Scalar:
        return jnp.maximum(self.equations.power(*values), 0) + self.negligible


def seepage(equations: Brinkman, negligible: Scalar) -> Seepage:
    friction, areas = equations.friction, equations.areas.reshape(1, -1)
    viscous = cycle(friction, walled=True)
    # One cycle's estimate of the velocity need not even be positive, but the true one is at least this.
    mobility = areas * jnp.maximum(viscous(areas), areas * reciprocal(friction.diagonal()))
    along, *across = mobility.reshape(-1, *friction.shape)
    length = len(along) - 1
    ground = widened(along[:1], 0, 0, length - 1) + widened(along[-1:], 0, length - 1, 0)
    bonds = [along[1:-1], *(pairs(faces[:-1], normal)[1] for normal, faces in enumerate(across, 1))]
    return Seepage(equations, viscous, cycle(plain_grid((ground, bonds))), negligible)
