"""`jaxpore reconstruct`: synthetic rock from a scan, sections, or a porosity and a table of G(r)."""

from __future__ import annotations

import importlib
import secrets
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.console import print_table, say
from jaxpore.cli.members import MOST_MEMBERS, Mark
from jaxpore.cli.methods import METHODS, Built, Request, check_size
from jaxpore.cli.options.reading import reading_options_with_masks
from jaxpore.cli.options.sections import SectionFile, WithSections, section_files, section_options
from jaxpore.cli.options.seed import seed_option
from jaxpore.cli.options.spelling import as_flags
from jaxpore.cli.options.targets import read_target, target_of_sections
from jaxpore.cli.runtime import configure_jax
from jaxpore.core.feedback import InputError, notify, spelled

if TYPE_CHECKING:
    from jaxpore.models import Target


def _method(name: str) -> ModuleType:
    return importlib.import_module(f"jaxpore.cli.methods.{name}")


class _WithMethodFlags(WithSections):
    """A command that knows the flags of the chosen method only, so that another's cannot be ignored."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        for word, following in zip(args, [*args[1:], ""], strict=False):
            if word.partition("=")[0] == "--method":
                ctx.meta["method"] = word.partition("=")[2] or following
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            flag = error.option_name
            owners = [
                m for m in METHODS if any(flag in o.opts + o.secondary_opts for o in _method(m).OPTIONS)
            ]
            if not owners:
                raise
            raise InputError(
                f"{flag} belongs to --method {' and '.join(owners)}. Remove it, or choose that method."
            ) from None

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        chosen = ctx.meta.get("method")
        return super().get_params(ctx) + (_method(chosen).OPTIONS if chosen in METHODS else [])

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        chosen = ctx.meta.get("method")
        shown = [chosen] if chosen in METHODS else METHODS
        groups = {f"Options of --method {name}": _method(name).OPTIONS for name in shown}
        shared = [each for each in super().get_params(ctx) if isinstance(each, click.Option)]
        for title, options in {"Options": shared, **groups}.items():
            with formatter.section(title):
                formatter.write_dl([row for option in options if (row := option.get_help_record(ctx))])


def _parse_size(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    if text is None:
        return None
    try:
        sides = tuple(int(side) for side in text.split(","))
    except ValueError:
        sides = ()
    if not 1 <= len(sides) <= 3 or min(sides) < 2:
        raise InputError(f"--size {text} is not a size. Give N, Z,Y,X or Y,X in voxels, each at least 2.")
    return sides * 3 if len(sides) == 1 else sides


@click.command("reconstruct", cls=_WithMethodFlags)
@click.argument("image", required=False, type=click.Path(path_type=Path))
@click.option("--method", required=True, type=click.Choice(METHODS), help="The rock model.")
@click.option(
    "--size",
    metavar="N|Z,Y,X|Y,X",
    callback=_parse_size,
    help="The new image's shape, in voxels.  [default: that of a 3-D IMAGE]",
)
@seed_option(None)
@click.option(
    "--count",
    type=click.IntRange(1, MOST_MEMBERS),
    metavar="N",
    help="Make N samples, in files numbered as FILE_001, which `compare` takes as one.",
)
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Its extension names the format: .h5, .tif, .npy, .mhd, .vti, ...",
)
@click.option("--porosity", type=float, help="A fraction.  [default: that of IMAGE, or of the sections]")
@click.option(
    "--correlation",
    type=click.Path(path_type=Path),
    metavar="TABLE",
    help="In place of IMAGE: a text table of r and G(r), or of r and S2(r).",
)
@click.option("--periodic", is_flag=True, help="IMAGE is periodic: measure its G with wrap-around.")
@section_options
@reading_options_with_masks
def command(
    image: Path | None,
    method: str,
    size: tuple[int, ...] | None,
    seed: int | None,
    count: int | None,
    out: Path,
    porosity: float | None,
    correlation: Path | None,
    periodic: bool,
    coarsen: int | None,
    reading: dict[str, Any],
    masks: tuple[str, ...],
    **options: Any,
) -> None:
    """Generate synthetic rock like a scan, thin sections, or a porosity and a table of G(r)."""
    configure_jax()
    import jax

    from jaxpore.cli import ensemble_run
    from jaxpore.io.writing import check_image_output
    from jaxpore.report.progress import progress_bar

    module = _method(method)
    sections = section_files(options, masks)
    _check_sources(sections, coarsen, {"IMAGE": image, "--correlation": correlation, "--periodic": periodic})
    files = [path for each in sections for path in (each.path, each.mask)]
    files += [value for value in options.values() if isinstance(value, Path) and value.exists()]
    inputs = tuple(Path(path) for path in (image, correlation, reading.get("mask"), *files) if path)
    if count is None:
        check_image_output(out, inputs)
    members = [] if count is None else ensemble_run.planned(module, out, options, count, inputs)
    if sections:
        # Known voxels are as fine as the sections, unless the user says otherwise.
        coarsen = coarsen or (1 if options.get("known") else None)
        target, voxel_size = target_of_sections(sections, porosity, coarsen, reading)
        image, reading = sections[0].path, {name: each for name, each in reading.items() if name != "mask"}
    else:
        target, voxel_size = read_target(image, porosity, correlation, periodic, reading)
    if size is None and hasattr(module, "default_size"):
        size = module.default_size(**options)
    shape = size or _shape_of(target)
    check_size(shape, getattr(module, "BYTES_PER_VOXEL", 2))
    if target and target.image is not None and target.image.ndim < len(shape):
        notify(
            "IMAGE is a section. For rock that is connected as it should be, give it as --section, with "
            "--method gradient."
        )

    if members:
        settings = options | {"method": method, "shape": shape, "voxel_size": voxel_size}
        recipe = ensemble_run.recipe_of(target, settings)
        seed, finished = ensemble_run.unfinished(module, members, out.stem, seed, recipe)
    elif seed is None and hasattr(module, "resumed_seed"):
        seed = module.resumed_seed(out, **options)
    if seed is None:
        seed = secrets.randbelow(2**31)
        say(f"Drew the seed {seed}. Give --seed {seed} to get the same rock again.")

    source = image or correlation
    about: dict[str, Any] = {"source": source and source.name, "target_porosity": target and target.porosity}
    if target and target.sections:
        about["sections"] = [{"file": each.path.name, "normal": each.normal} for each in sections]
        about["coarsening"] = target.sections.coarsening
    with progress_bar() as progress:
        request = Request(
            jax.random.key(seed), seed, target, shape, voxel_size, out, inputs, progress, image, reading
        )
        if members:
            make, mark = partial(_make, method), Mark(out.stem, seed, recipe)
            rows = ensemble_run.make_all(make, request, about, members, mark, finished)
        else:
            rows = _make(method, request, options, about)
    files_row = [] if members else [("File", str(out))]
    print_table(("Quantity", "Value"), [*files_row, ("Method", method), ("Seed", str(seed)), *rows])
    if members:
        ensemble_run.show_files(members, seed)


def _make(
    method: str, request: Request, options: dict[str, Any], about: dict[str, Any], later: Sequence[Path] = ()
) -> list[tuple[str, str]]:
    """Build one image and write it. Only its figures are returned, so that its memory is free again."""
    import jax

    from jaxpore import io
    from jaxpore.core.keeping import write_together

    module = _method(method)
    renamed = {"shape": "size", "target": "image", **getattr(module, "FLAGS_OF_KEYWORDS", {})}
    with spelled(as_flags(renamed)):
        built = module.build(request, **options)
    metadata = {"method": method, "seed": request.seed, "parameters": dict(built.parameters), **about}
    write = partial(
        io.write, image=jax.device_get(built.image), voxel_size=request.voxel_size, metadata=metadata
    )
    write_together({request.out: write, **built.further_files}, later)
    for path in built.scratch:
        path.unlink(missing_ok=True)
    return _summary(request, built)


def _check_sources(sections: Sequence[SectionFile], coarsen: int | None, others: dict[str, Any]) -> None:
    if coarsen and not sections:
        raise InputError("--coarsen belongs to --section. Give that too, or leave it out.")
    if sections and (other := next((name for name, given in others.items() if given), None)):
        raise InputError(
            f"{other} does not go with --section. Leave it out, and give each section a flag of its own."
        )


def _shape_of(target: Target | None) -> tuple[int, ...]:
    if target is None or target.image is None or target.image.ndim != 3:
        raise InputError("there is no 3-D IMAGE to take the size from. Give --size N or --size Z,Y,X.")
    return tuple(target.image.shape)


def _summary(request: Request, built: Built) -> list[tuple[str, str]]:
    """The new image's figures, beside the target's."""
    import numpy as np

    from jaxpore import measure
    from jaxpore.core.formatting import shape_text
    from jaxpore.core.scan import Scan
    from jaxpore.core.units import length_text
    from jaxpore.measure.correlation_formulas import surface_from_curve
    from jaxpore.models.misfit import Reference

    image, target = np.asarray(built.image), request.target
    porosity = f"{np.count_nonzero(image) / image.size:.6f}"
    rows = [
        ("Shape", shape_text(image.shape)),
        ("Porosity", porosity if target is None else f"{porosity} (target {target.porosity:.6f})"),
    ]
    if target is not None and target.sections is not None:
        sections, size = target.sections, request.voxel_size
        rows.append(("Sections", f"{len(sections.images)}, of porosity {sections.porosity:.4f}"))
        rows.append(
            (
                "Section pixels to a voxel",
                str(sections.coarsening) + (f" ({length_text(size)})" if size else ""),
            )
        )
    if target is not None and target.correlation is not None:
        found = float(measure.specific_surface(image, periodic=built.periodic))
        wanted = surface_from_curve(target.along_axes(image.ndim).mean(axis=0), target.porosity)
        reference = request.once("misfit reference", partial(Reference.for_box, target, image.shape))
        misfit = reference.misfit(Scan(image), built.periodic)
        rows += [
            ("Specific surface", f"{found:.4f} per voxel (target {wanted:.4f})"),
            (f"G misfit, axes, r ≤ {misfit.max_lag}", f"{misfit.axes:.4f}"),
            (f"G misfit, diagonals, r ≤ {misfit.max_lag}", f"{misfit.diagonals:.4f}"),
        ]
    return [*rows, *built.rows]
