"""From a relaxed image to a rock."""

import math

import jax.numpy as jnp
from jaxtyping import Array, Bool

from jaxpore.core.arguments import real_number, switch
from jaxpore.core.images import Image
from jaxpore.core.values import check_range
from jaxpore.measure.clusters import floating_voxels
from jaxpore.models.relaxed.images import as_field
from jaxpore.models.rounding import pore_count, threshold_by_rank
from jaxpore.models.target import POROSITY_ADVICE


def round_to_porosity(image: Image, porosity: float, *, islands: bool = True) -> Bool[Array, "*shape"]:
    """True at the highest values, with `porosity` exact to a voxel.

    Without `islands`, matrix that would float in the pore space becomes pore, and the walls everywhere
    advance to make up for it. Works inside jit and vmap, with static options; there is no gradient.
    """
    field = as_field(image)
    check_range(field, "image", -math.inf, math.inf, "Give a number for each voxel.")
    count = pore_count(
        real_number(porosity, "porosity", least=0, most=1, advice=POROSITY_ADVICE), field.shape
    )
    pore = threshold_by_rank(field, count)
    # The advancing walls can leave a new speck, so look twice.
    for _ in range(0 if switch(islands, "islands") else 2):
        field = jnp.where(floating_voxels(pore), jnp.inf, jnp.asarray(field, jnp.float32))
        pore = threshold_by_rank(field, count)
    return pore
