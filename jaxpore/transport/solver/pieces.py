"""The first coarsening of the staggered grid: the connected pieces of each cube of 2 × 2 × 2 voxels.

`network.coarsen` would find the same ones, but only from a list of all bonds, which a scan has no room for.
"""

import itertools
from functools import cache
from typing import NamedTuple

import jax
import numpy as np
import scipy.ndimage
from jaxtyping import Array, UInt32

from jaxpore.measure.kernels.arrays import pick
from jaxpore.transport.solver.laplacian import bucket
from jaxpore.transport.solver.network import Bonds, coordinates


class Pieces(NamedTuple):
    """The piece of each voxel, and the voxel at each corner of a piece. The last of either is idle."""

    parents: UInt32[Array, " voxels"]
    children: UInt32[Array, "corners pieces"]

    def totals(self, values: Array) -> Array:
        """The sum over each piece, along the last axis."""
        first, *others = (pick(values, corner) for corner in self.children)
        return sum(others, first)

    def spread(self, values: Array) -> Array:
        return pick(values, self.parents)


def connected_pieces(sites: np.ndarray, length: int) -> tuple[Pieces, tuple[np.ndarray, ...]]:
    """The pieces of the True `sites`, which are padded to `length`, and the position of each piece's cube."""
    even = np.pad(sites, [(0, side % 2) for side in sites.shape]).view(np.uint8)
    corners = list(itertools.product((0, 1), repeat=sites.ndim))
    patterns = sum(
        even[tuple(slice(start, None, 2) for start in corner)] << bit for bit, corner in enumerate(corners)
    )
    shape, patterns, labels = np.shape(patterns), np.ravel(patterns), _labels(sites.ndim)
    counts = labels.max(axis=1)[patterns]
    before = np.cumsum(counts, dtype=np.int32) - counts

    cubes, corner = np.int32(0), np.uint8(0)
    for side, line in zip(shape, coordinates(sites), strict=True):
        cubes, corner = cubes * side + (line >> 1), 2 * corner + (line & 1).astype(np.uint8)
    piece = before[cubes] + labels[patterns[cubes], corner] - 1
    room = bucket(int(counts.sum()), least=1024)
    children = np.full((len(corners), room), length - 1, np.uint32)
    children[corner, piece] = np.arange(piece.size, dtype=np.uint32)
    parents = np.pad(piece.astype(np.uint32), (0, length - piece.size), constant_values=room - 1)
    places = np.repeat(np.arange(counts.size, dtype=np.int32), counts)
    small = np.min_scalar_type(max(shape))
    positions = tuple(
        np.pad(line.astype(small), (0, room - line.size)) for line in np.unravel_index(places, shape)
    )
    return Pieces(jax.device_put(parents), jax.device_put(children)), positions


@cache
def _labels(ndim: int) -> np.ndarray:
    """For each pattern of a cube, the number of the piece at each corner, from 1."""
    bits = np.arange(2**2**ndim)[:, None] >> np.arange(2**ndim) & 1
    return np.array([scipy.ndimage.label(cube.reshape((2,) * ndim))[0].ravel() for cube in bits], np.uint8)


class Crossings(NamedTuple):
    """The bonds along one axis that join two pieces.

    Attributes:
        behind, ahead: the voxels of each.
        pair: which pair of pieces it joins.
        tails, heads: the pieces of each pair.
    """

    behind: np.ndarray
    ahead: np.ndarray
    pair: np.ndarray
    tails: np.ndarray
    heads: np.ndarray

    def bonds(self, conductances: np.ndarray) -> Bonds:
        """The bonds between the pieces, from those between the voxels."""
        summed = np.zeros(self.tails.size, np.float32)
        np.add.at(summed, self.pair, conductances)
        return Bonds(self.tails, self.heads, summed).where(summed > 0)


def crossings(parents: np.ndarray, behind: np.ndarray) -> Crossings:
    """From each voxel's piece, and its neighbour behind along the axis."""
    others, idle = parents[behind], parents[-1]
    ahead = np.flatnonzero((others != parents) & (others != idle))
    tails, heads = others[ahead].view(np.int32), parents[ahead].view(np.int32)
    # Nearly every piece has only one behind it, so only the other pairs need sorting.
    usual = np.zeros(idle, np.int32)
    usual[heads] = tails
    rare = usual[heads] != tails
    keys, numbers = np.unique(heads[rare] * np.int64(idle) + tails[rare], return_inverse=True)
    pair = heads.copy()
    pair[rare] = idle + numbers
    tails = np.concatenate([usual, keys % idle], dtype=np.int32)
    heads = np.concatenate([np.arange(idle), keys // idle], dtype=np.int32)
    return Crossings(behind[ahead], ahead.astype(np.int32), pair, tails, heads)
