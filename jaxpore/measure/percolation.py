"""Local percolation: which cells have a pore path from face to face."""

from functools import partial

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Int

from jaxpore.core.feedback import InputError
from jaxpore.measure.inputs import as_image, check_cell_size
from jaxpore.measure.kernels.runs import Words, pack, run_counts
from jaxpore.measure.kernels.static_shapes import Apply, call, capacity, common_shape, pad_to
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


def local_percolation(
    image: ArrayLike, cell_size: int, *, stride: int = 1
) -> Bool[Array, "axes *placements"]:
    """Λ: for each axis and each cell, whether a pore path inside the cell joins its two faces.

    The cells' origins are every `stride`-th voxel. `all(axis=0)` of the result is Λ_3, `any(axis=0)` is Λ_c,
    and the mean of one of these is p(L). Works inside `jit` and `vmap` with static sizes, but there it has to
    allow for a checkerboard: keep that to small images.
    """
    pore = as_image(image)
    check_cell_size(cell_size, pore.shape)
    if stride < 1:
        raise InputError(f"The stride is {stride}. Give 1 or more.")
    sides: Int[Array, " axes"] = jnp.full(pore.ndim, cell_size, jnp.int32)
    cells = Cells(sides, jnp.array(pore.shape, jnp.int32) - sides + 1, jnp.int32(stride))
    shape = common_shape(pore.shape)
    found = percolating_cells(pad_to(pore, shape), cells, shape, cell_size)
    origins = (slice(0, side - cell_size + 1, stride) for side in pore.shape)
    return stack_directions(found, shape)[:, *origins]
