"""The clusters of an image, as labels on its runs."""

import math
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int

from jaxpore.measure.kernels.arrays import running
from jaxpore.measure.kernels.graph import connected_components
from jaxpore.measure.kernels.runs import (
    Positions,
    Words,
    count_through,
    overlaps,
    pack,
    run_at,
    run_counts,
    run_ends,
    run_starts,
    set_voxels,
)
from jaxpore.measure.kernels.static_shapes import capacity


class LabelledRuns(NamedTuple):
    """The runs of an image, each with its cluster's number: from 1, and 0 for padding."""

    words: Words
    starts: Positions
    ends: Int[Array, " capacity"]
    labels: Int[Array, " capacity"]


@jax.jit
def _pack_and_count(image: Bool[Array, "*shape"]) -> tuple[Words, Int[Array, " 3"]]:
    words = pack(image.reshape(-1, *image.shape[-2:]))
    return words, run_counts(words).sum(axis=1)


@partial(jax.jit, static_argnames="size")
def _label(words: Words, *, size: int) -> LabelledRuns:
    def contacts(axis: int, line_step: int) -> Int[Array, "2 size"]:
        line, position, used = set_voxels(run_starts(overlaps(words, axis)), size)
        return jnp.where(used, run_at(words, jnp.stack([line, line + line_step]), position), 0)

    first, second = jnp.concatenate([contacts(0, words.shape[1]), contacts(1, 1)], axis=1)
    starts = set_voxels(run_starts(words), size)
    runs = jnp.arange(size, dtype=jnp.int32)
    root = connected_components(runs, first, second)
    labels = running(lax.add, (root == runs).astype(jnp.int32))[root]
    ends = set_voxels(run_ends(words), size).position
    return LabelledRuns(words, starts, ends, jnp.where(starts.used, labels, 0))


def label_runs(image: Bool[Array, "..."], shape: tuple[int, ...]) -> LabelledRuns:
    words, needed = _pack_and_count(image)
    bound = math.prod(shape[:-1]) * ((shape[-1] + 1) // 2)
    return _label(words, size=capacity(needed, bound))


def labels_at(runs: LabelledRuns, line: Int[Array, "*n"], position: Int[Array, "*n"]) -> Int[Array, "*n"]:
    """The cluster of each of the given voxels, or 0 where the voxel is not set."""
    run = run_at(runs.words, line, position)
    inside = (run >= 0) & (runs.starts.line[run] == line) & (position <= runs.ends[run])
    return jnp.where(inside, runs.labels[run], 0)


def voxels_by_cluster(
    runs: LabelledRuns, among: Bool[Array, "*shape"] | None = None
) -> Int[Array, " clusters"]:
    """The voxels of each cluster, by its number, or those of them that are True in `among`."""
    line, start, _ = runs.starts
    counts = runs.ends - start + 1
    if among is not None:
        before, through = count_through(pack(among), line, jnp.stack([start, runs.ends]))
        counts = through - before + among.reshape(-1, among.shape[-1])[line, start]
    return jnp.zeros(runs.labels.size + 1, jnp.int32).at[runs.labels].add(counts).at[0].set(0)


def faces_touched(runs: LabelledRuns, box: Int[Array, "axes 2"]) -> Bool[Array, "axes 2 clusters"]:
    """For each axis, whether each cluster reaches the first and the last of the layers that `box` gives."""
    plane, line = jnp.divmod(runs.starts.line, runs.words.shape[1])
    ends = jnp.array([[plane, plane], [line, line], [runs.starts.position, runs.ends]])[-len(box) :]
    touched = jnp.zeros((len(box), 2, runs.labels.size + 1), bool)
    return touched.at[..., runs.labels].max(ends == box[..., None]).at[..., 0].set(False)


def spans(touched: Any) -> Any:
    """The one definition of a spanning cluster: along each axis, it touches both faces."""
    return touched[:, 0] & touched[:, 1]


def floats(touched: Any, meets_outside: Any) -> Any:
    """The one definition of an island: it touches no face, and not the outside of a mask."""
    return ~(touched.any(axis=(0, 1)) | meets_outside)


@partial(jax.jit, static_argnames="shape")
def paint(runs: LabelledRuns, chosen: Bool[Array, " clusters"] | None, shape: tuple[int, ...]) -> Array:
    """An image with the number of each voxel's cluster, or with whether that is `chosen`."""
    lines = jnp.arange(runs.words.shape[0] * runs.words.shape[1], dtype=jnp.int32)
    labels = labels_at(runs, lines[:, None], jnp.arange(shape[-1], dtype=jnp.int32)).reshape(shape)
    return labels if chosen is None else chosen[labels]
