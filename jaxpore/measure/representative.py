"""The representative volume, from the variance of local porosity against the cell size."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxpore.core.arguments import real_number
from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, checked_cell_sizes, on_device
from jaxpore.measure.kernels.arrays import share
from jaxpore.measure.kernels.windows import fold_cells
from jaxpore.measure.pore_fraction import pore_share
from jaxpore.measure.variance_formulas import side_at_variance


class RepresentativeVolume(NamedTuple):
    """The cell whose porosity scatters by no more than the tolerance.

    Attributes:
        side: its side L, in voxels. NaN for an image without pore.
        extrapolated: whether that is beyond the largest cell that was measured.
        cell_sizes: the L that were measured.
        variances: of local porosity at those L; NaN where no cell fits into the mask.
    """

    side: Float[Array, ""]
    extrapolated: Bool[Array, ""]
    cell_sizes: Int[Array, " sizes"]
    variances: Float[Array, " sizes"]


def representative_volume(
    image: Image, tolerance: float = 0.05, *, cell_sizes: Sequence[int] | None = None
) -> RepresentativeVolume:
    """The side from which on the standard deviation of local porosity is at most `tolerance` times φ.

    Between the `cell_sizes` the variance is interpolated as a power law. Beyond them it is taken to fall
    as 1/volume, which holds in homogeneous rock once L is well above the correlation length. By default
    they go up to a third of the shortest side, since larger cells are too few to show their variance.
    Works inside `jit` and `vmap`, over the image.
    """
    pore, mask = on_device(image)
    tolerance = real_number(tolerance, "tolerance", above=0, advice="as a share of φ, such as 0.05")
    if cell_sizes is None:
        cell_sizes = np.geomspace(1, max(min(pore.shape) // 3, 1), 12).round().tolist()
    sizes = np.unique(np.array([1, *checked_cell_sizes(cell_sizes, pore.shape)], np.int32))
    variances = _variances(pore, mask, sizes)
    side = representative_side(sizes, variances, pore_share(pore, mask), tolerance, ndim=pore.ndim)
    largest = jnp.where(jnp.isnan(variances), 0, sizes).max()
    return RepresentativeVolume(side, side > largest, jnp.asarray(sizes), variances)


@partial(jax.jit, static_argnames="ndim")
def representative_side(
    cell_sizes: ArrayLike, variances: ArrayLike, porosity: ArrayLike, tolerance: ArrayLike, *, ndim: int
) -> Float[Array, ""]:
    """The `side` of `representative_volume`, from variances that are already known at rising sizes."""
    sizes = jnp.asarray(cell_sizes, jnp.float32)
    return side_at_variance(sizes, jnp.asarray(variances), (tolerance * porosity) ** 2, ndim)


@jax.jit
def _variances(pore: Pore, mask: Mask, sizes: Int[Array, " sizes"]) -> Float[Array, " sizes"]:
    mean = pore_share(pore, mask)

    def variance(size: Array) -> Array:
        volume = size.astype(jnp.float32) ** pore.ndim

        def add(totals: tuple[Array, Array], _: Array, counts: Array) -> tuple[Array, Array]:
            # About the image's mean, so that float32 loses nothing when the variance is small.
            deviations = jnp.where(counts >= 0, counts.astype(jnp.float32) / volume - mean, 0)
            sums = jnp.stack([deviations.sum(), (deviations**2).sum()])
            return totals[0] + sums, totals[1] + (
                0 if mask is None else jnp.sum(counts >= 0, dtype=jnp.int32)
            )

        sums, inside = fold_cells(pore, size, add, (jnp.zeros(2, jnp.float32), jnp.int32(0)), mask)
        moments = share(
            sums, jnp.prod(jnp.array(pore.shape, jnp.int32) - size + 1) if mask is None else inside
        )
        return jnp.maximum(moments[1] - moments[0] ** 2, 0)

    return lax.map(variance, sizes)
