"""The flags by which a method of `reconstruct` saves its run, and resumes it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from jaxpore.core.atomic import check_output
from jaxpore.core.feedback import InputError
from jaxpore.io.store.model_checkpoint import read_checkpoint

if TYPE_CHECKING:
    from jaxpore.cli.methods import Request


def checkpoint_options(seconds: float) -> list[click.Option]:
    return [
        click.Option(
            ["--checkpoint"],
            type=click.Path(),
            help="Where the run is saved, and resumed from.  [default: FILE.checkpoint]",
        ),
        click.Option(
            ["--checkpoint-every"],
            type=click.FloatRange(min=0),
            metavar="S",
            default=seconds,
            help=f"Seconds between checkpoints.  [default: {seconds:g}]",
        ),
    ]


def checkpoint_path(request: Request, checkpoint: str | None) -> Path:
    """Once it is sure that it can be written."""
    path = _path(request.out, checkpoint)
    if path.resolve() in (request.out.resolve(), request.out.with_suffix(".raw").resolve()):
        raise InputError("--checkpoint and --out name the same file. Choose another for one of them.")
    check_output(path, request.inputs)
    return path


def resumed_seed(out: Path, *, checkpoint: str | None, **options: Any) -> int | None:
    path = _path(out, checkpoint)
    return read_checkpoint(path)[0].get("seed") if path.is_file() else None


def _path(out: Path, checkpoint: str | None) -> Path:
    return Path(checkpoint or f"{out}.checkpoint")
