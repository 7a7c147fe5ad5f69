"""The two-point cluster function."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.images import Image
from jaxpore.measure.inputs import checked_lag, on_device
from jaxpore.measure.kernels.arrays import share
from jaxpore.measure.kernels.labelling import LabelledRuns, label_runs
from jaxpore.measure.kernels.lines import segments
from jaxpore.measure.kernels.pairs import possible_pairs
from jaxpore.measure.kernels.static_shapes import common_shape, pad_to


def cluster_function(image: Image, axis: Axis, max_lag: int) -> Float[Array, " lags"]:
    """C2(r) at r = 0 … `max_lag`: the share of the pairs r apart along `axis` that lie in one pore cluster.

    Clusters are those of the whole sample, with face neighbours. L(r) ≤ C2(r) ≤ S2(r). Works inside `jit`
    and `vmap` over the image, though it is faster outside, where it can size its lists to the image.
    """
    pore, mask = on_device(image)
    axis = axis_index(axis, pore.ndim)
    max_lag = checked_lag(max_lag, [pore.shape[axis]])
    turned = _along_last(pore, axis)
    pairs = _joined_pairs(label_runs(turned, turned.shape), pore.shape[axis], max_lag)
    return share(pairs, possible_pairs(pore.shape, mask, axis, max_lag))


@partial(jax.jit, static_argnames="axis")
def _along_last(pore: Bool[Array, "*shape"], axis: int) -> Bool[Array, "*padded"]:
    turned = jnp.moveaxis(pore, axis, -1)
    return pad_to(turned, common_shape(turned.shape))


@partial(jax.jit, static_argnums=(1, 2))
def _joined_pairs(runs: LabelledRuns, side: int, max_lag: int) -> Int[Array, " lags"]:
    """Pair each run with itself, the next on its line, the one after that, and so on.

    The voxel pairs of two runs form a trapezoid in r, which is a signed sum of four ramps max(n - r, 0).
    So it is enough to count the n.
    """
    line, label, start, stop = runs.starts.line, runs.labels, runs.starts.position, runs.ends + 1
    index = jnp.arange(len(line), dtype=jnp.int32)

    def pair(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        ahead, counts, _ = state
        other = jnp.minimum(index + ahead, len(line) - 1)
        exists = (index + ahead == other) & (label[other] > 0)  # the list's padding lies on the last line
        near = exists & (line[other] == line) & (start[other] - stop < max_lag)
        joined = (near & (label[other] == label)).astype(jnp.int32)
        for far, close, sign in ((stop, start, 1), (start, stop, 1), (start, start, -1), (stop, stop, -1)):
            counts = counts.at[jnp.clip(far[other] - close, 0, side)].add(sign * joined)
        return ahead + 1, counts, near.any()

    first = (jnp.int32(0), jnp.zeros(side + 1, jnp.int32), jnp.bool_(True))
    return segments(lax.while_loop(lambda state: state[2], pair, first)[1])[: max_lag + 1]
