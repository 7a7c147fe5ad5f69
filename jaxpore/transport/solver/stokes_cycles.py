"""Multigrid cycles on the staggered grid, for the velocity and for the pressure.

Their finest level shares the grid's tables. From the pieces on, each has a `Multigrid` of its own.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxpore.measure.kernels.arrays import pick, unfused
from jaxpore.transport.solver.laplacian import Vector
from jaxpore.transport.solver.multigrid import Multigrid, multigrid
from jaxpore.transport.solver.network import Network, side_by_side
from jaxpore.transport.solver.pieces import Crossings, Pieces, connected_pieces, crossings
from jaxpore.transport.solver.staggered import Faces, StaggeredGrid, evenly

_DAMPING = 0.9  # of Jacobi's smoother
# Pieces are up to twice too stiff; less so where walls hold the fluid.
_VISCOUS_OVERCORRECTION, _DARCY_OVERCORRECTION = 1.5, 1.8


class Cycles(NamedTuple):
    """Approximate inverses of A and of Darcy's Gᵀ K G: linear, symmetric and positive definite.

    Attributes:
        viscous: for the pieces, one component of the velocity after the other.
        mobility: K, as the conductance of each face: the flow that a uniform force drives through it.
        around: the sum of those of each voxel.
        darcy: for the pieces.
    """

    pieces: Pieces
    viscous: Multigrid
    mobility: Faces
    around: Vector
    darcy: Multigrid

    def velocity(self, grid: StaggeredGrid, force: Faces) -> Faces:
        return _viscous_cycle(grid, self.pieces, self.viscous, force)

    def pressure(self, grid: StaggeredGrid, inflow: Vector) -> Vector:
        def outflow(pressure: Vector) -> Vector:
            first, *others = (
                row * (pressure - pick(pressure, behind))
                + pick(row, ahead) * (pressure - pick(pressure, ahead))
                for row, behind, ahead in zip(self.mobility, grid.behind, grid.ahead, strict=True)
            )
            return grid.if_inside(sum(others, first))

        return _cycle(outflow, lambda: self.around, self.pieces, self.darcy, 2, _DARCY_OVERCORRECTION, inflow)


def _viscous_cycle(grid: StaggeredGrid, pieces: Pieces, coarse: Multigrid, force: Faces) -> Faces:
    return _cycle(grid.drag, grid.diagonal, pieces, coarse, 1, _VISCOUS_OVERCORRECTION, force)


def _cycle(
    operator: Callable[[Array], Array],
    diagonal: Callable[[], Array],
    pieces: Pieces,
    coarse: Multigrid,
    visits: int,
    overcorrection: float,
    source: Array,
) -> Array:
    """Smooth, correct from the pieces, smooth again. Entries without a positive `diagonal` stay 0."""

    def smoothed(values: Array | float, remainder: Array) -> Array:
        return jnp.where(diagonal() > 0, values + _DAMPING * remainder / diagonal(), 0)

    values = evenly(lambda: smoothed(0, source))
    totals = unfused(pieces.totals, evenly(lambda: source - operator(values)))
    flat = coarse(jnp.pad(totals.ravel(), (0, coarse.length - totals.size)), visits)
    correction = overcorrection * flat[: totals.size].reshape(totals.shape)
    corrected = evenly(lambda: smoothed(pieces.spread(correction), source))
    return evenly(lambda: smoothed(corrected, source - operator(corrected)))


def cycles(grid: StaggeredGrid, sites: np.ndarray, anchors: np.ndarray) -> Cycles:
    """For the `grid` of these `sites`. `anchors` numbers a voxel of each cluster that has no inlet."""
    pieces, positions = connected_pieces(sites, grid.behind.shape[1])
    behind, parents, sizes, walls = jax.device_get(
        (grid.behind, pieces.parents, (grid.reach, grid.inlet, grid.outlet), _wall_friction(grid, pieces))
    )
    links = [crossings(parents, row) for row in behind]
    viscous = multigrid(_viscous_network(positions, links, *walls, *sizes))
    del walls

    mobility, around, *of_pieces = _darcy_terms(grid, pieces, viscous)
    conductances, ground, whole = jax.device_get((mobility, *of_pieces))
    ground = np.where(whole > 0, ground, 1)
    ground[parents[anchors]] += whole[parents[anchors]]
    outlet = sizes[-1]
    bonds = tuple(
        each.bonds(row[each.ahead] * (each.ahead < outlet))
        for each, row in zip(links, conductances, strict=True)
    )
    del links
    # A throat is a hundred times less mobile than a pore, so an aggregate must not reach through one.
    darcy = multigrid(Network(positions, ground, bonds), contrast=True)
    return Cycles(pieces, viscous, mobility, around, darcy)


def _viscous_network(
    positions: tuple[np.ndarray, ...],
    links: list[Crossings],
    grounds: np.ndarray,
    opens: np.ndarray,
    reach: np.ndarray,
    inlet: int,
    outlet: int,
) -> Network:
    """A for velocities that are uniform in each piece. The last three are as in `StaggeredGrid`."""
    networks = []
    for normal, (ground, is_open) in enumerate(zip(grounds, opens, strict=True)):
        bonds = []
        for axis, each in enumerate(links):
            conductances = reach[axis] ** 2 * (is_open[each.behind] & is_open[each.ahead])
            if axis and not normal:
                conductances[(each.ahead < inlet) | (each.ahead >= outlet)] /= 2
            bonds.append(each.bonds(conductances))
        networks.append(Network(positions, ground, tuple(bonds)))
    return side_by_side(networks)


@jax.jit
def _wall_friction(grid: StaggeredGrid, pieces: Pieces) -> tuple[Array, Array]:
    """That of each piece if all fluid moves alike, or 1 if it has no open face; and which faces are open."""
    moving = unfused(grid.if_open, np.float32(1))
    friction = jnp.maximum(pieces.totals(unfused(grid.drag, moving)), 0)
    return jnp.where(pieces.totals(moving) > 0, friction, 1), moving > 0


@jax.jit
def _darcy_terms(
    grid: StaggeredGrid, pieces: Pieces, viscous: Multigrid
) -> tuple[Faces, Vector, Vector, Vector]:
    """`mobility` and `around`, and each piece's conductance to the two ends and in all."""
    velocity = _viscous_cycle(grid, pieces, viscous, grid.area * grid.volume()) / grid.volume()
    # The true velocity is at least area / diagonal; one cycle's estimate of it need not even be positive.
    flux = grid.if_open(grid.flux(jnp.maximum(velocity, grid.area / grid.diagonal())))
    mobility = unfused(lambda: grid.reach[:, None] ** 2 * flux)
    around = unfused(lambda: grid.if_inside(reduce(jnp.add, mobility + grid.upper(mobility))))
    at_ends = jnp.where(grid.volume() < 1, mobility, 0)[0]
    to_ends = unfused(lambda: grid.if_inside(at_ends + pick(at_ends, grid.ahead[0])))
    return mobility, around, pieces.totals(to_ends), pieces.totals(around)
