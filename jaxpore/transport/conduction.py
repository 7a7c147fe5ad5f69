"""The formation factor: Laplace's equation on the pore voxels."""

import math
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from jaxpore.core.arguments import as_progress, switch
from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.feedback import Progress, no_progress
from jaxpore.core.images import Image
from jaxpore.measure.clusters import spanning_voxels
from jaxpore.measure.kernels.arrays import take
from jaxpore.transport.problem import checked_limits, checked_pore, on_voxels, stage_name, verdict
from jaxpore.transport.solver import minres
from jaxpore.transport.solver.laplacian import Vector, dot, padded
from jaxpore.transport.solver.multigrid import Multigrid, multigrid
from jaxpore.transport.solver.network import lattice

_ELECTRODE_CONDUCTANCE = 2  # half a voxel away


class Conduction(NamedTuple):
    """The current through a sample along one axis.

    Attributes:
        formation_factor: F = σ_fluid / σ_rock; infinite for a sealed sample.
        tortuosity: F · φ, with the total porosity.
        spanning_porosity: the share of all voxels that lie in pore clusters which join the electrodes.
        residual: the estimated relative error of the potential, in the energy norm. That of F is about
            its square.
        converged: whether the residual met the tolerance.
        iterations: how many it took.
        potential: on request; 1 at the first electrode, 0 at the second, NaN outside the spanning pores.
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

    It has the fields of `Conduction`, and one more. The spanning pores are those that wind around the
    axis, and the potential falls by 1 over a period.

    Attributes:
        column: the mean current along each array axis for a unit gradient, which is that column of the
            conductivity tensor. F is 1 / its entry for the axis itself.
    """

    formation_factor: float
    tortuosity: float
    spanning_porosity: float
    residual: float
    converged: bool
    iterations: int
    potential: Float[np.ndarray, "*shape"] | None
    column: tuple[float, ...]


class Circuit(NamedTuple):
    """Kirchhoff's law at each voxel. `electrodes` holds the potential that its ground is tied to."""

    inverse: Multigrid
    electrodes: Vector

    def apply(self, potential: Vector) -> Vector:
        return self.inverse.operator(potential)

    def precondition(self, residual: Vector) -> Vector:
        return self.inverse(residual)

    def residual(self, potential: Vector) -> Vector:
        return self.inverse.operator.ground * self.electrodes - self.apply(potential)

    def power(self, potential: Vector) -> minres.Scalar:
        """Σ conductance · drop²: all terms are positive, and the solution makes it least."""
        operator = self.inverse.operator
        inside = sum(jnp.square(potential - take(potential, table)) for table in operator.neighbours[::2])
        return jnp.sum(inside) + dot(operator.ground, jnp.square(potential - self.electrodes))


def circuit(pore: np.ndarray, axis: int) -> tuple[Circuit, Vector]:
    """The equations for spanning `pore`, with electrodes at ±1/2, and a linear potential to start from."""
    network = lattice(pore)
    depth, length = network.positions[axis], pore.shape[axis]
    first, last = (depth == 0).astype(np.float32), (depth == length - 1).astype(np.float32)
    inverse = multigrid(network._replace(ground=_ELECTRODE_CONDUCTANCE * (first + last)), unit=True)
    linear = 0.5 - (depth.astype(np.float32) + 0.5) / length
    return Circuit(inverse, padded((first - last) / 2, inverse.length)), padded(linear, inverse.length)


def formation_factor(
    image: Image,
    axis: Axis,
    *,
    potential: bool = False,
    tolerance: float = 1e-3,
    max_iterations: int = 1000,
    progress: Progress = no_progress,
) -> Conduction:
    """Solve for the current through the pore space, between electrodes on the two faces across `axis`.

    Face neighbours in the pore are joined by conductance 1, an end voxel and its electrode by 2, and
    the other faces are sealed. The unknowns are the voxels of the spanning clusters, whose number depends
    on the image: so this cannot stand inside `jit`, `vmap` or `grad`.

    Args:
        image: True for pore, 3-D or 2-D. A mask is refused.
        axis: the direction of the current, as a letter or a number.
        potential: also return the potential of each voxel.
        tolerance: the residual to reach. The default gives F of a sandstone to five digits.
        max_iterations: stop after so many, with a notice and `converged` False.
        progress: called now and then with the share that is done.
    """
    image = checked_pore(image)
    axis, progress = axis_index(axis, image.ndim), as_progress(progress)
    tolerance, max_iterations = checked_limits(tolerance, max_iterations)
    potential = switch(potential, "potential")
    pore = spanning_voxels(image, axis)
    porosity, spanning_porosity = (int(np.count_nonzero(part)) / image.size for part in (image, pore))
    length = image.shape[axis]
    if not spanning_porosity or length == 1:
        # In a single layer each voxel touches both electrodes, and lies half-way between them.
        factor = 1 / spanning_porosity if spanning_porosity else math.inf
        field = np.where(pore, np.float32(0.5), np.float32(np.nan)) if potential else None
        return Conduction(
            factor, 1.0 if spanning_porosity else math.inf, spanning_porosity, 0.0, True, 0, field
        )

    stage = stage_name("Formation factor", axis, image.ndim)
    progress(stage, 0.0)
    solution = minres.solve(*circuit(pore, axis), tolerance, max_iterations, partial(progress, stage))
    converged = verdict(stage, solution, tolerance)
    factor = image.size / length**2 / solution.power
    field = on_voxels(solution.values, pore, np.nan) + 0.5 if potential else None
    return Conduction(
        factor, factor * porosity, spanning_porosity, solution.residual, converged, solution.iterations, field
    )
