"""`jaxpore analyze`: the paper's whole analysis of one scan."""

import functools
import gc
import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.console import print_table, say
from jaxpore.cli.options.folder import folder_option
from jaxpore.cli.options.hosts import Hosts, host_options
from jaxpore.cli.options.images import image_or_each
from jaxpore.cli.options.memory import held_within, memory_option
from jaxpore.cli.options.reading import reading_options
from jaxpore.cli.options.sensitivity import print_sensitivity, sensitivity_options, shifted_scans
from jaxpore.core.cores import usable_cores
from jaxpore.core.feedback import InputError
from jaxpore.report.painters import Painters

if TYPE_CHECKING:
    from jaxpore.results.analysis import Analysis


def _load_engine() -> None:
    """Modules hold no garbage, and searching them for it, now and at exit, would take half a second."""
    if "jax" not in sys.modules and gc.isenabled():
        gc.disable()
        try:
            importlib.import_module("jaxpore.analysis.analyze")
            gc.freeze()
        finally:
            gc.enable()


def _with_painters(command: Callable[..., None]) -> Callable[..., None]:
    """Start them before JAX is loaded, which keeps one core busy for seconds and leaves the others idle."""

    @functools.wraps(command)
    def started(**options: Any) -> None:
        with Painters(usable_cores()) as painters:
            _load_engine()
            command(painters=painters, **options)

    return started


@click.command("analyze")
@image_or_each
@click.option("--cell-sizes", metavar="LIST", help="As in 4,10-20,lstar. Default: a ladder to 60, and L*.")
@click.option(
    "--stride", default="1", metavar="N|cell", help="A cell at every N-th voxel, or disjoint cells."
)
@click.option("--periodic", is_flag=True, help="Let G(r) wrap around.")
@click.option("--fields", metavar="LIST", help="Cell sizes for which to keep each cell's porosity and Λ.")
@click.option("--no-descriptors", is_flag=True, help="Skip chords, pore sizes and the like.")
@memory_option
@folder_option("jaxpore-analysis")
@sensitivity_options
@reading_options
@host_options
@_with_painters
def command(
    image: tuple[str, ...], each: bool, out: Path, hosts: Hosts, painters: Painters, **options: Any
) -> None:
    """Measure porosity, correlation and local percolation, and write a report.

    A run that was killed continues when it is started again with the same --out.
    """
    from jaxpore.cli.each import only_image, run_each

    def with_own_painters(image: str, out: Path, **options: Any) -> "Analysis | None":
        with Painters(usable_cores()) as own:
            return _analysed(image, out, hosts, own, **options)

    if each:
        if hosts.are_several:
            raise InputError(
                "--each runs on one host. Give each host its own images and --out, and --processes 1."
            )
        painters.stop()
        run_each(with_own_painters, image, out, options)
    elif analysis := _analysed(only_image(image), out, hosts, painters, **options):
        header, *rows = analysis.table()
        print_table(header, rows)
        print_sensitivity(analysis)
        say(f"Report: {out / 'report.html'}")


def _analysed(
    image: str,
    out: Path,
    hosts: Hosts,
    painters: Painters,
    reading: dict[str, Any],
    memory: str | None,
    shift: float,
    fields: str | None,
    no_descriptors: bool,
    **options: Any,
) -> "Analysis | None":
    """None on a host that leaves the writing to another."""
    from jaxpore.analysis.analyze import in_two_stages
    from jaxpore.io import AnalysisCheckpoint
    from jaxpore.io.reading import as_read
    from jaxpore.io.reading_steps import Reading
    from jaxpore.output import check_folder, write_folder
    from jaxpore.report.progress import progress_bar

    check_folder(out, [image, reading.get("mask")])
    steps = Reading(image, **reading)
    scans = [as_read(steps.segmented(lazy=True)), *shifted_scans(steps, shift)]
    scan, *variants = scans = [held_within(each, memory, len(scans)) for each in scans]
    del steps  # it holds the file's decoded values
    options |= {"fields": fields or (), "descriptors": not no_descriptors}
    finished = AnalysisCheckpoint(out / ".finished-sizes")
    with hosts.joined(scans, options, out) as writes, progress_bar() as progress:
        if not writes:
            painters.stop()
        stages = in_two_stages(
            scan,
            voxel_size=None,
            **options,
            variants=variants,
            memory=memory,
            checkpoint=finished,
            progress=progress,
        )
        painters.preview(next(stages))
        (analysis,) = stages  # to its end, which frees what it worked with
    if not writes:
        return None
    write_folder(out, analysis, painters=painters)
    finished.discard()
    return analysis
