"""The pore space as a graph of strips, which is the same for every cell size.

The image is a stack of planes, a plane is a stack of lines, and a line holds runs. A strip is a chain of
touching runs in consecutive lines of one plane, one run a line. Whatever lines a cell takes in, its part of
a strip is connected, so a strip can stand for its runs in every cell.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int, UInt32

from jaxpore.measure.kernels.arrays import running, shifted
from jaxpore.measure.kernels.graph import roots
from jaxpore.measure.kernels.runs import Positions, overlaps, run_at, run_ends, run_starts, set_voxels


class Span(NamedTuple):
    """Items that a window of lines holds if it ends at `first` or later and starts at `last` or earlier.

    An unused item has `last` = −1.
    """

    first: Int[Array, " items"]
    last: Int[Array, " items"]


class Links(NamedTuple):
    """Contacts between two strips."""

    span: Span
    strips: Int[Array, "2 items"]


class Plane(NamedTuple):
    """The strips of one plane. A strip has the number of its first run.

    Attributes:
        span: the lines that each strip crosses.
        within: its contacts in this plane.
        across: its contacts from this plane to the next.
        slot: strip s has its run of line y at row `slot[s] + y` of `extents`.
        extents: entry [k, i] is (−bottom, top) of the 2^k runs from row i on, taken together.
    """

    span: Span
    within: Links
    across: Links
    slot: Int[Array, " items"]
    extents: Int[Array, "levels items 2"]


class _Runs(NamedTuple):
    bottom: Int[Array, " runs"]
    top: Int[Array, " runs"]
    previous: Int[Array, " runs"]
    strip: Int[Array, " runs"]


def _chains(previous: Int[Array, " items"], at: Positions) -> tuple[Int[Array, " items"], Span]:
    """The head of each item's chain, and for a head the lines that its chain crosses."""
    head = roots(previous)
    return head, Span(at.line, jnp.full_like(head, -1).at[head].max(jnp.where(at.used, at.line, -1)))


def _is_new(values: Int[Array, " items"]) -> Bool[Array, " items"]:
    return (values != shifted(values, 0, -1)).at[0].set(True)


def _find_strips(words: UInt32[Array, "lines words"], size: int) -> tuple[_Runs, Span, Links, Array, Array]:
    starts, top = set_voxels(run_starts(words), size), set_voxels(run_ends(words), size).position
    contact = set_voxels(run_starts(overlaps(words, 0)), size)
    pair = run_at(words, jnp.stack([contact.line, contact.line + 1]), contact.position)
    # A run's contacts are consecutive, so taking only first ones gives it at most one neighbour a side.
    chained = contact.used & _is_new(pair[0]) & _is_new(pair[1])
    previous = (
        jnp.arange(size, dtype=jnp.int32).at[jnp.where(chained, pair[1], size)].set(pair[0], mode="drop")
    )
    strip, span = _chains(previous, starts)
    within = Links(Span(contact.line + 1, jnp.where(contact.used & ~chained, contact.line, -1)), strip[pair])

    lengths = jnp.maximum(span.last - span.first + 1, 0)
    slot = running(lax.add, lengths) - lengths - span.first
    row = jnp.where(starts.used, slot[strip] + starts.line, size)
    level_count = len(words).bit_length()
    extents = jnp.zeros((size + 2**level_count, 2), jnp.int32)
    extents = extents.at[row].set(jnp.stack([-starts.position, top], axis=1))

    def double(flat: Array, level: Array) -> tuple[Array, Array]:
        wider = jnp.maximum(flat[: 2 * size], lax.dynamic_slice_in_dim(flat, 2 << level, 2 * size))
        return lax.dynamic_update_slice_in_dim(flat, wider, 0, 0), flat[: 2 * size]

    levels = lax.scan(double, extents.ravel(), jnp.arange(level_count, dtype=jnp.int32))[1].reshape(
        -1, size, 2
    )
    return _Runs(starts.position, top, previous, strip), span, within, slot, levels


def _link_planes(words: UInt32[Array, "2 lines words"], runs: _Runs, size: int) -> Links:
    """The contacts of two planes, with those of the same two strips in consecutive lines merged."""
    shared = words[0] & words[1]
    contact = set_voxels(run_starts(shared), size)
    pair = jax.vmap(run_at, (0, None, None))(words, contact.line, contact.position)
    sides = jnp.arange(2, dtype=jnp.int32)[:, None]
    before = runs.previous[sides, pair]
    bottom, top = runs.bottom[sides, before].max(axis=0), runs.top[sides, before].min(axis=0)
    continues = contact.used & (before != pair).all(axis=0) & (bottom <= top)
    previous = jnp.where(
        continues, run_at(shared, contact.line - 1, bottom), jnp.arange(size, dtype=jnp.int32)
    )
    return Links(_chains(previous, contact)[1], runs.strip[sides, pair])


@partial(jax.jit, static_argnames="size")
def strip_graph(words: UInt32[Array, "planes lines words"], *, size: int) -> Plane:
    """The strips of every plane, stacked. `size` is at least any plane's number of runs or contacts."""
    runs, span, within, slot, extents = lax.map(partial(_find_strips, size=size), words)
    with_next = jax.tree.map(lambda leaf: jnp.stack([leaf, shifted(leaf, 0, 1)], axis=1), (words, runs))
    across = lax.map(lambda both: _link_planes(both[0], both[1], size), with_next)
    return Plane(span, within, across, slot, extents)


def extent(
    plane: Plane, strip: Int[Array, " n"], start: Int[Array, " n"], stop: Int[Array, " n"]
) -> Int[Array, "2 n"]:
    """(−bottom, top) of the part of each strip in the lines from `start` to before `stop`."""
    start = jnp.maximum(start, plane.span.first[strip])
    stop = jnp.minimum(stop, plane.span.last[strip] + 1)
    level = 31 - lax.clz(jnp.maximum(stop - start, 1))
    row, table = plane.slot.size * level + plane.slot[strip], plane.extents.reshape(-1, 2)
    return jnp.maximum(table[row + start], table[row + stop - (1 << level)]).T
