"""Lists of spherical grains, and their compaction."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxpore.core.arguments import of_type, traceable_number
from jaxpore.core.feedback import InputError


class Grains(NamedTuple):
    """Spheres in the order of their deposition, in voxels.

    The arrays have a fixed length, so that they can pass through `jit` and `vmap`. The rows after the
    last grain have radius 0.

    Attributes:
        centres: z, y, x. z points up, and the centre of voxel `[k, j, i]` is the point (k, j, i).
        radii: R0, without cement.
    """

    centres: Float[Array, "grains 3"]
    radii: Float[Array, " grains"]


def compact(grains: Grains, factor: float | Float[Array, ""]) -> Grains:
    """Lower every grain by `factor` times its height. Grains keep their radii, and so interpenetrate.

    Can stand inside `jit`, `vmap` and `grad`.
    """
    check_grains(grains)
    factor = traceable_number(factor, "factor", least=0, below=1)
    return Grains(jnp.asarray(grains.centres).at[:, 0].multiply(1 - factor), grains.radii)


def check_grains(grains: Grains) -> None:
    centres, radii = map(
        np.shape, of_type(grains, "grains", Grains, "what `deposit` returns, or `Grains(...)`")
    )
    if len(radii) != 1 or centres != (*radii, 3):
        raise InputError(
            f"the grains have centres of shape {centres} and radii of {radii}. Give z, y, x for each."
        )
