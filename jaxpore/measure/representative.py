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
    """The cube whose porosity scatters by no more than a tolerance, as `representative_volume` finds it.

    Attributes:
        side: its side L in voxels, a float32 scalar. It is NaN for an image without pore.
        extrapolated: a boolean scalar, True if that side is beyond the largest one that was measured.
        cell_sizes: the rising sides L that were measured, in voxels; int32 of shape (sizes,).
        variances: of the porosity of the cubes with those sides, dimensionless; float32 of shape (sizes,). It
            is NaN where no cube fits into the mask.
    """

    side: Float[Array, ""]
    extrapolated: Bool[Array, ""]
    cell_sizes: Int[Array, " sizes"]
    variances: Float[Array, " sizes"]


def representative_volume(
    image: Image, tolerance: float = 0.05, *, cell_sizes: Sequence[int] | None = None
) -> RepresentativeVolume:
    """How large a cube of the rock must be for its porosity to be typical of the whole.

    The porosity of the cells, which are all cubes of side L in the image, scatters with a standard deviation
    σ(L). With the porosity φ of the whole sample, the representative side is the L from which on

        σ(L) ≤ tolerance · φ

    This criterion is our own. Between the `cell_sizes` the variance is interpolated as a power law. Beyond
    them it is taken to fall as 1/volume, which holds in homogeneous rock once L is well above the correlation
    length. Works inside `jit` and `vmap`, over the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the cells that are wholly inside a mask count.
        tolerance: the standard deviation that is allowed, as a share of φ.
        cell_sizes: the sides L to measure, in voxels; 1 is always added. By default up to 12 sizes that reach
            a third of the shortest side, since larger cells are too few to show their variance.

    Returns:
        A `RepresentativeVolume`, with the side in voxels and the variances that it rests on.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> noise = np.random.default_rng(0).random((32, 32, 32)) < 0.5
        >>> found = measure.representative_volume(noise, 0.125)  # σ = φ / √L³, which is φ / 8 at L = 4
        >>> round(float(found.side)), bool(found.extrapolated)
        (4, False)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 2.12, for the
        variance.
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
