"""The lineal path function and the chord length distribution."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.boxes import Shape
from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, checked_lag, on_device
from jaxpore.measure.kernels.arrays import share
from jaxpore.measure.kernels.lines import run_histogram, segments
from jaxpore.measure.kernels.pairs import possible_pairs


def lineal_path(image: Image, axis: Axis, max_lag: int) -> Float[Array, " lags"]:
    """The lineal path function L(r), which is the chance that a straight segment lies wholly in the pore.

        L(r) = segments of r + 1 voxels that are all pore / all such segments

    So L(0) is the porosity. Works inside `jit` and `vmap`, over the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the segments that are wholly inside the image and its mask count.
        axis: the direction of the segments, as "z", "y" or "x", or as the number of the array's axis.
        max_lag: the largest r in voxels, less than the image's side along the axis.

    Returns:
        A float32 array of shape (max_lag + 1,), dimensionless, for r = 0 … `max_lag`. It is NaN where the
        mask holds no segment.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> [round(each, 3) for each in measure.lineal_path(slab, "x", 4).tolist()]  # (4 − r) / (16 − r)
        [0.25, 0.2, 0.143, 0.077, 0.0]

    References:
        PoreSpy's `metrics`, after Torquato (2002), Random Heterogeneous Materials, Springer.
    """
    pore, mask = on_device(image)
    axis = axis_index(axis, pore.ndim)
    max_lag = checked_lag(max_lag, [pore.shape[axis]])
    return _lineal_path(run_histogram(pore, mask, axis), _places(pore.shape, mask, axis), max_lag)


def chord_lengths(image: Image, axis: Axis) -> Float[Array, " lengths"]:
    """The distribution of the lengths of the pore's chords along an axis.

    A chord is a straight run of pore voxels with matrix at both ends. Runs that a face or the mask cuts are
    left out. Since that happens more often to long ones, we weigh each chord by one over the number of places
    where it would fit:

        share(n) ∝ chords of n voxels / places for a segment of n + 2 voxels

    Works inside `jit` and `vmap`, over the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
        axis: the direction of the chords, as "z", "y" or "x", or as the number of the array's axis.

    Returns:
        A float32 array of shape (M + 1,), where M is the image's side along the axis. Entry n is the share,
        by number, of the chords that are n voxels long. The shares add up to 1, and are all NaN if there is
        no chord.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> measure.chord_lengths(slab, "x")[:6].tolist()
        [0.0, 0.0, 0.0, 0.0, 1.0, 0.0]

    References:
        PoreSpy's `metrics`, after Torquato (2002), Random Heterogeneous Materials, Springer.
    """
    pore, mask = on_device(image)
    axis = axis_index(axis, pore.ndim)
    return _chord_lengths(run_histogram(pore, mask, axis), _places(pore.shape, mask, axis))


def _places(shape: Shape, mask: Mask, axis: int) -> Any:
    """How many segments of r + 1 voxels fit into the sample, for each r below the side."""
    if mask is None:
        return possible_pairs(shape, None, axis, shape[axis] - 1)
    return segments(run_histogram(mask, None, axis).sum(axis=0, dtype=jnp.int32))


@partial(jax.jit, static_argnames="max_lag")
def _lineal_path(runs: Int[Array, "2 lengths"], places: Array, max_lag: int) -> Float[Array, " lags"]:
    return share(segments(runs[0] + runs[1]), places)[: max_lag + 1]


@jax.jit
def _chord_lengths(runs: Int[Array, "2 lengths"], places: Array) -> Float[Array, " lengths"]:
    # With the matrix at its ends, a chord of n voxels takes n + 2.
    weights = share(runs[0], jnp.maximum(jnp.pad(places[1:], (0, 2)), 1))
    return weights / weights.sum()
