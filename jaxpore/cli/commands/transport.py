"""`jaxpore transport`: the formation factor and the permeability of one scan."""

from pathlib import Path
from typing import Any

import click

from jaxpore.cli.console import print_table, say
from jaxpore.cli.options.reading import reading_options
from jaxpore.cli.runtime import configure_jax


@click.command("transport")
@click.argument("image")
@click.option("--axes", metavar="x,y,z", help="The directions of the current and the flow. Default: all.")
@click.option("--permeability", is_flag=True, help="Also solve for Stokes flow.")
@click.option("--side-walls", is_flag=True, help="Let the fluid stick to the sides. Default: it slips.")
@click.option("--fields", is_flag=True, help="Keep each voxel's potential, pressure and velocity.")
@click.option(
    "--tolerance", type=float, default=1e-3, show_default=True, help="F and k err by about its square."
)
@click.option("--max-iterations", type=int, default=1000, show_default=True, help="For each solve.")
@click.option("--out", type=click.Path(path_type=Path), default="jaxpore-transport", show_default=True)
@reading_options
def command(image: str, out: Path, reading: dict[str, Any], **options: Any) -> None:
    """Solve for the formation factor, tortuosity and permeability, and write a report.

    The two faces across each axis are held at different potentials or pressures; the others are sealed.
    """
    configure_jax()
    from jaxpore.analysis.solve_transport import solve_transport
    from jaxpore.io import read
    from jaxpore.output import check_folder, save
    from jaxpore.report.progress import progress_bar

    check_folder(out, [image, reading.get("mask")])
    scan = read(image, **reading, lazy=True)
    with progress_bar() as progress:
        result = solve_transport(scan, **options, progress=progress)
    save(out, result)
    header, *rows = result.table()
    print_table(header, rows)
    if result.permeability and not result.voxel_size:
        say("Give --voxel-size to get the permeability in m² and mD.")
    say(f"Report: {out / 'report.html'}")
