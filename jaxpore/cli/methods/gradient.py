"""`jaxpore reconstruct --method gradient`."""

from functools import partial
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

    from jaxpore.measure import pattern_distance
    from jaxpore.models.relaxed import model
    from jaxpore.models.relaxed.keep_connectivity import central_part

    target = request.correlated_target()
    match = model.chosen_match(target, request.shape, match)
    options: dict[str, Any] = {"match": match, "steps": steps or model.STEPS[match]}
    if match == "correlation":
        options["tolerance"] = model.TOLERANCE if tolerance is None else tolerance
    elif tolerance is not None:
        raise InputError("--tolerance only stops --match correlation. Leave it out, or add that flag.")
    make = partial(model.sampler, target, request.shape, progress=request.progress, **options)
    image = request.once("sampler", make)(request.key, request.progress)
    if match == "correlation":
        return Built(image, options)
    reference = central_part(np.asarray(target.image))
    sizes = [size for size in (10, 20, 40) if 2 * size <= min(*image.shape, *reference.shape)]
    wanted = request.once("percolation", partial(_percolation, reference, sizes))
    rows = [
        (f"p_3({size})", f"{ours:.3f} (reference: {theirs:.3f})")
        for size, ours, theirs in zip(sizes, _percolation(image, sizes), wanted, strict=True)
    ]
    return Built(image, options, [*rows, ("Pattern distance", f"{pattern_distance(image, reference):.3f}")])


def _percolation(pore: Any, sizes: list[int]) -> list[float]:
    """The share of the cells of each size that percolate along every axis."""
    import numpy as np

    from jaxpore.measure import local_percolation

    return [float(np.asarray(local_percolation(pore, size)).all(axis=0).mean()) for size in sizes]
