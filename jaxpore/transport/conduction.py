"""The formation factor: Laplace's equation on the voxels that conduct."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from jaxtyping import ArrayLike, Float

from jaxpore.core.arguments import as_progress, switch
from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.feedback import Progress, no_progress
from jaxpore.core.images import Image
from jaxpore.core.stored_values import Conductivities
from jaxpore.transport.phases import checked_phases, conductivity_field
from jaxpore.transport.problem import (
    carrying_voxels,
    checked_limits,
    checked_pore,
    checked_spacing,
    on_voxels,
    stage_name,
    verdict,
)
from jaxpore.transport.solver import iteration
from jaxpore.transport.solver.circuit import circuit, current_density, polish
from jaxpore.transport.solver.minres import MINRES


class Conduction(NamedTuple):
    """The current through a sample along one axis, as `formation_factor` finds it.

    The figures are Python numbers, and dimensionless.

    Attributes:
        formation_factor: the conductivity of the fluid over that of the rock, F = σ_fluid / σ_rock. It is
            infinite for a sealed sample.
        tortuosity: F · φ, with the total porosity φ. With several phases, their mean conductivity by volume
            stands for φ, and all that conducts counts as pore below.
        spanning_porosity: the share of all voxels that lie in pore clusters which join the electrodes.
        residual: the estimated relative error of the potential, in the energy norm. That of F is about its
            square.
        converged: whether the residual met the tolerance.
        iterations: how many the solve took.
        potential: on request, float32 of the image's shape, and otherwise None. It is 1 at the first
            electrode, 0 at the second, and NaN outside the spanning pores.
    """

    formation_factor: float
    tortuosity: float
    spanning_porosity: float
    residual: float
    converged: bool
    iterations: int
    potential: Float[np.ndarray, "*shape"] | None = None


class PeriodicConduction(NamedTuple):
    """The current through a periodic medium, under a mean gradient along one axis.

    It has the fields of `Conduction`, and one more. The spanning pores are those that wind around the axis.
    All figures are dimensionless.

    Attributes:
        formation_factor: F = σ_fluid / σ_rock; infinite for a sealed sample.
        tortuosity: F · φ, as in `Conduction`.
        spanning_porosity: the share of all voxels that lie in the spanning pores.
        residual: the estimated relative error of the potential, in the energy norm.
        converged: whether the residual met the tolerance.
        iterations: how many the solve took.
        potential: on request, float32 of the image's shape, and otherwise None. It falls by 1 over a period,
            and is NaN outside the spanning pores.
        column: the mean current along each array axis for a unit gradient, which is that column of the
            conductivity tensor, relative to the fluid's conductivity. F is 1 / its entry for the axis itself.
    """

    formation_factor: float
    tortuosity: float
    spanning_porosity: float
    residual: float
    converged: bool
    iterations: int
    potential: Float[np.ndarray, "*shape"] | None
    column: tuple[float, ...]


def formation_factor(
    image: Image,
    axis: Axis,
    *,
    conductivities: Conductivities | None = None,
    periodic: bool = False,
    spacing: Sequence[float] | None = None,
    potential: bool = False,
    tolerance: float = 1e-3,
    max_iterations: int = 1000,
    progress: Progress = no_progress,
) -> Conduction | PeriodicConduction:
    """Solve for the current through the pore space, between electrodes on the two faces across an axis.

    The formation factor is the conductivity of the pore fluid over that of the rock. If a unit voltage drives
    the current I through a sample of length L and cross-section A, whose fluid has the conductivity 1, then

        F = σ_fluid / σ_rock = A / (I · L)

    Laplace's equation is solved by finite volumes. Face neighbours in the pore are joined by conductance 1,
    an end voxel and its electrode by 2, and the other faces are sealed. The unknowns are the voxels of the
    clusters that join the electrodes, whose number depends on the image. So this cannot stand inside `jit`,
    `vmap` or `grad`; `effective_conductivity` can.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, or a `Scan`; with `conductivities`,
            the value of each voxel's phase. A mask is refused.
        axis: the direction of the current, as "z", "y" or "x", or as the number of the array's axis.
        conductivities: that of each value, relative to the fluid's, as in `{0: 1, 2: 0.05}`. Other values
            insulate. Neighbours are joined by the harmonic mean of theirs.
        periodic: join each face to its opposite, and drive the current by a mean gradient along `axis`.
        spacing: the sides of a voxel along each array axis, in any unit. By default it is a cube.
        potential: also return the potential of each voxel.
        tolerance: the residual to reach, which is the estimated relative error of the potential. The default
            gives F of a sandstone to five digits.
        max_iterations: stop after so many, with a notice and `converged` False.
        progress: a callback, such as that of `jaxpore.progress_bar()`. It gets the name of the stage and the
            share of it that is done.

    Returns:
        A `Conduction`, or with `periodic` a `PeriodicConduction`. Its `formation_factor` is dimensionless,
        and infinite if no pore path joins the electrodes.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import transport
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> current = transport.formation_factor(tube, "z")
        >>> round(current.formation_factor, 2), round(current.tortuosity, 2)  # F = 1/φ
        (16.0, 1.0)
        >>> transport.formation_factor(tube, "x").formation_factor
        inf

    References:
        Archie (1942), The electrical resistivity log as an aid in determining some reservoir characteristics,
        Petroleum Technology, T.P. 1422, defines F.
    """
    if conductivities is None:
        medium = checked_pore(image)
    else:
        medium = conductivity_field(*checked_phases(image, conductivities))
    tolerance, max_iterations = checked_limits(tolerance, max_iterations)
    return conduct(
        medium,
        axis_index(axis, medium.ndim),
        periodic=switch(periodic, "periodic"),
        spacing=checked_spacing(spacing, medium.ndim),
        fields=switch(potential, "potential"),
        tolerance=tolerance,
        max_iterations=max_iterations,
        progress=as_progress(progress),
    )[0]


def conduct(
    medium: np.ndarray,
    axis: int,
    *,
    periodic: bool,
    spacing: tuple[float, ...],
    fields: bool,
    tolerance: float,
    max_iterations: int,
    progress: Progress,
    current: bool = False,
) -> tuple[Conduction | PeriodicConduction, np.ndarray | None]:
    """`formation_factor` of checked input: the pore, or the conductivity of each voxel.

    `fields` asks for the potential, and `current` for the size of the current density, in an arbitrary unit.
    """
    sites = carrying_voxels(checked_pore(medium.astype(bool, copy=False)), axis, periodic)
    count, length = int(np.count_nonzero(sites)), medium.shape[axis]
    mean = float(np.count_nonzero(medium) / medium.size if medium.dtype == bool else medium.mean(dtype=float))
    conductivity, column = medium[sites], np.zeros(medium.ndim)
    if not count or length == 1:
        # In a single layer each voxel conducts by itself, and lies half-way down the potential.
        ending, column[axis] = (0.0, True, 0), mean * bool(count)
        values: ArrayLike = np.zeros(count)
        density: ArrayLike = conductivity
    else:
        stage = stage_name("Formation factor", axis, medium.ndim)
        progress(stage, 0.0)
        best = float(conductivity.max())
        relative = None if conductivity.min() == best else conductivity / best
        system, guess = circuit(sites, axis, relative, spacing if len(set(spacing)) > 1 else None, periodic)
        solution = iteration.solve(MINRES, system, guess, tolerance, max_iterations, partial(progress, stage))
        values, per_power = solution.values, best * length**2 / medium.size
        if periodic or system.inverse.operator.conductances is not None:
            # Unlike F, a current errs by up to the residual times the root of the tortuosity.
            goal = tolerance * math.sqrt(
                min(1, per_power * solution.power / mean) if periodic or current else 1
            )
            system, solution, values = polish(system, solution, goal, max_iterations)
        ending = solution.residual, verdict(stage, solution, tolerance), solution.iterations
        if periodic or current:
            sides = np.float32(np.divide(spacing, spacing[axis]))
            totals, density = current_density(system, solution.values, sides, axis)
            column[:] = np.asarray(totals) * per_power / length
        column[axis] = per_power * solution.power
        del system  # several times the size of the fields

    factor = 1 / float(column[axis]) if count else math.inf
    figures = factor, factor * mean if count else math.inf, count / medium.size
    potential = _potential(np.asarray(values)[:count], sites, axis, periodic) if fields else None
    result = Conduction(*figures, *ending, potential)
    return (
        PeriodicConduction(*result, tuple(column.tolist())) if periodic else result,
        on_voxels(density, sites, 0) if current else None,
    )


def _potential(values: np.ndarray, sites: np.ndarray, axis: int, periodic: bool) -> np.ndarray:
    potential = on_voxels(values - values.mean() if periodic and values.size else values, sites, np.nan)
    length = sites.shape[axis]
    np.moveaxis(potential, axis, -1)[...] += 1 - (np.arange(length) + 0.5) / length if periodic else 0.5
    return potential
