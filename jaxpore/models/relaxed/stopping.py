"""The device's test of whether a descent has matched G."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.tree_util import Partial
from jaxtyping import Array, Bool

from jaxpore.models.misfit import Reference
from jaxpore.models.relaxed.descriptors import correlation
from jaxpore.models.relaxed.finishing import round_to_porosity
from jaxpore.models.relaxed.images import Relaxed

_STEPS_BETWEEN_CHECKS = 5
_SLACK = 1e-4  # far more than the error of G by FFT in float32


def near_reference(
    reference: Reference, porosity: float, shape: tuple[int, ...], tolerance: float, periodic: bool = False
) -> Partial:
    """A test of the step count and the image, for `stretches`.

    Every few steps it lets through each image that `reference.misfit` would pass once it is rounded, and
    hardly any other. So the host, which counts pairs exactly, decides, and yet is seldom asked.
    """
    axes = map(tuple, np.eye(len(shape), dtype=int))
    curves = dict(zip(axes, reference.axes, strict=True)) | reference.diagonals
    offsets = np.concatenate([np.outer(np.arange(len(curve)), step) for step, curve in curves.items()])
    places = tuple((reference.max_lag + offsets.T).astype(np.int32))

    def test(wanted: Array, steps: Array, image: Relaxed) -> Bool[Array, ""]:
        def is_near() -> Bool[Array, ""]:
            rock = round_to_porosity(image, porosity)
            found = correlation(rock, reference.max_lag, periodic=periodic)[places]
            return jnp.abs(found - wanted).max() <= tolerance + _SLACK

        return lax.cond(steps % _STEPS_BETWEEN_CHECKS == 0, is_near, lambda: jnp.bool_(False))

    return Partial(test, jnp.asarray(np.concatenate(list(curves.values())), jnp.float32))
