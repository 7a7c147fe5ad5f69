"""Resistor networks on the voxel lattice, and their coarsening. Set-up work, in NumPy on the host."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph

# A level is visited twice for each visit of the one above, so it must be more than twice smaller.
_LEAST_SHRINKAGE = 2.5
# Smoothing alone settles a node that has this share of its conductance to the ground.
_GROUNDED_SHARE = 0.8


class Bonds(NamedTuple):
    """The bonds along one axis. Each joins node `tails[i]` to node `heads[i]`."""

    tails: np.ndarray
    heads: np.ndarray
    conductances: np.ndarray

    def where(self, chosen: np.ndarray) -> "Bonds":
        return Bonds(*(column[chosen] for column in self))


class Network(NamedTuple):
    """The operator (A x)_i = ground_i · x_i + Σ_j conductance_ij · (x_i − x_j).

    Attributes:
        positions: for each axis, the lattice coordinate of each node.
        ground: the conductance from each node to a boundary of fixed value.
        bonds: for each axis, the bonds along it.
    """

    positions: tuple[np.ndarray, ...]
    ground: np.ndarray
    bonds: tuple[Bonds, ...]

    @property
    def size(self) -> int:
        return self.ground.size

    def diagonal(self) -> np.ndarray:
        diagonal = self.ground.copy()
        for tails, heads, conductances in self.bonds:
            np.add.at(diagonal, tails, conductances)
            np.add.at(diagonal, heads, conductances)
        return diagonal


def cut(values: np.ndarray, axis: int, start: int | None, stop: int | None) -> np.ndarray:
    """The view `values[start:stop]` along `axis`."""
    return values[(slice(None),) * axis + (slice(start, stop),)]


def extended(values: np.ndarray, axis: int, fill: int | None = None) -> np.ndarray:
    """`values` with one more layer at each end of `axis`: of `fill`, or else a copy of the end."""
    widths = [(1, 1) if other == axis else (0, 0) for other in range(values.ndim)]
    return (
        np.pad(values, widths, mode="edge") if fill is None else np.pad(values, widths, constant_values=fill)
    )


def numbering(sites: np.ndarray, first: int = 0) -> np.ndarray:
    """Number the True sites in storage order from `first`, with −1 elsewhere."""
    numbers = np.full(sites.shape, -1, np.int32)
    numbers[sites] = np.arange(first, first + np.count_nonzero(sites), dtype=np.int32)
    return numbers


def coordinates(sites: np.ndarray) -> tuple[np.ndarray, ...]:
    """As `np.nonzero`, in the smallest type that holds them."""
    lines = np.indices(sites.shape, np.min_scalar_type(max(sites.shape)), sparse=True)
    return tuple(np.broadcast_to(line, sites.shape)[sites] for line in lines)


def lattice(sites: np.ndarray, periodic: bool = False) -> Network:
    """The True sites in storage order, with a unit bond between face neighbours and no ground.

    A bond's head lies one step ahead of its tail. With `periodic`, the first layer lies ahead of the last,
    and those bonds come last. A side of 1 has none: a bond from a site to itself adds nothing to A.
    """
    numbers, positions, bonds = numbering(sites), coordinates(sites), []
    for axis in range(sites.ndim):
        joined = cut(sites, axis, 0, -1) & cut(sites, axis, 1, None)
        tails, heads = cut(numbers, axis, 0, -1)[joined], cut(numbers, axis, 1, None)[joined]
        if periodic and sites.shape[axis] > 1:
            joined = cut(sites, axis, -1, None) & cut(sites, axis, 0, 1)
            tails = np.concatenate([tails, cut(numbers, axis, -1, None)[joined]])
            heads = np.concatenate([heads, cut(numbers, axis, 0, 1)[joined]])
        bonds.append(Bonds(tails, heads, np.ones(tails.size, np.float32)))
    return Network(positions, np.zeros(positions[0].size, np.float32), tuple(bonds))


def side_by_side(networks: Sequence[Network]) -> Network:
    """Several networks as one, with no bond between them."""
    firsts = list(accumulate((network.size for network in networks[:-1]), initial=0))
    bonds = []
    for parts in zip(*(network.bonds for network in networks), strict=True):
        shifted = [
            Bonds(part.tails + first, part.heads + first, part.conductances)
            for part, first in zip(parts, firsts, strict=True)
        ]
        bonds.append(Bonds(*map(np.concatenate, zip(*shifted, strict=True))))
    positions = tuple(map(np.concatenate, zip(*(network.positions for network in networks), strict=True)))
    return Network(positions, np.concatenate([network.ground for network in networks]), tuple(bonds))


def coarsen(network: Network, diagonal: np.ndarray) -> tuple[np.ndarray, Network]:
    """Merge the nodes into aggregates. Returns each node's aggregate, or −1, and their network.

    An aggregate is a connected piece of a cube of 2 × 2 × 2 sites, so it never bridges a wall between
    two pores. Where that merges too few, as along thin channels, the cubes are doubled. Nodes that are
    tied mostly to the ground join no aggregate, so even countless separate channels coarsen to nothing.
    """
    floating = network.ground < _GROUNDED_SHARE * diagonal
    shift = 0
    while True:
        shift += 1
        cubes = tuple(position >> shift for position in network.positions)
        parents, count = _connected_pieces(network, cubes, floating)
        if count * _LEAST_SHRINKAGE <= network.size or not any(cube.any() for cube in cubes):
            break

    # Index −1 is one spare entry, which collects what belongs to no aggregate.
    ground = np.zeros(count + 1, np.float32)
    np.add.at(ground, parents, network.ground)
    bonds = []
    for fine in network.bonds:
        between = Bonds(parents[fine.tails], parents[fine.heads], fine.conductances)
        between = between.where(between.tails != between.heads)
        to_ground = (between.tails < 0) | (between.heads < 0)
        tails, heads, conductances = between.where(to_ground)
        np.add.at(ground, np.maximum(tails, heads), conductances)
        tails, heads, conductances = between.where(~to_ground)
        summed = scipy.sparse.csr_array((conductances, (tails, heads)), (count, count)).tocoo()
        bonds.append(Bonds(summed.row, summed.col, summed.data))
    member = np.zeros(count + 1, np.int32)
    member[parents] = np.arange(network.size, dtype=np.int32)
    return parents, Network(tuple(cube[member[:-1]] for cube in cubes), ground[:-1], tuple(bonds))


def _connected_pieces(
    network: Network, cubes: tuple[np.ndarray, ...], floating: np.ndarray
) -> tuple[np.ndarray, int]:
    """Label the connected pieces of the floating nodes within each cube, and count them."""
    inside = []
    for cube, (tails, heads, _) in zip(cubes, network.bonds, strict=True):
        joined = (cube[tails] == cube[heads]) & floating[tails] & floating[heads]
        inside.append(np.stack([tails[joined], heads[joined]]))
    pairs = np.concatenate(inside, axis=1)
    del inside
    graph = scipy.sparse.csr_array((np.ones(pairs.shape[1]), tuple(pairs)), (network.size, network.size))
    del pairs
    count, labels = scipy.sparse.csgraph.connected_components(graph, directed=False)
    kept = np.zeros(count, bool)
    kept[labels] = floating
    return numbering(kept)[labels], int(np.count_nonzero(kept))
