"""`jaxpore transport`: the formation factor and the permeability of one scan."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.console import print_table, say
from jaxpore.cli.options.folder import folder_option
from jaxpore.cli.options.images import image_or_each
from jaxpore.cli.options.reading import reading_options
from jaxpore.cli.options.scheme import scheme_option
from jaxpore.cli.options.sensitivity import print_sensitivity, sensitivity_options, shifted_scans
from jaxpore.cli.runtime import configure_jax

if TYPE_CHECKING:
    from jaxpore.results.transport import Transport


@click.command("transport")
@image_or_each
@click.option("--axes", metavar="x,y,z", help="The directions of the current and the flow. Default: all.")
@click.option(
    "--conductivities",
    metavar="V:S,V:S...",
    help="The conductivity of each stored value, relative to the fluid's, as in 0:1,2:0.05. Others insulate.",
)
@click.option("--permeability", is_flag=True, help="Also solve for Stokes flow.")
@scheme_option
@click.option("--periodic", is_flag=True, help="Join each face to its opposite, and give the whole tensors.")
@click.option(
    "--refine",
    type=int,
    default=1,
    metavar="N",
    help="Also solve with each voxel split up to N times a side, for the limit and the error of the grid.",
)
@click.option(
    "--estimate", is_flag=True, help="Add local porosity theory's estimate of k, which takes no solve."
)
@click.option("--side-walls", is_flag=True, help="Let the fluid stick to the sides. Default: it slips.")
@click.option(
    "--fields", is_flag=True, help="Keep each voxel's potential, pressure and velocity, for ParaView."
)
@click.option(
    "--tolerance", type=float, default=1e-3, show_default=True, help="F and k err by about its square."
)
@click.option("--max-iterations", type=int, default=1000, show_default=True, help="For each solve.")
@folder_option("jaxpore-transport")
@sensitivity_options
@reading_options
def command(image: tuple[str, ...], each: bool, out: Path, **options: Any) -> None:
    """Solve for the formation factor, tortuosity and permeability, and write a report.

    The two faces across each axis are held at different potentials or pressures; the others are sealed.
    Voxels need not be cubes: --voxel-size also takes their sides along z, y and x, as in 10x5x5um.
    """
    configure_jax()
    from jaxpore.cli.each import only_image, run_each
    from jaxpore.core.units import sides_text

    if each:
        run_each(_solved, image, out, options)
        return
    result = _solved(only_image(image), out, **options)
    header, *rows = result.table()
    print_table(header, rows)
    print_sensitivity(result)
    if result.spacing:
        say(f"The voxels are taken as {sides_text(result.spacing, result.voxel_size)}.")
    if result.permeability and not result.voxel_size:
        say(f"Give --voxel-size{' every side' * bool(result.spacing)} to get the permeability in m² and mD.")
    say(f"Report: {out / 'report.html'}")


def _solved(image: str, out: Path, reading: dict[str, Any], shift: float, **options: Any) -> "Transport":
    from jaxpore.analysis.solve_transport import solve_transport
    from jaxpore.core.images import as_scan
    from jaxpore.core.scan import changed
    from jaxpore.io.reading import as_read
    from jaxpore.io.reading_steps import Reading
    from jaxpore.output import check_folder, save
    from jaxpore.report.progress import progress_bar

    check_folder(out, [image, reading.get("mask")])
    steps = Reading(image, **reading, conductivities=options["conductivities"], any_shape=True)
    scan = as_read(steps.segmented(lazy=True))
    if options["conductivities"] is not None:
        values = steps.values  # a file's True and False are its stored 1 and 0
        scan = changed(scan, pore=values.mapped(lambda each: each, "u1") if values.dtype == bool else values)
        options["pore"] = steps.named_pore
    else:
        scan = as_scan(scan, on_host=True)
    options["spacing"] = steps.spacing
    options["variants"] = shifted_scans(steps, shift)
    del steps  # it holds the file's decoded values, and the flow needs the room
    with progress_bar() as progress:
        result = solve_transport(scan, **options, progress=progress)
    save(out, result)
    return result
