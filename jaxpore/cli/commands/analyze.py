"""`jaxpore analyze`: the paper's whole analysis of one scan."""

from pathlib import Path
from typing import Any

import click

from jaxpore.cli.console import print_table, say
from jaxpore.cli.options.hosts import host_options
from jaxpore.cli.options.memory import memory_option, read_within
from jaxpore.cli.options.reading import reading_options
from jaxpore.cli.runtime import announce_devices


@click.command("analyze")
@click.argument("image")
@click.option("--cell-sizes", metavar="LIST", help="As in 4,10-20,lstar. Default: a ladder to 60, and L*.")
@click.option(
    "--stride", default="1", metavar="N|cell", help="A cell at every N-th voxel, or disjoint cells."
)
@click.option("--periodic", is_flag=True, help="Let G(r) wrap around.")
@click.option("--fields", metavar="LIST", help="Cell sizes for which to keep each cell's porosity and Λ.")
@click.option("--no-descriptors", is_flag=True, help="Skip chords, pore sizes and the like.")
@memory_option
@click.option("--out", type=click.Path(path_type=Path), default="jaxpore-analysis", show_default=True)
@reading_options
@host_options
def command(
    image: str,
    cell_sizes: str | None,
    stride: str,
    periodic: bool,
    fields: str | None,
    no_descriptors: bool,
    memory: str | None,
    out: Path,
    reading: dict[str, Any],
) -> None:
    """Measure porosity, correlation and local percolation, and write a report.

    A run that was killed continues when it is started again with the same --out.
    """
    import jax

    from jaxpore.analysis.analyze import analyze
    from jaxpore.io import AnalysisCheckpoint
    from jaxpore.output import check_folder, save
    from jaxpore.report.progress import progress_bar

    check_folder(out, [image, reading.get("mask")])
    scan = read_within(image, reading, memory)
    announce_devices()
    finished = AnalysisCheckpoint(out / ".finished-sizes")
    with progress_bar() as progress:
        analysis = analyze(
            scan,
            cell_sizes=cell_sizes,
            stride=stride,
            periodic=periodic,
            fields=fields or (),
            descriptors=not no_descriptors,
            memory=memory,
            checkpoint=finished,
            progress=progress,
        )
    if jax.process_index() == 0:
        save(out, analysis)
        finished.discard()
        header, *rows = analysis.table()
        print_table(header, rows)
        say(f"Report: {out / 'report.html'}")
