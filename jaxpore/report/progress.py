"""A progress bar for the terminal and for Jupyter."""

from collections.abc import Iterator
from contextlib import contextmanager

import rich.console
import rich.progress

from jaxpore.core.feedback import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show the progress of a long call, with a bar and the time left for each of its stages.

    Use it in a `with` statement, in a terminal or in Jupyter. Where stderr is a file, as in a batch job, a
    line is written for each tenth of a slow stage.

    Yields:
        A callback for any `progress=` argument. It takes the name of a stage, and the share of that stage
        that is done, from 0 to 1.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> with jaxpore.progress_bar() as progress:
        ...     result = jaxpore.solve_transport(tube, axes="z", progress=progress)
        >>> result.converged
        True
    """
    console = rich.console.Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    bar = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        redirect_stdout=False,
        speed_estimate_period=600,
        disable=not live,
    )
    tasks: dict[str, rich.progress.Task] = {}
    logged_tenths: dict[str, int] = {}

    def show(stage: str, done: float) -> None:
        if stage not in tasks:
            bar.add_task(stage, total=1.0)
            tasks[stage] = bar.tasks[-1]
        task = tasks[stage]
        bar.update(task.id, completed=done)
        elapsed = task.elapsed or 0.0
        if not live and elapsed > 2 and int(done * 10) > logged_tenths.get(stage, 0):
            logged_tenths[stage] = int(done * 10)
            left = elapsed * (1 - done) / done
            console.print(f"{stage}: {done:.0%}, about {left:.0f} s left", markup=False, highlight=False)

    bar.start()
    if live:
        console.show_cursor()  # the bar hides it, and a command that is stopped would leave it hidden
    try:
        yield show
    finally:
        if live:
            bar.refresh()  # in Jupyter, stopping does not draw the last state
            bar.stop()
