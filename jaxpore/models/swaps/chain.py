"""The annealing step: the serial chain, computed a batch of proposals at a time.

1. Each proposal of a batch is judged as if it came first. That is its guess.
2. Taking the guesses as given, each is judged again, with the pair counts that the swaps before it leave.
3. Up to the first proposal whose verdict changes, or that shares a line of voxels with a swap before it,
   the guesses are by induction the verdicts of the serial chain.
4. Those are carried out, and the next batch starts at that proposal.

Random numbers belong to a proposal's place in the chain, so the batch size changes only the speed.
"""

import functools
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int, PRNGKeyArray

from jaxpore.core.arguments import of_type, whole_number
from jaxpore.measure.kernels.arrays import take
from jaxpore.models.inputs import check_key
from jaxpore.models.swaps.draws import Draws, draw
from jaxpore.models.swaps.state import State


class _Proposals(NamedTuple):
    """A batch. Each proposal is a pore voxel (first) and a matrix voxel, which would trade places.

    Attributes:
        slots: where the two stand in the list of sites.
        sites: their indices in the flattened image.
        lines, places: for each axis, the line through each of them, and its place on that line.
        changes: what the swap alone adds to the pairs of each term of the energy.
    """

    slots: Int[Array, "2 batch"]
    sites: Int[Array, "2 batch"]
    lines: Int[Array, "ndim 2 batch"]
    places: Int[Array, "ndim 2 batch"]
    changes: Float[Array, "batch terms"]


class _Queue(NamedTuple):
    """The proposals that are guessed to be accepted, in order, as far as there is room for them.

    Attributes:
        members: their indices in the batch. The spare entries repeat its last proposal.
        ahead: for each proposal of the batch, how many members come before it.
        overflows: for each proposal, whether the room has run out by then.
        drift: row n is what the first n members together add to the pairs.
    """

    members: Int[Array, " room"]
    ahead: Int[Array, " batch"]
    overflows: Bool[Array, " batch"]
    drift: Float[Array, "room+1 terms"]


def step(key: PRNGKeyArray, state: State, *, batch_size: int | None = None) -> State:
    """Advance an annealing chain by `state.block_size` proposed swaps, or fewer if the chain stops.

    Each proposal is to swap a pore voxel with a matrix voxel, and `state.rules` decide whether it is
    accepted. With `interface_only`, the proposals come from the pore walls as they are at the start of the
    step. A chain that is done stays as it is. Works inside jit and vmap; there is no gradient.

    Args:
        key: a random key, as from `jax.random.key(0)`. It is folded with the count of steps, so one key
            serves a whole run.
        state: the `State` from `init`, or from the last step.
        batch_size: how many proposals are judged at once, up to `state.block_size`. It changes only the
            speed, and by default is from 32 to 256, by the image's size.

    Returns:
        The new `State`, whose image has the same shape and porosity.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore.models import Target, swaps
        >>> target = Target.from_correlation(0.25, np.exp(-np.arange(20) / 3))
        >>> before = swaps.init(np.random.default_rng(0).random((64, 64)) < 0.25, target)
        >>> after = swaps.step(jax.random.key(0), before)
        >>> after.proposals, bool(after.energy < before.energy)
        (1024, True)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III D.
    """
    check_key(key)
    of_type(state, "state", State, "what `swaps.init` or `swaps.step` returns")
    if batch_size is None:
        # By the birthday bound, longer batches would be cut short by two proposals that share a line.
        lines = math.prod(state.lines.shape) / max(state.lines.shape)
        batch_size = int(np.clip(math.sqrt(lines) // 16 * 16, 32, 256))
    return _step(key, state, whole_number(batch_size, "batch_size", 1, state.block_size))


@functools.partial(jax.jit, static_argnames="batch_size")
def _step(key: PRNGKeyArray, state: State, batch_size: int) -> State:
    listed, draws = draw(key, state)
    # The last batch may reach beyond the step. What it finds there is never carried out.
    draws = jax.tree.map(lambda each: jnp.concatenate([each, each[..., :batch_size]], -1), draws)
    allowance = jnp.where(state.done, 0, state.allowance)

    def allowed(state: State, made: Array) -> Array:
        return jnp.minimum(allowance - made, state.rules.patience - state.idle)

    def advance(carry: tuple[State, Array, Array]) -> tuple[State, Array, Array]:
        state, made, listed = carry
        batch = jax.tree.map(lambda each: lax.dynamic_slice_in_dim(each, made, batch_size, -1), draws)
        state, settled, listed = _run_batch(state, listed, batch, allowed(state, made))
        return state, made + settled, listed

    start = replace(state, accepted=jnp.int32(0)), jnp.int32(0), listed
    state, made, _ = lax.while_loop(lambda carry: allowed(*carry[:2]) > 0, advance, start)
    steps, remainder = jnp.divmod(state.remainder + made, state.block_size)
    return replace(state, blocks=state.blocks + steps, remainder=remainder)


def _run_batch(
    state: State, listed: Int[Array, " voxels"], draws: Draws, allowed: Int[Array, ""]
) -> tuple[State, Int[Array, ""], Int[Array, " voxels"]]:
    """Settle the leading proposals of `draws`, at most `allowed`. Also returns their number and the list."""
    proposals = _look_up(state, listed, draws.slots)
    excess, index = (state.pairs - state.wanted).ravel(), jnp.arange(len(draws.luck), dtype=jnp.int32)

    # ΔE is formed directly, since late in a run it is far below float32's resolution of E.
    rise = jnp.sum(proposals.changes * (2 * excess.astype(jnp.float32) + proposals.changes), -1)
    guesses = _accepts(state, draws, rise, _squared(excess))

    queue = _queue(guesses, proposals.changes)
    rise += 2 * jnp.sum(proposals.changes * take(queue.drift, queue.ahead), -1)
    verdicts = _accepts(state, draws, rise, _squared(excess + queue.drift.astype(jnp.int32))[queue.ahead])

    overturned = (queue.ahead > 0) & (verdicts != guesses)
    unsure = overturned | _meets_earlier_swap(proposals, queue) | queue.overflows | (index >= allowed)
    settled = jnp.min(jnp.where(unsure, index, len(index)))

    accepted = guesses & (index < settled)
    state, listed = _swap(state, listed, proposals, queue, accepted.sum(dtype=jnp.int32))
    last_change = jnp.max(jnp.where(accepted & (rise != 0), index, -1 - state.idle))
    return replace(state, idle=settled - 1 - last_change), settled, listed


def _look_up(state: State, listed: Int[Array, " voxels"], slots: Int[Array, "2 batch"]) -> _Proposals:
    sites = take(listed, slots)
    lines, places = state.lines.locate(sites)
    changes = state.lines.pair_changes(state.words, lines, places, state.rules.pool_axes)
    return _Proposals(slots, sites, lines, places, changes)


def _squared(excess: Int[Array, "*rows terms"]) -> Float[Array, "*rows"]:
    """E, in squared pairs."""
    return jnp.sum(excess.astype(jnp.float32) ** 2, -1)


def _accepts(
    state: State, draws: Draws, rise: Float[Array, " batch"], energy: Array
) -> Bool[Array, " batch"]:
    """The acceptance rule, for ΔE and E in squared pairs."""
    scale = state.unit**2
    return draws.luck < state.rules.acceptance(rise * scale, energy * scale, draws.temperature)


def _queue(guesses: Bool[Array, " batch"], changes: Float[Array, "batch terms"]) -> _Queue:
    room = max(len(guesses) * 3 // 16, 8)  # more pays while the chain is hot, less once it is cold
    so_far = jnp.cumsum(guesses, dtype=jnp.int32)
    # Member n is the first proposal by which more than n are accepted.
    members = jnp.sum(so_far <= jnp.arange(room, dtype=jnp.int32)[:, None], -1, dtype=jnp.int32)
    members = jnp.minimum(members, len(guesses) - 1)
    sum_of_earlier = np.tri(room + 1, room, -1, np.float32)
    drift = jnp.matmul(sum_of_earlier, take(changes, members), precision="highest")
    return _Queue(members, jnp.minimum(so_far - guesses, room), so_far > room, drift)


def _meets_earlier_swap(proposals: _Proposals, queue: _Queue) -> Bool[Array, " batch"]:
    """Whether a proposal shares a line with a member before it, whose swap makes its `changes` stale."""
    lines, of_members = proposals.lines, proposals.lines[..., queue.members]
    pairings = itertools.product(range(len(lines)), (0, 1), (0, 1))
    same_line = [of_members[axis, theirs, :, None] == lines[axis, ours] for axis, theirs, ours in pairings]
    earlier = queue.members[:, None] < jnp.arange(lines.shape[-1], dtype=jnp.int32)
    return (functools.reduce(jnp.logical_or, same_line) & earlier).any(0)


def _swap(
    state: State, listed: Int[Array, " voxels"], proposals: _Proposals, queue: _Queue, count: Int[Array, ""]
) -> tuple[State, Int[Array, " voxels"]]:
    """Carry out the first `count` members of the queue: in the image, the pair counts and the list."""
    slots, sites, lines, places = (each[..., queue.members] for each in proposals[:4])
    chosen = jnp.arange(len(queue.members), dtype=jnp.int32) < count
    state = replace(
        state,
        words=state.lines.flip(state.words, lines, places, chosen),
        pairs=state.pairs + queue.drift[count].astype(jnp.int32).reshape(state.pairs.shape),
        accepted=state.accepted + count,
    )
    return state, listed.at[jnp.where(chosen, slots, listed.size)].set(sites[::-1], mode="drop")
