"""What the descriptors along an axis share."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int


@jax.jit
def run_histogram(pore: Bool[Array, "side *others"]) -> Int[Array, "2 lengths"]:
    """The runs of True along the first axis, by length: those with False at both ends, and the others."""
    side = len(pore)

    def advance(state: tuple[Array, Array, Array], layer: Array) -> tuple[tuple[Array, Array, Array], None]:
        index, length, counts = state
        cut = (length == index) | (index == side)
        ended = jnp.where(layer | (length == 0), counts.size, jnp.where(cut, length + side + 1, length))
        return (index + 1, jnp.where(layer, length + 1, 0), counts.at[ended].add(1, mode="drop")), None

    layers = jnp.pad(pore.reshape(side, -1), ((0, 1), (0, 0)))
    start = (jnp.int32(0), jnp.zeros(layers.shape[1], jnp.int32), jnp.zeros(2 * (side + 1), jnp.int32))
    return lax.scan(advance, start, layers)[0][2].reshape(2, -1)


def segment_shares(
    counts: Int[Array, " lengths"], side: int, size: int, max_lag: int
) -> Float[Array, " lags"]:
    """Σ counts[n]·max(n - r, 0), over the number of places where a segment of r + 1 voxels fits."""
    segments = lax.cumsum(lax.cumsum(counts[1:], reverse=True), reverse=True)[: max_lag + 1]
    places = (side - np.arange(max_lag + 1)) * (size // side)
    return segments.astype(jnp.float32) / places.astype(np.float32)
