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
    """The effective-medium estimate of the permeability at one cell size.

    Attributes:
        permeability: k in voxel². Zero where the equation has no positive root.
        cell_size: L.
        percolating_fraction: p, the share of the cells that percolate, as a mean over the axes.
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
    """Estimate k without solving for the flow, from the joint distribution of local porosity and surface.

    A percolating cell of porosity φ and specific surface s gets k_C = σ_C · (φ / s)² / 2: it conducts as in
    `mixture_conductivity`, through tubes of its hydraulic radius. A blocking cell lets nothing through. The
    same mixing law then reads Σ μλ · 3k_C / (k_C + 2k) = 1. A section has slits for tubes, and the 2-D law.
    It cannot stand inside `jit`, `vmap` or `grad`.

    Args:
        image: True for pore, 3-D or 2-D. A mask is refused.
        cell_size: L. By default L*.
        stride: a cell at every so many voxels, or "cell" for disjoint ones. By default L / 8.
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
