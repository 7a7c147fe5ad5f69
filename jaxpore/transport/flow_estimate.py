"""Local porosity theory's estimate of the permeability, from the porosity and the surface of each cell."""

import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int

from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image, as_box
from jaxpore.measure.cell_porosity import window_sums
from jaxpore.measure.inputs import Pore, checked_cell_size, checked_stride
from jaxpore.measure.percolation import local_percolation
from jaxpore.measure.uniform_cells import l_star
from jaxpore.transport.estimate_formulas import cell_conductivity, mixture_root, no_root

# Smooth walls that face all ways have this area for each face of their staircase.
_SURFACE_A_FACE = {2: math.pi / 4, 3: 2 / 3}
# A slit or a round tube has k = σ · (φ / s)² / this.
_KOZENY = {2: 3, 3: 2}


class FlowEstimate(NamedTuple):
    """The effective-medium estimate of the permeability, as `permeability_estimate` finds it.

    Attributes:
        permeability: k in voxel². It is zero where the equation has no positive root.
        cell_size: the side L of the cubic cells, in voxels.
        percolating_fraction: p, the share of the cells that a pore path crosses, as a mean over the axes.
        threshold: the p at and below which there is no root: 1/3, or 1/2 for a section.
    """

    permeability: float
    cell_size: int
    percolating_fraction: float
    threshold: float

    @property
    def reason(self) -> str | None:
        """Why there is no root, or None if there is one."""
        return no_root(self.percolating_fraction, self.threshold)


def permeability_estimate(
    image: Image, cell_size: int | None = None, *, stride: int | str | None = None
) -> FlowEstimate:
    """Estimate the permeability k without a solve, from the porosity and the surface of each cell.

    A cell is a cube of side L in the image, and it percolates if a pore path crosses it. With its porosity φ
    and its specific surface s it then gets k_C = σ_C · (φ / s)² / 2: it conducts σ_C = 2φ / (3 − φ), as in
    `mixture_conductivity`, through tubes of its hydraulic radius. A blocking cell lets nothing through. With
    the share μ of the cells that have each φ and s, and the share λ of those that percolate, the same mixing
    law reads

        Σ μλ · 3k_C / (k_C + 2k) = 1

    A section has slits for tubes, and the 2-D law. We derived this formula ourselves. It knows nothing of the
    throats and runs high on rock, so use `permeability` for a figure. It cannot stand inside `jit`, `vmap` or
    `grad`.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, or a `Scan`. A mask is refused.
        cell_size: L in voxels. By default L*, the smallest size at which every cell holds both phases.
        stride: a cell at every so many voxels, or "cell" for disjoint ones. By default L // 8, and at least
            1.

    Returns:
        A `FlowEstimate`, whose `permeability` is in voxel².

    Examples:
        >>> import numpy as np
        >>> from jaxpore import transport
        >>> slit = np.zeros((16, 16, 16), bool)
        >>> slit[:, :, 4:12] = True  # a slit 8 voxels wide, with φ = 1/2
        >>> estimate = transport.permeability_estimate(slit, 16)  # one cell, with s = 1/12 and k_C = 7.2
        >>> round(estimate.permeability, 2), round(estimate.percolating_fraction, 2)  # k_C (3λ − 1) / 2
        (3.6, 0.67)

    References:
        Hilfer (1996), Advances in Chemical Physics 92, 299, section V.D, applies the same mixing law to a
        local permeability of this form. The constants here are our own.
    """
    pore = as_box(image, "`permeability_estimate`", on_host=True)
    if cell_size is None:
        found = float(l_star(pore))
        if math.isnan(found):
            raise InputError(f"this image has no L*. Give {keyword('cell_size')}.")
        cell_size = int(found)
    size, ndim = checked_cell_size(cell_size, pore.shape), pore.ndim
    step = max(size // 8, 1) if stride is None else checked_stride(stride) or size
    percolating, (pores, unlike) = jax.device_get(
        (local_percolation(pore, size, stride=step).sum(axis=0), _counts(pore, size, step))
    )
    porosity = pores / size**ndim
    # A cell of pure pore gets one face, the least that the image could show, so that its k is finite.
    surface = _SURFACE_A_FACE[ndim] * np.maximum(unlike, 1) / 2 / size**ndim
    local = cell_conductivity(porosity, ndim) * (porosity / surface) ** 2 / _KOZENY[ndim]
    fraction, root = mixture_root(local, percolating, ndim * percolating.size, ndim)
    return FlowEstimate(root, size, fraction, 1 / ndim)


@partial(jax.jit, static_argnames=("size", "step"))
def _counts(pore: Pore, size: int, step: int) -> list[Int[Array, "*placements"]]:
    """The pore voxels of each cell, and how many unlike neighbours its voxels have: two for each face."""
    halo, unlike = jnp.pad(pore, 1, "edge"), jnp.zeros(pore.shape, np.uint8)
    for axis in range(pore.ndim):
        for side in (np.s_[:-2], np.s_[2:]):
            unlike += pore != halo[tuple(side if each == axis else np.s_[1:-1] for each in range(pore.ndim))]
    return [window_sums(values, size)[(np.s_[::step],) * pore.ndim] for values in (pore, unlike)]
