"""The counter that other tests rely on sees every kind of wait."""

from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from tests.round_trips import round_trips


@pytest.mark.parametrize(
    "wait",
    [
        bool,
        int,
        float,
        range,
        str,
        np.asarray,
        np.sqrt,
        np.float32,
        lambda value: np.zeros(2).__setitem__(slice(None), value),
        lambda value: f"{value:d}",
        lambda value: value.item(),
        lambda value: value.tolist(),
        lambda value: value.block_until_ready(),
        lambda value: jax.block_until_ready([value, value + 1]),
        lambda value: jax.device_get({"first": value, "second": value + 1}),
        lambda value: (int(value), float(value), jax.device_get(value)),
    ],
)
def test_each_wait_is_one_trip(wait):
    with round_trips() as trips:
        wait(jnp.int32(2) + 1)
    assert trips.count == 1
    assert next(iter(trips.places)).startswith("tests/test_round_trips.py:")


def test_work_that_stays_on_one_side_is_no_trip():
    with round_trips() as trips:
        value = jnp.asarray(np.int32(2)) + 1
        jax.device_get(np.ones(3))
    assert int(value) == 3
    assert memoryview(value).nbytes == 4
    assert trips.count == 0


def test_all_threads_are_counted():
    with round_trips() as trips, ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda number: int(jnp.int32(number) + 1), range(9))) == list(range(1, 10))
    assert trips.count == 9
