"""`jaxpore predict`: the formation factor and the permeability of a rock, from its sections."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from jaxpore.cli.console import print_table, say
from jaxpore.cli.options.folder import folder_option
from jaxpore.cli.options.reading import reading_options_with_masks
from jaxpore.cli.options.sections import WithSections, read_sections, section_files, section_options
from jaxpore.cli.options.seed import seed_option
from jaxpore.cli.options.spelling import as_flags
from jaxpore.cli.runtime import configure_jax
from jaxpore.core.feedback import InputError, overheard, spelled


@click.command("predict", cls=WithSections)
@click.argument("section", nargs=-1, type=click.Path(path_type=Path))
@click.option(
    "--porosity",
    type=float,
    help="That of the whole rock, as a fraction. It narrows the ranges.  [default: that of the sections]",
)
@click.option("--count", type=int, default=6, show_default=True, metavar="N", help="The volumes to make.")
@click.option(
    "--size",
    type=int,
    metavar="N",
    help="Their side, in voxels, up to 256.  [default: 160 to 200, by the size of the pores]",
)
@seed_option(0)
@folder_option("jaxpore-prediction")
@section_options
@reading_options_with_masks
def command(
    section: tuple[Path, ...],
    seed: int,
    out: Path,
    reading: dict[str, Any],
    masks: tuple[str, ...],
    **options: Any,
) -> None:
    """Predict the formation factor and permeability from thin sections, with 90 % ranges.

    Each SECTION is a 2-D image of the same rock, in any direction. Volumes are made from halves of them, and
    solved. That takes some minutes.
    """
    configure_jax()
    import jax

    from jaxpore.analysis.predict import predict
    from jaxpore.output import check_folder, save
    from jaxpore.report.progress import progress_bar

    files = section_files(options, masks, section)
    if not files:
        raise InputError("there is no section. Give one or more 2-D images of the rock.")
    check_folder(out, [path for each in files for path in (each.path, each.mask)])
    with overheard() as doubts:  # a doubtful threshold belongs in the report too
        scans, normals = read_sections(files, reading), [each.normal for each in files if each.normal]
    with progress_bar() as progress, spelled(as_flags({"shape": "size"})):
        result = predict(jax.random.key(seed), scans, normals=normals or None, **options, progress=progress)
    save(out, replace(result, notices=(*dict.fromkeys(doubts), *result.notices)))
    header, *rows = result.table()
    print_table(header, rows)
    if remedy := result._remedy():
        say(remedy)
    if not result.voxel_size:
        say("Give --voxel-size, the side of a pixel, to get the permeability in mD.")
    say(f"Report: {out / 'report.html'}")
