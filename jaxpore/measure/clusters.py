"""The clusters of a whole image, with face neighbours."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxpore.measure.inputs import as_image
from jaxpore.measure.kernels.labelling import LabelledRuns, label_runs, labels_at


class IsolatedMatrix(NamedTuple):
    """The matrix clusters that touch no face of the image: their number, and their share of the matrix."""

    clusters: Int[Array, ""]
    share: Float[Array, ""]


@partial(jax.jit, static_argnames="shape")
def _paint(runs: LabelledRuns, shape: tuple[int, ...]) -> Int[Array, "*shape"]:
    lines = jnp.arange(runs.words.shape[0] * runs.words.shape[1], dtype=jnp.int32)
    return labels_at(runs, lines[:, None], jnp.arange(shape[-1], dtype=jnp.int32)).reshape(shape)


def cluster_labels(image: ArrayLike) -> Int[Array, "*shape"]:
    """Number the clusters of True from 1, in the order of their first voxels; False gets 0.

    Works inside `jit` and `vmap`, though it is faster outside, where it can size its lists to the image.
    """
    pore = as_image(image)
    return _paint(label_runs(pore, pore.shape), pore.shape)


def _on_face(labels: Int[Array, "*shape"], axis: int, index: int) -> Bool[Array, " clusters"]:
    face = lax.index_in_dim(labels, index, axis)
    return jnp.zeros(labels.size // 2 + 2, bool).at[face].set(True).at[0].set(False)


@partial(jax.jit, static_argnames="axis")
def _spanning(labels: Int[Array, "*shape"], axis: int) -> Bool[Array, "*shape"]:
    return (_on_face(labels, axis, 0) & _on_face(labels, axis, -1))[labels]


def spanning_pore(image: ArrayLike, axis: int) -> Bool[Array, "*shape"]:
    """The pore of the clusters that join the image's two faces across `axis`.

    Its `any()` says whether the image is connected along that axis, and its mean is the percolating
    porosity. Works inside `jit` and `vmap` with a static axis, as `cluster_labels` does.
    """
    return _spanning(cluster_labels(image), axis)


@jax.jit
def _isolated(labels: Int[Array, "*shape"]) -> IsolatedMatrix:
    faces = [_on_face(labels, axis, index) for axis in range(labels.ndim) for index in (0, -1)]
    held = jnp.stack(faces).any(axis=0)
    voxels = jnp.sum((labels > 0) & ~held[labels], dtype=jnp.int32).astype(jnp.float32)
    matrix = jnp.sum(labels > 0, dtype=jnp.int32)
    return IsolatedMatrix(labels.max() - held.sum(dtype=jnp.int32), voxels / jnp.maximum(matrix, 1))


def isolated_matrix(image: ArrayLike) -> IsolatedMatrix:
    """The islands of matrix that float in the pore space, which real rock cannot have.

    Works inside `jit` and `vmap`, as `cluster_labels` does.
    """
    return _isolated(cluster_labels(~as_image(image)))
