"""A network's operator on the device, as tables of neighbours."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int, UInt32

from jaxpore.measure.kernels.arrays import pick, take
from jaxpore.transport.solver.network import Network

Vector = Float[Array, " nodes"]


class Laplacian(NamedTuple):
    """A `Network`, padded with nodes that are joined to nothing.

    Gathers are much cheaper than scatters, so each node lists one neighbour in each direction, and
    itself where it has none. The few bonds that find no place there form the overflow.

    Attributes:
        ground: as in `Network`.
        neighbours: one table for each direction.
        conductances: likewise, or None if all are 1.
        overflow: node, neighbour and conductance of the other bonds, once from each end.
    """

    ground: Vector
    neighbours: tuple[UInt32[Array, " nodes"], ...]
    conductances: tuple[Vector, ...] | None
    overflow: tuple[Int[Array, " bonds"], Int[Array, " bonds"], Float[Array, " bonds"]]

    def __call__(self, values: Vector) -> Vector:
        """A x. Differences are taken first, so that a smooth x loses no digits."""
        net = self.ground * values
        for direction, table in enumerate(self.neighbours):
            drop = values - pick(values, table)
            net += drop if self.conductances is None else self.conductances[direction] * drop
        nodes, others, conductances = self.overflow
        return add_at(net, nodes, conductances * (take(values, nodes) - take(values, others)))


def add_at(totals: Vector, indices: Array, values: Array) -> Vector:
    return totals.at[indices].add(values, mode="promise_in_bounds", wrap_negative_indices=False)


def bucket(size: int, *, per_octave: int = 8, least: int = 4096) -> int:
    """A padded length above `size`. There are few, so that similar images share compiled code."""
    if size >= 1 << 22:  # memory counts for more than compiling
        per_octave *= 4
    step = max(1, (1 << size.bit_length()) // (2 * per_octave))
    return max(least, (size // step + 1) * step)


def padded(values: np.ndarray, length: int, fill: float = 0) -> Array:
    """`values` on the device, filled up to `length`."""
    return jax.device_put(np.pad(values, (0, length - values.size), constant_values=fill))


def padded_indices(indices: np.ndarray, length: int, target_length: int) -> Array:
    """As `padded`, for indices into a padded vector: −1 and the fill point at its last, idle entry."""
    return padded(np.where(indices < 0, target_length - 1, indices), length, target_length - 1)


def laplacian(network: Network, length: int, *, unit: bool = False) -> Laplacian:
    """Tabulate `network`. With `unit`, only bonds of conductance 1 enter the tables, which halves them."""
    neighbours, conductances, overflow = [], [], []
    for tails, heads, weights in network.bonds:
        for nodes, others in ((tails, heads), (heads, tails)):
            table = np.arange(length, dtype=np.uint32)
            if unit:
                placed = weights == 1
                table[nodes] = np.where(placed, others, nodes)
            else:
                table[nodes] = others
                placed = table[nodes] == others
                column = np.zeros(length, np.float32)
                column[nodes[placed]] = weights[placed]
                conductances.append(jax.device_put(column))
            neighbours.append(jax.device_put(table))
            left = np.flatnonzero(~placed)
            overflow.append((nodes[left], others[left], weights[left]))
    nodes, others, weights = map(np.concatenate, zip(*overflow, strict=True))
    room = bucket(nodes.size, per_octave=1, least=1024)
    return Laplacian(
        padded(network.ground, length),
        tuple(neighbours),
        None if unit else tuple(conductances),
        (padded(nodes, room), padded(others, room), padded(weights, room)),
    )


def dot(first: Vector, second: Vector) -> Float[Array, ""]:
    """XLA sums as a tree, which keeps float32's digits over 10⁸ terms."""
    return jnp.sum(first * second)
