"""The counts of experiments/latency.py, on programs whose steps are known."""

from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from jax.sharding import Mesh, PartitionSpec

pytestmark = pytest.mark.long  # the counter leans on JAX's private modules, and clears its caches


def halve(values):
    """Until all are below 1. Each turn has three turns inside it, on two elements."""

    def turn(values):
        return (values / 2).at[:2].set(lax.fori_loop(0, 3, lambda _, part: part * 1, values[:2] / 2))

    return lax.while_loop(lambda values: values[0] >= 1, turn, values)


def count(work):
    from experiments.latency import count, in_file

    found = count(work)
    assert in_file(found, "other.py", nested=True)["steps"] == 0
    return found, sorted((loop["steps"], loop["elements"]) for loop in found["loops"] if loop["nest"])


def test_turns_follow_the_data_in_every_thread():
    def work():
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(lambda top: np.asarray(jax.jit(halve)(np.full(50, top))), [8.0, 32.0]))

    found, loops = count(work)
    assert loops == [(4 + 6, 50), (30, 2)]
    assert (found["round_trips"], found["steps"]) == (2, 2 + 10 + 30)


def test_a_batch_takes_the_turns_of_its_slowest_member_on_each_device():
    by_tile = PartitionSpec("tiles")
    mesh = Mesh(jax.devices()[:1], ("tiles",))
    sharded = jax.shard_map(jax.vmap(halve), mesh=mesh, in_specs=by_tile, out_specs=by_tile, check_vma=False)
    _, loops = count(lambda: jax.jit(sharded)(np.float32([[8] * 50, [32] * 50])))
    assert loops == [(6, 100), (18, 4)]


def test_only_the_branches_that_a_gpu_takes_are_counted():
    @jax.jit
    def program(values):
        values = lax.platform_dependent(values, cpu=halve, default=lambda values: values)
        return lax.cond(values[0] > 100, halve, lambda values: jnp.tile(values, 3).cumsum()[:50], values)

    found, loops = count(lambda: program(np.full(50, 8.0)))
    assert (loops, found["steps"], found["elements"]) == ([], 1, 150)
    assert count(lambda: program(np.full(50, 128.0)))[1] == [(8, 50), (24, 2)]


@pytest.mark.parametrize("wrap", [jax.custom_batching.sequential_vmap, jax.checkpoint])
def test_loops_inside_a_transformation_are_seen(wrap):
    assert count(lambda: jax.jit(wrap(halve))(np.full(50, 8.0)))[1] == [(4, 50), (12, 2)]
