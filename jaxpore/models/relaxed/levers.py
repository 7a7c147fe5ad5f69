"""Biases for flips that move several figures of a rock at once, each through the walls that it depends on."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxpore.models.relaxed.sums import total


def lever(
    slope: Float[Array, "*shape"], wall: Float[Array, "*shape"]
) -> tuple[Float[Array, "*shape"], Float[Array, "*shape"]]:
    """Each wall voxel's share of a figure's `slope`, and a bias that grows with it, and is 0 on average.

    A few throats have most of the slope. The logarithm spreads the change over many.
    """
    voxels, shares = jnp.maximum(total(wall), 1), slope / jnp.maximum(total(slope * wall), 1e-30)
    push = jnp.log1p(shares * voxels)
    return shares * wall, push - total(push * wall) / voxels


@jax.jit
def effects_of(
    shares: Sequence[Float[Array, "*shape"]], pushes: Sequence[Float[Array, "*shape"]]
) -> Float[Array, "figures pushes"]:
    """Roughly what each push does to the logarithm of each figure."""
    return jnp.array([[total(share * push) for push in pushes] for share in shares])


def forces_for(effects: np.ndarray, asked: np.ndarray, ridge: float) -> np.ndarray:
    """How hard to push each lever. The `ridge` keeps two that are alike from being set against each other."""
    return np.linalg.lstsq(effects + ridge * np.diag(np.diag(effects)), asked)[0]
