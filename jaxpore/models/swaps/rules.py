"""The choices that define an annealing chain."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxpore.core.arguments import of_type, real_number, switch, whole_number
from jaxpore.core.feedback import InputError
from jaxpore.core.values import as_values, check_broadcast, check_range

Schedule = Callable[[Array], Array]
"""Takes the numbers n of proposals, as float32, to their temperatures T."""

Acceptance = Callable[[Array, Array, Array], Array]
"""Takes ΔE, E and T to the probability of accepting, element by element."""


@dataclass(frozen=True)
class Cooling:
    """A temperature T that falls exponentially with the number n of proposed swaps.

        T = start · exp(−n / steps)

    Call it with an array of n to get T, of the same shape.

    Attributes:
        steps: the number of proposals over which T falls by a factor of e. The paper has 100,000 for 256³
            voxels. None takes as many per voxel for the grid at hand; such a schedule cannot be called alone.
        start: the first temperature, without unit.

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III D.
    """

    steps: float | None = None
    start: float = 1.0

    def __post_init__(self) -> None:
        if self.steps is not None:
            steps = real_number(self.steps, "steps", above=0, advice="or there is no schedule")
            object.__setattr__(self, "steps", steps)
        object.__setattr__(
            self, "start", real_number(self.start, "start", least=0, advice="as the first temperature")
        )

    def __call__(self, n: Float[Array, "*n"]) -> Float[Array, "*n"]:
        if self.steps is None:
            raise InputError("this schedule takes its steps from a grid. Give `steps` to evaluate it alone.")
        return self.start * jnp.exp(-n / self.steps)


def _checked(**given: Any) -> list[Array]:
    terms = {name: as_values(values, name) for name, values in given.items()}
    check_range(terms["change"], "change", -math.inf, math.inf, "Give numbers.")
    for name in ("energy", "temperature"):
        check_range(terms[name], name, 0, math.inf, "Give 0 or more.")
    check_broadcast(**terms)
    return [jnp.asarray(each) for each in terms.values()]


def metropolis(change: Array, energy: Array, temperature: Array) -> Array:
    """Give the probability of accepting a swap by Metropolis' rule, from the change ΔE in the energy.

        probability = min(1, exp(−ΔE / T))

    Give it to `Rules` as `acceptance`. The arguments are numbers, or arrays that broadcast together. Works
    inside jit, vmap and grad.

    Args:
        change: ΔE, the energy after the swap less that before it.
        energy: the energy E before the swap, 0 or more. This rule does not use it.
        temperature: T, 0 or more, on the scale of the energy. At 0 no rise is accepted.

    Returns:
        The probability from 0 to 1, as floats with the broadcast shape of `change` and `temperature`.

    Examples:
        >>> from jaxpore.models import swaps
        >>> float(swaps.metropolis(-1.0, 5.0, 1.0)), round(float(swaps.metropolis(1.0, 5.0, 1.0)), 3)  # 1/e
        (1.0, 0.368)

    References:
        Yeong and Torquato (1998), Physical Review E 57, 495.
    """
    change, _, temperature = _checked(change=change, energy=energy, temperature=temperature)
    return jnp.where(change <= 0, 1, jnp.exp(-change / temperature))


def relative_metropolis(change: Array, energy: Array, temperature: Array) -> Array:
    """Give the probability of accepting a swap by the paper's rule, from the energy's relative change.

        probability = min(1, exp(−ΔE / (T·E)))

    It is the default `acceptance` of `Rules`. The arguments are numbers, or arrays that broadcast together.
    Works inside jit, vmap and grad.

    Args:
        change: ΔE, the energy after the swap less that before it.
        energy: the energy E before the swap, 0 or more.
        temperature: T, 0 or more, without unit. At 0 no rise is accepted.

    Returns:
        The probability from 0 to 1, as floats with the broadcast shape of the arguments.

    Examples:
        >>> from jaxpore.models import swaps
        >>> round(float(swaps.relative_metropolis(1.0, 5.0, 0.2)), 3)  # 1/e
        0.368

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III D.
    """
    change, energy, temperature = _checked(change=change, energy=energy, temperature=temperature)
    return metropolis(change, energy, temperature * energy)


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How to anneal. The defaults are those measured to be best; `PAPER` has the paper's.

    A proposal is to swap a pore voxel with a matrix voxel. It is judged by the energy E, which sums the
    squared misfit in the correlation function G over the distances r, the lags:

        E = Σ (G(r) − G of the target(r))²

    Attributes:
        max_lag: the largest lag in E, in each grid's voxels. It is cut to the target's last lag, and to less
            than half of each side. None sets no other limit.
        pool_axes: compare only the mean of G over the axes, rather than each axis.
        interface_only: propose only voxels that touch the other phase.
        levels: the number of grids, each half as fine as the next. None takes as many as resolve G.
        schedule: a function from the number of proposals to the temperature T, such as a `Cooling`. It holds
            on the coarsest grid. Finer ones start ordered, and run at T = 0.
        acceptance: a function from the change ΔE, E and T to the probability of accepting a proposal, such as
            `metropolis`.
        patience: stop after this many proposals in a row that leave E as it is.
        tolerance: stop after a step that leaves G within this of the target's, at every term of E.
        max_steps: stop after this many proposals on a grid. None sets no limit.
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
        checked: dict[str, Any] = {
            "patience": whole_number(self.patience, "patience", 1, 2**30 - 1),
            "tolerance": real_number(self.tolerance, "tolerance", least=0, below=1),
        }
        for name in ("max_lag", "levels", "max_steps"):
            if getattr(self, name) is not None:
                checked[name] = whole_number(getattr(self, name), name, 1)
        for name in ("pool_axes", "interface_only", "shift_origin"):
            checked[name] = switch(getattr(self, name), name)
        of_type(
            self.schedule, "schedule", Callable, "a function of the number of proposals, such as a `Cooling`"
        )
        of_type(self.acceptance, "acceptance", Callable, "a function of ΔE, E and T, such as `metropolis`")
        vars(self).update(checked)


PAPER = Rules(
    max_lag=None,
    pool_axes=True,
    interface_only=False,
    levels=1,
    schedule=Cooling(100_000),
    tolerance=0,
    shift_origin=False,
)
"""The `Rules` of Biswal et al. (1999): one grid, any voxel, the mean G of the axes, and their cooling."""


def check_rules(rules: Rules) -> None:
    of_type(rules, "rules", Rules, "`swaps.Rules(...)` or `swaps.PAPER`")
