"""Simulated annealing from start to stop, on one grid or from coarse to fine."""

import collections
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int, PRNGKeyArray

from jaxpore.core.arguments import as_progress, is_traced, of_type, real_number
from jaxpore.core.boxes import Shape
from jaxpore.core.checkpoint import ANNEALING_KEY, Checkpoint
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress, notify
from jaxpore.core.formatting import shape_text
from jaxpore.measure.length_scales import correlation_length
from jaxpore.models.inputs import check_key, checked_shape, warn_if_box_is_small
from jaxpore.models.origin import shift_origin
from jaxpore.models.resuming import Keeper, identity
from jaxpore.models.rounding import highest, pore_count
from jaxpore.models.swaps.resuming import Snapshot, settings
from jaxpore.models.swaps.rules import Cooling, Rules, check_rules
from jaxpore.models.swaps.state import State, check_box, init
from jaxpore.models.swaps.stretches import stretches
from jaxpore.models.target import Target, TargetLike, as_target

_NOTABLE_MISFIT = 0.02


def annealing(
    key: PRNGKeyArray,
    target: TargetLike,
    shape: Sequence[int],
    *,
    rules: Rules = Rules(),  # noqa: B008
    checkpoint: Checkpoint | None = None,
    checkpoint_every: float = 20.0,
    progress: Progress = no_progress,
) -> Bool[Array, "*shape"]:
    """Make rock with the target's porosity and its correlation function G along the axes, by annealing.

    From random voxels, a pore voxel and a matrix voxel are swapped again and again. A swap is kept or undone
    by its effect ΔE on the energy E, which sums over the axes and the distances r:

        E = Σ (G(r) − G of the target(r))²

    By default it is kept with the probability min(1, exp(−ΔE / (T·E))), while the temperature T falls.
    Nothing holds G along the diagonals, and the pores are usually worse connected than a rock's.

    Works inside jit and inside vmap over keys, with the same result but no progress or final notice. There is
    no gradient.

    Args:
        key: a random key, as from `jax.random.key(0)`. The same key gives the same rock.
        target: a `Target`, or a boolean scan [z, y, x] or section [y, x] to measure one on.
        shape: the sides of the new image in voxels, (Z, Y, X) or (Y, X), each from 3 to about 890.
        rules: the energy, the proposals, the cooling and the stop, as `swaps.Rules`. `swaps.PAPER` has the
            paper's.
        checkpoint: where the run is saved now and then, and resumed from by the same call. Give
            `jaxpore.io.AnnealingCheckpoint(path)`, or any mapping. Not inside jit or vmap.
        checkpoint_every: the seconds between two saves.
        progress: a function of a stage's name and its finished share, as from `jaxpore.progress_bar`. It is
            called every few seconds.

    Returns:
        A boolean array of this `shape`, True for pore, with the porosity exact to a voxel. It is periodic, so
        each face continues the opposite one.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore import models
        >>> target = models.Target.from_correlation(0.25, np.exp(-np.arange(20) / 3))
        >>> rules = models.swaps.Rules(levels=1, tolerance=0.02)
        >>> twin = models.annealing(jax.random.key(0), target, (64, 64), rules=rules)
        >>> float(twin.mean()), models.correlation_misfit(twin, target, periodic=True).axes < 0.03
        (0.25, True)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III D.
        Yeong and Torquato (1998), Physical Review E 57, 495.
    """
    return final_state(key, target, shape, rules, checkpoint, checkpoint_every, progress).image


def final_state(
    key: PRNGKeyArray,
    target: TargetLike,
    shape: Sequence[int],
    rules: Rules,
    checkpoint: Checkpoint | None,
    checkpoint_every: float,
    progress: Progress,
) -> State:
    """The last state of `run`, without a return to the host for each of the others."""
    states = _run(key, target, shape, rules, None, checkpoint, checkpoint_every, progress, each_step=False)
    ((_, state),) = collections.deque(states, maxlen=1)
    return state


def run(
    key: PRNGKeyArray,
    target: TargetLike,
    shape: Sequence[int],
    *,
    rules: Rules = Rules(),  # noqa: B008
    resume: Snapshot | None = None,
    checkpoint: Checkpoint | None = None,
    checkpoint_every: float = 20.0,
    progress: Progress = no_progress,
) -> Iterator[tuple[int, State]]:
    """Do what `models.annealing` does, and yield the state after each step, to watch or to stop the run.

    It anneals on the coarsest grid first, and then on each finer one. The host waits for the device at each
    step. Inside jit or vmap the steps of a grid are yielded as one.

    Args:
        key: a random key, as from `jax.random.key(0)`.
        target: a `Target`, or a boolean scan [z, y, x] or section [y, x] to measure one on.
        shape: the sides of the new image in voxels, (Z, Y, X) or (Y, X).
        rules: the energy, the proposals, the cooling and the stop.
        resume: `Snapshot.of(level, state)` of an earlier run. With that run's other arguments, this one goes
            on from there to the same result.
        checkpoint: where the run is saved now and then, and resumed from by the same call. Give
            `jaxpore.io.AnnealingCheckpoint(path)`, or any mapping. Not inside jit or vmap.
        checkpoint_every: the seconds between two saves.
        progress: a function of a stage's name and its finished share, as from `jaxpore.progress_bar`.

    Returns:
        An iterator of pairs `(level, state)`. The voxels of that `State` are `2**level` wide, so level 0 has
        the full `shape`. The last state's image is what `models.annealing` returns.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore.models import Target, swaps
        >>> target = Target.from_correlation(0.25, np.exp(-np.arange(20) / 3))
        >>> rules = swaps.Rules(levels=1, tolerance=0.02)
        >>> states = [state for _, state in swaps.run(jax.random.key(0), target, (64, 64), rules=rules)]
        >>> bool(states[-1].energy < states[0].energy), bool(states[-1].done)
        (True, True)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III D.
    """
    return _run(key, target, shape, rules, resume, checkpoint, checkpoint_every, progress, each_step=True)


def _run(
    key: PRNGKeyArray,
    target: TargetLike,
    shape: Sequence[int],
    rules: Rules,
    resume: Snapshot | None,
    checkpoint: Checkpoint | None,
    checkpoint_every: float,
    progress: Progress,
    *,
    each_step: bool,
) -> Iterator[tuple[int, State]]:
    check_key(key)
    check_rules(rules)
    target, progress = as_target(target), as_progress(progress)
    shape = checked_shape(shape, target.porosity)
    check_box(shape)
    warn_if_box_is_small(target, shape)
    coarsest = _count_levels(target, shape, rules.levels) - 1
    every = real_number(checkpoint_every, "checkpoint_every", least=0, advice="in seconds")
    keeper = None
    if checkpoint is not None:
        keeper = Keeper(checkpoint, ANNEALING_KEY, every, identity(key, target, shape) | settings(rules))
    if keeper and resume is None and (kept := keeper.resumed()):
        resume = Snapshot(**{name: each if np.ndim(each) else int(each) for name, each in kept.items()})
    if resume is not None:
        _check_snapshot(resume, shape, coarsest)
    seconds = 0 if each_step else every if keeper else math.inf

    def states() -> Iterator[tuple[int, State]]:
        for level, state in _all_grids(key, target, shape, rules, coarsest, resume, seconds, progress):
            if keeper and keeper.is_due():
                keeper.keep(jax.device_get(Snapshot.of(level, state)._asdict()))
            yield level, state

    return states()


def _check_snapshot(snapshot: Snapshot, shape: Shape, coarsest: int) -> None:
    of_type(snapshot, "resume", Snapshot, "`Snapshot.of(level, state)` of an earlier run")
    if snapshot.level not in range(coarsest + 1) or np.shape(snapshot.image) != _grid(shape, snapshot.level):
        raise InputError(f"{keyword('resume')} is from a run on other grids. Give the arguments of that run.")


def _all_grids(
    key: PRNGKeyArray,
    target: Target,
    shape: Shape,
    rules: Rules,
    coarsest: int,
    resume: Snapshot | None,
    seconds: float,
    progress: Progress,
) -> Iterator[tuple[int, State]]:
    state = None
    for level in range(resume.level if resume else coarsest, -1, -1):
        grid = _grid(shape, level)
        coarse = Target(target.porosity, target.along_axes(len(shape))[:, :: 2**level])
        local = rules if level == coarsest else replace(rules, schedule=Cooling(start=0))
        start_key, chain_key = jax.random.split(jax.random.fold_in(key, level))
        count = pore_count(target.porosity, grid)
        if state is not None:
            state = init(_refined(start_key, state.image, count, grid), coarse, local)
        elif resume:
            counters: Any = {
                name: jnp.int32(getattr(resume, name)) for name in ("blocks", "remainder", "idle")
            }
            state = replace(init(resume.image, coarse, local), **counters)
        else:
            state = init(highest(jax.random.uniform(start_key, grid, jnp.float32), count), coarse, local)

        report = functools.partial(progress, f"Annealing {shape_text(grid)}")
        if not is_traced(state.idle) and not (resume and level == resume.level):
            report(0.0)
        for state in stretches(chain_key, state, seconds, report):  # noqa: B020
            yield level, state

    assert state is not None
    if not is_traced(state.idle) and state.misfit > max(_NOTABLE_MISFIT, rules.tolerance):
        notify(
            f"annealing stopped with a misfit in G of up to {state.misfit:.3f}. "
            "Allow more steps, or check that an image of this size can have the target's G."
        )
    if rules.shift_origin:
        image = shift_origin(state.image, np.float32(target.along_axes(len(shape))))
        yield 0, replace(state, words=state.lines.pack(image))


def _grid(shape: tuple[int, ...], level: int) -> tuple[int, ...]:
    return tuple(math.ceil(side / 2**level) for side in shape)


def _count_levels(target: Target, shape: tuple[int, ...], asked: int | None) -> int:
    rows = target.along_axes(len(shape))

    def holds(level: int, side: int) -> bool:
        grid = _grid(shape, level)
        both_phases = 0 < pore_count(target.porosity, grid) < math.prod(grid)
        return min(grid) >= side and 2**level < rows.shape[1] and both_phases

    if asked is None:
        length = np.nan_to_num(correlation_length(rows), nan=math.inf).min()
        return 1 + sum(holds(level, 16) and 2**level <= length for level in range(1, 8))
    if not holds(min(asked - 1, 31), 3):
        raise InputError(
            f"{keyword('levels', asked)} is too many for the shape {shape} and this G. Ask for fewer."
        )
    return asked


@functools.partial(jax.jit, static_argnames="shape")
def _refined(
    key: PRNGKeyArray, coarse: Bool[Array, "*coarse"], count: Int[Array, ""] | int, shape: tuple[int, ...]
) -> Bool[Array, "*shape"]:
    """Interpolate to twice the resolution, and cut at `count` pore voxels; noise decides among ties."""
    field = coarse.astype(jnp.float32)
    for axis, side in enumerate(shape):
        field = lax.slice_in_dim(jnp.repeat(field, 2, axis), 0, side, axis=axis)
        field = jnp.roll(field, 1, axis) + 2 * field + jnp.roll(field, -1, axis)
    return highest(field + jax.random.uniform(key, shape, jnp.float32), count)
