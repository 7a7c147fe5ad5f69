"""`jaxpore reconstruct --method gaussian`."""

import click

from jaxpore.cli.methods import Built, Request

BYTES_PER_VOXEL = 16
OPTIONS = [
    click.Option(
        ["--truncate"],
        type=click.IntRange(min=1),
        metavar="LAG",
        help="Take G as 0 beyond this lag, in voxels. The paper uses 30.",
    ),
]


def build(request: Request, *, truncate: int | None) -> Built:
    from jaxpore.models import gaussian

    image = gaussian(
        request.key, request.correlated_target(), request.shape, truncate=truncate, progress=request.progress
    )
    return Built(image, {"truncate": truncate}, periodic=True)
