"""The clusters of every column, in work that grows with L and not with L³.

A column is a window of L lines by L planes. Every L-th plane is a seam, so a column holds exactly one. From
each seam, planes are added one at a time to the left and to the right, and after each the clusters at the
seam are noted. A column is then one left note joined to one right note.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Int

from jaxpore.measure.kernels.arrays import in_batches, piece, running, with_piece
from jaxpore.measure.kernels.chains import members
from jaxpore.measure.kernels.forest import (
    Forest,
    Pairs,
    at_nodes,
    empty_forest,
    flatten,
    rows_of,
    unite,
    with_rows,
    with_unequal,
)
from jaxpore.measure.kernels.front import Bundles, Edges, Front, Reach, Work, add_plane, contents, settle
from jaxpore.measure.kernels.graph import owners
from jaxpore.measure.kernels.room import LANES, Room
from jaxpore.measure.kernels.strips import Graph

_State = TypeVar("_State")


class Notes(NamedTuple):
    """For each column: the seam's rows of the forest, from the right and the left, and the reach of both."""

    seams: Forest
    reach: Int[Array, "columns length lanes bundles"]


Notebook = tuple[Work, Notes]
"""All that a sweep writes on. It is handed from one to the next, so that it is cleared only once."""


def empty_notebook(room: Room) -> Notebook:
    links = jnp.zeros(2 * room.rows, jnp.int32)
    work = Work(
        empty_forest(room.depth * room.rows, room.height),
        Edges(jnp.stack([links, links]), links),
        (jnp.zeros((links.size, LANES), jnp.int32),) * 2,
    )
    reach = jnp.zeros((room.depth, room.length, LANES, room.bundles), room.height)
    return work, Notes(empty_forest(2 * room.depth * room.rows, room.height), reach)


def rows_needed(graph: Graph, bundles: Bundles, room: Room) -> Int[Array, " bundles"]:
    """The most rows that each bundle has in any step. There is twice the room for links."""

    def widest(offset: Array, rows: Array) -> Array:
        active = (offset > -bundles.depth) & (offset < bundles.columns)
        strips, links = contents(graph, bundles, offset, active, room)
        return jnp.maximum(jnp.maximum(rows, strips.total), (links.total[0] + links.total[1] + 1) >> 1)

    return lax.fori_loop(1 - bundles.depth.max(), bundles.columns.max(), widest, jnp.zeros_like(bundles.line))


def _take_notes(
    graph: Graph, bundles: Bundles, room: Room, seam: Front, rows: Array, work: Work, notes: Notes
) -> Notebook:
    """Add the planes to the left of the seams, and then those to the right. The seams have `rows` rows."""
    depth, columns = bundles.depth.max(), bundles.columns.max()

    def step(count: Array, state: tuple[Work, Notes, Reach, Front]) -> tuple[Work, Notes, Reach, Front]:
        work, notes, reach, front = state
        left = count < depth
        distance = jnp.where(left, count, count - depth)
        column = jnp.where(left, depth - 1 - count, distance)
        # To the left, smaller cells set out later, so that all bundles come to the same column together.
        offset = jnp.where(left, jnp.minimum(column + 1 - bundles.depth, 0), distance)
        active = (distance == 0) | jnp.where(left, offset < 0, offset < bundles.columns)
        reach = jnp.where(distance == 0, -1, reach)
        work, reach, front = add_plane(
            graph, bundles, room, work, reach, front, offset, active, distance * room.rows
        )

        def note(at: Array, state: tuple[Array, Forest]) -> tuple[Array, Forest]:
            forest = work.forest._replace(parents=flatten(state[0], at, room.batch))
            place = (2 * column + left) * room.rows + at
            return forest.parents, with_rows(state[1], place, rows_of(forest, at, room.batch))

        parents, seams = in_batches(
            rows * (column < columns), room.batch, note, (work.forest.parents, notes.seams)
        )
        both = jnp.maximum(reach, jnp.where(left, -1, piece(notes.reach, column, 1)))
        work = work._replace(forest=work.forest._replace(parents=parents))
        return work, Notes(seams, with_piece(notes.reach, column, both)), reach, front

    return lax.fori_loop(
        jnp.int32(0), depth + columns, step, (work, notes, jnp.zeros_like(notes.reach[0]), seam)
    )[:2]


def _join(notes: Notes, column: Array, row_ends: Array, room: Room, work: Work) -> tuple[Work, Reach]:
    """The reach of a column, from its two notes."""
    right, left = 2 * column * room.rows, (2 * column + 1) * room.rows

    def compare(at: Array, state: tuple[Forest, Pairs]) -> tuple[Forest, Pairs]:
        own, other = (rows_of(notes.seams, side + at, room.batch) for side in (left, right))
        partners = at_nodes(notes.seams.parents, left * LANES + other.parents)
        both = Forest(own.parents, tuple(map(jnp.maximum, own.extents, other.extents)))
        return with_rows(state[0], at, both), with_unequal(state[1], own.parents, partners)

    def add_extents(at: Array, state: tuple[Forest, Reach]) -> tuple[Forest, Reach]:
        return settle(*state, at, owners(row_ends, at, room.batch), rows_of(state[0], at, room.batch).extents)

    forest, pairs = in_batches(
        row_ends[-1], room.batch, compare, (work.forest, Pairs(work.pairs, jnp.int32(0)))
    )
    forest = unite(forest, pairs, room.batch // 2)
    forest, reach = in_batches(
        row_ends[-1], room.batch, add_extents, (forest, piece(notes.reach, column, 1)[0])
    )
    return Work(forest, work.edges, pairs.nodes), reach


def sweep(
    graph: Graph,
    bundles: Bundles,
    room: Room,
    notebook: Notebook,
    visit: Callable[[_State, Array, Reach], _State],
    state: _State,
) -> tuple[Notebook, _State]:
    """Call `state = visit(state, column, reach)` for each column of the bundles. They must fit the `room`."""
    strips = members(graph.strips.chains, bundles.line, bundles.lines)
    row_ends = running(lax.add, strips.total)
    work, notes = _take_notes(graph, bundles, room, Front(strips, row_ends), row_ends[-1], *notebook)

    def join(column: Array, carry: tuple[Work, _State]) -> tuple[Work, _State]:
        work, reach = _join(notes, column, row_ends, room, carry[0])
        return work, visit(carry[1], column, reach)

    work, state = lax.fori_loop(jnp.int32(0), bundles.columns.max(), join, (work, state))
    return (work, notes), state
