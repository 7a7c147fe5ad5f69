"""The term for porosity that varies over many grains, as in beds and vugs."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.tree_util import Partial
from jaxtyping import Array, Float, PRNGKeyArray

from jaxpore.core.boxes import Shape
from jaxpore.models.relaxed.descent import Term
from jaxpore.models.relaxed.distributions import quantiles, wasserstein
from jaxpore.models.relaxed.images import Relaxed, coarsen, shifting
from jaxpore.models.relaxed.sums import filled, mean

_BLOCKS = 32  # along the shortest side, roughly


def match_heterogeneity(reference: Relaxed, side: int, smallest: float, weight: float) -> Term:
    """The Wasserstein distances between the local porosities of the image and of the reference.

    They are taken in cubes from a quarter of `side` down to `smallest`, and in a slab across each axis, which
    tells beds from patches.
    """
    factor = max(round(min(side / _BLOCKS, smallest / 2)), 1)
    blocks, thickness = side // factor, max(round(smallest / 2 / factor), 1)
    cubes = [round(blocks / parts) for parts in (4, 8, 16) if side / parts >= smallest]
    windows = [(size,) * reference.ndim for size in cubes]
    windows += [tuple(np.where(across, thickness, blocks).tolist()) for across in np.eye(reference.ndim)]

    def local_porosities(image: Relaxed) -> list[Float[Array, " windows"]]:
        coarse = coarsen(shifting(image), factor)
        # Without their mean, which the windows see mostly in the middle. Mending that would starve the faces.
        found = (_window_means(coarse, window).ravel() for window in windows)
        return [each - filled(mean(each), each.shape) for each in found]

    def misfit(wanted: list[Array], key: PRNGKeyArray, image: Relaxed) -> Float[Array, ""]:
        pairs = zip(local_porosities(image), wanted, strict=True)
        return jnp.asarray(sum(wasserstein(found[None], theirs[None]) for found, theirs in pairs))

    return Term(Partial(misfit, [quantiles(each) for each in local_porosities(reference)]), weight)


def _window_means(values: Float[Array, "*shape"], window: Shape) -> Float[Array, "*placements"]:
    for axis, size in enumerate(window):
        along = [size if other == axis else 1 for other in range(values.ndim)]
        values = lax.reduce_window(values, 0.0, lax.add, along, [1] * values.ndim, "VALID") / size
        values = lax.optimization_barrier(values)
    return values
