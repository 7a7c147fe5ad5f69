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
from jaxpore.core.feedback import Progress, no_progress
from jaxpore.core.images import Image
from jaxpore.core.memory import release_memory
from jaxpore.transport.problem import (
    carrying_voxels,
    check_sides,
    checked_limits,
    checked_pore,
    checked_spacing,
    on_voxels,
    stage_name,
    verdict,
)
from jaxpore.transport.solver import iteration
from jaxpore.transport.solver.bramble_pasciak import BRAMBLE_PASCIAK
from jaxpore.transport.solver.staggered import Faces, Medium, StaggeredGrid
from jaxpore.transport.solver.stokes import stokes
from jaxpore.transport.solver.walls import SCHEMES


class Flow(NamedTuple):
    """The flow through a sample along one axis, as `permeability` finds it.

    Attributes:
        permeability: k in voxel², or in the square of the unit of `spacing`. It is zero for a sealed sample,
            and infinite if there is no wall at all.
        residual: the estimated relative error of the flow, in the energy norm. That of k is about its square.
        converged: whether the residual met the tolerance.
        iterations: how many the solve took.
        pressure: on request, float32 of the image's shape, and otherwise None. It is 1 at the inlet, 0 at the
            outlet, and NaN outside the spanning pores.
        velocity: on request, float32 of shape (3, z, y, x) or (2, y, x), and otherwise None. It is the mean
            over each voxel, for those pressures and unit viscosity, and `velocity[i]` is the component along
            axis i. For m/s, multiply it by the unit of length in metres and the pressure drop in Pa, and
            divide by the viscosity in Pa·s.
    """

    permeability: float
    residual: float
    converged: bool
    iterations: int
    pressure: Float[np.ndarray, "*shape"] | None = None
    velocity: Float[np.ndarray, "ndim *shape"] | None = None


class PeriodicFlow(NamedTuple):
    """The flow through a periodic medium, under a mean gradient of pressure along one axis.

    It has the fields of `Flow`, and one more. The spanning pores are those that wind around the axis.

    Attributes:
        permeability: k in voxel², or in the square of the unit of `spacing`.
        residual: the estimated relative error of the flow, in the energy norm.
        converged: whether the residual met the tolerance.
        iterations: how many the solve took.
        pressure: on request, float32 of the image's shape, and otherwise None. It falls by 1 over a period,
            and is NaN outside the spanning pores.
        velocity: on request, float32 of shape (3, z, y, x) or (2, y, x), as in `Flow`.
        column: the mean velocity along each array axis for a unit gradient, which is that column of the
            permeability tensor, in the unit of k. `permeability` is its entry for the axis itself.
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
    """Solve for the slow flow through the pore space, under a pressure drop across an axis.

    The velocity u and the pressure P of a fluid with the viscosity η obey Stokes' equations, η∇²u = ∇P and
    ∇ · u = 0, which are solved on a staggered grid. If the drop ΔP drives the flow rate Q through a sample of
    length L and cross-section A, then Darcy's law gives the permeability

        k = η · Q · L / (A · ΔP)

    The fluid sticks to the faces of the solid voxels. On each end face the pressure is uniform and the flow
    is normal to it. The side faces are sealed and free of friction. Every face is then a mirror plane, so the
    result is that of an endless medium of mirrored copies. As with `formation_factor`, this cannot stand
    inside `jit`, `vmap` or `grad`; `effective_permeability` can.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, or a `Scan`. A mask is refused.
        axis: the direction of the flow, as "z", "y" or "x", or as the number of the array's axis.
        side_walls: let the fluid stick to the side faces too, as to the sleeve of a core holder.
        periodic: join each face to the opposite one instead. It excludes `side_walls`.
        spacing: the sides of a voxel along each array axis, in any unit. By default they are 1.
        scheme: "corrected" weighs the faces beside a wall by weights of our own, so that k is near its limit
            on a finer grid. "plain" is the usual staggered grid, whose k is too high in narrow throats.
        fields: also return the pressure and the velocity of each voxel.
        tolerance: the residual to reach, which is the estimated relative error of the flow. The default
            solves the scheme's equations for k to five digits.
        max_iterations: stop after so many, with a notice and `converged` False.
        progress: a callback, such as that of `jaxpore.progress_bar()`. It gets the name of the stage and the
            share of it that is done.

    Returns:
        A `Flow`, or with `periodic` a `PeriodicFlow`. Its `permeability` is in voxel², or in the square of
        the unit of `spacing`.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import transport
        >>> slit = np.zeros((16, 16, 16), bool)
        >>> slit[:, :, 4:12] = True  # a slit 8 voxels wide, with φ = 1/2
        >>> round(transport.permeability(slit, "z").permeability, 2)  # a slit of width h has k = φh² / 12
        2.67

    References:
        Bramble and Pasciak (1988), for the conjugate gradients that solve the equations.
    """
    image = checked_pore(image)
    axis, progress = axis_index(axis, image.ndim), as_progress(progress)
    tolerance, max_iterations = checked_limits(tolerance, max_iterations)
    side_walls, periodic = switch(side_walls, "side_walls"), switch(periodic, "periodic")
    sides, scheme = checked_spacing(spacing, image.ndim), one_of(scheme, "scheme", SCHEMES)
    fields = switch(fields, "fields")
    check_sides(side_walls, periodic)
    pore = carrying_voxels(image, axis, periodic)
    if not pore.any() or (pore.all() and not side_walls):
        flow = _without_solving(pore, axis, fields)
        return flow if periodic else Flow(*flow[:-1])

    # The flow's axis comes first, so that all axes share compiled code. Lengths are in the shortest side.
    order, unit = [axis, *(other for other in range(pore.ndim) if other != axis)], min(sides)
    pore = np.ascontiguousarray(pore.transpose(order))
    stage = stage_name("Permeability", axis, image.ndim)
    progress(stage, 0.0)
    system, rest = stokes(
        pore, Medium(tuple(sides[each] / unit for each in order), scheme, periodic, side_walls)
    )
    shape, bits = pore.shape, np.packbits(pore)
    del pore
    release_memory()  # the solve needs the most
    solution = iteration.solve(
        BRAMBLE_PASCIAK, system, rest, tolerance, max_iterations, partial(progress, stage)
    )
    ending = solution.residual, verdict(stage, solution, tolerance), solution.iterations
    # Under a unit drop of pressure, the dissipated power equals the flow rate.
    length, back = shape[0] * sides[axis], np.argsort(order)
    darcy = solution.power * length**2 / image.size if solution.power > 0 else math.nan
    if not (periodic or fields):
        return Flow(darcy, *ending)

    centred, totals = _centred(system.grid, solution.values.velocity)
    totals, kept = jax.device_get((totals, (solution.values.pressure, centred) if fields else ()))
    del system, solution  # several times the size of the fields
    pressure, velocity = None, None
    if fields:
        pore = np.unpackbits(bits, count=image.size).view(bool).reshape(shape)
        pressure = _pressure(kept[0], pore, axis, periodic)
        velocity = np.zeros((pore.ndim, *image.shape), np.float32)
        for component, row in zip(velocity, back, strict=True):
            np.moveaxis(component, axis, 0)[pore] = unit * kept[1][row, : np.count_nonzero(pore)]
    if not periodic:
        return Flow(darcy, *ending, pressure, velocity)
    column = [float(total) * unit * length / image.size for total in totals[back]]
    column[axis] = darcy
    return PeriodicFlow(darcy, *ending, pressure, velocity, tuple(column))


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


def _pressure(additions: np.ndarray, pore: np.ndarray, axis: int, periodic: bool) -> np.ndarray:
    """From what each voxel adds to a linear fall. `pore` has the flow's axis first; the result does not."""
    additions = additions[: np.count_nonzero(pore)]
    pressure = on_voxels(additions - additions.mean() if periodic else additions, pore, np.nan)
    pressure.T[...] += 1 - (np.arange(len(pore), dtype=np.float32) + 0.5) / len(pore)
    return np.ascontiguousarray(np.moveaxis(pressure, 0, axis))
