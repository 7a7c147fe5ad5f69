"""Local porosity: sums over every cell, from cumulative sums."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxpore.core.arguments import is_traced
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image
from jaxpore.core.values import as_values
from jaxpore.measure.inputs import Mask, Pore, checked_cell_size, checked_cell_sizes, on_device
from jaxpore.measure.kernels.arrays import running, shifted
from jaxpore.measure.kernels.windows import fold_cells


def window_sums(values: ArrayLike, size: int) -> Array:
    """Sum an array over every cube of one size that fits inside it.

    Entry [i, j, k] of the result is the sum of `values[i:i + size, j:j + size, k:k + size]`, and likewise in
    any other number of dimensions. Works inside `jit`, `vmap` and, for floats, `grad`, with a static size.

    Args:
        values: numbers or booleans, of any shape. A mask is refused; `local_porosity` honours one.
        size: the side of the cube in voxels, from 1 to the shortest side of the array.

    Returns:
        The sums, in the unit of `values`. Each side M of the array becomes M − size + 1. Booleans and
        integers are counted in int32, and floats stay floats. Sums beyond int32 are refused, unless the
        values are traced.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> measure.window_sums(np.array([[1, 2, 3], [4, 5, 6]]), 2).tolist()
        [[12, 16]]
    """
    values = as_values(values, "values", "`window_sums`")
    if not values.ndim:
        raise InputError(f"{keyword('values')} is a single number. Give an array.")
    size = checked_cell_size(size, values.shape, "size")
    if jnp.issubdtype(values.dtype, jnp.integer) and not is_traced(values):
        _check_sums_fit(values, size)
    return _window_sums(values, size)


def _check_sums_fit(values: Array | np.ndarray, size: int) -> None:
    """A running total may wrap around, as long as no window's sum does."""
    limits = np.iinfo(np.int32)
    with jax.ensure_compile_time_eval():
        largest = max(-int(values.min()), int(values.max()))
    if largest * size**values.ndim <= limits.max:
        return
    sums = np.asarray(values, float)
    for axis in range(values.ndim):
        sums = np.lib.stride_tricks.sliding_window_view(sums, size, axis).sum(axis=-1)
    if sums.min() < limits.min or sums.max() > limits.max:
        raise InputError(f"the sums of {keyword('values')} do not fit into int32. Give them as floats.")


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
    """The porosity of every cell, as a map.

    A cell is a cube of side L that lies wholly inside the image, or a square in a section. The local porosity
    of the cell whose first voxel is at x is

        φ(x, L) = pore voxels in the cell / L³

    with L² in a section. Works inside `jit` and `vmap` with a static size.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
        cell_size: the side L in voxels, from 1 to the shortest side of the image.

    Returns:
        A float32 array, dimensionless, indexed by the first voxel of each cell. Each side M of the image
        becomes M − L + 1. It is NaN for a cell that is not wholly inside the mask.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> local = measure.local_porosity(slab, 4)
        >>> local.shape, local[0, 0, :9].tolist()
        ((13, 13, 13), [0.0, 0.25, 0.5, 0.75, 1.0, 0.75, 0.5, 0.25, 0.0])

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 2.8.
    """
    pore, mask = on_device(image)
    size = checked_cell_size(cell_size, pore.shape)
    local = _window_sums(pore, size).astype(jnp.float32) / size**pore.ndim
    return local if mask is None else jnp.where(cells_inside(mask, size), local, jnp.nan)


def local_porosity_histogram(image: Image, cell_sizes: int | Sequence[int]) -> Int[Array, "sizes counts"]:
    """The local porosity distribution μ(φ, L), as exact counts of cells.

    A cell is a cube of side L, and one is placed wherever it fits into the image. A cell with n pore voxels
    has the local porosity φ = n / L³, or n / L² in a section, and

        μ(φ, L) = cells with n pore voxels / all cells

    So a row of the result over its sum is μ. The sizes are batched with `vmap`. Works inside `jit` and `vmap`
    with static sizes.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the cells that are wholly inside a mask count.
        cell_sizes: one side L or several, in voxels, from 1 to the shortest side of the image.

    Returns:
        An int32 array of shape (sizes, V + 1), where V is the number of voxels in the largest cell. Entry [i,
        n] counts the cells of side `cell_sizes[i]` that have n pore voxels.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> measure.local_porosity_histogram(slab, [2]).tolist()  # 15² times 10, 2 and 3 places along x
        [[2250, 0, 0, 0, 450, 0, 0, 0, 675]]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equations 2.9 and 2.10.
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
