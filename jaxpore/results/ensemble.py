"""The record of an ensemble: several images of one model, taken as one sample."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jaxpore.core.formatting import listed
from jaxpore.results.analysis import Analysis
from jaxpore.results.cell_statistics import CellStatistics
from jaxpore.results.measurements import mean_curve
from jaxpore.results.record import record
from jaxpore.results.transport import Transport
from jaxpore.results.uncertainty import Measured, mean_and_spread, sample_figures

_WIDE_SPREAD = 4  # times the error that each member gives itself


def _mean(values: Iterable[float | None]) -> float:
    return mean_and_spread([Measured(math.nan if each is None else each) for each in values]).value


def _by_key(dicts: Sequence[dict[Any, Any]], mean: Any = _mean) -> dict[Any, Any]:
    """The `mean` of each entry that all have."""
    return {key: mean([each[key] for each in dicts]) for key in dicts[0] if all(key in x for x in dicts)}


def _mean_of(name: str) -> Any:
    return property(lambda self: _mean(getattr(each, name) for each in self.members))


def _is_mixed(figure: Measured) -> bool:
    own_variance = _mean(each.uncertainty**2 for each in figure.members)
    return figure.uncertainty > _WIDE_SPREAD * math.sqrt(own_variance)


@record
class Ensemble(Analysis):
    """The `Analysis` of several images of one model, its members, which `compare` takes as one sample.

    Each attribute has the shape and the unit that it has in an `Analysis`. Figures and curves are means over
    the members that have them. `uncertainties` and `cell_uncertainties` are standard deviations between the
    members.

    Attributes:
        members: the `Analysis` of each image.
        transport: the `Transport` of each; empty unless it was asked for.
        name: that of the ensemble.
        source: the number of the members, and the sources of the first and the last.
        phase: the members' words for what was taken as pore.
        digest: a SHA-256 of the members' digests.
        voxel_size: the members' voxel size in metres, or None.
        shape: the shape that the members share.
        porosity: the members' mean.
        specific_surface: the members' mean.
        decay_length: the members' mean.
        correlation_length: the members' mean.
        anisotropy: the members' mean.
        percolating_share: the members' mean.
        blocking_fraction: the members' mean.
        spike_ratio: the members' mean.
        isolated_matrix_share: the members' mean.
        percolating_porosity: the members' mean, for each key that all have.
        predicted_variance: the members' mean, for each key that all have.
        correlation: the members' mean curve.
        diagonal_correlation: the members' mean curve.
        radial_correlation: the members' mean curve.
        porosity_profiles: the members' mean curve.
        voxels: the members' mean, rounded.
        pore_voxels: the members' mean, rounded.
        l_star: the members' mean, rounded.
        pore_clusters: the members' mean, rounded.
        isolated_matrix_clusters: the members' mean, rounded.
        cell_sizes: the cells of all members together, at the sizes that they share.
        periodic: that of the first member.
        section: that of the first member.
        centre: that of the first member.
        slices: those of the first member.
        morphology: None, since only the members have one.
        blocks: empty, since only the members have them.
        sensitivity: empty, since only the members have one.
    """

    members: tuple[Analysis, ...]
    transport: tuple[Transport, ...] = ()

    porosity = _mean_of("porosity")
    specific_surface = _mean_of("specific_surface")
    decay_length = _mean_of("decay_length")
    correlation_length = _mean_of("correlation_length")
    anisotropy = _mean_of("anisotropy")
    percolating_share = _mean_of("percolating_share")
    blocking_fraction = _mean_of("blocking_fraction")
    spike_ratio = _mean_of("spike_ratio")

    @property
    def correlation_lengths(self) -> dict[str, float]:
        """By axis, the mean of the members' correlation lengths, in voxels."""
        return _by_key([each.correlation_lengths for each in self.members])

    def _caveats(self) -> list[str]:
        notes, count = [], len(self.members)
        sealed = {axis: sum(not each.connected[axis] for each in self.members) for axis in self.connected}
        if some := [f"{number} along {axis}" for axis, number in sealed.items() if 0 < number < count]:
            notes.append(f"Some of the {count} members of {self.name} are sealed: {listed(some)}.")
        if some and self.transport:
            notes[0] += " They count as 0 in the means of 1/F and k, and take no part in that axis's tests."
        figures = sample_figures(self)
        if wide := [key for key in ("porosity", "specific_surface") if _is_mixed(figures[key])]:
            notes.append(
                f"The members of {self.name} differ in {listed(wide).replace('_', ' ')} far more than pieces "
                "of one rock do. So wide a spread lets nearly any reference pass."
            )
        if len({each.digest for each in self.members}) < count:
            notes.append(f"Some members of {self.name} are the same image, so its spread is too small.")
        strides = _by_key([each.cell_sizes for each in self.members], lambda x: {each.stride for each in x})
        if any(len(each) > 1 for each in [*strides.values(), {each.periodic for each in self.members}]):
            notes.append(
                f"The members of {self.name} differ in stride or wrap-around, which adds to their spread."
            )
        return notes


def ensemble_of(name: str, members: Sequence[Analysis], transport: Sequence[Transport] = ()) -> Ensemble:
    """The members have one shape and one voxel size."""

    def all_of(field: str) -> list[Any]:
        return [getattr(each, field) for each in members]

    first, l_star = members[0], _mean(all_of("l_star"))
    counts = ("voxels", "pore_voxels", "pore_clusters", "isolated_matrix_clusters")
    curves = ("correlation", "diagonal_correlation", "porosity_profiles")
    sources = dict.fromkeys([first.source, members[-1].source])
    fields: dict[str, Any] = {
        **{field: round(_mean(all_of(field))) for field in counts},
        **{field: _by_key(all_of(field), mean_curve) for field in curves},
        **{field: _by_key(all_of(field)) for field in ("predicted_variance", "percolating_porosity")},
        "name": name,
        "source": f"{len(members)} members: {' to '.join(sources)}",
        "phase": "; ".join(dict.fromkeys(all_of("phase"))),
        "digest": hashlib.sha256("".join(all_of("digest")).encode()).hexdigest(),
        "voxel_size": next(filter(None, all_of("voxel_size")), None),
        "radial_correlation": mean_curve(all_of("radial_correlation")),
        "l_star": None if math.isnan(l_star) else round(l_star),
        "cell_sizes": _by_key(all_of("cell_sizes"), _all_cells),
        "isolated_matrix_share": _mean(all_of("isolated_matrix_share")),
        "blocks": {},
        "morphology": None,
        "sensitivity": {},
    }
    return Ensemble(**vars(first) | fields, members=tuple(members), transport=tuple(transport))


def _all_cells(parts: Sequence[CellStatistics]) -> CellStatistics:
    pore_counts, places = np.unique(np.concatenate([each.pore_counts for each in parts]), return_inverse=True)

    def summed(histograms: Sequence[np.ndarray]) -> np.ndarray:
        return np.bincount(places, np.concatenate(histograms)).astype(np.int64)

    return replace(
        parts[0],
        pore_counts=pore_counts,
        histogram=summed([each.histogram for each in parts]),
        percolating_histogram=_by_key([each.percolating_histogram for each in parts], summed),
        blocks={},
        fields={},
    )
