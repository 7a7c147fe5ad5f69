"""Sections of one rock, and the planes that they lie in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Bool

from jaxpore.core.arguments import one_or_several
from jaxpore.core.axes import Axis, axis_index, axis_names
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.formatting import shape_text
from jaxpore.core.images import Image, as_scan
from jaxpore.core.lazy_array import in_memory
from jaxpore.core.scan import Scan, changed
from jaxpore.core.units import length_text, relative_sides

SMALLEST_SECTION = 16

Plane = tuple[int, int]
"""The axes of the volume along which a section's first and second index run."""


class Cut(NamedTuple):
    """One section. Its `pore` is False outside its `mask`, and its `plane` is None if that is unknown."""

    pore: Bool[np.ndarray, "rows columns"]
    mask: Bool[np.ndarray, "rows columns"]
    plane: Plane | None

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.mask))

    def transposed(self) -> "Cut":
        return Cut(self.pore.T, self.mask.T, self.plane and self.plane[::-1])


@dataclass(frozen=True, eq=False, repr=False)
class Sections:
    """The sections of a `Target`, as `Target.from_sections` has prepared them.

    Attributes:
        images: a 2-D `Scan` with a mask for each section, at the working resolution, which is that after
            coarsening.
        normals: the letter of the axis across each section, or None if they lie in any direction.
        coarsening: so many of the pixels that were given make the side of a voxel.
    """

    images: tuple[Scan, ...]
    normals: tuple[str, ...] | None
    coarsening: int

    @property
    def porosity(self) -> float:
        """The pore's share of all the sections' area within their masks."""
        return porosity_of(cuts_of(self))

    @property
    def voxel_size(self) -> float | None:
        """The side of a voxel after coarsening, in metres, or None if it is unknown."""
        return self.images[0].voxel_size

    def __repr__(self) -> str:
        return f"Sections({len(self.images)} images, coarsening={self.coarsening})"


def sections_of(cuts: Sequence[Cut], coarsening: int, voxel_size: float | None) -> Sections:
    images = tuple(changed(Scan(cut.pore, cut.mask), voxel_size=voxel_size) for cut in cuts)
    return Sections(images, tuple(_normal(cut.plane) for cut in cuts if cut.plane) or None, coarsening)


def cuts_of(sections: Sections) -> list[Cut]:
    pairs = zip(sections.images, _planes(sections.normals, len(sections.images)), strict=True)
    return [Cut(np.asarray(scan.pore), np.asarray(scan.mask), plane) for scan, plane in pairs]


def _normal(plane: Plane) -> str:
    return axis_names(3)[3 - sum(plane)]


def packed_bytes(sections: Sections) -> np.ndarray:
    """They differ if anything in the sections does."""
    cuts = cuts_of(sections)
    layout = np.array([[*cut.pore.shape, *(cut.plane or (0, 0))] for cut in cuts], "<i8")
    return np.concatenate(
        [layout.view(np.uint8).ravel(), *(np.packbits([cut.pore, cut.mask]) for cut in cuts)]
    )


def porosity_of(cuts: Sequence[Cut]) -> float:
    return sum(int(np.count_nonzero(cut.pore)) for cut in cuts) / sum(cut.area for cut in cuts)


def side_by_side(sections: Sections) -> Scan:
    """One masked image of all, with a column outside the mask after each."""
    cuts = cuts_of(sections)
    rows = max(len(cut.pore) for cut in cuts)
    padded = [np.pad([cut.pore, cut.mask], [(0, 0), (0, rows - len(cut.pore)), (0, 1)]) for cut in cuts]
    return Scan(*np.concatenate(padded, axis=-1))


def checked_cuts(
    sections: Image | Sequence[Image], normals: Axis | Sequence[Axis] | None
) -> tuple[list[Cut], float | None]:
    """The sections as they are given, and the side of their pixels."""
    scans = scans_of(sections)
    cuts = list(map(_cut, scans, _planes(normals, len(scans))))
    check_phases(cuts)
    return cuts, _pixel_size(scans)


def scans_of(sections: Image | Sequence[Image]) -> list[Scan]:
    """In memory, and each with a name."""
    given = list(sections) if isinstance(sections, list | tuple) else [sections]
    if not given:
        raise InputError(f"{keyword('sections')} is empty. Give at least one section.")
    scans = [jax.tree.map(in_memory, as_scan(each, "sections", on_host=True)) for each in given]
    return [
        changed(each, name=f"section {at}") if each.name == "sample" else each
        for at, each in enumerate(scans, 1)
    ]


def check_phases(cuts: Sequence[Cut]) -> None:
    for plane in {cut.plane for cut in cuts}:
        own = [cut for cut in cuts if cut.plane == plane]
        if not (any(cut.pore.any() for cut in own) and any((cut.mask & ~cut.pore).any() for cut in own)):
            which = "" if plane is None else f" across {_normal(plane)}"
            raise InputError(
                f"the sections{which} hold only one phase. Check the pore value, the mask and the crop."
            )


def _planes(normals: Any, count: int) -> Sequence[Plane | None]:
    if normals is None:
        return [None] * count
    axes = [axis_index(each, 3, "normals") for each in one_or_several(normals, "normals")]
    if len(axes) not in (1, count):
        raise InputError(
            f"{keyword('normals')} has {len(axes)} axes for {count} sections. Give one, or one for each."
        )
    return [((1, 2), (0, 2), (0, 1))[axes[place % len(axes)]] for place in range(count)]


def _cut(scan: Scan, plane: Plane | None) -> Cut:
    pore, name = np.asarray(scan.pore).squeeze(), scan.name
    if pore.ndim == 3:
        raise InputError(
            f"{name} is a volume of {shape_text(pore.shape)} voxels. Give each section as a 2-D image of "
            "its own, or reconstruct from the scan itself."
        )
    if pore.ndim < 2 or min(pore.shape) < SMALLEST_SECTION:
        raise InputError(
            f"{name} has only {shape_text(scan.shape)} pixels. Give sides of at least {SMALLEST_SECTION}."
        )
    mask = np.ones_like(pore) if scan.mask is None else np.asarray(scan.mask).squeeze()
    if not mask.any():
        raise InputError(f"the mask leaves nothing of {name}. Set it to 1 where there is rock.")
    return Cut(pore, mask, plane)


def _pixel_size(scans: Sequence[Scan]) -> float | None:
    known = sorted((scan.voxel_size, scan.name) for scan in scans if scan.voxel_size)
    if not known:
        return None
    (finest, one), (coarsest, other) = known[0], known[-1]
    if relative_sides([finest, coarsest]):
        raise InputError(
            f"the pixels of {one} and {other} differ: {length_text(finest)} and "
            f"{length_text(coarsest)}. Bring the sections to one pixel size, or leave some out."
        )
    if len(known) < len(scans):
        notify(f"not every section has a pixel size. Taking that of {one}, {length_text(finest)}, for all.")
    return finest
