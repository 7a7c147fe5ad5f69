"""Which images `compare` was given for each sample: one, or the members of an ensemble."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from jaxpore.core.arguments import refuse_traced
from jaxpore.core.feedback import InputError
from jaxpore.core.formatting import number, shape_text
from jaxpore.core.images import as_scan
from jaxpore.core.scan import Scan
from jaxpore.results.analysis import Analysis
from jaxpore.results.ensemble import Ensemble
from jaxpore.results.size_matching import relative_voxels


@dataclass(frozen=True)
class Group:
    """A sample before it is analysed. With more than one member it is an ensemble."""

    name: str
    members: Sequence[Analysis | Scan]


def as_group(sample: Any, argument: str) -> Group:
    if isinstance(sample, Group):
        return sample
    members = [
        each if isinstance(each, Analysis) else as_scan(each, argument, on_host=True)
        for each in _members(sample, argument)
    ]
    is_named = isinstance(sample, Ensemble)
    return Group(sample.name if is_named else "ensemble" if members[1:] else members[0].name, members)


def _members(sample: Any, argument: str) -> list[Any]:
    if isinstance(sample, Ensemble):
        return list(sample.members)
    if getattr(sample, "ndim", None) == 4 and len(sample):
        refuse_traced(sample, argument)
        return list(sample)
    # A list of 2-D images is the slices of one volume.
    if isinstance(sample, list | tuple) and any(map(_is_whole, sample)):
        return [member for each in sample for member in _members(each, argument)]
    return [sample]


def _is_whole(item: Any) -> bool:
    return isinstance(item, Analysis) or len(getattr(item, "shape", ())) >= 3


def check_groups(groups: Sequence[Group]) -> None:
    """Refuse members whose differences would pass for the spread of a model, before any is analysed."""
    if len(groups[0].members) > 1:
        raise InputError(
            "the reference is an ensemble, and must be one sample. Put the scan first, or one of the members."
        )
    for group in groups:
        first, voxels = group.members[0], relative_voxels([each.voxel_size for each in group.members])
        for place, (each, voxel) in enumerate(zip(group.members, voxels, strict=True), 1):
            if each.shape != first.shape:
                unlike = f"has {shape_text(each.shape)} voxels, and the first {shape_text(first.shape)}"
            elif voxel != 1:
                unlike = f"has voxels {number(voxel)} times as wide as those before it"
            else:
                continue
            raise InputError(
                f"member {place} of {group.name} ({each.source}) {unlike}. "
                "Give members of one shape and voxel size, or compare them as samples of their own."
            )
