"""Λ of every cell along each axis: the stages of `runs`, `strips` and `sweep`, in order."""

from functools import partial

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool

from jaxpore.measure.kernels.runs import Words, pack, run_counts
from jaxpore.measure.kernels.static_shapes import Apply, call, capacity
from jaxpore.measure.kernels.strips import strip_graph
from jaxpore.measure.kernels.sweep import Cells, graph_size, sweep


@partial(jax.jit, static_argnames="axis")
def _orient(pore: Bool[Array, "*shape"], cells: Cells, *, axis: int) -> tuple[Words, Cells, Array]:
    """Lay the runs along `axis`. A section becomes one plane."""
    order = jnp.array([each for each in range(pore.ndim) if each != axis] + [axis], jnp.int32)
    sides, origins = (jnp.pad(each[order], (3 - pore.ndim, 0), constant_values=1) for each in cells[:2])
    words = pack(pore, axis)
    words = words.reshape(-1, *words.shape[-2:])
    return words, Cells(sides, origins, cells.stride), run_counts(words).max()


def percolating_cells(
    pore: Bool[Array, "..."], cells: Cells, shape: tuple[int, ...], size: int, apply: Apply = call
) -> list[Bool[Array, "length planes lines"]]:
    """Λ along each axis of an image of `shape`, for `stack_directions`. `cells` has the image's axes."""
    # Stage by stage, so that the device has work queued while the host waits for a size.
    turned = [apply(_orient, pore, cells, axis=axis) for axis in range(len(shape))]
    shapes = [(1, *shape[:axis], *shape[axis + 1 :], length)[-3:] for axis, length in enumerate(shape)]
    most_runs = [lines * ((length + 1) // 2) for _, lines, length in shapes]
    graphs = []
    for (words, oriented, needed), bound in zip(turned, most_runs, strict=True):
        graph = apply(strip_graph, words, size=capacity(needed, bound))
        graphs.append((graph, oriented, apply(graph_size, graph, oriented)))
    found = []
    for (graph, oriented, needed), sides, bound in zip(graphs, shapes, most_runs, strict=True):
        nodes = capacity(needed, bound * size, steps_per_doubling=2)
        depth = min(sides[0], 32 * -(-size // 32))
        found.append(apply(sweep, graph, oriented, shape=sides, nodes=nodes, depth=depth))
    return found


@partial(jax.jit, static_argnames="shape")
def stack_directions(found: list[Array], shape: tuple[int, ...]) -> Bool[Array, "axes *shape"]:
    """The results of `percolating_cells`, in the image's own axes."""
    return jnp.stack(
        [
            jnp.moveaxis(along.reshape(shape[axis], *shape[:axis], *shape[axis + 1 :]), 0, axis)
            for axis, along in enumerate(found)
        ]
    )
