"""Local percolation: which cells have a pore path from face to face."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool

from jaxpore.core.arguments import is_traced
from jaxpore.core.boxes import Shape
from jaxpore.core.images import Image
from jaxpore.measure.cell_porosity import cells_inside
from jaxpore.measure.inputs import checked_cell_size, checked_stride, masked_map, on_device
from jaxpore.measure.kernels.percolation import Bits, patterns, percolating_cells
from jaxpore.measure.kernels.room import LARGE_CELL, effort_for, most_runs
from jaxpore.measure.kernels.slabs import Cells
from jaxpore.measure.kernels.static_shapes import common_shape, pad_to


def local_percolation(
    image: Image, cell_size: int, *, stride: int | str = 1
) -> Bool[Any, "axes *placements"]:
    """For every cell and each axis, whether the cell's pore leads from one face to the opposite one.

    A cell is a cube of side L that lies wholly inside the image. It percolates along an axis, which is
    written Λ = 1, if a path of pore voxels that share faces stays inside the cell and joins its two faces
    across that axis. In the result, `all(axis=0)` is Λ_3, for percolation along all axes, and `any(axis=0)`
    is Λ_c, for at least one. The mean of any of these maps is the share of percolating cells,

        p(L) = cells with Λ = 1 / all cells

    Works inside `jit` and `vmap` with static sizes, and is as fast there. Cells of a side over 64 take more
    memory there than outside.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
        cell_size: the side L in voxels, from 1 to the shortest side of the image.
        stride: the distance between neighbouring cells, in voxels; "cell" makes them disjoint.

    Returns:
        Booleans of shape (3, z, y, x), or (2, y, x) for a section. The first index is the axis of the path,
        in the order z, y, x. The others count the cells, of which a side M of the image holds (M − L) //
        stride + 1. With a mask it is a NumPy masked array that leaves out the cells which are not wholly
        inside, and `jit` and `vmap` cannot trace that.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> percolates = measure.local_percolation(tube, 8, stride="cell")
        >>> percolates.shape, percolates.sum(axis=(1, 2, 3)).tolist()  # the tube crosses two of eight cells
        ((3, 2, 2, 2), [2, 0, 0])

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equations 2.16 and 2.18, and
        table I.
    """
    pore, mask = on_device(image)
    size = checked_cell_size(cell_size, pore.shape)
    step = checked_stride(stride) or size
    origins = tuple(side - size + 1 for side in pore.shape)
    padded, effort = pad_to(pore, common_shape(pore.shape)), effort_for(size)
    if size > LARGE_CELL and not is_traced(padded):
        effort = effort._replace(most_runs=most_runs(padded))
    cells = Cells(*(np.array([each], np.int32) for each in (size, step, origins)))
    found = _placed(percolating_cells(padded, cells, effort=effort), origins, step)
    if mask is None:
        return found
    return masked_map(found, cells_inside(mask, size)[(np.s_[::step],) * mask.ndim], "`local_percolation`")


@partial(jax.jit, static_argnames=("origins", "stride"))
def _placed(found: list[Bits], origins: Shape, stride: int) -> Bool[Array, "axes *placements"]:
    placed = patterns([bits[0] for bits in found], origins)[(np.s_[::stride],) * len(origins)]
    return jnp.stack([placed >> axis & 1 == 1 for axis in range(len(origins))])
