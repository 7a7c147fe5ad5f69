"""From a relaxed image to a rock."""

import math

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool

from jaxpore.core.arguments import real_number, switch
from jaxpore.core.images import Image
from jaxpore.core.values import check_range
from jaxpore.measure.clusters import floating_voxels
from jaxpore.models.relaxed.images import as_field
from jaxpore.models.rounding import pore_count, threshold_by_rank
from jaxpore.models.target import POROSITY_ADVICE


def round_to_porosity(
    image: Image, porosity: float, *, islands: bool = True, periodic: bool = False
) -> Bool[Array, "*shape"]:
    """Turn a grey image into rock, by making its highest values pore until the porosity is met.

    Works inside jit and vmap, with static options; there is no gradient.

    Args:
        image: any real field [z, y, x] or [y, x], such as a relaxed image. Give known pore the value inf, and
            known matrix −inf.
        porosity: the fraction to reach, from 0 to 1. It is exact to a voxel.
        islands: allow matrix that floats in the pore space. If False, such matrix becomes pore, and the walls
            everywhere advance to make up for it. Matrix is held by a voxel of −inf, and by the image's faces.
        periodic: join each face to the opposite one, so that the faces hold no matrix.

    Returns:
        A boolean array of the image's shape, True for pore.

    Examples:
        >>> from jaxpore.models import relaxed
        >>> relaxed.round_to_porosity([[0.1, 0.9], [0.7, 0.3]], 0.25).tolist()
        [[False, True], [False, False]]
    """
    field = as_field(image)
    check_range(field, "image", -math.inf, math.inf, "Give a number for each voxel.")
    count = pore_count(
        real_number(porosity, "porosity", least=0, most=1, advice=POROSITY_ADVICE), field.shape
    )
    pore, periodic = threshold_by_rank(field, count), switch(periodic, "periodic")
    # The advancing walls can leave a new speck, so look twice.
    for _ in range(0 if switch(islands, "islands") else 2):
        field = jnp.asarray(field, jnp.float32)
        field = jnp.where(_loose(pore, field > -jnp.inf, periodic), jnp.inf, field)
        pore = threshold_by_rank(field, count)
    return pore


def _loose(pore: Array, free: Array, periodic: bool) -> Bool[Array, "*shape"]:
    """What a face holds in one view of a periodic image lies clear of the faces in another."""
    loose, axes = floating_voxels(pore, free), tuple(range(pore.ndim))
    for view in range(1, pore.ndim + 1) if periodic else ():
        shift = np.array(pore.shape, np.int32) * view // (pore.ndim + 1)
        found = floating_voxels(jnp.roll(pore, shift, axes), jnp.roll(free, shift, axes))
        loose |= jnp.roll(found, -shift, axes)
    return loose
