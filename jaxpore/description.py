"""What `read` would take from a file, and how. Here `io` and `report` meet, as in `output`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxpore.core.arguments import as_path
from jaxpore.core.atomic import PathLike, check_output, replacing
from jaxpore.core.axes import axis_names
from jaxpore.core.boxes import crop_text
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.formatting import shape_text
from jaxpore.core.largest_box import largest_crop
from jaxpore.core.lazy_array import LazyArray
from jaxpore.core.stored_values import Values
from jaxpore.core.units import length_text
from jaxpore.io.detect.detection import files_of
from jaxpore.io.meaning.stamp import to_json
from jaxpore.io.reading_steps import Reading, Segmented
from jaxpore.io.segment.peaks import comb_free_histogram


def describe(
    path: PathLike,
    *,
    picture: PathLike | None = None,
    pore: Values | None = None,
    threshold: float | str | tuple[float, float] | None = None,
    shape: Sequence[int] | str | None = None,
    dtype: Any = None,
    offset: int | str | None = None,
    dataset: str | None = None,
    crop: Sequence[slice | tuple[int, int]] | str | None = None,
    mask: PathLike | np.ndarray | None = None,
    outside: Values | None = None,
    voxel_size: float | str | Sequence[float | str] | None = None,
    pore_above: bool = False,
    channel: int | str | None = None,
    time_step: int | str | None = None,
    stored_axes: str | None = None,
    resample: bool = False,
    denoise: str | None = None,
    blue_epoxy: bool = False,
) -> dict[str, str]:
    """Say what a file holds, and how `read` would take it. This is what `jaxpore info` shows.

    It does not load the whole image. If `read` would need another option, what is known is returned, and a
    `Notice` names that option. Not for use inside `jit`, `vmap` or `grad`.

    Args:
        path: an image file, an archive that holds one, or a folder or glob of slices.
        picture: a .png, .pdf or .svg to draw the middle slices to, as stored and as read, and the histogram
            of a grey scan with its levels.
        pore, threshold, pore_above, denoise, blue_epoxy: which values are pore, as in `read`.
        shape, dtype, offset, dataset, channel, time_step, stored_axes: where the voxels are in the file, as
            in `read`.
        crop, mask, outside: which voxels belong to the sample, as in `read`.
        voxel_size, resample: the size of the voxels, in metres or as text with a unit, as in `read`.

    Returns:
        A dict of text, by titles such as "Format", "Values", "Voxel size" and "Porosity".

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> jaxpore.write("tube.tif", tube, voxel_size="5um")
        >>> about = jaxpore.describe("tube.tif")
        >>> about["Voxel size"], about["Porosity"]
        ('5 µm', '0.062500')
    """
    layout = {"shape": shape, "dtype": dtype, "offset": offset, "dataset": dataset, "voxel_size": voxel_size}
    meaning = {"pore": pore, "threshold": threshold, "crop": crop, "mask": mask, "outside": outside}
    axes = {"channel": channel, "time_step": time_step, "stored_axes": stored_axes}
    switches = {"pore_above": pore_above, "resample": resample, "denoise": denoise, "blue_epoxy": blue_epoxy}
    rows, unsettled = described(path, picture, {**layout, **meaning, **axes, **switches})
    if unsettled:
        notify(str(unsettled))
    return dict(rows)


def described(
    path: PathLike, picture: PathLike | None, reading: Mapping[str, Any]
) -> tuple[list[tuple[str, str]], InputError | None]:
    """The rows, and what kept `read` from finishing, if anything did."""
    if picture is not None:
        picture, mask = as_path(picture, "picture"), reading.get("mask")
        if picture.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise InputError(f"cannot tell a picture format from {picture}. End it in .png, .pdf or .svg.")
        check_output(picture, files_of(as_path(path), mask if isinstance(mask, str | os.PathLike) else None))
    steps = Reading(path, **reading)
    rows, parts, unsettled = _stored_rows(steps), None, None
    try:
        size = steps.voxel.size
        rows += [("Voxel size", length_text(size) if size else "not known")]
        rows += [("Voxel size from", steps.voxel.source)]
        parts = steps.segmented(lazy=True)
        rows += _scan_rows(parts, steps.counted.total)
    except InputError as error:
        unsettled = error
    if picture is not None:
        _draw(picture, steps, parts)
    return rows, unsettled


def _stored_rows(steps: Reading) -> list[tuple[str, str]]:
    stored = steps.stored
    axes = ", ".join(axis_names(stored.voxels.ndim))
    rows = [("File", str(steps.path)), ("Format", stored.format)]
    rows += [(f"Shape ({axes})", shape_text(stored.voxels.shape))]
    rows += [
        (question, stored.answers[question])
        for question in ("Kind", "Stored axes", "Channel and time", "Extent")
    ]
    if steps.whole.shape != stored.voxels.shape:
        rows += [("Resampled to", shape_text(steps.whole.shape))]
    if steps.cropped:
        rows += [("Crop", f"{crop_text(steps.box)}, which is {shape_text(steps.values.shape)}")]
    rows += [("Type", stored.voxels.dtype.name), ("Sign", stored.answers["Sign"])]
    rows += [("Scale", stored.answers["Scale"]), ("Values", str(steps.counted))]
    for key, value in stored.stamp.metadata.items():
        rows += [(f"Recorded {key}", value if isinstance(value, str) else to_json(value))]
    return rows


def _scan_rows(parts: Segmented, inside: int) -> list[tuple[str, str]]:
    pore = LazyArray.of(parts.pore)
    count = sum(int(np.count_nonzero(pore[box])) for box in pore.slabs())
    rows = [
        ("Phase", parts.phase),
        ("Pore voxels", f"{count:,} of {inside:,}"),
        ("Porosity", f"{count / inside:.6f}"),
    ]
    if parts.mask is not None:
        rows += [("Mask", f"{100 * inside / pore.size:.1f} % of the voxels are inside")]
        rows += [("Largest box inside", keyword("crop", largest_crop(parts.mask, parts.source)))]
    return rows


def _draw(path: Path, steps: Reading, parts: Segmented | None) -> None:
    from jaxpore.report.plots.stored_slices import GreyLevels, middle_slices

    cutoff, levels = steps.rule.cutoff if parts else None, None
    if steps.counted.grey:
        label = "saturation of the blue" if steps.stored.epoxy else "stored value"
        label += ", filtered" * bool(steps.denoiser)
        found = (cutoff.levels, (cutoff.low, cutoff.high)) if cutoff else ((), None)
        levels = GreyLevels(*comb_free_histogram(steps.counted.sample), label, *found)
    pore, mask = (parts.pore, parts.mask) if parts else (None, None)
    corner = [part.start for part in steps.box]
    with replacing(path) as temporary:
        figure = middle_slices(steps.values, pore, mask, corner, levels, steps.photograph())
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=110)
