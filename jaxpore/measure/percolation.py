"""Local percolation: which cells have a pore path from face to face."""

from typing import Any

import jax.numpy as jnp
from jaxtyping import Array, Bool, Int

from jaxpore.core.images import Image
from jaxpore.measure.cell_porosity import cells_inside
from jaxpore.measure.inputs import checked_cell_size, checked_stride, masked_map, on_device
from jaxpore.measure.kernels.percolation import percolating_cells, stack_directions
from jaxpore.measure.kernels.static_shapes import common_shape, pad_to
from jaxpore.measure.kernels.sweep import Cells


def local_percolation(
    image: Image, cell_size: int, *, stride: int | str = 1
) -> Bool[Any, "axes *placements"]:
    """Λ: for each axis and each cell, whether a pore path inside the cell joins its two faces.

    The cells' origins are every `stride`-th voxel; "cell" makes them disjoint. `all(axis=0)` of the result
    is Λ_3, `any(axis=0)` is Λ_c, and the mean of one of these is p(L). Works inside `jit` and `vmap` with
    static sizes, but there it has to allow for a checkerboard: keep that to small images.

    With a mask the result is a NumPy masked array, without the cells that are not wholly inside. That
    cannot be traced.
    """
    pore, mask = on_device(image)
    size = checked_cell_size(cell_size, pore.shape)
    step = checked_stride(stride) or size
    sides: Int[Array, " axes"] = jnp.full(pore.ndim, size, jnp.int32)
    cells = Cells(sides, jnp.array(pore.shape, jnp.int32) - sides + 1, jnp.int32(step))
    shape = common_shape(pore.shape)
    found = percolating_cells(pad_to(pore, shape), cells, shape, size)
    origins = tuple(slice(0, side - size + 1, step) for side in pore.shape)
    flags = stack_directions(found, shape)[:, *origins]
    return (
        flags if mask is None else masked_map(flags, cells_inside(mask, size)[origins], "`local_percolation`")
    )
