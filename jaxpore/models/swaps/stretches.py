"""The chain on one grid: many steps in one loop on the device, which returns to the host now and then."""

import functools
import math
from collections.abc import Callable, Iterator

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, PRNGKeyArray

from jaxpore.core.arguments import is_traced
from jaxpore.core.pace import Pace
from jaxpore.models.swaps.chain import step
from jaxpore.models.swaps.state import State

_SECONDS_A_PROPOSAL = 2e-6  # on one core, roughly


def stretches(
    key: PRNGKeyArray, state: State, seconds: float, report: Callable[[float], None]
) -> Iterator[State]:
    """Step until the chain is done, and yield at the `Pace`, or after `seconds`. Traced, it yields once."""
    if is_traced(state.idle):
        yield lax.while_loop(lambda state: ~state.done, functools.partial(step, key), state)
        return
    pace, share = Pace(_SECONDS_A_PROPOSAL * state.block_size, seconds), 0.0
    while share < 1:
        steps = pace.begin()
        state, status = _advance(key, state, steps)
        done, *figures = (each.item() for each in jax.device_get(status))
        pace.end(steps)
        share = 1.0 if done else max(share, _share_done(state, *figures))
        report(share)
        yield state


@jax.jit
def _advance(key: PRNGKeyArray, state: State, steps: int) -> tuple[State, tuple[Array, ...]]:
    """From one step to so many, and all that the host wants to know of the state after them."""
    _, state = lax.while_loop(
        lambda carry: (carry[0] == 0) | ((carry[0] < steps) & ~carry[1].done),
        lambda carry: (carry[0] + 1, step(key, carry[1])),
        (jnp.int32(0), state),
    )
    return state, (state.done, state.accepted, state.misfit, state.blocks, state.remainder)


def _share_done(state: State, accepted: int, misfit: float, blocks: int, remainder: int) -> float:
    """A guess at how near the nearest stopping rule is, as misfit and acceptance fall about exponentially."""
    rules = state.rules
    shares = [math.log(state.block_size / max(accepted, 1)) / math.log(rules.patience + 1)]
    if rules.tolerance:
        shares.append(math.log(misfit) / math.log(rules.tolerance))
    if rules.max_steps:
        shares.append((blocks * state.block_size + remainder) / rules.max_steps)
    return min(max(shares), 0.99)
