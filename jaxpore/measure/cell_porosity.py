"""Local porosity: sums over every cell, from cumulative sums."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxpore.measure.inputs import as_image, check_cell_size
from jaxpore.measure.kernels.arrays import running, shifted
from jaxpore.measure.kernels.windows import fold_cells


@partial(jax.jit, static_argnames="size")
def window_sums(values: Int[ArrayLike, "*shape"], size: int) -> Int[Array, "*placements"]:
    """Sum `values` over every cube of side `size` that fits inside it.

    Booleans are counted in int32. Works inside `jit`, `vmap` and, for floats, `grad`.
    """
    sums = jnp.asarray(values)
    check_cell_size(size, sums.shape)
    if not jnp.issubdtype(sums.dtype, jnp.floating):
        sums = sums.astype(jnp.int32)
    for axis, side in enumerate(sums.shape):
        totals = running(lax.add, sums, axis)
        sums = lax.slice_in_dim(totals - shifted(totals, axis, -size), size - 1, side, axis=axis)
    return sums


def local_porosity(image: ArrayLike, cell_size: int) -> Float[Array, "*placements"]:
    """φ(x, L): the porosity of the cell at each origin. Works inside `jit` and `vmap` with a static size."""
    pore = as_image(image)
    return window_sums(pore, cell_size).astype(jnp.float32) / cell_size**pore.ndim


@partial(jax.jit, static_argnames="bins")
def _histograms(
    pore: Bool[Array, "*shape"], sizes: Int[Array, " sizes"], bins: int
) -> Int[Array, "sizes bins"]:
    def add(cells: Array, _: Array, counts: Array) -> Array:
        return cells.at[counts].add(1, mode="drop", wrap_negative_indices=False)

    histogram = partial(fold_cells, pore, visit=add, state=jnp.zeros(bins, jnp.int32))
    return jax.vmap(histogram)(sizes) if len(sizes) > 1 else histogram(sizes[0])[None]


def local_porosity_histogram(image: ArrayLike, cell_sizes: Sequence[int]) -> Int[Array, "sizes counts"]:
    """μ(φ, L), exactly: entry [i, n] counts the cells of side `cell_sizes[i]` that have n pore voxels.

    The sizes are batched with `vmap`. Works inside `jit` and `vmap` with static sizes.
    """
    pore = as_image(image)
    for size in cell_sizes:
        check_cell_size(size, pore.shape)
    return _histograms(pore, jnp.array(cell_sizes, jnp.int32), max(cell_sizes) ** pore.ndim + 1)
