"""`jaxpore reconstruct --method annealing`."""

from __future__ import annotations

import dataclasses
import hashlib
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.console import say
from jaxpore.cli.methods import Built, Request
from jaxpore.core.atomic import check_output
from jaxpore.core.feedback import InputError
from jaxpore.io.store.annealing_checkpoint import Checkpoint, read_checkpoint, write_checkpoint

if TYPE_CHECKING:
    from jaxpore.models.swaps import Rules, Snapshot


def _option(flag: str, text: str, default: float | None = None, **settings: Any) -> click.Option:
    return click.Option([flag], help=text, default=default, **settings)


_COUNT: dict[str, Any] = {"type": click.IntRange(min=1), "metavar": "N"}

BYTES_PER_VOXEL = 24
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
    _option(
        "--checkpoint",
        "Where the run is saved, and resumed from.  [default: FILE.checkpoint]",
        type=click.Path(),
    ),
    _option(
        "--checkpoint-every",
        "Seconds between checkpoints.  [default: 20]",
        type=click.FloatRange(min=0),
        metavar="S",
        default=20.0,
    ),
]


def resumed_seed(out: Path, *, checkpoint: str | None, **options: Any) -> int | None:
    path = _checkpoint_path(out, checkpoint)
    return read_checkpoint(path).run.get("seed") if path.is_file() else None


def build(request: Request, *, checkpoint: str | None, checkpoint_every: float, **flags: Any) -> Built:
    from jaxpore.models import swaps

    target = request.correlated_target()
    rules, parameters = _rules(**flags)
    path = _checkpoint_path(request.out, checkpoint)
    if path.resolve() in (request.out.resolve(), request.out.with_suffix(".raw").resolve()):
        raise InputError("--checkpoint and --out name the same file. Choose another for one of them.")
    # Rounded, since another machine may measure the same scan differently in the last bits.
    fingerprint = hashlib.sha256(target.along_axes(len(request.shape)).round(4).tobytes()).hexdigest()[:12]
    identity = {"seed": request.seed, "size": list(request.shape), "porosity": target.porosity}
    identity |= {"correlation": fingerprint, **parameters}
    check_output(path, request.inputs)
    resume = _resume(path, identity) if path.exists() else None

    saved = time.monotonic()
    run = swaps.run(request.key, target, request.shape, rules=rules, resume=resume, progress=request.progress)
    for level, state in run:
        if time.monotonic() - saved >= checkpoint_every:
            write_checkpoint(path, Checkpoint(identity, swaps.Snapshot.of(level, state)._asdict()))
            saved = time.monotonic()

    if state.misfit <= rules.tolerance:
        stop = f"G within {rules.tolerance:g}"
    else:
        stop = f"{rules.patience} rejections in a row" if state.idle >= rules.patience else "--max-steps"
    rows = [("Proposals on the finest grid", f"{state.proposals:,}"), ("Stopped by", stop)]
    return Built(state.image, parameters, rows, periodic=True, scratch=[path])


def _checkpoint_path(out: Path, checkpoint: str | None) -> Path:
    return Path(checkpoint or f"{out}.checkpoint")


def _rules(
    *,
    paper: bool | None,
    temperature: float | None,
    cooling_steps: float | None,
    acceptance: str | None,
    **flags: Any,
) -> tuple[Rules, dict[str, Any]]:
    """The rules that the flags ask for, and the same as JSON values."""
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
    parameters = {name: getattr(rules, name) for name in sorted(flags)}
    parameters |= {
        "temperature": cooling.start,
        "cooling_steps": cooling.steps,
        "acceptance": acceptance or "relative",
    }
    return dataclasses.replace(rules, schedule=cooling), parameters


def _resume(path: Path, identity: dict[str, Any]) -> Snapshot:
    from jaxpore.models.swaps import Snapshot

    run, arrays = read_checkpoint(path)
    for name, value in identity.items():
        if run.get(name) != value:
            raise InputError(
                f"{path} is from another run: its {name.replace('_', '-')} is {run.get(name)}, not {value}. "
                "Repeat that run's command, delete the file, or name another with --checkpoint."
            )
    say(f"Resuming the run with seed {identity['seed']} from {path}.")
    return Snapshot(**{name: each if each.ndim else int(each) for name, each in arrays.items()})
