"""`jaxpore reconstruct --method annealing`."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.methods import Built, Request
from jaxpore.cli.options import checkpoints
from jaxpore.io.store.model_checkpoint import AnnealingCheckpoint

if TYPE_CHECKING:
    from jaxpore.models.swaps import Rules


def _option(flag: str, text: str, default: float | None = None, **settings: Any) -> click.Option:
    return click.Option([flag], help=text, default=default, **settings)


_COUNT: dict[str, Any] = {"type": click.IntRange(min=1), "metavar": "N"}

BYTES_PER_VOXEL = 24
FLAGS_OF_KEYWORDS = {"start": "temperature", "steps": "cooling_steps"}
OPTIONS = [
    _option("--paper", "Take the paper's rules where no flag below says otherwise.", is_flag=True),
    _option("--max-lag", "The energy's last lag.  [default: 64; paper: below half the side]", **_COUNT),
    _option("--pool-axes/--each-axis", "Match the mean G of the axes (paper), or each (default)."),
    _option("--interface-only/--any-voxel", "Swap at the interface (default), or anywhere (paper)."),
    _option("--levels", "Grids, from coarse to fine.  [default: as many as resolve G; paper: 1]", **_COUNT),
    _option("--temperature", "T0 in the schedule T = T0 exp(-n / steps).  [default: 1]", type=float),
    _option("--cooling-steps", "Its steps.  [default: 0.006 a voxel; paper: 100000]", type=float),
    _option(
        "--acceptance",
        "exp(-ΔE / (T E)) (default and paper), or exp(-ΔE / T).",
        type=click.Choice(["relative", "absolute"]),
    ),
    _option("--patience", "Stop after this many rejections in a row.  [default: 20000]", **_COUNT),
    _option("--tolerance", "Stop when G is this near.  [default: 0.001; paper: 0]", type=float),
    _option("--max-steps", "Stop after this many proposals on a grid.  [default: no limit]", **_COUNT),
    _option(
        "--shift-origin/--keep-origin", "Roll the result to suit G without wrap-around (default), or not."
    ),
    *checkpoints.checkpoint_options(20.0),
]
resumed_seed = checkpoints.resumed_seed


def build(request: Request, *, checkpoint: str | None, checkpoint_every: float, **flags: Any) -> Built:
    from jaxpore.models.swaps.driver import final_state
    from jaxpore.models.swaps.resuming import settings

    target = request.correlated_target()
    rules = _rules(**flags)
    path = checkpoints.checkpoint_path(request, checkpoint)
    kept = AnnealingCheckpoint(path)
    state = final_state(request.key, target, request.shape, rules, kept, checkpoint_every, request.progress)

    if state.misfit <= rules.tolerance:
        stop = f"G within {rules.tolerance:g}"
    else:
        stop = f"{rules.patience} rejections in a row" if state.idle >= rules.patience else "--max-steps"
    rows = [("Proposals on the finest grid", f"{state.proposals:,}"), ("Stopped by", stop)]
    return Built(state.image, settings(rules), rows, periodic=True, scratch=[path])


def _rules(
    *,
    paper: bool | None,
    temperature: float | None,
    cooling_steps: float | None,
    acceptance: str | None,
    **flags: Any,
) -> Rules:
    from jaxpore.models import swaps

    given = {name: value for name, value in flags.items() if value is not None}
    rules = dataclasses.replace(swaps.PAPER if paper else swaps.Rules(), **given)
    if acceptance == "absolute":
        rules = dataclasses.replace(rules, acceptance=swaps.metropolis)
    cooling: Any = rules.schedule
    if temperature is not None:
        cooling = dataclasses.replace(cooling, start=temperature)
    if cooling_steps is not None:
        cooling = dataclasses.replace(cooling, steps=cooling_steps)
    return dataclasses.replace(rules, schedule=cooling)
