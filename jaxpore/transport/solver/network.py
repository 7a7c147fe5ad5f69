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
# A bond is strong for a node if it has this share of the conductance of the node's strongest.
_STRONG_SHARE = 0.1
_MOST_STRETCH = 1024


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


def stretched(network: Network, spacing: Sequence[float]) -> Network:
    """`network` with its positions in the shortest side of a voxel, so that aggregates tend to cubes.

    The bonds along a long side are weak, and errors are smooth across them only on that larger scale.
    """
    factors = np.minimum(np.divide(spacing, min(spacing)), _MOST_STRETCH)
    # Powers of two keep the aggregates of a level alike.
    shifts = np.floor(np.log2(factors) + 0.25).astype(int).tolist()
    pairs = zip(network.positions, shifts, strict=True)
    return network._replace(
        positions=tuple(each.astype(np.uint32) << by if by else each for each, by in pairs)
    )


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


def coarsen(network: Network, diagonal: np.ndarray, contrast: bool = False) -> tuple[np.ndarray, Network]:
    """Merge the nodes into aggregates. Returns each node's aggregate, or −1, and their network.

    An aggregate is a connected piece of a cube of 2 × 2 × 2 sites, so it never bridges a wall between
    two pores. Where that merges too few, as along thin channels, the cubes are doubled. Nodes that are
    tied mostly to the ground join no aggregate, so even countless separate channels coarsen to nothing.
    With `contrast`, weak bonds count as walls too: see `_strong_pairs`.
    """
    floating = network.ground < _GROUNDED_SHARE * diagonal
    shift = 0
    while True:
        shift += 1
        cubes = tuple(position >> shift for position in network.positions)
        parents, count = _connected_pieces(network, cubes, floating, contrast)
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
    network: Network, cubes: tuple[np.ndarray, ...], floating: np.ndarray, contrast: bool
) -> tuple[np.ndarray, int]:
    """Label the connected pieces of the floating nodes within each cube, and count them."""
    inside = (
        (cube[tails] == cube[heads]) & floating[tails] & floating[heads]
        for cube, (tails, heads, _) in zip(cubes, network.bonds, strict=True)
    )
    candidates = zip(network.bonds, inside, strict=True)
    if contrast:
        pairs = _strong_pairs(network, [bonds.where(joined) for bonds, joined in candidates])
    else:
        pairs = np.concatenate(
            [np.stack([bonds.tails[joined], bonds.heads[joined]]) for bonds, joined in candidates], axis=1
        )
    graph = scipy.sparse.csr_array((np.ones(pairs.shape[1]), tuple(pairs)), (network.size, network.size))
    del pairs
    count, labels = scipy.sparse.csgraph.connected_components(graph, directed=False)
    kept = np.zeros(count, bool)
    kept[labels] = floating
    return numbering(kept)[labels], int(np.count_nonzero(kept))


def _strong_pairs(network: Network, candidates: Sequence[Bonds]) -> np.ndarray:
    """The two ends of those `candidates` along which nodes may merge, if conductances differ widely.

    These are the bonds that are strong for both ends. A node without any follows one neighbour to which it
    is strongly bound itself. Only one, or a poor conductor would tie two good ones together.
    """
    least = np.zeros(network.size, np.float32)
    for tails, heads, conductances in network.bonds:
        np.maximum.at(least, tails, conductances)
        np.maximum.at(least, heads, conductances)
    least *= _STRONG_SHARE
    pairs, leaders = [], np.full(network.size, -1, np.int32)
    for tails, heads, conductances in candidates:
        for_tail, for_head = conductances >= least[tails], conductances >= least[heads]
        pairs.append(np.stack([tails[for_tail & for_head], heads[for_tail & for_head]]))
        leaders[tails[for_tail]] = heads[for_tail]
        leaders[heads[for_head]] = tails[for_head]
    for mutual in pairs:
        leaders[mutual] = -1
    followers = np.flatnonzero(leaders >= 0).astype(np.int32)
    return np.concatenate([*pairs, np.stack([followers, leaders[followers]])], axis=1)
