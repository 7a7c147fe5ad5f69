"""`jaxpore info`: what would be read from a file, and how."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.console import print_table
from jaxpore.cli.options.reading import largest_crop, reading_options
from jaxpore.core.feedback import InputError

if TYPE_CHECKING:
    from jaxpore.core.scan import Scan
    from jaxpore.io.reading import Reading


@click.command("info")
@click.argument("image", type=click.Path(path_type=Path))
@click.option(
    "--picture",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Draw the middle slices, as stored and as read, to a .png, .pdf or .svg.",
)
@reading_options
def command(image: Path, picture: Path | None, reading: dict[str, Any]) -> None:
    """Show what the other commands would read from IMAGE with these flags.

    If a flag is missing, it shows what the file holds, and then names the flag.
    """
    from jaxpore.core.atomic import check_output
    from jaxpore.io.formats.detection import files_of
    from jaxpore.io.reading import Reading

    if picture:
        if picture.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise InputError(f"cannot tell a picture format from {picture}. End it in .png, .pdf or .svg.")
        check_output(picture, files_of(image, reading.get("mask")))
    steps = Reading(image, **reading)
    rows, scan = _stored_rows(steps), None
    try:
        scan = steps.scan(lazy=True)
        rows += _scan_rows(scan, steps.counted.total)
    finally:
        print_table(("Quantity", "Value"), rows)
        if picture:
            _draw(picture, steps, scan)


def _stored_rows(steps: "Reading") -> list[tuple[str, str]]:
    from jaxpore.core.boxes import crop_text
    from jaxpore.io.formats.stamp import to_json

    stored = steps.stored
    axes = ", ".join("zyx"[-stored.voxels.ndim :])
    rows = [("File", str(steps.path)), ("Format", stored.format)]
    rows += [(f"Shape ({axes})", " × ".join(map(str, stored.voxels.shape)))]
    if steps.cropped:
        rows += [("Crop", f"{crop_text(steps.box)}, which is {' × '.join(map(str, steps.values.shape))}")]
    rows += [("Type", stored.voxels.dtype.name), ("Values", str(steps.counted))]
    for key, value in stored.stamp.metadata.items():
        rows += [(f"Recorded {key}", value if isinstance(value, str) else to_json(value))]
    return rows


def _scan_rows(scan: "Scan", inside: int) -> list[tuple[str, str]]:
    import numpy as np

    from jaxpore.core.lazy_array import LazyArray

    pore = LazyArray.of(scan.pore)
    count = sum(int(np.count_nonzero(pore[box])) for box in pore.slabs())
    rows = [
        ("Phase", scan.phase),
        ("Pore voxels", f"{count:,} of {inside:,}"),
        ("Porosity", f"{count / inside:.6f}"),
        ("Voxel size", f"{scan.voxel_size * 1e6:.6g} µm" if scan.voxel_size else "not known"),
    ]
    if scan.mask is not None:
        rows += [("Mask", f"{100 * inside / pore.size:.1f} % of the voxels are inside")]
        rows += [("Largest box inside", f"--crop {largest_crop(scan)}")]
    return rows


def _draw(path: Path, steps: "Reading", scan: "Scan | None") -> None:
    from jaxpore.core.atomic import replacing
    from jaxpore.report.plots.stored_slices import middle_slices

    with replacing(path) as temporary:
        figure = middle_slices(steps.values, scan, [part.start for part in steps.box])
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=110)
