"""A sweep of flips.

The voxels of a lattice with a stride of 5 share no window and no neighbour, so all of them are weighed and
flipped at once. The counts and the costs are renewed before the next lattice.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int, PRNGKeyArray, UInt32

from jaxpore.core.arguments import is_traced, of_type, switch, traceable_number, whole_number
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.values import as_values, check_range
from jaxpore.measure.kernels.arrays import DROP, counting, in_batches, pick, piece, running, unfused
from jaxpore.measure.kernels.room import on_accelerator
from jaxpore.measure.patterns import SIDE
from jaxpore.models.flips.state import COST_UNIT, State, pattern_costs
from jaxpore.models.flips.target import STRIDE
from jaxpore.models.flips.topology import effect
from jaxpore.models.flips.windows import Voxels, surroundings, windows
from jaxpore.models.inputs import check_key
from jaxpore.models.rounding import highest

# The voxels weighed at once: few enough for a CPU's cache, or enough to fill an accelerator.
_CPU_BATCH, _ACCELERATOR_BATCH = 1 << 9, 1 << 15
_CATCHING_UP = 32  # one in so many of the voxels that may flip can go to reach the porosity
_DEAREST = 40.0  # that a change of the topology may cost the patterns
_MOST = float(np.finfo(np.float32).max)


def step(
    key: PRNGKeyArray,
    state: State,
    temperature: Float[ArrayLike, ""] = 0.0,
    *,
    keep_topology: bool = True,
    joins: Int[ArrayLike, ""] = 0,
    specks: Int[ArrayLike, ""] = 0,
    bias: Float[ArrayLike, "*shape"] | None = None,
) -> State:
    """Sweep once over the voxels at the pore walls, and flip those that bring the patterns nearer the rock's.

    A pattern is the arrangement of pore and matrix in a window of 4 × 4 voxels. If the rock would show a
    pattern t times in as many windows, the image's hth window with that pattern has the

        cost = ln(h / (t + t₀))

    where t₀ is a tenth of the rarest pattern's t. Each voxel gets a score, which is how much cheaper its
    windows are if it is pore, plus noise. The highest become pore, as many as there were, so the porosity
    stays exact, or moves toward the one given to `init`. The method is jaxpore's own.

    Works inside jit, scan and vmap; there is no gradient.

    Args:
        key: a random key, for the order of the voxels and for the noise.
        state: the `State` from `init`, or from the last step.
        temperature: the scale of the noise, which is logistic, in units of the cost. Let it fall from about 1
            to 0 over the sweeps.
        keep_topology: cut no throat, open none, and make or remove no pore or grain. It is static.
        joins: even so, make up to this many flips that join pore to pore, those that suit the patterns best.
            If it is negative, they cut.
        specks: likewise, make up to this many lone pore voxels or, if it is negative, remove them.
        bias: an array of the image's shape that is added to each voxel's score, so positive where pore is
            wanted. It may be a multiple of the negative gradient of a loss.

    Returns:
        The new `State`, whose `image` has the same shape.

    Examples:
        >>> import jax
        >>> from skimage.data import binary_blobs
        >>> from jaxpore.models import flips
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> blocky = section[::2, ::2].repeat(2, axis=0).repeat(2, axis=1)
        >>> before = flips.init(blocky, flips.count_patterns(section, (1,)))
        >>> after = flips.step(jax.random.key(0), before)
        >>> bool(after.misfit[0] < before.misfit[0]), bool(after.image.sum() == blocky.sum())
        (True, True)
    """
    check_key(key)
    of_type(state, "state", State, "what `flips.init` or `flips.step` returns")
    temperature = jnp.float32(traceable_number(temperature, "temperature", least=0))
    quotas = _Quotas(_checked_quota(joins, "joins"), _checked_quota(specks, "specks"))
    if bias is not None:
        bias = as_values(bias, "bias")
        if bias.shape != state.image.shape:
            raise InputError(
                f"{keyword('bias')} has the shape {bias.shape}. Give it the image's, {state.image.shape}."
            )
        check_range(bias, "bias", -_MOST, _MOST, "Give a finite number for each voxel.")
        bias = jnp.asarray(bias, jnp.float32)
    return _sweep(key, state, temperature, quotas, bias, switch(keep_topology, "keep_topology"))


class _Quotas(NamedTuple):
    joins: Int[Array, ""]
    specks: Int[Array, ""]


def _checked_quota(count: Any, name: str) -> Int[Array, ""]:
    most = 2**31 - 1
    return jnp.int32(
        traceable_number(count, name) if is_traced(count) else whole_number(count, name, -most, most)
    )


@partial(jax.jit, static_argnames="keep_topology")
def _sweep(
    key: PRNGKeyArray,
    state: State,
    temperature: Array,
    quotas: _Quotas,
    bias: Array | None,
    keep_topology: bool,
) -> State:
    shape, lattices = state.image.shape, STRIDE**state.image.ndim
    order_key, shift_key, noise_key = jax.random.split(key, 3)
    sides = np.array(shape, np.int32)[:, None]
    # A periodic lattice leaves a gap that no window bridges, each time in another place.
    room = sides - state.periodic * (SIDE - 1) * max(state.spacings)
    points = tuple((-(-room // STRIDE)).ravel().tolist())
    if state.periodic:
        origins = jax.random.randint(shift_key, (lattices, *sides.shape), 0, sides, jnp.int32)
    else:
        corners = np.indices((STRIDE,) * len(shape), np.int32).reshape(len(shape), -1).T[..., None]
        origins = jax.random.permutation(order_key, corners)

    def on_lattice(turn: Array, state: State) -> State:
        positions = origins[turn] + STRIDE * jnp.indices(points, jnp.int32).reshape(len(shape), -1)
        noise = jax.random.logistic(jax.random.fold_in(noise_key, turn), positions.shape[1:], jnp.float32)
        positions = unfused(lambda: positions % sides if state.periodic else positions)
        due = _Quotas(*((quota + turn) // lattices for quota in quotas))  # these add up to the quota
        places, flips = _chosen(state, positions, temperature * noise, due, bias, keep_topology)
        return _flipped(state, positions, places, flips)

    return lax.fori_loop(jnp.int32(0), jnp.int32(lattices), on_lattice, replace(state, flipped=jnp.int32(0)))


def _chosen(
    state: State, positions: Voxels, noise: Array, due: _Quotas, bias: Array | None, keep_topology: bool
) -> tuple[UInt32[Array, " voxels"], Bool[Array, " voxels"]]:
    """The flat index of each voxel of a lattice, and whether it flips."""
    places, around = unfused(surroundings, state, positions)
    pore, change = pick(state.image.ravel(), places), unfused(lambda: effect(around, len(positions)))
    movable = change.at_wall & (positions < np.array(state.image.shape, np.int32)[:, None]).all(axis=0)
    if state.frozen is not None:
        movable &= ~pick(state.frozen.ravel(), places)
    free = movable & change.simple if keep_topology else movable
    kinds = (
        movable & ~change.lone & (change.rise * due.joins < 0),
        movable & change.lone & (change.rise * due.specks > 0),
    )

    savings = _savings(state, positions, free | kinds[0] | kinds[1])
    score = jnp.where(pore, -savings, savings) + noise
    score += 0 if bias is None else pick(bias.ravel(), places)
    gain = jnp.where(pore, -score, score)
    forced = _best(gain, kinds[0] & (gain > -_DEAREST), jnp.abs(due.joins))
    forced |= _best(gain, kinds[1] & (gain > -_DEAREST), jnp.abs(due.specks))

    free &= ~forced
    limit = -(-free.sum(dtype=jnp.int32) // _CATCHING_UP)
    more = jnp.clip(state.missing - _gained(pore, forced), -limit, limit)
    turned_pore = _best(score, free, (free & pore).sum(dtype=jnp.int32) + more)
    return places, forced | free & (turned_pore != pore)


def _best(values: Array, among: Bool[Array, " voxels"], count: Array) -> Bool[Array, " voxels"]:
    def some() -> Array:
        return among & highest(jnp.where(among, values, -jnp.inf), count)

    count = jnp.minimum(count, among.sum(dtype=jnp.int32))
    return lax.cond(count > 0, some, lambda: jnp.zeros_like(among))


def _gained(pore: Array, flips: Array) -> Int[Array, ""]:
    return (flips & ~pore).sum(dtype=jnp.int32) - (flips & pore).sum(dtype=jnp.int32)


def _flipped(state: State, positions: Voxels, places: Array, flips: Bool[Array, " voxels"]) -> State:
    flat = state.image.ravel()
    pore = pick(flat, places)
    counts, costs = _recounted(state, positions, flips)
    # The image is written last and in place; XLA would copy it unless that is plain from the data.
    targets = jnp.where(flips & (counts[0, 0, 0] >= 0), places, flat.size)
    return replace(
        state,
        image=flat.at[targets].set(~pore, **DROP).reshape(state.image.shape),
        counts=counts,
        costs=costs,
        missing=state.missing - _gained(pore, flips),
        flipped=state.flipped + flips.sum(dtype=jnp.int32),
    )


def _savings(state: State, positions: Voxels, chosen: Bool[Array, " voxels"]) -> Float[Array, " voxels"]:
    """What the windows of each chosen voxel cost now, less what they would cost if it flipped."""
    batch, costs = _batch(chosen.size), state.costs.ravel()
    listed, count = _listed(chosen, batch)

    def weigh(start: Array, savings: Array) -> Array:
        some = piece(listed, start, batch)
        entries, bits, inside = windows(state, jnp.take(positions, some, axis=1, mode="clip"))
        entries = unfused(lambda: entries)
        each = unfused(
            lambda: pick(costs, 2 * entries + 1).astype(jnp.int32) - pick(costs, 2 * (entries ^ bits))
        )
        return savings.at[some].set(jnp.where(inside, each, 0).sum(axis=0, dtype=jnp.int32), **DROP)

    return in_batches(count, batch, weigh, jnp.zeros(chosen.size, jnp.int32)).astype(jnp.float32) / COST_UNIT


def _recounted(state: State, positions: Voxels, flips: Bool[Array, " voxels"]) -> tuple[Array, Array]:
    """The counts and the costs after these flips."""
    batch, wanted = _batch(flips.size // 8) // 4, state.wanted.ravel()
    listed, count = _listed(flips, batch)

    def move(start: Array, tables: tuple[Array, Array]) -> tuple[Array, Array]:
        some = piece(listed, start, batch)
        entries, bits, inside = windows(state, jnp.take(positions, some, axis=1, mode="clip"))
        moved = (inside & (some < flips.size)).astype(jnp.int32)
        touched, changes = unfused(lambda: (jnp.stack([entries, entries ^ bits]), jnp.stack([-moved, moved])))
        counts = tables[0].at[touched].add(changes, **DROP)
        costs = pattern_costs(pick(counts, touched), pick(wanted, touched) + state.unseen)
        return counts, tables[1].at[touched].set(costs, **DROP)

    counts, costs = in_batches(count, batch, move, (state.counts.ravel(), state.costs.reshape(-1, 2)))
    return counts.reshape(state.counts.shape), costs.reshape(state.costs.shape)


def _batch(voxels: int) -> int:
    most = _ACCELERATOR_BATCH if on_accelerator() else _CPU_BATCH
    return min(most, max(voxels // 8, 32))


def _listed(chosen: Bool[Array, " voxels"], spare: int) -> tuple[Int[Array, " room"], Int[Array, ""]]:
    """The indices of the chosen voxels, followed by one that is out of range; and their number."""
    ranks, room = running(lax.add, chosen.astype(jnp.int32)), chosen.size + spare
    listed = jnp.full(room, chosen.size, jnp.int32)
    return listed.at[jnp.where(chosen, ranks - 1, room)].set(counting(chosen.size), **DROP), ranks[-1]
