"""The clusters of an image, as labels on its runs."""

import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int

from jaxpore.measure.kernels.arrays import running
from jaxpore.measure.kernels.graph import connected_components
from jaxpore.measure.kernels.runs import (
    Positions,
    Words,
    overlaps,
    pack,
    run_at,
    run_counts,
    run_ends,
    run_starts,
    set_voxels,
)
from jaxpore.measure.kernels.static_shapes import Apply, call, capacity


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


def label_runs(image: Bool[Array, "..."], shape: tuple[int, ...], apply: Apply = call) -> LabelledRuns:
    words, needed = apply(_pack_and_count, image)
    bound = math.prod(shape[:-1]) * ((shape[-1] + 1) // 2)
    return apply(_label, words, size=capacity(needed, bound, steps_per_doubling=2))


def labels_at(runs: LabelledRuns, line: Int[Array, "*n"], position: Int[Array, "*n"]) -> Int[Array, "*n"]:
    """The cluster of each of the given voxels, or 0 where the voxel is not set."""
    run = run_at(runs.words, line, position)
    inside = (run >= 0) & (runs.starts.line[run] == line) & (position <= runs.ends[run])
    return jnp.where(inside, runs.labels[run], 0)
