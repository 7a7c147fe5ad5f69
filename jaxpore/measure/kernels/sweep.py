"""Percolation along the runs, for every cell, in work that grows with L and not with L³.

1. A cell percolates along the runs exactly when the whole column through it has a cluster that reaches
   both of its ends, since a path between them has a piece that stays between them.
2. A column is a window of L lines by L planes. All windows of lines are labelled at once, in one graph
   whose nodes are the pairs (strip, window).
3. Every L-th plane is a seam, so a column holds exactly one. From each seam, planes are added one at a time
   to the left and to the right, and after each the clusters at the seam are noted. A column is then one
   left note joined to one right note.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int

from jaxpore.measure.kernels.arrays import running
from jaxpore.measure.kernels.graph import connected_components, expand
from jaxpore.measure.kernels.strips import Plane, Span, extent

_NOWHERE = -(2**30)


class Cells(NamedTuple):
    """The cells to test, with axes in the order (planes, lines, runs). All of it is traced."""

    sides: Int[Array, " 3"]
    origins: Int[Array, " 3"]
    stride: Int[Array, ""]


class _Note(NamedTuple):
    """The clusters of the planes between a seam and a front.

    Attributes:
        labels: for the seam's nodes and then the front's, the smallest such node of the same cluster.
        extents: (−bottom, top) of the cluster, at those nodes that label one.
        reach: the highest top of any cluster so far, by its bottom and its window of lines.
    """

    labels: Int[Array, " nodes"]
    extents: Int[Array, "2 nodes"]
    reach: Int[Array, "length lines"]


def _windows(span: Span, cells: Cells) -> tuple[Int[Array, "*items"], Int[Array, "*items"]]:
    """The first window of lines that holds each item, and how many do."""
    first = lax.div(jnp.maximum(span.first - cells.sides[1] + 1, 0) + cells.stride - 1, cells.stride)
    stop = lax.div(jnp.minimum(span.last, cells.origins[1] - 1) + cells.stride, cells.stride)
    return first, jnp.maximum(stop - first, 0)


def _copies(span: Span, cells: Cells, size: int) -> tuple[Array, Array, Array, Array]:
    """List each item once for each of its windows: (item, window, used), and where an item's window 0 is."""
    first, counts = _windows(span, cells)
    item, slot, used = expand(counts, size)
    base = slot - first
    return item, jnp.arange(size, dtype=jnp.int32) - base[item], used, base


@jax.jit
def graph_size(planes: Plane, cells: Cells) -> Int[Array, ""]:
    """The room for nodes that `sweep` needs. It keeps twice that for edges."""
    spans = planes.span, planes.within.span, planes.across.span
    nodes, within, across = (_windows(span, cells)[1].sum(axis=1, dtype=jnp.int32) for span in spans)
    edges = within + jnp.maximum(across, jnp.roll(across, 1))
    return jnp.maximum(nodes, (edges + 1) // 2).max()


def _merge(labels: Int[Array, " n"], extents: Int[Array, "2 n"], size: int) -> Int[Array, "2 size"]:
    """The extents of the clusters, at their labels."""
    return jnp.stack(
        [jnp.full(size, _NOWHERE, jnp.int32).at[labels].max(row, mode="drop") for row in extents]
    )


def _record(reach: Int[Array, "length lines"], extents: Int[Array, "2 n"], line: Int[Array, " n"]) -> Array:
    index = jnp.where(extents[1] >= 0, line - extents[0] * reach.shape[1], reach.size)
    return reach.ravel().at[index].max(extents[1].astype(reach.dtype), mode="drop").reshape(reach.shape)


def _add_plane(
    planes: Plane, cells: Cells, seam: Array, offset: Array, note: _Note, front_base: Array
) -> tuple[_Note, Array, Array]:
    """Extend `note` by the plane at `offset` from the seam. Also returns its nodes' bases and lines."""
    n = note.labels.size // 2
    plane = jax.tree.map(lambda leaf: leaf[seam + offset], planes)
    strip, window, used, base = _copies(plane.span, cells, n)
    line = window * cells.stride
    extents = jnp.where(used, extent(plane, strip, line, line + cells.sides[1]), _NOWHERE)

    # The nodes are numbered seam, new plane, old front. The smallest label wins, so the old front can go.
    across = jax.tree.map(lambda leaf: leaf[seam + offset - (offset > 0)], planes.across)
    new_strips, old_strips = jnp.where(offset > 0, across.strips[::-1], across.strips)
    span = Span(
        jnp.concatenate([plane.within.span.first, across.span.first]),
        jnp.concatenate([plane.within.span.last, jnp.where(offset == 0, -1, across.span.last)]),
    )
    link, link_window, linked, _ = _copies(span, cells, 2 * n)
    first = n + base[jnp.concatenate([plane.within.strips[0], new_strips])]
    second = jnp.concatenate([n + base[plane.within.strips[1]], 2 * n + front_base[old_strips]])
    edges = [jnp.where(linked, end[link] + link_window, 0) for end in (first, second)]

    old = note.labels + n * (note.labels >= n)
    new = jnp.arange(n, dtype=jnp.int32) + n * (offset != 0)  # at the seam, each node is its own copy
    labels = connected_components(jnp.concatenate([old[:n], new, old[n:]]), *edges)
    extents = _merge(
        labels, jnp.concatenate([note.extents[:, :n], extents, note.extents[:, n:]], axis=1), 2 * n
    )
    reach = _record(note.reach, extents[:, n:], line)
    return _Note(labels[: 2 * n], extents, reach), base, line


def _join(left: _Note, right: _Note, line: Int[Array, " nodes"]) -> Int[Array, "length lines"]:
    """The reach of the columns that consist of two notes of the same seam."""
    labels = connected_components(left.labels, jnp.arange(line.size, dtype=jnp.int32), right.labels)
    extents = _merge(labels, jnp.maximum(left.extents, right.extents), line.size)
    return _record(jnp.maximum(left.reach, right.reach), extents, line)


@partial(jax.jit, static_argnames=("shape", "nodes", "depth"))
def sweep(
    planes: Plane, cells: Cells, *, shape: tuple[int, int, int], nodes: int, depth: int
) -> Bool[Array, "length planes lines"]:
    """Whether the cell at each origin percolates along the runs; meaningless at other indices.

    `shape` is the image's, `nodes` is at least `graph_size`, and `depth` at least the cells' side.
    """
    (plane_count, line_count, length), side = shape, cells.sides[0]
    height = jnp.int16 if length < 2**15 else jnp.int32  # the reach is most of the memory that a step moves
    blank = _Note(
        jnp.arange(2 * nodes, dtype=jnp.int32),
        jnp.full((2, 2 * nodes), _NOWHERE, jnp.int32),
        jnp.full((length, line_count), -1, height),
    )

    def at_seam(note: _Note) -> _Note:
        return _Note(note.labels[:nodes], note.extents[:, :nodes], note.reach)

    def around_seam(index: Array, state: tuple[Array, _Note]) -> tuple[Array, _Note]:
        reach, notes = state
        start, seam = index * side, index * side + side - 1
        columns = jnp.minimum(side, cells.origins[0] - start)

        def step(count: Array, state: tuple[_Note, Array, Array, _Note]) -> tuple[_Note, Array, Array, _Note]:
            note, base, seam_line, notes = state
            offset = jnp.where(count < side, -count, count - side)
            note = jax.tree.map(partial(jnp.where, offset == 0), blank, note)
            note, base, line = _add_plane(planes, cells, seam, offset, note, base)
            notes = jax.tree.map(lambda stack, leaf: stack.at[count].set(leaf), notes, at_seam(note))
            return note, base, jnp.where(offset == 0, line, seam_line), notes

        begin = blank, jnp.zeros_like(planes.slot[0]), jnp.zeros(nodes, jnp.int32), notes
        _, _, line, notes = lax.fori_loop(jnp.int32(0), side + columns, step, begin)

        def join(column: Array, reach: Array) -> Array:
            left, right = (
                jax.tree.map(lambda stack, i=i: stack[i], notes) for i in (side - 1 - column, side + column)
            )
            return reach.at[:, start + column].set(_join(left, right, line))

        return lax.fori_loop(jnp.int32(0), columns, join, reach), notes

    notes = jax.tree.map(lambda leaf: jnp.zeros((2 * depth, *leaf.shape), leaf.dtype), at_seam(blank))
    reach = jnp.zeros((length, plane_count, line_count), height)
    reach, _ = lax.fori_loop(jnp.int32(0), -(-cells.origins[0] // side), around_seam, (reach, notes))
    bottom = jnp.arange(length, dtype=jnp.int32)[:, None, None]
    return running(lax.max, reach) >= bottom + cells.sides[2] - 1
