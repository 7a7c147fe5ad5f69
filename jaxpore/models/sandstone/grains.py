"""Lists of spherical grains, and their compaction."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxpore.core.arguments import of_type, traceable_number
from jaxpore.core.feedback import InputError


class Grains(NamedTuple):
    """Spherical grains, in the order of their deposition.

    The arrays have a fixed length, so that they can pass through `jit` and `vmap`. The rows after the last
    grain have radius 0.

    Attributes:
        centres: z, y and x in voxels, as floats of shape (grains, 3). z points up, and the centre of voxel
            `[k, j, i]` is the point (k, j, i).
        radii: the radius R0 without cement, in voxels, as floats of shape (grains,).
    """

    centres: Float[Array, "grains 3"]
    radii: Float[Array, " grains"]


def compact(grains: Grains, factor: float | Float[Array, ""]) -> Grains:
    """Compact a bed, by lowering each grain's centre in proportion to its height z.

        z ← (1 − factor) z

    The grains keep their radii, and so press into each other. Can stand inside `jit`, `vmap` and `grad`.

    Args:
        grains: the `Grains`, as from `deposit`.
        factor: the share of its height that the bed loses, from 0 to below 1. The paper uses 0.1.

    Returns:
        New `Grains`, of the same shapes, in voxels.

    Examples:
        >>> import numpy as np
        >>> from jaxpore.models import sandstone
        >>> grain = sandstone.Grains(centres=np.array([[20.0, 5.0, 5.0]]), radii=np.array([4.0]))
        >>> sandstone.compact(grain, 0.25).centres.tolist()
        [[15.0, 5.0, 5.0]]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III B.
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
