"""What drives an iterative method: its loop on the device, its stopping test and its restarts."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxpore.core.memory import release_memory
from jaxpore.core.pace import Pace
from jaxpore.transport.solver import laplacian

Scalar = Float[Array, ""]
Unknowns = Any  # an array, or a pytree of them

_STEPS_BETWEEN_CHECKS = 10
_LEAST_STRETCH = 8  # steps; on a CPU each call pays as much as for a step to get its working memory
_SET_UP_SHARE = 0.3  # of the time, roughly
_SECONDS_AN_UNKNOWN = 6e-8  # in a step on one core, roughly
_LARGE = 1 << 24  # unknowns
_MOST_STEPS = 1 << 30  # they are counted in int32


class System(Protocol):
    """K x = b, as a pytree."""

    def apply(self, values: Unknowns) -> Unknowns:
        """K x."""

    def precondition(self, residual: Unknowns) -> Unknowns:
        """M r, for a positive definite M with M K near ±1."""

    def residual(self, values: Unknowns) -> Unknowns:
        """b − K x."""

    def power(self, values: Unknowns) -> Scalar:
        """The power that the solution dissipates, in a form whose error is second order in that of x."""


class Method(NamedTuple):
    """A state with the fields `solution`, `residual` and `steps`, and a pure step.

    Attributes:
        begin: from a system and a guess, the state whose first step only measures the true residual.
        step: from a system and a state, the next state.
        successor, patience: the method that goes on if this one stalls, or has taken so many steps.
    """

    begin: Callable[[Any, Unknowns], Any]
    step: Callable[[Any, Any], Any]
    successor: "Method | None" = None
    patience: int = _MOST_STEPS


def dot(first: Unknowns, second: Unknowns) -> Scalar:
    return jax.tree.reduce(jnp.add, jax.tree.map(laplacian.dot, first, second))


def combined(*terms: tuple[Any, Unknowns]) -> Unknowns:
    """Σ factor · vector."""
    scaled = (jax.tree.map(partial(jnp.multiply, factor), vector) for factor, vector in terms)
    return jax.tree.map(lambda first, *others: sum(others, first), *scaled)


def reciprocal(values: Array) -> Array:
    """1 / x, or 0 where x is not positive, as for a node that is joined to nothing."""
    return jnp.where(values > 0, 1 / values, 0)


class Search(NamedTuple):
    """An iterate with its stopping test, which looks at the power only every few steps.

    Attributes:
        iterate: the solution so far.
        power: of the solution at the last check.
        next_check: the value of `iterate.steps` at which the next is due.
        unfinished: the verdict of the last.
    """

    iterate: Any
    power: Scalar
    next_check: Array
    unfinished: Array


@partial(jax.jit, static_argnames="method", donate_argnames="guess")
def start(method: Method, system: System, guess: Unknowns) -> Search:
    """The residual is left to the first step, and the power to the first check, so each is compiled once."""
    return Search(method.begin(system, guess), jnp.float32(0), jnp.int32(1), jnp.bool_(True))


@partial(jax.jit, static_argnames="method", donate_argnames="search")
def advance(
    method: Method, system: System, search: Search, tolerance: float, last: int, pause: int
) -> Search:
    """Step until the residual is within `tolerance`, or `last` steps are taken.

    It also returns at step `pause`, and a further call goes on as if it had not.
    """

    def above(share: float, state: Any, power: Scalar) -> Array:
        return jnp.abs(state.residual) > share * tolerance * jnp.sqrt(jnp.maximum(power, 0))

    # Both bounds are a little below the tolerance, so that the true residual passes too.
    def to_next_check(search: Search) -> Search:
        def early(state: Any) -> Array:
            return above(0.8, state, search.power) & (state.steps < search.next_check)

        def check() -> tuple[Scalar, Array, Array]:
            power = system.power(state.solution)
            next_check = jnp.minimum(state.steps + _STEPS_BETWEEN_CHECKS, last)
            return power, next_check, above(0.9, state, power) & (state.steps < last)

        state = jax.lax.while_loop(
            lambda state: early(state) & (state.steps < pause), partial(method.step, system), search.iterate
        )
        return Search(state, *jax.lax.cond(early(state), lambda: search[1:], check))

    return jax.lax.while_loop(
        lambda search: search.unfinished & (search.iterate.steps < pause), to_next_check, search
    )


class Solution(NamedTuple):
    values: Unknowns
    power: float
    residual: float
    iterations: int


def solve(
    method: Method,
    system: System,
    guess: Unknowns,
    tolerance: float,
    max_iterations: int,
    report: Callable[[float], None],
) -> Solution:
    """Iterate until the residual, sqrt(r · M r / power), is at most `tolerance`.

    r · M r is about the power of the error, so this measure means the same for any shape and any
    conductance. In float32 the recurrence drifts from the true residual; so the true one decides, and
    the iteration restarts from it for as long as that helps. `report` gets the share that is done.
    `guess` is used up.
    """
    iterations, best, done = 0, math.inf, _SET_UP_SHARE
    report(done)
    size = sum(part.size for part in jax.tree.leaves(guess))
    pace = Pace(_SECONDS_AN_UNKNOWN * size)
    while True:
        last = min(1 + min(max_iterations, method.patience) - iterations, _MOST_STEPS)
        search = start(method, system, guess)
        if size > _LARGE:  # compile without a step, and drop what that leaves before the steps need the most
            search = advance(method, system, search, tolerance, last, 0)
            release_memory()
        search = advance(method, system, search, tolerance, last, 1)
        status = _status(search)
        over = status.relative <= tolerance or iterations >= max_iterations
        if over or iterations >= method.patience or not status.residual < best / 2:
            guess = search.iterate.solution
            del search
            if over or method.successor is None:
                report(1.0)
                return Solution(guess, status.power, status.relative, iterations)
            method, best = method.successor, math.inf
            guess = guess if status.relative < 1 else jax.tree.map(jnp.zeros_like, guess)
            continue
        best = status.residual
        while status.unfinished:
            search = advance(
                method, system, search, tolerance, last, status.steps + max(pace.begin(), _LEAST_STRETCH)
            )
            before, status = status.steps, _status(search)
            pace.end(status.steps - before)
            if tolerance < status.relative < 1:
                done = max(done, _SET_UP_SHARE + (1 - _SET_UP_SHARE) * math.log(status.relative, tolerance))
            report(done)
        iterations += status.steps - 1
        guess = search.iterate.solution
        del search


class _Status(NamedTuple):
    """The numbers of a `Search`, on the host."""

    residual: float
    power: float
    steps: int
    unfinished: bool

    @property
    def relative(self) -> float:
        return self.residual / math.sqrt(self.power) if self.power > 0 else math.inf


def _status(search: Search) -> _Status:
    numbers = search.iterate.residual, search.power, search.iterate.steps, search.unfinished
    residual, *others = (each.item() for each in jax.device_get(numbers))
    return _Status(abs(residual), *others)
