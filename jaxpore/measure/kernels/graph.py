"""Graphs as flat integer arrays of static length."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Int

from jaxpore.measure.kernels.arrays import DROP, running, take


def roots(parent: Int[Array, " nodes"]) -> Int[Array, " nodes"]:
    """The root of each node of a forest, by pointer jumping."""

    def jump(state: tuple[Array, Array]) -> tuple[Array, Array]:
        parent = take(state[0], state[0])
        grandparent = take(parent, parent)
        return grandparent, jnp.any(grandparent != parent)

    return lax.while_loop(lambda state: state[1], jump, (parent, jnp.array(True)))[0]


def connected_components(
    labels: Int[Array, " nodes"], first: Int[Array, " edges"], second: Int[Array, " edges"]
) -> Int[Array, " nodes"]:
    """Label each node with the smallest node of its component, by min-label propagation.

    `labels` is `arange(nodes)`, or an earlier result to which the edges are added. Pad the edges with
    loops such as (0, 0). A round hooks each root to its smallest neighbouring root and flattens the
    trees, so that even a serpentine needs only a logarithmic number of rounds.
    """

    def hook(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        labels, first, second = state
        labels = roots(labels.at[jnp.maximum(first, second)].min(jnp.minimum(first, second)))
        return labels, labels[first], labels[second]

    start = labels, labels[first], labels[second]
    return lax.while_loop(lambda state: jnp.any(state[1] != state[2]), hook, start)[0]


def owners(ends: Int[Array, " items"], start: ArrayLike, count: int) -> Int[Array, " count"]:
    """The item of each of `count` slots from `start` on, if the slots of item i stop before `ends[i]`."""
    first = jnp.maximum(ends[:-1] - start, 0)
    boundaries = jnp.zeros(count, jnp.int32).at[first].add(1, **DROP)
    return running(lax.add, boundaries)


def expand(
    counts: Int[Array, " items"], capacity: int
) -> tuple[Int[Array, " capacity"], Int[Array, " items"], Bool[Array, " capacity"]]:
    """Give each item `counts` consecutive slots.

    Returns the item of each slot, the first slot of each item, and which slots are in use.
    """
    ends = running(lax.add, counts)
    return owners(ends, 0, capacity), ends - counts, jnp.arange(capacity, dtype=jnp.int32) < ends[-1]
