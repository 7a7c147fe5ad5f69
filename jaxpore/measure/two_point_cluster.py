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
    """The cluster function C2(r), which is the chance that two voxels r apart lie in the same pore cluster.

        C2(r) = pairs r apart that lie in one cluster / all pairs r apart

    The clusters are those of the whole sample, of pore voxels that share faces. C2 is at least the
    `lineal_path`, and at most the `two_point_probability`. Works inside `jit` and `vmap` over the image,
    though it is faster outside, where it can size its lists to the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the pairs inside the image and its mask count.
        axis: the direction from one voxel of a pair to the other, as "z", "y" or "x", or as the number of the
            array's axis.
        max_lag: the largest r in voxels, less than the image's side along the axis.

    Returns:
        A float32 array of shape (max_lag + 1,), dimensionless, for r = 0 … `max_lag`. It is NaN where the
        sample has no pair.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> layers = np.zeros((16, 16, 16), bool)
        >>> layers[:, :, ::2] = True  # voxels 2 apart along x are alike, but no path joins them
        >>> measure.cluster_function(layers, "x", 4).tolist()
        [0.5, 0.0, 0.0, 0.0, 0.0]

    References:
        The definition is that of `c2` in CorrelationFunctions.jl, github.com/fatimp/CorrelationFunctions.jl.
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
