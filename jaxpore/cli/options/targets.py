"""The target of `jaxpore reconstruct`, from a scan, from sections, or from a table."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxpore.cli.options.sections import SectionFile, read_sections
from jaxpore.core.feedback import InputError, keyword

if TYPE_CHECKING:
    from jaxpore.models import Target


def target_of_sections(
    files: Sequence[SectionFile], porosity: float | None, coarsen: int | None, reading: dict[str, Any]
) -> tuple[Target | None, float | None]:
    """And the new image's voxel size in metres."""
    from jaxpore.models import Target

    if porosity is not None:
        Target(porosity)  # refuses a bad one before the files are read
    normals = [file.normal for file in files if file.normal] or None
    scans = read_sections(files, reading)
    target = Target.from_sections(scans, normals=normals, porosity=porosity, coarsen=coarsen)
    return target, target.sections.voxel_size if target.sections else None


def read_target(
    image: Path | None, porosity: float | None, table: Path | None, periodic: bool, reading: dict[str, Any]
) -> tuple[Target | None, float | None]:
    """The target that the flags describe, and the voxel size in metres."""
    from jaxpore import io
    from jaxpore.core.images import refuse_mask
    from jaxpore.core.units import parse_voxel_size
    from jaxpore.io.tables.correlation import read_correlation_table
    from jaxpore.models import Target

    target = None if porosity is None else Target(porosity)
    if image is not None:
        if table is not None:
            raise InputError("both IMAGE and --correlation give G(r). Leave one of them out.")
        scan = io.read(image, **reading)
        refuse_mask(scan, "reconstruct")
        measured = Target.from_image(scan, periodic=periodic)
        return dataclasses.replace(measured, porosity=porosity or measured.porosity), scan.voxel_size

    given = [name for name in reading if name != "voxel_size"]
    if unused := given + ["periodic"] * periodic:
        raise InputError(
            f"{keyword(unused[0])} describes an IMAGE, and none is given. Remove it, or give one."
        )
    voxel_size = parse_voxel_size(reading["voxel_size"]) if "voxel_size" in reading else None
    if table is not None:
        distances, correlation, tabulated = read_correlation_table(table, voxel_size)
        porosity = porosity or tabulated
        if porosity is None:
            raise InputError("a table of G(r) does not hold the porosity. Give --porosity too.")
        target = Target.from_correlation(porosity, correlation, distances=distances)
    return target, voxel_size
