"""`jaxpore drainage`: the curve of mercury injection of a scan."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.console import print_table, say
from jaxpore.cli.options.folder import folder_option
from jaxpore.cli.options.images import image_or_each
from jaxpore.cli.options.reading import reading_options
from jaxpore.cli.runtime import configure_jax

if TYPE_CHECKING:
    from jaxpore.results.drainage import Drainage


@click.command("drainage")
@image_or_each
@click.option(
    "--radii", metavar="LIST", help="In voxels or with units, as in 1,1.5,2. Default: six to each doubling."
)
@click.option(
    "--inlet",
    metavar="all|x|y|z",
    default="all",
    help="All faces, as in mercury injection, or the first face across an axis. Default: all.",
)
@click.option(
    "--fluids",
    metavar="NAME|T,A",
    default="mercury-air",
    help=(
        "For the pressures: mercury-air (the default), air-brine, or the tension in mN/m and the contact "
        "angle."
    ),
)
@click.option("--lab", metavar="TABLE", help="A measured curve to draw over ours. It needs a voxel size.")
@click.option("--transport", is_flag=True, help="Solve for F, which Katz and Thompson's k then uses.")
@click.option("--permeability", is_flag=True, help="The same, and also solve for the direct k.")
@click.option("--fields", is_flag=True, help="Keep the radius at which each voxel is invaded, for ParaView.")
@folder_option("jaxpore-drainage")
@reading_options
def command(image: tuple[str, ...], each: bool, out: Path, **options: Any) -> None:
    """Invade the pore as mercury does: capillary pressure, throat sizes and breakthrough.

    With --each, {name} in the path of --lab or --mask stands for the name of each sample.
    """
    configure_jax()
    from jaxpore.cli.each import only_image, run_each

    if each:
        run_each(_drained, image, out, options)
        return
    result = _drained(only_image(image), out, **options)
    header, *rows = result.table()
    print_table(header, rows)
    if not result.voxel_size:
        say("Give --voxel-size to get pressures, and the permeability in mD.")
    if result.katz_thompson and not (result.transport and result.transport.permeability):
        say("Katz and Thompson's k runs about ten times low on scans. Add --permeability for the direct k.")
    say(f"Report: {out / 'report.html'}")


def _drained(image: str, out: Path, reading: dict[str, Any], lab: str | None, **options: Any) -> "Drainage":
    from jaxpore.analysis.drain import drain
    from jaxpore.io import read, read_lab_curve
    from jaxpore.output import check_folder, save
    from jaxpore.report.progress import progress_bar

    check_folder(out, [image, reading.get("mask"), lab])
    curve = None if lab is None else read_lab_curve(lab)
    scan = read(image, **reading, lazy=True)
    with progress_bar() as progress:
        result = drain(scan, lab=curve, **options, progress=progress)
    save(out, result)
    return result
