"""The permeability: creeping flow through the pore voxels."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxpore.core.arguments import as_progress, one_of, switch
from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress
from jaxpore.core.images import Image
from jaxpore.measure.clusters import spanning_voxels
from jaxpore.transport.problem import checked_limits, checked_pore, checked_spacing, stage_name, verdict
from jaxpore.transport.solver import minres
from jaxpore.transport.solver.staggered import Faces, Medium, StaggeredGrid
from jaxpore.transport.solver.stokes import stokes
from jaxpore.transport.solver.walls import SCHEMES
from jaxpore.transport.wrapping import wrapping_voxels


class Flow(NamedTuple):
    """The flow through a sample along one axis.

    Attributes:
        permeability: k in voxel². Zero for a sealed sample; infinite if there is no wall at all.
        residual: the estimated relative error of the flow, in the energy norm. That of k is about
            its square.
        converged: whether the residual met the tolerance.
        iterations: how many it took.
        pressure: on request; 1 at the inlet, 0 at the outlet, NaN outside the spanning pores.
        velocity: on request; the mean over each voxel, for those pressures and unit viscosity.
            `velocity[i]` is the component along axis i.
    """

    permeability: float
    residual: float
    converged: bool
    iterations: int
    pressure: Float[np.ndarray, "*shape"] | None = None
    velocity: Float[np.ndarray, "ndim *shape"] | None = None


class PeriodicFlow(NamedTuple):
    """The flow through a periodic medium, under a mean gradient of pressure along one axis.

    It has the fields of `Flow`, and one more. The spanning pores are those that wind around the axis, and
    the pressure falls by 1 over a period.

    Attributes:
        column: the mean velocity along each array axis for a unit gradient, which is that column of the
            permeability tensor. `permeability` is its entry for the axis itself.
    """

    permeability: float
    residual: float
    converged: bool
    iterations: int
    pressure: Float[np.ndarray, "*shape"] | None
    velocity: Float[np.ndarray, "ndim *shape"] | None
    column: tuple[float, ...]


def permeability(
    image: Image,
    axis: Axis,
    *,
    side_walls: bool = False,
    periodic: bool = False,
    spacing: Sequence[float] | None = None,
    scheme: str = "corrected",
    fields: bool = False,
    tolerance: float = 1e-3,
    max_iterations: int = 1000,
    progress: Progress = no_progress,
) -> Flow | PeriodicFlow:
    """Solve Stokes' equations in the pore space, for a pressure drop across `axis`.

    The fluid sticks to the faces of the solid voxels. On each end face the pressure is uniform and the
    flow is normal to it. The side faces are sealed and free of friction. Every face is then a mirror
    plane, so the result is that of an endless medium of mirrored copies. As with `formation_factor`,
    this cannot stand inside `jit`, `vmap` or `grad`.

    Args:
        image: True for pore, 3-D or 2-D. A mask is refused.
        axis: the direction of the flow, as a letter or a number.
        side_walls: let the fluid stick to the side faces too, as to the sleeve of a core holder.
        periodic: join each face to the opposite one instead. The result is then a `PeriodicFlow`.
        spacing: the sides of a voxel along each array axis. k comes in the square of their unit.
        scheme: "corrected" weighs the faces beside a wall, so that k is near its limit on a finer grid.
            "plain" is the usual staggered grid, whose k is too high in narrow throats.
        fields: also return the pressure and the velocity of each voxel.
        tolerance: the residual to reach. The default solves the scheme's equations for k to five digits.
        max_iterations: stop after so many, with a notice and `converged` False.
        progress: called now and then with the share that is done.
    """
    image = checked_pore(image)
    axis, progress = axis_index(axis, image.ndim), as_progress(progress)
    tolerance, max_iterations = checked_limits(tolerance, max_iterations)
    side_walls, periodic = switch(side_walls, "side_walls"), switch(periodic, "periodic")
    sides, scheme = checked_spacing(spacing, image.ndim), one_of(scheme, "scheme", SCHEMES)
    fields = switch(fields, "fields")
    if periodic and side_walls:
        raise InputError(
            f"a periodic medium has no sides to stick to. Leave out {keyword('side_walls')} or "
            f"{keyword('periodic')}."
        )
    pore = wrapping_voxels(image, axis) if periodic else spanning_voxels(image, axis)
    if not pore.any() or (pore.all() and not side_walls):
        flow = _without_solving(pore, axis, fields)
    else:
        # The flow's axis comes first, so that all axes share compiled code. Lengths are in the finest side.
        order, unit = [axis, *(other for other in range(pore.ndim) if other != axis)], min(sides)
        pore = np.ascontiguousarray(pore.transpose(order))
        medium = Medium(tuple(sides[each] / unit for each in order), scheme, periodic, side_walls)
        stage = stage_name("Permeability", axis, image.ndim)
        progress(stage, 0.0)
        system, rest = stokes(pore, medium)
        solution = minres.solve(system, rest, tolerance, max_iterations, partial(progress, stage))
        grid, (velocity, pressure) = system.grid, solution.values
        del system  # several times the size of the fields

        # Under a unit drop of pressure, the dissipated power equals the flow rate.
        length, back = len(pore) * sides[axis], np.argsort(order)
        darcy = solution.power * length**2 / pore.size if solution.power > 0 else math.nan
        centred, totals = _centred(grid, velocity)
        totals, kept = jax.device_get((totals, (pressure, centred) if fields else ()))
        column = [float(total) * unit * length / pore.size for total in totals[back]]
        column[axis] = darcy
        converged = verdict(stage, solution, tolerance)
        flow = PeriodicFlow(
            darcy, solution.residual, converged, solution.iterations, None, None, tuple(column)
        )
        del grid, velocity, solution
        if fields:
            flow = _with_fields(flow, pore, axis, kept[0], [unit * kept[1][row] for row in back])
    return flow if periodic else Flow(*flow[:-1])


def _without_solving(pore: np.ndarray, axis: int, fields: bool) -> PeriodicFlow:
    """A sealed sample lets nothing through, and one without a wall any amount."""
    column = tuple(math.inf if along == axis and pore.any() else 0.0 for along in range(pore.ndim))
    flow = PeriodicFlow(column[axis], 0.0, True, 0, None, None, column)
    if not fields:
        return flow
    velocity = np.zeros((pore.ndim, *pore.shape), np.float32)
    velocity[axis] = flow.permeability
    return flow._replace(pressure=np.full(pore.shape, np.nan, np.float32), velocity=velocity)


@jax.jit
def _centred(grid: StaggeredGrid, velocity: Faces) -> tuple[Faces, Float[Array, " ndim"]]:
    """The mean flux of each voxel's two faces, for each component, and its sum over the voxels."""
    flux = grid.flux(velocity)
    means = grid.if_inside((flux + grid.upper(flux)) / 2)
    return means, means.sum(axis=1)


def _with_fields(
    flow: PeriodicFlow, pore: np.ndarray, axis: int, pressures: np.ndarray, components: list[np.ndarray]
) -> PeriodicFlow:
    """`pore` has the flow's axis first, and the fields get it back in its place."""
    shape = np.moveaxis(pore, 0, axis).shape
    pressure, velocity = np.full(shape, np.nan, np.float32), np.zeros((pore.ndim, *shape), np.float32)
    counts = np.count_nonzero(pore.reshape(len(pore), -1), axis=1)
    linear = np.repeat(1 - (np.arange(len(pore), dtype=np.float32) + 0.5) / len(pore), counts)
    np.moveaxis(pressure, axis, 0)[pore] = linear + pressures[: linear.size]
    for field, values in zip(velocity, components, strict=True):
        np.moveaxis(field, axis, 0)[pore] = values[: linear.size]
    return flow._replace(pressure=pressure, velocity=velocity)
