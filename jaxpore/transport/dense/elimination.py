"""The exact inverse of a small network, by an elimination that never subtracts."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxpore.measure.kernels.arrays import counting, piece
from jaxpore.transport.dense.grid import Grid, Nodal
from jaxpore.transport.solver.iteration import reciprocal


class Factors(NamedTuple):
    """A⁻¹ = Tᵀ R T. Multiplied out, it would lose the differences within a pore that is nearly sealed off.

    Attributes:
        transfer: T; [i, j] is the share of a current into node j that arrives at node i.
        resistances: R; from each node to the ground and to the nodes after it.
    """

    transfer: Float[Array, "nodes nodes"]
    resistances: Float[Array, " nodes"]

    def __call__(self, source: Nodal) -> Nodal:
        drops = self.resistances * jnp.matmul(self.transfer, source.ravel(), precision="highest")
        return jnp.matmul(drops, self.transfer, precision="highest").reshape(source.shape)


def factors(grid: Grid) -> Factors:
    """Replace one node after another by bonds between its neighbours: the star-mesh transform.

    Each pivot is a sum of conductances, so it keeps its digits at any contrast, as Cholesky's would not.
    """
    size = grid.ground.size
    number, identity = counting(size), jnp.eye(size, dtype=grid.ground.dtype)
    bonds = jax.vmap(lambda unit: -grid(unit).ravel())(identity.reshape(size, *grid.ground.shape))

    # A row holds T left of the diagonal, and right of it the node's bonds and then its ground.
    def eliminate(node: Array, table: Array) -> Array:
        row, later = piece(table, node, 1)[0], counting(size + 1) > node
        shares = jnp.where(later, row, 0)
        shares = (shares * reciprocal(shares.sum()))[:size, None]
        return jnp.where(later[:size, None] & (counting(size + 1) == node), shares, table + shares * row)

    table = jnp.concatenate([bonds, grid.ground.reshape(size, 1)], axis=1)
    table = lax.fori_loop(jnp.int32(0), jnp.int32(size), eliminate, table)
    transfer = jnp.where(number < number[:, None], table[:, :size], identity)
    return Factors(transfer, reciprocal(jnp.triu(table, 1).sum(axis=1)))
