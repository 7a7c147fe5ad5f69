from dataclasses import replace

import jax
import numpy as np
import pytest

import jaxpore
from jaxpore.core.feedback import InputError, Notice
from jaxpore.models import Target, annealing, swaps
from tests.round_trips import paced, round_trips

KEY, SHAPE, LAGS = jax.random.key(0), (127, 150), np.arange(40)
TARGET = Target(0.3, [np.exp(-LAGS / 3), np.exp(-LAGS / 5)])


@pytest.fixture(scope="module")
def snapshots():
    return [swaps.Snapshot.of(*each) for each in swaps.run(KEY, TARGET, SHAPE)]


def test_coarse_to_fine_meets_each_axis(snapshots):
    assert (snapshots[0].level, snapshots[0].image.shape) == (1, (64, 75))
    image = np.asarray(snapshots[-1].image)
    assert (image.shape, image.sum()) == (SHAPE, 5715)
    s2 = np.array([[np.mean(image & np.roll(image, lag, axis)) for lag in LAGS] for axis in (0, 1)])
    np.testing.assert_allclose((s2 - 0.09) / 0.21, TARGET.correlation, atol=0.002)


def test_resumes_from_any_step_to_the_same_image(snapshots):
    last_coarse = sum(each.level for each in snapshots) - 1
    for index in (0, last_coarse, last_coarse + 1, -1):
        *_, (_, state) = swaps.run(KEY, TARGET, SHAPE, resume=snapshots[index])
        np.testing.assert_array_equal(state.image, snapshots[-1].image)


@pytest.mark.long
def test_inside_jit_and_vmap(snapshots):
    keys = jax.vmap(jax.random.key)(np.arange(2))
    images = jax.jit(jax.vmap(lambda key: annealing(key, TARGET, SHAPE)))(keys)
    np.testing.assert_array_equal(images[0], snapshots[-1].image)
    assert np.mean(images[0] != images[1]) > 0.3


def test_progress_rises_to_one_on_each_grid():
    shares = {}
    annealing(KEY, TARGET, SHAPE, progress=lambda stage, done: shares.setdefault(stage, []).append(done))
    assert list(shares) == ["Annealing 64 × 75", "Annealing 127 × 150"]
    assert all(each == sorted(each) and 0 <= each[0] < each[-1] == 1 for each in shares.values())


@pytest.mark.long
def test_an_impossible_g_stops_by_the_papers_rule_with_a_notice():
    rules = replace(swaps.PAPER, schedule=swaps.Cooling(100))
    with pytest.warns(Notice, match="misfit in G of up to 0.6"):
        *_, (_, state) = swaps.run(KEY, Target(0.2, [1, -0.9, 0]), (12, 12, 12), rules=rules)
    assert state.idle == 20_000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: swaps.Rules(patience=0), "patience"),
        (lambda: swaps.Rules(max_steps=2.5), "whole number"),
        (lambda: swaps.Rules(tolerance=np.nan), "tolerance"),
        (lambda: swaps.Cooling(start=-1), "temperature"),
        (lambda: annealing(KEY, TARGET, SHAPE, rules=swaps.Rules(levels=9)), "fewer"),
        (lambda: annealing(KEY, TARGET, (2, 50, 50)), "sides from 3"),
        (lambda: annealing(KEY, TARGET, (1000,) * 3), "sides from 3"),
    ],
)
def test_refuses(call, message):
    with pytest.raises(InputError, match=message):
        call()


class Killed(Exception):
    pass


def kill_on_the_fine_grid(stage, done):
    if "127" in stage:
        raise Killed


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_checkpoint_resumes_its_own_run_only(snapshots, on_disk, tmp_path):
    checkpoint = jaxpore.io.AnnealingCheckpoint(tmp_path / "run") if on_disk else {}
    with pytest.raises(Killed):
        annealing(
            KEY, TARGET, SHAPE, checkpoint=checkpoint, checkpoint_every=0, progress=kill_on_the_fine_grid
        )
    with pytest.raises(InputError, match="its seed is 0, not 5"):
        annealing(jax.random.key(5), TARGET, SHAPE, checkpoint=checkpoint)
    stages = []
    with pytest.warns(Notice, match="Resuming"):
        image = annealing(
            KEY, TARGET, SHAPE, checkpoint=checkpoint, progress=lambda stage, _: stages.append(stage)
        )
    np.testing.assert_array_equal(image, snapshots[-1].image)
    assert stages.count("Annealing 64 × 75") == 1 < sum(each.level for each in snapshots)


def test_a_path_and_a_snapshot_of_another_box_are_refused(snapshots):
    with pytest.raises(InputError, match="AnnealingCheckpoint"):
        annealing(KEY, TARGET, SHAPE, checkpoint="run.checkpoint")
    with pytest.raises(InputError, match="other grids"):
        swaps.run(KEY, TARGET, (150, 150), resume=snapshots[0])


def test_the_host_waits_once_for_a_grid_and_gets_the_image_of_single_steps(snapshots):
    with paced(1e9), round_trips() as trips:
        image = annealing(KEY, TARGET, SHAPE)
    np.testing.assert_array_equal(image, snapshots[-1].image)
    # Three more check the first image of each grid, and whether a notice is due.
    assert (trips.at("stretches.py"), trips.count) == (2, 2 + 3) and len(snapshots) > 5
