"""The clusters of a whole image, with face neighbours."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jaxpore.core.arguments import is_traced
from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.boxes import Shape
from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, masked_map, on_device
from jaxpore.measure.kernels.arrays import share
from jaxpore.measure.kernels.labelling import (
    LabelledRuns,
    faces_touched,
    floats,
    label_runs,
    paint,
    spans,
    voxels_by_cluster,
)
from jaxpore.measure.kernels.static_shapes import common_shape


class IsolatedMatrix(NamedTuple):
    """The clusters of matrix that touch no face of the sample, as `isolated_matrix` finds them.

    Attributes:
        clusters: their number, an int32 scalar.
        share: their share of all the matrix, a float32 scalar from 0 to 1. It is 0 without matrix.
    """

    clusters: Int[Array, ""]
    share: Float[Array, ""]


def cluster_labels(image: Image) -> Int[Array, "*shape"]:
    """Give each cluster of pore a number.

    A cluster is a set of pore voxels that are joined through shared faces; an edge or a corner does not join
    them. Works inside `jit` and `vmap`, though it is faster outside, where it can size its lists to the
    image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.

    Returns:
        An int32 array of the image's shape. The clusters are numbered from 1, in the order of their first
        voxels. The matrix and all that is outside the mask get 0.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> slab[:, :, 9] = True  # a second layer, behind a wall
        >>> measure.cluster_labels(slab)[0, 0, 3:11].tolist()
        [0, 1, 1, 1, 1, 0, 2, 0]
    """
    pore, _ = on_device(image)
    return paint(label_runs(pore, pore.shape), None, pore.shape)


def spanning_pore(image: Image, axis: Axis) -> Bool[Any, "*shape"]:
    """The pore that is joined to both faces of the image across an axis.

    These are the clusters, of pore voxels that share faces, through which a fluid can cross the sample. The
    result's `any()` says whether the image is connected along that axis, and its `mean()` is the percolating
    porosity. Works inside `jit` and `vmap` with a static axis, as `cluster_labels` does.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            With a mask, the faces are the first and the last slice that the mask reaches.
        axis: the direction in which to cross, as "z", "y" or "x", or as the number of the array's axis.

    Returns:
        Booleans of the image's shape, True in the spanning clusters. With a mask it is a NumPy masked array,
        which `jit` and `vmap` cannot trace.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> float(measure.spanning_pore(tube, "z").mean()), bool(measure.spanning_pore(tube, "x").any())
        (0.0625, False)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II C, with the whole
        image as the cell.
    """
    pore, mask = on_device(image)
    spanning = spanning_voxels(pore, axis_index(axis, pore.ndim), mask)
    return spanning if mask is None else masked_map(spanning, mask, "`spanning_pore`")


def spanning_voxels(pore: Bool[Any, "*shape"], axis: int, mask: Mask = None) -> Bool[Any, "*shape"]:
    """`spanning_pore` of checked input, which may have 2³¹ voxels or more. NumPy input gives NumPy."""
    xp, shape = pore.__array_namespace__(), pore.shape if is_traced(pore) else common_shape(pore.shape)
    runs = label_runs(
        xp.pad(pore, [(0, room - side) for room, side in zip(shape, pore.shape, strict=True)]), shape
    )
    found = _spanning(runs, outer_layers(pore.shape, mask), np.int32(axis), shape)
    return xp.asarray(found)[tuple(map(slice, pore.shape))]


@partial(jax.jit, static_argnames="shape")
def _spanning(runs: LabelledRuns, box: Int[Array, "axes 2"], axis: Int[Array, ""], shape: Shape) -> Pore:
    return paint(runs, spans(faces_touched(runs, box))[axis], shape)


def outer_layers(shape: Shape, mask: Mask = None) -> Int[Any, "axes 2"]:
    """The first and the last layer of the sample along each axis."""
    return np.array([(0, side - 1) for side in shape], np.int32) if mask is None else _layers_of(mask)


@jax.jit
def _layers_of(mask: Pore) -> Int[Array, "axes 2"]:
    axes = range(mask.ndim)
    reached = [mask.any([other for other in axes if other != axis]) for axis in axes]
    return jnp.array([(each.argmax(), len(each) - 1 - each[::-1].argmax()) for each in reached], jnp.int32)


def isolated_matrix(image: Image) -> IsolatedMatrix:
    """Count the islands of matrix that float in the pore space, which real rock cannot have.

    An island is a cluster of matrix voxels, joined through shared faces, that touches no face of the image.
    Works inside `jit` and `vmap`.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Matrix that touches the outside of a mask is no island.

    Returns:
        An `IsolatedMatrix`, with the number of the islands and their share of the matrix.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> pore = np.ones((16, 16, 16), bool)
        >>> pore[:2, :2, :2] = pore[8:10, 8:10, 8:10] = False  # one grain in a corner, and one afloat
        >>> found = measure.isolated_matrix(pore)
        >>> int(found.clusters), float(found.share)
        (1, 0.5)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, table II, which says only
        whether there is any. The count and the share are our own.
    """
    pore, mask = on_device(image)
    return _isolated(label_runs(~pore, pore.shape), mask, pore.shape)


def floating_voxels(pore: Pore, mask: Mask = None) -> Pore:
    """The voxels of the `isolated_matrix`. Matrix outside the `mask` holds what is joined to it."""
    runs = label_runs(~pore, pore.shape)
    return paint(runs, _floating(runs, mask, pore.shape), pore.shape)


@partial(jax.jit, static_argnames="shape")
def _floating(runs: LabelledRuns, mask: Mask, shape: Shape) -> Bool[Array, " clusters"]:
    meets_outside = False if mask is None else voxels_by_cluster(runs, ~mask) > 0
    return floats(faces_touched(runs, outer_layers(shape)), meets_outside) & (voxels_by_cluster(runs) > 0)


@partial(jax.jit, static_argnames="shape")
def _isolated(runs: LabelledRuns, mask: Mask, shape: Shape) -> IsolatedMatrix:
    floating, voxels = _floating(runs, mask, shape), voxels_by_cluster(runs, mask)
    isolated, matrix = (each.sum(dtype=jnp.int32) for each in (voxels * floating, voxels))
    return IsolatedMatrix(floating.sum(dtype=jnp.int32), share(isolated, jnp.maximum(matrix, 1)))
