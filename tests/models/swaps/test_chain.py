from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxpore.models import Target, swaps
from jaxpore.models.swaps.draws import draw
from tests.portability import assert_portable

TARGET = Target(0.3, [np.exp(-np.arange(80) / length) for length in (1, 2, 3)])
EACH_AXIS = swaps.Rules(max_lag=None, schedule=swaps.Cooling(300, 0.05), tolerance=0, max_steps=2**33 + 5)
POOLED = replace(swaps.PAPER, schedule=swaps.Cooling(300, 0.05), patience=60)
# Few lines, so that the proposals of a batch share them all the time; one side needs three words of lags.
CASES = [
    pytest.param((3, 4, 131), EACH_AXIS, marks=pytest.mark.long),
    ((9, 8, 10), POOLED),
    ((33, 64), EACH_AXIS),
]


def start(shape, rules, seed):
    return swaps.init(np.random.default_rng(seed).random(shape) < 0.3, TARGET, rules)


def count_pairs(image, state):
    pairs = np.zeros((image.ndim, state.pairs.shape[1]), int)
    for axis, side in enumerate(image.shape):
        for lag in range(1, min(state.lines.max_lag, (side - 1) // 2) + 1):
            pairs[axis, lag - 1] = np.count_nonzero(image & np.roll(image, lag, axis))
    return pairs.sum(0, keepdims=True) if state.rules.pool_axes else pairs


def serial_step(key, state):
    """The paper's loop with the step's random numbers: swap, count afresh, and swap back if rejected."""
    sites, (slots, luck, temperature) = jax.tree.map(np.array, jax.jit(draw)(key, state))
    image, wanted, idle = np.array(state.image), np.asarray(state.wanted), int(state.idle)
    energy, made = np.sum((count_pairs(image, state) - wanted) ** 2), 0
    while made < len(luck) and idle < state.rules.patience:
        swap = slots[:, made]
        assert image.flat[sites[swap]].tolist() == [True, False]
        image.flat[sites[swap]] = False, True
        rise = np.sum((count_pairs(image, state) - wanted) ** 2) - energy
        if rise <= 0 or luck[made] < np.exp(-rise / (float(temperature[made]) * energy)):
            sites[swap] = sites[swap[::-1]]
            energy, idle = energy + rise, 0 if rise else idle + 1
        else:
            image.flat[sites[swap]] = True, False
            idle += 1
        made += 1
    return image, made, idle


@pytest.mark.parametrize(("shape", "rules"), CASES)
def test_batches_give_the_serial_chain(shape, rules):
    key, state = jax.random.key(1), start(shape, rules, 0)
    for _ in range(3):
        image, made, idle = serial_step(key, state)
        before, state = state.proposals, swaps.step(key, state)
        np.testing.assert_array_equal(state.image, image)
        assert (state.proposals - before, state.idle) == (made, idle)
    assert state.done == (rules is POOLED)


@pytest.mark.parametrize(("shape", "rules"), CASES)
@settings(max_examples=4)
@given(seed=st.integers(0, 2**31))
def test_running_counts_equal_a_fresh_count(shape, rules, seed):
    first = state = start(shape, rules, seed)
    for _ in range(20):
        state = swaps.step(jax.random.key(seed), state)
    image = np.asarray(state.image)
    np.testing.assert_array_equal(state.pairs, count_pairs(image, state))
    np.testing.assert_array_equal(state.words, swaps.init(image, TARGET, rules).words)
    assert image.sum() == first.image.sum()
    assert state.energy < first.energy / 3


@pytest.mark.long
def test_neither_the_batch_size_nor_x64_changes_the_chain():
    key, state = jax.random.key(2), start(*CASES[2], 0)
    with jax.enable_x64(True):
        other = swaps.step(key, start(*CASES[2], 0), batch_size=200)
    for ours, theirs in zip(jax.tree.leaves(swaps.step(key, state)), jax.tree.leaves(other), strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)


def test_the_energy_is_the_papers():
    state = start(*CASES[1], 0)
    image = np.asarray(state.image)
    found = (count_pairs(image, state)[0, :3] / (3 * image.size) - image.mean() ** 2) / image.var()
    assert state.energy == pytest.approx(np.sum((found - TARGET.correlation.mean(0)[1:4]) ** 2), rel=0.02)
    assert swaps.PAPER.schedule(np.float32(200_000)) == pytest.approx(np.exp(-2))
    assert swaps.relative_metropolis(0.3, 2.0, 0.5) == pytest.approx(np.exp(-0.3))
    assert swaps.metropolis(0.3, 2.0, 0.5) == pytest.approx(np.exp(-0.6))


def test_only_voxels_at_the_interface_are_proposed():
    image = np.zeros((33, 64), bool)
    image[:10] = True
    sites, draws = jax.jit(draw)(jax.random.key(0), swaps.init(image, TARGET, EACH_AXIS))
    pore_rows, matrix_rows = np.asarray(sites[draws.slots]) // 64
    assert (set(pore_rows), set(matrix_rows)) == ({0, 9}, {10, 32})


def test_proposals_are_counted_beyond_32_bits():
    state = start((33, 64), EACH_AXIS, 0)
    state = replace(state, blocks=np.int32(2**23 - 1))
    for _ in range(3):
        state = swaps.step(jax.random.key(0), state)
    assert state.done
    assert state.proposals == 2**33 + 5


def test_lowers_for_accelerators():
    image = np.eye(33, 64, dtype=bool)
    # JAX's own default generator counts in uint64, which is not ours to check.
    with jax.threefry_partitionable(False):
        assert_portable(
            lambda key, image: swaps.step(key, swaps.init(image, TARGET)).image, jax.random.key(0), image
        )
