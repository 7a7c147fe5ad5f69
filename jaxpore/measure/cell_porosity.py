"""Local porosity: sums over every cell, from cumulative sums."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image
from jaxpore.core.values import as_values
from jaxpore.measure.inputs import Mask, Pore, checked_cell_size, checked_cell_sizes, on_device
from jaxpore.measure.kernels.arrays import running, shifted
from jaxpore.measure.kernels.windows import fold_cells


def window_sums(values: ArrayLike, size: int) -> Array:
    """Sum `values` over every cube of side `size` that fits inside it.

    Booleans are counted in int32. A mask is refused: `local_porosity` honours one. Works inside `jit`,
    `vmap` and, for floats, `grad`.
    """
    values = as_values(values, "values", "`window_sums`")
    if not values.ndim:
        raise InputError(f"{keyword('values')} is a single number. Give an array.")
    return _window_sums(values, checked_cell_size(size, values.shape, "size"))


@partial(jax.jit, static_argnames="size")
def _window_sums(sums: Array, size: int) -> Array:
    if not jnp.issubdtype(sums.dtype, jnp.floating):
        sums = sums.astype(jnp.int32)
    for axis, side in enumerate(sums.shape):
        totals = running(lax.add, sums, axis)
        sums = lax.slice_in_dim(totals - shifted(totals, axis, -size), size - 1, side, axis=axis)
    return sums


def cells_inside(mask: Pore, size: int) -> Bool[Array, "*placements"]:
    """Whether the cell at each origin lies wholly inside the mask."""
    return _window_sums(~mask, size) == 0


def local_porosity(image: Image, cell_size: int) -> Float[Array, "*placements"]:
    """φ(x, L): the porosity of the cell at each origin; NaN for one that is not wholly inside the mask.

    Works inside `jit` and `vmap` with a static size.
    """
    pore, mask = on_device(image)
    size = checked_cell_size(cell_size, pore.shape)
    local = _window_sums(pore, size).astype(jnp.float32) / size**pore.ndim
    return local if mask is None else jnp.where(cells_inside(mask, size), local, jnp.nan)


def local_porosity_histogram(image: Image, cell_sizes: int | Sequence[int]) -> Int[Array, "sizes counts"]:
    """μ(φ, L), exactly: entry [i, n] counts the cells of side `cell_sizes[i]` that have n pore voxels.

    Only cells wholly inside the mask count. The sizes are batched with `vmap`. Works inside `jit` and
    `vmap` with static sizes.
    """
    pore, mask = on_device(image)
    sizes = checked_cell_sizes(cell_sizes, pore.shape)
    if not sizes:
        raise InputError(f"{keyword('cell_sizes')} is empty. Give at least one size.")
    return _histograms(pore, mask, jnp.array(sizes, jnp.int32), max(sizes) ** pore.ndim + 1)


@partial(jax.jit, static_argnames="bins")
def _histograms(pore: Pore, mask: Mask, sizes: Int[Array, " sizes"], bins: int) -> Int[Array, "sizes bins"]:
    def add(cells: Array, _: Array, counts: Array) -> Array:
        return cells.at[counts].add(1, mode="drop", wrap_negative_indices=False)

    histogram = partial(fold_cells, pore, visit=add, state=jnp.zeros(bins, jnp.int32), mask=mask)
    return jax.vmap(histogram)(sizes) if len(sizes) > 1 else histogram(sizes[0])[None]
