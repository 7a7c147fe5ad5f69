"""Aggregation multigrid of static shapes, built on the device."""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxpore.measure.kernels.arrays import take
from jaxpore.transport.dense.coarsening import Parents, coarse_cells, coarsen, summed
from jaxpore.transport.dense.elimination import Factors, factors
from jaxpore.transport.dense.grid import Grid, Nodal, widened
from jaxpore.transport.solver.iteration import reciprocal

_MOST_TO_ELIMINATE = 512
_JACOBI_WEIGHT = 0.85
# Aggregates are too stiff, since each moves as a whole.
_STRETCH = 1.7
_MOST_SLOTS = 32


class Tier(NamedTuple):
    """A grid, its damped inverse diagonal, and the aggregate that each of its nodes joins."""

    grid: Grid
    smoother: Nodal
    parents: Parents


class Cycle(NamedTuple):
    """An approximate inverse of a grid's operator: linear, symmetric and positive definite."""

    tiers: tuple[Tier, ...]
    coarsest: Factors

    def __call__(self, source: Nodal, depth: int = 0) -> Nodal:
        """From zero: smooth, correct from the next tier, smooth again. Below the top, twice: a W-cycle."""
        if depth == len(self.tiers):
            return self.coarsest(source)
        grid, smoother, parents = self.tiers[depth]
        below = self.tiers[depth + 1].smoother if depth + 1 < len(self.tiers) else self.coarsest.resistances

        def corrected(values: Nodal, left: Nodal) -> Nodal:
            coarse = _STRETCH * self(summed(left, parents, below.shape), depth + 1).ravel()
            return values + take(widened(coarse, 0, 0, 1), parents)

        def smoothed(values: Nodal, left: Nodal) -> Nodal:
            return values + smoother * left

        def stage(number: Array, values: Nodal) -> Nodal:
            return lax.cond(number % 3 == 0, corrected, smoothed, values, source - grid(values))

        # As one loop, the operator is compiled once, and XLA cannot fuse one tier's work into another's.
        return lax.fori_loop(jnp.int32(0), jnp.int32(5 if depth else 2), stage, smoother * source)


def cycle(grid: Grid, *, walled: bool = False) -> Cycle:
    """Coarsen `grid` until it is small enough to eliminate.

    In a `walled` grid the walls are the ground, so pores need not be kept apart and one slot will do.
    """
    tiers: list[Tier] = []
    voxels = grid.ground.size
    while grid.ground.size > _MOST_TO_ELIMINATE:
        diagonal = grid.diagonal()
        slots = 1 if walled else _slots(len(tiers) + 1, coarse_cells(grid), voxels)
        parents, coarse = coarsen(grid, diagonal, slots)
        tiers.append(Tier(grid, _JACOBI_WEIGHT * reciprocal(diagonal), parents))
        grid = coarse
    return Cycle(tuple(tiers), factors(grid))


def _slots(depth: int, cells: int, voxels: int) -> int:
    """As many as thin layers need, 2^depth, if the tier then costs no more than half of the finest.

    It is visited 2^depth times in a cycle, and each visit costs slots² a cell.
    """
    affordable = math.isqrt(max(voxels, 2**18) // (2 * 2**depth * cells))
    return max(2, min(2**depth, affordable, _MOST_SLOTS))
