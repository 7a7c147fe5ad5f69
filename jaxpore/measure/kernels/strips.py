"""The pore space as a graph of strips, which is the same for every cell size.

The image is a stack of planes, a plane is a stack of lines, and a line holds runs. A strip is a chain of
touching runs in consecutive lines of one plane, one run a line. Whatever lines a cell takes in, its part of
a strip is connected, so a strip can stand for its runs in every cell. A link is a chain of the contacts of
two strips. Lines are numbered on through all planes.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Int

from jaxpore.measure.kernels.arrays import DROP, counting, piece, running, shifted, take, with_piece
from jaxpore.measure.kernels.chains import Chains, Members, append, emptied, no_chains
from jaxpore.measure.kernels.room import Room
from jaxpore.measure.kernels.runs import (
    Positions,
    Words,
    bit_counts,
    counter,
    run_at,
    run_ends,
    run_starts,
    set_voxels,
)

_State = TypeVar("_State")


class Strips(NamedTuple):
    """Chains of runs, and two tables in which the runs of a strip follow each other.

    Attributes:
        place: strip s has its run of line y in row `place[s] + y` of the tables.
        run: the number of each row's run.
        extents: entry [:, k, i] is (−bottom, top) of the 2^k runs from row i on, taken together.
    """

    chains: Chains
    place: Int[Array, " strips"]
    run: Int[Array, " rows"]
    extents: Int[Array, "2 levels rows"]


class Links(NamedTuple):
    """Chains of contacts, and the two strips of each.

    First come those from a line to the next. Those from a plane to the next follow, as if in further lines.
    """

    chains: Chains
    strips: Int[Array, "2 links"]


class Graph(NamedTuple):
    strips: Strips
    links: Links

    @property
    def across(self) -> int:
        """What is added to a line to get that of its links to the next plane."""
        return len(self.strips.chains.items_before)


class _Batch(NamedTuple):
    """The runs of the lines from `start` on. `line_starts` counts those before each line."""

    start: Int[Array, ""]
    words: Words
    bottoms: Positions
    line_starts: Int[Array, " lines"]


def empty_graph(lines: int, room: Room) -> Graph:
    runs, links = room.runs + room.run_batch, 2 * room.runs + room.run_batch
    blank = jnp.zeros(runs, jnp.int32)
    return Graph(
        Strips(no_chains(lines + 1, runs), blank, blank, jnp.zeros((2, room.levels, runs), room.height)),
        Links(no_chains(2 * lines + 2, links), jnp.zeros((2, links), jnp.int32)),
    )


def rank_of(strips: Strips, among: Members, strip: Int[Array, "*n"]) -> Int[Array, "*n"]:
    """The rank of each strip among the members: the inverse of `chains.member`."""
    carried = take(strips.run, take(strips.place, strip) + among.line) - among.first_item
    return jnp.where(strip < among.first_new, carried, among.carried + strip - among.first_new)


def extent(strips: Strips, strip: Int[Array, "*n"], start: Array, stop: Array) -> Int[Array, "2 *n"]:
    """(−bottom, top) of the runs that each strip has in the lines from `start` to before `stop`."""
    level = sum((stop - start > 2**each).astype(jnp.int32) for each in range(1, strips.extents.shape[1]))
    table, row = strips.extents.ravel(), strips.run.size * level + take(strips.place, strip)
    first, second = row + start, row + stop - (1 << level)
    # As a loop, this makes XLA work out the rows once, and in vectors.
    return lax.map(
        lambda half: jnp.maximum(take(table, half + first), take(table, half + second)),
        counting(2) * (table.size // 2),
    )


def _in_batches_of_lines(
    read: Callable[[Array], Words],
    add: Callable[[_State, _Batch], _State],
    state: _State,
    start: Array,
    stop: Array,
    room: Room,
) -> _State:
    """Call `state = add(state, batch)` for as many lines at a time as there is room for."""

    def step(carry: tuple[Array, _State]) -> tuple[Array, _State]:
        start, state = carry
        words = read(start)
        ends = running(lax.add, bit_counts(run_starts(words)).sum(axis=1, dtype=jnp.int32))
        taken = jnp.minimum((ends <= room.run_batch).sum(dtype=jnp.int32), stop - start)
        words = jnp.where(counting(len(words))[:, None] < taken, words, 0)
        batch = _Batch(start, words, set_voxels(run_starts(words), room.run_batch), jnp.pad(ends, (1, 0)))
        return start + taken, add(state, batch)

    return lax.while_loop(lambda carry: carry[0] < stop, step, (start, state))[1]


def _add_strips(strips: Strips, batch: _Batch, room: Room) -> Strips:
    (line, bottom, used), own = batch.bottoms, counting(room.run_batch)
    top = set_voxels(run_ends(batch.words), room.run_batch).position
    # A run follows the last one that it touches in the line before, unless its neighbour does already.
    other = run_at(batch.words, line - 1, top)
    touches = (take(line, other) == line - 1) & (take(top, other) >= bottom)
    other = jnp.where(touches & used & ((batch.start + line) % room.lines > 0), other, -1)
    previous = jnp.where((other >= 0) & (other != shifted(other + 1, 0, -1) - 1), other, own)
    chains, new = append(strips.chains, batch.start, line, batch.line_starts, used, previous)

    lengths = new.last - new.first + 1
    place = running(lax.add, lengths) - lengths - new.first
    run = jnp.zeros_like(own).at[jnp.where(used, take(place, new.chain) + line, -1)].set(own, **DROP)

    def double(level: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        table, extents = state
        table = lax.dynamic_update_slice(table, extents[:, None], (0 * level, level, new.first_item))
        padded = jnp.pad(extents, [(0, 0), (0, 1 << room.levels)])
        return table, jnp.maximum(extents, piece(padded, 1 << level, room.run_batch, axis=1))

    single = jnp.stack([-take(bottom, run), take(top, run)]).astype(room.height)
    return Strips(
        chains,
        with_piece(strips.place, new.first_chain, new.first_item + place - batch.start),
        with_piece(strips.run, new.first_item, new.first_item + run),
        lax.fori_loop(jnp.int32(0), jnp.int32(room.levels), double, (strips.extents, single))[0],
    )


def _add_links(
    links: Links, batch: _Batch, strips: Strips, strip_at: Callable[..., Array], step: Array, offset: Array
) -> Links:
    """Add the contacts of each line with the one that is `step` further on."""
    line, position, used = batch.bottoms
    lines = batch.start + line + counting(2)[:, None] * step
    pair = strip_at(lines, position)
    # A contact follows that of the same two strips in the line before, if they touch there.
    row, table = take(strips.place, pair) + lines - 1, strips.extents.ravel()
    low, high = (jnp.minimum(*take(table, half + row)).astype(jnp.int32) for half in (0, table.size // 2))
    follows = (jnp.maximum(*(take(strips.chains.first, pair) - lines)) < 0) & (-low <= high) & (line > 0)
    wanted = used & (pair[0] != pair[1])
    previous = jnp.where(wanted & follows, run_at(batch.words, line - 1, -low), counting(len(line)))
    chains, new = append(links.chains, offset + batch.start, line, batch.line_starts, wanted, previous)
    contact = jnp.zeros_like(line).at[new.chain].max(counting(len(line)), **DROP)
    pairs = take(pair.ravel(), contact + counting(2)[:, None] * len(line))
    return Links(chains, with_piece(links.strips, new.first_chain, pairs, axis=1))


def strip_graph(graph: Graph, words: Words, start: Array, stop: Array, room: Room) -> Graph:
    """Fill `graph` from the whole planes in the lines from `start` to before `stop`.

    `words` ends with a plane and a batch of empty lines.
    """
    zero, read = jnp.int32(0), partial(piece, words, count=room.line_batch)
    strips = graph.strips._replace(chains=emptied(graph.strips.chains))
    strips = _in_batches_of_lines(read, partial(_add_strips, room=room), strips, start, stop, room)
    runs_through = counter(run_starts(words))
    earlier = runs_through(start, zero) - (words[start, 0] & 1).astype(jnp.int32)

    def strip_at(line: Array, position: Array) -> Array:
        return take(strips.chains.chain, runs_through(line, position) - earlier - 1)

    def link(across: Array, links: Links) -> Links:
        step, offset = 1 + across * (room.lines - 1), across * graph.across

        def contacts(start: Array) -> Words:
            inside = (start + counting(room.line_batch)) % room.lines < room.lines - 1 + across
            return jnp.where(inside[:, None], read(start) & read(start + step), 0)

        add = partial(_add_links, strips=strips, strip_at=strip_at, step=step, offset=offset)
        return _in_batches_of_lines(contacts, add, links, start, stop - across * room.lines, room)

    links = graph.links._replace(chains=emptied(graph.links.chains))
    return Graph(strips, lax.fori_loop(zero, jnp.int32(2), link, links))
