"""`jaxpore reconstruct --method gradient`."""

from typing import Any

import click

from jaxpore.cli.methods import Built, Request
from jaxpore.core.feedback import InputError

BYTES_PER_VOXEL = 150
OPTIONS = [
    click.Option(
        ["--match"],
        type=click.Choice(["connectivity", "correlation"]),
        help="What to keep.  [default: connectivity for a scan; correlation for a section or a table]",
    ),
    click.Option(
        ["--steps"],
        type=click.IntRange(min=1),
        metavar="N",
        help="For connectivity, on the coarsest grid; for correlation, at most.  [default: 120; 400]",
    ),
    click.Option(
        ["--tolerance"],
        type=click.FloatRange(0, 1, max_open=True),
        metavar="MISFIT",
        help="With --match correlation, stop when G is this near the target's.  [default: 0.005]",
    ),
]


def build(request: Request, *, match: Any, steps: int | None, tolerance: float | None) -> Built:
    import numpy as np

    from jaxpore.models.relaxed import model

    target = request.correlated_target()
    match = model.chosen_match(target, request.shape, match)
    options = {"match": match, "steps": steps or model.STEPS[match]}
    if match == "correlation":
        options["tolerance"] = model.TOLERANCE if tolerance is None else tolerance
    elif tolerance is not None:
        raise InputError("--tolerance only stops --match correlation. Leave it out, or add that flag.")
    image = model.gradient(request.key, target, request.shape, progress=request.progress, **options)
    rows = (
        _percolation(image, model.central_part(np.asarray(target.image))) if match == "connectivity" else []
    )
    return Built(image, options, rows)


def _percolation(image: Any, reference: Any) -> list[tuple[str, str]]:
    """The share of cells that percolate along every axis, in the finished image and in the reference."""
    import numpy as np

    from jaxpore.measure import local_percolation

    def share(pore: Any, size: int) -> float:
        return float(np.asarray(local_percolation(pore, size)).all(axis=0).mean())

    return [
        (f"p_3({size})", f"{share(image, size):.3f} (reference: {share(reference, size):.3f})")
        for size in (10, 20, 40)
        if 2 * size <= min(*image.shape, *reference.shape)
    ]
