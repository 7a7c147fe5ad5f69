"""Steering a rock's formation factor and permeability: flips with a bias along their gradients.

The gradients say where a wall matters. The direct solvers judge each sweep, and so set the next one's push.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, PRNGKeyArray

from jaxpore import transport
from jaxpore.core.arguments import one_or_several, real_number
from jaxpore.core.axes import axis_names
from jaxpore.core.boxes import Shape
from jaxpore.core.feedback import InputError, Progress, keyword, notify
from jaxpore.models import flips
from jaxpore.models.relaxed.images import blur
from jaxpore.models.relaxed.levers import effects_of, forces_for, lever
from jaxpore.transport.differentiable import MOST_VOXELS

BYTES_PER_VOXEL = 350

_STAGE = "Steering"
_F_TOLERANCE, _K_TOLERANCE = 0.03, 0.06
_RESIDUAL, _GRADIENT_RESIDUAL = 0.02, 0.03
_REACH = 1.5  # voxels, over which a gradient is averaged along the wall
_HOLD = 2.0  # what a voxel pays for a flip, so that without a push nothing drifts
_FIRST_GAIN, _MOST_GAIN, _RIDGE = 30.0, 2000.0, 0.02
# In tolerances: the gap to aim at, the most to ask of one sweep, and the change that outdates the gradients.
_AIM, _STRIDE, _STALE = 0.5, 6.0, 10.0
_MOST_SWEEPS, _PATIENCE, _LEAST_ADVANCE = 80, 10, 0.05


class Goal(NamedTuple):
    """The `value` of "formation_factor" or of "permeability" that is wanted along an axis."""

    quantity: str
    axis: int
    value: float

    @property
    def is_flow(self) -> bool:
        return self.quantity == "permeability"

    @property
    def tolerance(self) -> float:
        return _K_TOLERANCE if self.is_flow else _F_TOLERANCE

    def name(self, ndim: int) -> str:
        return f"{'k' if self.is_flow else 'F'} along {axis_names(ndim)[self.axis]}"

    def solved(self, pore: Any) -> float:
        if self.is_flow:
            return transport.permeability(pore, self.axis, tolerance=_RESIDUAL).permeability
        return transport.formation_factor(pore, self.axis, tolerance=_RESIDUAL).formation_factor

    def gap(self, found: float) -> float:
        """By how many tolerances the rock should conduct better. It is infinite for a sealed one."""
        with np.errstate(divide="ignore"):
            return float(np.log(np.divide(found, self.value))) * (-1 if self.is_flow else 1) / self.tolerance


def goals_of(formation_factor: Any, permeability: Any, shape: Shape) -> list[Goal]:
    goals, ndim = [], len(shape)
    for quantity, given, above in (
        ("formation_factor", formation_factor, 1),
        ("permeability", permeability, 0),
    ):
        if given is None:
            continue
        if math.prod(shape) > MOST_VOXELS:
            raise InputError(
                f"{keyword(quantity)} can be steered in at most 2²⁷ voxels. Choose a smaller box."
            )
        values = [real_number(value, quantity, above=above) for value in one_or_several(given, quantity)]
        if len(values) not in (1, ndim):
            raise InputError(
                f"{keyword(quantity)} has {len(values)} values. Give one, or one for each of "
                f"{', '.join(axis_names(ndim))}."
            )
        goals += [Goal(quantity, axis, values[axis % len(values)]) for axis in range(ndim)]
    return goals


def steered(key: PRNGKeyArray, state: flips.State, goals: Sequence[Goal], progress: Progress) -> flips.State:
    """The state nearest to the goals. Its topology is kept, so an axis that is sealed stays so."""
    progress(_STAGE, 0.0)
    gaps = _gaps(goals, state.image)
    goals = [goal for goal, gap in zip(goals, gaps, strict=True) if np.isfinite(gap)]
    gaps, gain, moved = gaps[np.isfinite(gaps)], _FIRST_GAIN, np.inf
    distances = [float(np.linalg.norm(gaps))]
    for sweep in range(_MOST_SWEEPS):
        is_stuck = sweep >= _PATIENCE and distances[-1] > (1 - _LEAST_ADVANCE) * distances[-1 - _PATIENCE]
        if is_stuck or np.all(np.abs(gaps) <= _AIM):
            break
        if moved > _STALE:
            (pushes, effects), moved = _levers(goals, state), 0.0
        asked = gaps * min(1, _STRIDE / np.abs(gaps).max())
        forces = gain * forces_for(effects, asked, _RIDGE)
        bias = jnp.where(state.image, np.float32(_HOLD), np.float32(-_HOLD))
        bias += sum(force * push for force, push in zip(forces.astype(np.float32), pushes, strict=True))
        trial = flips.step(jax.random.fold_in(key, sweep), state, bias=bias)
        left = _gaps(goals, trial.image)
        if np.linalg.norm(left) <= distances[-1]:
            achieved = (gaps - left) @ asked / (asked @ asked)
            gain = min(gain / np.sqrt(np.clip(achieved, 0.25, 4)), _MOST_GAIN)
            state, gaps, moved = trial, left, moved + np.abs(gaps - left).max()
        else:  # it went too far, or pushed where that no longer helps
            went_far = np.linalg.norm(left - gaps) > np.linalg.norm(asked) / 2
            gain, moved = gain * (0.6 if went_far else 1.4), moved * 4
        distances.append(float(np.linalg.norm(gaps)))
        progress(_STAGE, 1 - distances[-1] / distances[0])
    progress(_STAGE, 1.0)
    return state


def confirmed(rock: Any, goals: Sequence[Goal]) -> list[float]:
    """What the direct solvers find for each goal. A notice names those that are missed."""
    found = [goal.solved(rock) for goal in goals]
    missed = [
        f"{goal.name(rock.ndim)} is {value:.4g}, not {goal.value:.4g}"
        for goal, value in zip(goals, found, strict=True)
        if abs(value / goal.value - 1) > goal.tolerance
    ]
    if missed:
        notify(
            f"steering fell short: {'; '.join(missed)}. It moves walls, and opens no path that is not there. "
            f"Ask for values nearer to the scan's, or for another {keyword('porosity')} too."
        )
    return found


def _gaps(goals: Sequence[Goal], pore: Any) -> np.ndarray:
    return np.array([goal.gap(goal.solved(pore)) for goal in goals])


def _levers(goals: Sequence[Goal], state: flips.State) -> tuple[list[Array], np.ndarray]:
    """A bias that raises each goal's conductance, and roughly what each of these does to each gap."""
    wall, weights, pushes = _wall(state.image, state.frozen), [], []
    for goal in goals:
        solve = transport.effective_permeability if goal.is_flow else transport.effective_conductivity
        slope = jax.grad(solve)(state.image.astype(jnp.float32), goal.axis, tolerance=_GRADIENT_RESIDUAL)
        weight, push = _along_the_wall(slope, wall, state.periodic)
        weights.append(weight)
        pushes.append(push)
    # A shift of the walls changes k by twice the share that it changes F, and its tolerance is twice too.
    return pushes, np.array(effects_of(weights, pushes), float) / _F_TOLERANCE


@jax.jit
def _wall(pore: Bool[Array, "*shape"], frozen: Bool[Array, "*shape"] | None) -> Float[Array, "*shape"]:
    """1 in the pore voxels that have matrix at a face, and may flip."""
    wall = pore & (blur(pore.astype(jnp.float32), 0.5) < 0.95)
    return (wall if frozen is None else wall & ~frozen).astype(jnp.float32)


@partial(jax.jit, static_argnames="periodic")
def _along_the_wall(slope: Array, wall: Array, periodic: bool) -> tuple[Array, Array]:
    smooth = blur(jnp.fmax(slope, 0) * wall, _REACH, periodic) / (blur(wall, _REACH, periodic) + 1e-3)
    return lever(smooth, wall)
