"""`jaxpore compare`: samples beside a reference, and which of their differences are real."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.console import print_table, say
from jaxpore.cli.options.folder import folder_option
from jaxpore.cli.options.hosts import Hosts, host_options
from jaxpore.cli.options.memory import memory_option
from jaxpore.cli.options.reading import reading_options
from jaxpore.cli.options.scheme import scheme_option
from jaxpore.core.feedback import InputError, keyword

if TYPE_CHECKING:
    from jaxpore.results.comparison import Comparison
    from jaxpore.results.drainage import Drainage


def _names(paths: list[str], own: list[str]) -> list[str]:
    """The samples' own names, or the paths that were typed where those repeat."""
    return [
        path if own.count(name) > 1 and paths.count(path) == 1 else name
        for path, name in zip(paths, own, strict=True)
    ]


def show(comparison: "Comparison", out: Path) -> None:
    """Print the table and the verdicts, and say where the page is."""
    from jaxpore.core.formatting import printable

    header, *rows = comparison.table()
    print_table(header, rows)
    for verdict in comparison.verdicts.values():
        click.echo(f"\n{printable(verdict)}")
    say(f"Report: {out / 'report.html'}")


def _compare_curves(curves: list["Drainage"], names: Sequence[str], out: Path, flags: dict[str, Any]) -> None:
    from jaxpore.cli.each import show_samples
    from jaxpore.output import save
    from jaxpore.results.sample_table import tabulate

    if unused := [name for name, value in flags.items() if value and name not in ("scheme", "drainage")]:
        raise InputError(
            f"{keyword(unused[0])} does not apply to folders of `drainage`. Give their images instead."
        )
    if len(names) != len(curves):
        raise InputError("folders of `drainage` make no ensemble. Give each as a sample.")
    save(out, table := tabulate(replace(each, name=name) for each, name in zip(curves, names, strict=True)))
    show_samples(table, out / "report.html")


@click.command("compare")
@click.argument("reference")
@click.argument("others", metavar="OTHER...", nargs=-1)
@click.option("--cell-sizes", metavar="LIST", help="As in 4,10-20,lstar. Default: the reference's, and L*.")
@click.option("--stride", metavar="N|cell", help="A cell at every N-th voxel, or disjoint cells.")
@click.option(
    "--periodic", is_flag=True, default=None, help="Let G(r) wrap around. F and k are not made periodic."
)
@click.option("--transport", is_flag=True, help="Add the formation factor, solved and estimated.")
@click.option("--permeability", is_flag=True, help="The same, and the permeability.")
@scheme_option
@click.option("--drainage", is_flag=True, help="Add the curves of mercury injection.")
@click.option("--name", "names", multiple=True, help="A name for the tables; once for each sample, in order.")
@click.option(
    "--ensemble",
    "ensembles",
    metavar="FILES",
    multiple=True,
    help="A further sample, with a spread: a pattern in quotes, or paths joined by commas.",
)
@click.option("--apart", is_flag=True, help="Give each file of a `reconstruct --count` its own column.")
@memory_option
@folder_option("jaxpore-comparison")
@reading_options
@host_options
def command(
    reference: str,
    others: tuple[str, ...],
    names: tuple[str, ...],
    ensembles: tuple[str, ...],
    apart: bool,
    out: Path,
    reading: dict[str, Any],
    hosts: Hosts,
    memory: str | None,
    **options: Any,
) -> None:
    """Set samples beside a reference, and say which differences exceed their uncertainty.

    Each sample is an image or an output folder of `analyze`. The reading flags apply to the scans, and
    leave alone what jaxpore generated beside them. The files of one `reconstruct --count` are one sample.
    Output folders of `drainage` alone give a page of their curves.
    """
    from jaxpore.analysis.compare import compare
    from jaxpore.analysis.groups import Group
    from jaxpore.cli.options.ensembles import grouped
    from jaxpore.cli.options.flags_by_sample import open_samples, stored_drainage
    from jaxpore.output import check_folder, save
    from jaxpore.report.progress import progress_bar

    if not (others or ensembles):
        raise InputError("there is nothing to compare. Give another sample after the reference.")
    files = grouped(reference, others, ensembles, apart)
    paths = [path for each in files for path in each.paths]
    if names and len(names) != len(files):
        hint = ", and once for a whole ensemble" * (len(paths) > len(files))
        raise InputError(
            f"there are {len(files)} samples and {len(names)} names. Give --name once for each{hint}."
        )
    check_folder(out, [*paths, reading.get("mask")])
    if curves := stored_drainage(paths):
        _compare_curves(
            curves, names or _names(paths, [each.name for each in curves]), out, reading | options
        )
        return
    opened = open_samples(paths, reading, memory, [each.paths for each in files])
    remaining, samples = iter(opened), []
    for each in files:
        members = [next(remaining) for _ in each.paths]
        samples.append(Group(each.name if members[1:] else members[0].name, members))
    chosen = names or _names([each.paths[0] for each in files], [each.name for each in samples])
    job = options | {"names": names, "members": [len(each.paths) for each in files]}
    with hosts.joined(opened, job, out) as writes, progress_bar() as progress:
        comparison = compare(*samples, names=chosen, **options, memory=memory, progress=progress)
    if writes:
        save(out, comparison)
        show(comparison, out)
