import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

from jaxpore.core.feedback import InputError
from jaxpore.models import relaxed
from jaxpore.models.relaxed.driver import stretches
from tests.round_trips import paced, round_trips

KEY, IMAGE = jax.random.key(0), np.random.default_rng(0).random((32, 32), np.float32)
LOSS = {"noisy": relaxed.Term(lambda key, image: jnp.mean((image - jax.random.uniform(key)) ** 2))}

# Its first state is the image itself, and its first step changes the state's structure.
CHANGING = optax.GradientTransformation(
    lambda image: image, lambda slope, state, image: (-0.1 * slope, {"last": slope})
)
ALIASING = optax.GradientTransformation(lambda image: image, lambda slope, state, _: (-0.1 * slope, state))


@pytest.mark.parametrize(
    ("optimizer", "waits"),
    [
        (optax.adam(0.01), 1),
        pytest.param(ALIASING, 1, marks=pytest.mark.long),
        pytest.param(CHANGING, 2, marks=pytest.mark.long),
    ],
)
def test_one_loop_gives_what_single_steps_give(optimizer, waits):
    single = list(relaxed.descend(KEY, IMAGE, 0.3, LOSS, optimizer, 12))
    assert len(single) == 12 and not np.array_equal(single[0][0].image, single[1][0].image)
    start = relaxed.init(IMAGE, 0.3, optimizer)
    with paced(1e9), round_trips() as trips:
        *_, last = stretches(KEY, start, LOSS, optimizer, 12)
    assert (trips.count, last.steps) == (waits, 12)
    jax.tree.map(np.testing.assert_array_equal, (last.state, last.misfits), single[-1])


def test_the_loop_stops_at_the_step_that_gives_nan():
    optimizer = optax.sgd(lambda count: jnp.where(count == 6, jnp.nan, 0.1))
    with paced(1e9), pytest.raises(InputError, match="step 7 gave NaN"):
        list(stretches(KEY, relaxed.init(IMAGE, 0.3, optimizer), LOSS, optimizer, 50))
