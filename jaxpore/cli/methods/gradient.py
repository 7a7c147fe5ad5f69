"""`jaxpore reconstruct --method gradient`."""

from __future__ import annotations

import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.methods import Built, Request, check_size
from jaxpore.cli.options import checkpoints, known
from jaxpore.core.atomic import check_output
from jaxpore.core.feedback import InputError
from jaxpore.core.units import MILLIDARCY, parse_permeabilities
from jaxpore.io.store.model_checkpoint import DescentCheckpoint

if TYPE_CHECKING:
    from jaxpore.models.relaxed.one_tile import History
    from jaxpore.models.relaxed.sampler import Sampler
    from jaxpore.models.relaxed.steering import Goal

BYTES_PER_VOXEL = 16  # in tiles
FLAGS_OF_KEYWORDS = {name: f"target_{name}" for name in ("formation_factor", "permeability")}
OPTIONS = [
    click.Option(
        ["--match"],
        type=click.Choice(["connectivity", "correlation"]),
        help="What to keep.  [default: connectivity for a scan or --section; else correlation]",
    ),
    click.Option(
        ["--steps"],
        type=click.IntRange(min=1),
        metavar="N",
        help="For connectivity, on the coarsest grid; for correlation, at most.  [default: 120; 400]",
    ),
    click.Option(
        ["--tolerance"],
        type=click.FloatRange(0, 1, max_open=True),
        metavar="MISFIT",
        help="With --match correlation, stop when G is this near the target's.  [default: 0.005]",
    ),
    *known.OPTIONS,
    click.Option(["--wrap"], is_flag=True, help="Make the new image periodic."),
    click.Option(
        ["--target-formation-factor"], metavar="F|Z,Y,X", help="Steer the new image to this, within 3 %."
    ),
    click.Option(
        ["--target-permeability"],
        metavar="K|Z,Y,X",
        help="Likewise, within 6 %. In voxel², or with a unit as in 300mD.",
    ),
    click.Option(
        ["--misfits"],
        type=click.Path(),
        help="Plot the misfits against the steps (.png, .pdf, .svg), or list them (.csv).",
    ),
    *checkpoints.checkpoint_options(60.0),
]
resumed_seed = checkpoints.resumed_seed
_MOST_MEASURED = 256**3


def default_size(*, known_mask: Path | None, **options: Any) -> tuple[int, ...] | None:
    return known.shape_of_mask(known_mask)


def build(
    request: Request, *, misfits: str | None, checkpoint: str | None, checkpoint_every: float, **flags: Any
) -> Built:
    path = checkpoints.checkpoint_path(request, checkpoint)
    if misfits is not None:
        _check_misfits(Path(misfits), request, path)
    sampler = request.once("sampler", partial(_sampler, request, **flags))
    order, goals = sampler.order, sampler.goals
    rock, history, reached = sampler.sample(
        request.key, DescentCheckpoint(path), checkpoint_every, request.progress
    )

    parameters: dict[str, Any] = {"match": order.match, "steps": order.steps}
    parameters |= {"tolerance": order.tolerance} if order.match == "correlation" else {}
    parameters |= {"wrap": True} if order.wrap else {}
    parameters |= {name: flags[name].name for name in ("known", "known_mask") if flags[name]}
    for goal in goals:
        parameters.setdefault(f"target_{goal.quantity}", []).append(goal.value)
    rows = [] if order.match == "correlation" else _connectivity_rows(request, rock)
    rows += [("Known voxels", f"{order.known.mask.sum():,}")] if order.known else []
    rows += [_steering_row(goal, found, request) for goal, found in zip(goals, reached, strict=True)]
    files: dict[Path, Callable[[Path], None]] = {}
    if misfits is not None:
        files[Path(misfits)] = partial(_write_misfits, history=history)
    return Built(rock, parameters, rows, order.wrap, files, scratch=[path])


def _sampler(
    request: Request,
    *,
    match: Any,
    steps: int | None,
    tolerance: float | None,
    wrap: bool,
    target_formation_factor: str | None,
    target_permeability: str | None,
    **known_flags: Any,
) -> Sampler:
    from jaxpore.models.relaxed import assembly, model, steering
    from jaxpore.models.relaxed.sampler import Sampler

    target = request.correlated_target()
    goals = steering.goals_of(
        None if target_formation_factor is None else _formation_factors(target_formation_factor),
        None
        if target_permeability is None
        else parse_permeabilities(target_permeability, request.voxel_size),
        request.shape,
    )
    pore, mask = known.read_known(request, **known_flags)
    limit = model.TOLERANCE if tolerance is None else tolerance
    order = model.checked_order(
        target,
        request.shape,
        match=match,
        steps=steps,
        tolerance=limit,
        known=pore,
        known_mask=mask,
        wrap=wrap,
    )
    if order.match == "connectivity" and tolerance is not None:
        raise InputError("--tolerance only stops --match correlation. Leave it out, or add that flag.")
    if goals or order.match == "correlation":
        check_size(request.shape, steering.BYTES_PER_VOXEL if goals else assembly.BYTES_PER_VOXEL)
    return Sampler(order, goals)


def _formation_factors(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise InputError(
            f"--target-formation-factor {text} is not a number. Give one, or one an axis, as in 30,20,20."
        ) from None


def _steering_row(goal: Goal, found: float, request: Request) -> tuple[str, str]:
    scale, unit = 1.0, " voxel²" * goal.is_flow
    if goal.is_flow and request.voxel_size:
        scale, unit = request.voxel_size**2 / MILLIDARCY, " mD"
    return goal.name(len(request.shape)), f"{found * scale:.4g}{unit} (target {goal.value * scale:.4g})"


def _connectivity_rows(request: Request, rock: Any) -> list[tuple[str, str]]:
    import numpy as np

    from jaxpore.core.centre import central_voxels
    from jaxpore.measure import pattern_distance
    from jaxpore.models.relaxed.keep_connectivity import central_part
    from jaxpore.models.relaxed.polishing import percolating_shares
    from jaxpore.models.sections.cuts import side_by_side

    image, target = central_voxels(rock, _MOST_MEASURED), request.correlated_target()
    where = "" if image.shape == rock.shape else ", in the centre"
    sections = target.sections
    reference = side_by_side(sections) if sections else central_part(np.asarray(target.image))
    side = min(image.shape if sections else (*image.shape, *reference.shape))
    sizes = [size for size in (10, 20, 40) if 2 * size <= side]
    texts = [f"{share:.3f}" for share in percolating_shares(image, sizes)]
    if not sections:  # which have no p_3
        wanted = request.once("percolation", partial(percolating_shares, reference, sizes))
        texts = [f"{ours} (reference: {theirs:.3f})" for ours, theirs in zip(texts, wanted, strict=True)]
    rows = [(f"p_3({size}){where}", text) for size, text in zip(sizes, texts, strict=True)]
    return [*rows, (f"Pattern distance{where}", f"{pattern_distance(image, reference):.3f}")]


def _check_misfits(path: Path, request: Request, checkpoint: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg", ".csv"):
        raise InputError(
            f"--misfits {path} is neither a plot nor a table. End it in .png, .pdf, .svg or .csv."
        )
    if path.resolve() in (request.out.resolve(), checkpoint.resolve()):
        raise InputError("--misfits names the file of --out or of --checkpoint. Give it one of its own.")
    check_output(path, request.inputs)


def _write_misfits(path: Path, history: History) -> None:
    if path.suffix.lower() == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            table = csv.writer(file)
            table.writerow(["grid", "term", "step", "misfit"])
            for grid, terms in enumerate(history.values(), 1):
                table.writerows([grid, term, *each] for term, row in terms.items() for each in enumerate(row))
        return
    from jaxpore.report.plots.misfits import plot_misfits
    from jaxpore.report.plots.style import new_figure

    figure, (ax,) = new_figure()
    figure.set_figwidth(7)
    plot_misfits(history, ax=ax)
    figure.savefig(path, dpi=150)
