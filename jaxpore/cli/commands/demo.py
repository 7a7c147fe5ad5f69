"""`jaxpore demo`: the paper's finding, on rock that needs no data."""

from pathlib import Path

import click

from jaxpore.cli.commands.compare import show
from jaxpore.cli.console import say
from jaxpore.cli.options.folder import folder_option
from jaxpore.cli.options.seed import seed_option
from jaxpore.cli.runtime import configure_jax

# Compiling takes most of the time, so both samples have one shape.
_SHAPE, _POROSITY, _GRAIN_DIAMETER, _GRAIN_SPREAD = (112, 112, 112), 0.15, 16, 0.15
_CELL_SIZES = "1,2,4,6,8,12,16,20,25,30,36,lstar"


@click.command("demo")
@seed_option(0)
@folder_option("jaxpore-demo")
def command(seed: int, out: Path) -> None:
    """Generate a sandstone and its Gaussian twin, and compare them. It needs no data.

    The twin has the sandstone's porosity and correlation function, and yet its pores connect far worse.
    """
    configure_jax()
    import jax
    import numpy as np

    from jaxpore import models
    from jaxpore.analysis.compare import compare
    from jaxpore.core.scan import Scan
    from jaxpore.output import check_folder, save
    from jaxpore.report.progress import progress_bar

    check_folder(out, [])
    say("Generating a sandstone and its Gaussian twin. The first run spends most of its time compiling.")
    rock_key, twin_key = jax.random.split(jax.random.key(seed))
    sizes = models.sandstone.log_normal_sizes(_GRAIN_DIAMETER, _GRAIN_SPREAD)
    with progress_bar() as progress:
        rock = np.asarray(
            models.diagenesis(rock_key, _POROSITY, _SHAPE, grain_sizes=sizes, progress=progress)
        )
        twin = np.asarray(models.gaussian(twin_key, models.Target.from_image(rock), _SHAPE))
        comparison = compare(
            Scan(rock, name="Sandstone", source=f"the diagenesis model, seed {seed}"),
            Scan(
                twin,
                name="Gaussian twin",
                source=f"a Gaussian field with the sandstone's φ and G, seed {seed}",
            ),
            cell_sizes=_CELL_SIZES,
            progress=progress,
        )
    save(out, comparison)
    show(comparison, out)
