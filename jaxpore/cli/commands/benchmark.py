"""`jaxpore benchmark`: whether the kernels are right on this machine, and how fast."""

import sys

import click

from jaxpore.cli.console import say
from jaxpore.cli.runtime import configure_jax
from jaxpore.core.feedback import InputError


@click.command("benchmark")
@click.option(
    "--size",
    type=click.IntRange(32, 512),
    default=64,
    show_default=True,
    metavar="N",
    help="The side of the test rock in voxels, a multiple of 16. Raise it to fill an accelerator.",
)
def command(size: int) -> None:
    """Check every kernel against known answers on your devices, and time it. It needs no data.

    It prints a table in Markdown, to paste into a report. The exit status is 1 if a check fails.
    """
    configure_jax()
    from jaxpore.benchmark import table, trial
    from jaxpore.benchmark.kernels import KERNELS
    from jaxpore.benchmark.known import made_up_rock
    from jaxpore.benchmark.solvers import BLOCK

    if size % BLOCK:
        raise InputError(f"--size {size} is no multiple of {BLOCK}. Give --size {size - size % BLOCK}.")
    rock, failed = made_up_rock(size), []
    try:
        heading = table.heading(rock.shape, KERNELS)
    except RuntimeError as error:
        say(f"Error: JAX cannot start its devices: {error}\nMend its installation, or set JAX_PLATFORMS=cpu.")
        sys.exit(1)
    click.echo("\n".join(heading))
    for kernel in KERNELS:
        outcome = trial.run(kernel, rock)
        click.echo(table.row(outcome, KERNELS))
        failed += [kernel.name] if outcome.failure else []
    if failed:
        say(
            f"Error: {len(failed)} of {len(KERNELS)} checks failed: {'; '.join(failed)}. If memory ran out, "
            "give a smaller --size. Otherwise do not rely on those kernels here, and report the table."
        )
        sys.exit(1)
