"""The choices that define an annealing chain."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxpore.core.feedback import InputError

Schedule = Callable[[Array], Array]
"""Takes the numbers n of proposals, as float32, to their temperatures T."""

Acceptance = Callable[[Array, Array, Array], Array]
"""Takes ΔE, E and T to the probability of accepting, element by element."""


@dataclass(frozen=True)
class Cooling:
    """The schedule T = `start` · exp(−n / `steps`).

    The paper has 100,000 steps for 256³ voxels. None takes as many for each voxel of the grid at hand.
    """

    steps: float | None = None
    start: float = 1.0

    def __post_init__(self) -> None:
        if not ((self.steps is None or 0 < self.steps < math.inf) and 0 <= self.start < math.inf):
            raise InputError(f"{self} is no schedule. Give positive steps and a temperature of 0 or more.")

    def __call__(self, n: Float[Array, "*n"]) -> Float[Array, "*n"]:
        if self.steps is None:
            raise InputError("this schedule takes its steps from a grid. Give `steps` to evaluate it alone.")
        return self.start * jnp.exp(-n / self.steps)


def metropolis(change: Array, energy: Array, temperature: Array) -> Array:
    """Accept with the probability min(1, exp(−ΔE / T))."""
    return jnp.where(change <= 0, 1, jnp.exp(-change / temperature))


def relative_metropolis(change: Array, energy: Array, temperature: Array) -> Array:
    """The paper's rule: accept with the probability min(1, exp(−ΔE / (T·E)))."""
    return metropolis(change, energy, temperature * energy)


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How to anneal. The defaults are those measured to be best; `PAPER` has the paper's.

    Attributes:
        max_lag: the energy E = Σ (G − G of the target)² sums over the lags up to this. It is cut to
            the target's last lag, and to less than half of each side. None: no other limit.
        pool_axes: compare only the mean of G over the axes, rather than each axis.
        interface_only: propose only voxels that touch the other phase.
        levels: the number of grids, each half as fine as the next. None: as many as resolve G.
        schedule: the temperature on the coarsest grid. Finer ones start ordered, and run at T = 0.
        acceptance: the probability of accepting a proposal.
        patience: stop after this many proposals in a row that leave E as it is.
        tolerance: stop after a step that leaves every term of E within this of the target.
        max_steps: stop after this many proposals on a grid. None: no limit.
        shift_origin: at the end, roll the periodic image so that G is best without wrap-around too.
    """

    max_lag: int | None = 64
    pool_axes: bool = False
    interface_only: bool = True
    levels: int | None = None
    schedule: Schedule = Cooling()
    acceptance: Acceptance = relative_metropolis
    patience: int = 20_000
    tolerance: float = 1e-3
    max_steps: int | None = None
    shift_origin: bool = True

    def __post_init__(self) -> None:
        for name in ("max_lag", "levels", "patience", "max_steps"):
            value = getattr(self, name)
            if value is not None and not (1 <= value < math.inf and value == int(value)):
                raise InputError(f"{name} is {value}. Give a whole number of at least 1.")
            object.__setattr__(self, name, value and int(value))
        if self.patience >= 2**30:
            raise InputError(f"patience is {self.patience}. Give less than 2³⁰.")
        if not 0 <= self.tolerance < 1:
            raise InputError(f"the tolerance in G is {self.tolerance}. Give a value from 0 to below 1.")


PAPER = Rules(
    max_lag=None,
    pool_axes=True,
    interface_only=False,
    levels=1,
    schedule=Cooling(100_000),
    tolerance=0,
    shift_origin=False,
)
