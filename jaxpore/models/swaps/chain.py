"""The annealing step: the serial chain, computed a batch of proposals at a time.

Each proposal of a batch is first judged as if it came first. Taking those verdicts as given, each is
judged again with the pair counts that the accepted ones before it leave. Up to the first proposal
whose verdict changes, or that shares a line of voxels with an accepted one before it, the verdicts are
by induction those of the serial chain. They are carried out, and the next batch starts there. Random
numbers belong to a proposal's place in the chain, so the batch size changes only the speed.
"""

import functools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int, PRNGKeyArray

from jaxpore.measure.kernels.arrays import running
from jaxpore.models.swaps.state import State


class Draws(NamedTuple):
    """For each proposal: the slots of its pore and matrix voxel in the list of sites, a uniform number, T."""

    slots: Int[Array, "2 swaps"]
    luck: Float[Array, " swaps"]
    temperature: Float[Array, " swaps"]


def draw(key: PRNGKeyArray, state: State) -> tuple[Int[Array, " voxels"], Draws]:
    """The sites that the next step may propose, pore first and matrix last, and its random numbers."""
    pore = state.image
    listed = jnp.full(pore.shape, not state.rules.interface_only)
    if state.rules.interface_only:
        for axis in range(pore.ndim):
            listed |= (pore != jnp.roll(pore, 1, axis)) | (pore != jnp.roll(pore, -1, axis))
    pore, listed = pore.ravel(), listed.ravel()
    front, back = (running(lax.add, (listed & phase).astype(jnp.int32)) for phase in (pore, ~pore))
    slots = jnp.where(listed, jnp.where(pore, front - 1, pore.size - back), pore.size)
    sites = jnp.zeros(pore.size, jnp.int32).at[slots].set(jnp.arange(pore.size, dtype=jnp.int32), mode="drop")

    count = state.block_size
    slot_key, luck_key = jax.random.split(jax.random.fold_in(key, state.blocks))
    first, last = jax.random.randint(slot_key, (2, count), 0, jnp.stack([front[-1:], back[-1:]]), jnp.int32)
    n = state.blocks.astype(jnp.float32) * count + jnp.arange(count, dtype=jnp.float32)
    return sites, Draws(
        jnp.stack([first, pore.size - 1 - last]),
        jax.random.uniform(luck_key, (count,), jnp.float32),
        jnp.broadcast_to(state.rules.schedule(n), n.shape).astype(jnp.float32),
    )


@functools.partial(jax.jit, static_argnames="batch_size")
def step(key: PRNGKeyArray, state: State, *, batch_size: int | None = None) -> State:
    """Make `state.block_size` proposals, or fewer if the chain stops. A chain that is done stays as it is.

    The key is folded with the count of steps, so one key serves a whole run. With `interface_only`,
    the proposals come from the interface as it is at the start of the step.
    Works inside jit and vmap; there is no gradient.
    """
    listed, draws = draw(key, state)
    # By the birthday bound, longer batches would be cut short by two proposals that share a line.
    shape = state.lines.shape
    size = batch_size or int(np.clip(math.sqrt(math.prod(shape) / max(shape)) // 16 * 16, 32, 256))
    draws = jax.tree.map(lambda x: jnp.concatenate([x, x[..., :size]], -1), draws)
    allowance = jnp.where(state.done, 0, state.allowance)

    def room(state: State, made: Array) -> Array:
        return jnp.minimum(allowance - made, state.rules.patience - state.idle)

    def advance(carry: tuple[State, Array, Array]) -> tuple[State, Array, Array]:
        state, made, listed = carry
        batch = jax.tree.map(lambda x: lax.dynamic_slice_in_dim(x, made, size, -1), draws)
        state, taken, listed = _batch(state, listed, batch, room(state, made))
        return state, made + taken, listed

    start = replace(state, accepted=jnp.int32(0)), jnp.int32(0), listed
    state, made, _ = lax.while_loop(lambda carry: room(*carry[:2]) > 0, advance, start)
    whole, remainder = jnp.divmod(state.remainder + made, state.block_size)
    return replace(state, blocks=state.blocks + whole, remainder=remainder)


def _batch(
    state: State, listed: Int[Array, " voxels"], draws: Draws, room: Int[Array, ""]
) -> tuple[State, Int[Array, ""], Int[Array, " voxels"]]:
    """Carry out the leading proposals of `draws`, at most `room`. Return their number and the list too."""
    size = len(draws.luck)
    capacity = max(size * 3 // 16, 8)  # of accepted swaps: more pays while it is hot, fewer once it is cold
    index, order = jnp.arange(size, dtype=jnp.int32), jnp.arange(capacity + 1, dtype=jnp.int32)
    sites = _take(listed, draws.slots)
    starts, places = state.lines.locate(sites)
    changes = state.lines.pair_changes(state.words, starts, places, state.rules.pool_axes)
    excess = (state.pairs - state.wanted).ravel()

    def judge(
        rise: Float[Array, " swaps"], excess: Int[Array, "*rows terms"], row: Any
    ) -> Bool[Array, " swaps"]:
        energy = jnp.sum(excess.astype(jnp.float32) ** 2, -1)[row]
        return draws.luck < state.rules.acceptance(
            rise * state.unit**2, energy * state.unit**2, draws.temperature
        )

    # ΔE is formed directly, since late in a run it is far below float32's resolution of E.
    rise = jnp.sum(changes * (2 * excess.astype(jnp.float32) + changes), -1)
    guess = judge(rise, excess, ())
    through = jnp.cumsum(guess, dtype=jnp.int32)
    before = jnp.minimum(through - guess, capacity)
    picked = jnp.minimum(jnp.sum(through <= order[:-1, None], -1, dtype=jnp.int32), size - 1)
    precedes = np.tri(capacity + 1, capacity, -1, np.float32)
    drift = jnp.matmul(precedes, _take(changes, picked), precision="highest")
    rise += 2 * jnp.sum(changes * _take(drift, before), -1)
    drift = drift.astype(jnp.int32)
    verdict = judge(rise, excess + drift, before)

    picked_starts, picked_places = starts[..., picked], places[..., picked]
    pairings = [(axis, i, j) for axis in range(len(starts)) for i in (0, 1) for j in (0, 1)]
    shares = functools.reduce(
        jnp.logical_or, [picked_starts[a, i, :, None] == starts[a, j] for a, i, j in pairings]
    )
    stale = (before > 0) & (verdict != guess) | (shares & (picked[:, None] < index)).any(0)
    taken = jnp.min(jnp.where(stale | (through > capacity) | (index >= room), index, size))

    carried = guess & (index < taken)
    count = carried.sum(dtype=jnp.int32)
    chosen = order[:-1] < count
    last_move = jnp.max(jnp.where(carried & (rise != 0), index, -1 - state.idle))
    slots = jnp.where(chosen, draws.slots[:, picked], listed.size)
    state = replace(
        state,
        words=state.lines.flip(state.words, picked_starts, picked_places, chosen),
        pairs=state.pairs + drift[count].reshape(state.pairs.shape),
        accepted=state.accepted + count,
        idle=taken - 1 - last_move,
    )
    return state, taken, listed.at[slots].set(sites[::-1, picked], mode="drop")


def _take(values: Array, indices: Array) -> Array:
    return values.at[indices].get(mode="promise_in_bounds", wrap_negative_indices=False)
