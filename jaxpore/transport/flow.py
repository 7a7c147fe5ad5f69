"""The permeability: creeping flow through the pore voxels."""

import math
from functools import partial
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Float

from jaxpore.core.arguments import as_progress, switch
from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.feedback import Progress, no_progress
from jaxpore.core.images import Image
from jaxpore.measure.clusters import spanning_voxels
from jaxpore.transport.problem import checked_limits, checked_pore, on_voxels, stage_name, verdict
from jaxpore.transport.solver import minres
from jaxpore.transport.solver.network import cut
from jaxpore.transport.solver.stokes import open_faces, stokes


class Flow(NamedTuple):
    """The flow through a sample along one axis.

    Attributes:
        permeability: k in voxel². Zero for a sealed sample; infinite if there is no wall at all.
        residual: the estimated relative error of the flow, in the energy norm. That of k is about
            its square.
        converged: whether the residual met the tolerance.
        iterations: how many it took.
        pressure: on request; 1 at the inlet, 0 at the outlet, NaN outside the spanning pores.
        velocity: on request; at the voxel centres, for those pressures and unit viscosity.
            `velocity[i]` is the component along axis i.
    """

    permeability: float
    residual: float
    converged: bool
    iterations: int
    pressure: Float[np.ndarray, "*shape"] | None = None
    velocity: Float[np.ndarray, "ndim *shape"] | None = None


def permeability(
    image: Image,
    axis: Axis,
    *,
    side_walls: bool = False,
    fields: bool = False,
    tolerance: float = 1e-3,
    max_iterations: int = 1000,
    progress: Progress = no_progress,
) -> Flow:
    """Solve Stokes' equations in the pore space, for a pressure drop across `axis`.

    The fluid sticks to the faces of the solid voxels. On each end face the pressure is uniform and the
    flow is normal to it. The side faces are sealed and free of friction. Every face is then a mirror
    plane, so the result is that of an endless medium of mirrored copies. As with `formation_factor`,
    this cannot stand inside `jit`, `vmap` or `grad`.

    Args:
        image: True for pore, 3-D or 2-D. A mask is refused.
        axis: the direction of the flow, as a letter or a number.
        side_walls: let the fluid stick to the side faces too, as to the sleeve of a core holder.
        fields: also return the pressure and the velocity of each voxel.
        tolerance: the residual to reach. The default gives k of a sandstone to five digits.
        max_iterations: stop after so many, with a notice and `converged` False.
        progress: called now and then with the share that is done.
    """
    image = checked_pore(image)
    axis, progress = axis_index(axis, image.ndim), as_progress(progress)
    tolerance, max_iterations = checked_limits(tolerance, max_iterations)
    side_walls, fields = switch(side_walls, "side_walls"), switch(fields, "fields")
    pore = spanning_voxels(image, axis)
    if not pore.any() or (pore.all() and not side_walls):
        flow = Flow(math.inf if pore.any() else 0.0, 0.0, True, 0)
        if not fields:
            return flow
        velocity = np.zeros((pore.ndim, *pore.shape), np.float32)
        velocity[axis] = flow.permeability
        return flow._replace(pressure=np.full(pore.shape, np.nan, np.float32), velocity=velocity)

    stage = stage_name("Permeability", axis, image.ndim)
    progress(stage, 0.0)
    system, guess = stokes(pore, axis, side_walls)
    solution = minres.solve(system, guess, tolerance, max_iterations, partial(progress, stage))
    # Under a unit pressure drop, the dissipated power equals the flow rate.
    darcy = solution.power * image.shape[axis] ** 2 / image.size if solution.power > 0 else math.nan
    flow = Flow(darcy, solution.residual, verdict(stage, solution, tolerance), solution.iterations)
    if not fields:
        return flow
    velocities, pressures = jax.device_get(system.split(solution.values))
    del system  # several times the size of the fields
    return flow._replace(
        pressure=on_voxels(pressures, pore, np.nan) + 0.5, velocity=_centred(velocities, pore, axis)
    )


def _centred(velocities: np.ndarray, pore: np.ndarray, axis: int) -> np.ndarray:
    """The mean of each voxel's two faces, for each component."""
    centred = np.empty((pore.ndim, *pore.shape), np.float32)
    for normal in range(pore.ndim):
        faces = open_faces(pore, normal, axis)
        component = on_voxels(velocities, faces, 0)
        centred[normal] = (cut(component, normal, 0, -1) + cut(component, normal, 1, None)) / 2
        velocities = velocities[np.count_nonzero(faces) :]
    return centred
