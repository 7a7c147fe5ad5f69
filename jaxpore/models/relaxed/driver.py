"""Many steps of the descent in one loop on the device, which returns to the host only now and then."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax
from jax.tree_util import Partial
from jaxtyping import Array, Bool, Int, PRNGKeyArray

from jaxpore.core.arguments import refuse_traced, whole_number
from jaxpore.core.feedback import InputError
from jaxpore.core.images import Image
from jaxpore.core.pace import Pace
from jaxpore.models.inputs import check_key
from jaxpore.models.relaxed.descent import Loss, Misfits, State, check_loss, init, step
from jaxpore.models.relaxed.images import Bounds

_SECONDS_A_VOXEL = 5e-7  # in a step on one core, roughly


class Stretch(NamedTuple):
    """Where the loop stands: the last `step`'s results, the steps so far, and two reasons to stop.

    `history` has the misfit of each step, for the terms that it was begun with.
    """

    state: State
    misfits: Misfits
    history: Misfits
    steps: Int[Any, ""]
    finite: Bool[Any, ""]
    arrived: Bool[Any, ""]


def descend(
    key: PRNGKeyArray,
    image: Image,
    porosity: float,
    loss: Loss,
    optimizer: optax.GradientTransformation,
    steps: int,
    *,
    bounds: Bounds | None = None,
) -> Iterator[tuple[State, Misfits]]:
    """Run a descent, which is `init` and then so many compiled calls of `step`, and yield each result.

    The host waits for each step, to check it for NaN. `step` inside `lax.scan` does not. Not for use inside
    jit.

    Args:
        key: a random key, from which each step gets its own.
        image: the start, a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore.
        porosity: the fraction to hold, between 0 and 1.
        loss: a dict of `Term`s by name, as from `default_loss`.
        optimizer: any optimiser of optax, such as `default_optimizer(steps)`.
        steps: the number of steps.
        bounds: the lowest and the highest value of each voxel, as two arrays of the image's shape, such as
            `known_bounds` gives. By default they are 0 and 1.

    Returns:
        An iterator with a pair for each step, of the `State` after it and a dict of each term's scalar misfit
        before it.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> loss = {"tight top": relaxed.Term(lambda key, image: (image[:16] ** 2).mean())}
        >>> noise, optimizer = np.random.default_rng(0).random((64, 64)), relaxed.default_optimizer(10)
        >>> *_, (state, misfits) = relaxed.descend(jax.random.key(0), noise, 0.3, loss, optimizer, 10)
        >>> int((state.image[:16] > 0.5).sum()), round(float((state.image > 0.5).mean()), 2)
        (0, 0.3)
    """
    check_key(key)
    check_loss(loss)
    refuse_traced(key, "key")
    state, steps = init(image, porosity, optimizer, bounds=bounds), whole_number(steps, "steps")
    refuse_traced(state.image, "image")
    states = stretches(key, state, loss, optimizer, steps, bounds=bounds, each_step=True)
    return ((stretch.state, stretch.misfits) for stretch in states)


Loop = tuple[Any, Any]


def compiled_loop(optimizer: optax.GradientTransformation) -> Loop:
    """One step and many. They are made anew, so that no cache keeps a loss alive after its last use."""

    @jax.jit
    def one_step(
        state: State, history: Misfits, turn: Array, key: Array, loss: Loss, bounds: Any, arrived: Any
    ) -> Stretch:
        state, misfits = step(jax.random.fold_in(key, turn), state, loss, optimizer, bounds=bounds)
        history = {name: row.at[turn].set(misfits[name].astype(row.dtype)) for name, row in history.items()}
        finite = jnp.isfinite(state.image.sum() + sum(misfits.values()))
        there = jnp.bool_(False) if arrived is None else arrived(turn + 1, state.image)
        return Stretch(state, misfits, history, turn + 1, finite, there)

    @functools.partial(jax.jit, donate_argnames="state")
    def many_steps(pause: Array, state: State, history: Misfits, turn: Array, *given: Any) -> Stretch:
        misfits = jax.tree.map(jnp.zeros_like, one_step.eval_shape(state, history, turn, *given).misfits)
        return lax.while_loop(
            lambda now: (now.steps < pause) & now.finite & ~now.arrived,
            lambda now: one_step(now.state, now.history, now.steps, *given),
            Stretch(state, misfits, history, turn, jnp.bool_(True), jnp.bool_(False)),
        )

    return one_step, many_steps


def stretches(
    key: PRNGKeyArray,
    state: State,
    loss: Loss,
    optimizer: optax.GradientTransformation,
    steps: int,
    *,
    done: int = 0,
    history: Misfits | None = None,
    bounds: Bounds | None = None,
    arrived: Partial | None = None,
    each_step: bool = False,
    loop: Loop | None = None,
) -> Iterator[Stretch]:
    """Go from `done` to `steps`. Yield at the `Pace`, and whenever `arrived(steps so far, image)` holds.

    The next stretch overwrites the state that was yielded. With `each_step`, a stretch is one step, and
    overwrites nothing. Runs that are given the same `loop` share its compiled code.
    """
    one_step, many_steps = loop or compiled_loop(optimizer)
    state = jax.tree.map(jnp.copy, state)  # an optimiser's first state may hold the image itself
    pace, history = Pace(_SECONDS_A_VOXEL * state.image.size), history or {}
    while done < steps:
        arguments = state, history, np.int32(done), key, loss, bounds, arrived
        # A loop cannot carry the state of an optimiser through a step that changes its types.
        if each_step or _layout(one_step.eval_shape(*arguments).state) != _layout(state):
            state, misfits, history, *status = one_step(*arguments)
        else:
            pause = np.int32(min(done + pace.begin(), steps))
            state, misfits, history, *status = many_steps(pause, *arguments)
        before, (done, finite, there) = done, (each.item() for each in jax.device_get(status))
        pace.end(done - before)
        if not finite:
            values = ", ".join(f"{name} = {float(misfit):.3g}" for name, misfit in misfits.items())
            raise InputError(
                f"step {done} gave NaN or infinity ({values}). Check each term and its gradient."
            )
        yield Stretch(state, misfits, history, done, finite, there)


def _layout(state: State) -> Any:
    leaves, structure = jax.tree.flatten(state)
    return structure, [(leaf.shape, leaf.dtype) for leaf in leaves]
