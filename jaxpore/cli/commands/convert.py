"""`jaxpore convert`: a scan as a segmented image in another format."""

from pathlib import Path
from typing import Any

import click

from jaxpore.cli.console import print_table
from jaxpore.cli.options.reading import reading_options
from jaxpore.core.units import length_text


@click.command("convert")
@click.argument("image", type=click.Path(path_type=Path))
@click.argument("file", type=click.Path(path_type=Path))
@reading_options
def command(image: Path, file: Path, reading: dict[str, Any]) -> None:
    """Write IMAGE as a segmented FILE: .h5, .tif, .npy, .mhd with .raw, or .vti.

    The new file records the pore value, the mask and the voxel size, so it reads without flags.
    A .npy is a bare boolean array.
    """
    from jaxpore.core.feedback import notify
    from jaxpore.core.formatting import shape_text
    from jaxpore.core.images import refuse_mask
    from jaxpore.core.keeping import write_together
    from jaxpore.io.reading import as_read
    from jaxpore.io.reading_steps import Reading
    from jaxpore.io.writing import check_image_output, write

    check_image_output(file, [image, reading.get("mask")])
    steps = Reading(image, **reading)
    scan = as_read(steps.segmented(lazy=True))
    if file.suffix.lower() == ".npy":
        refuse_mask(scan, "a .npy file")
        if scan.voxel_size:
            notify(f"a .npy has no room for the voxel size of {length_text(scan.voxel_size)}.")
    history = {key: value for key, value in steps.stored.stamp.metadata.items() if key != "jaxpore_version"}
    metadata = history | {"converted_from": scan.source, "phase": scan.phase}
    write_together({file: lambda path: write(path, scan, metadata=metadata)})
    rows = [("File", str(file)), ("Shape", shape_text(scan.shape)), ("Read as", scan.phase)]
    print_table(("Quantity", "Value"), rows)
