"""The paper's Table 2 and the table of descriptors, as text for the terminal, Jupyter and the page."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from jaxpore.core.formatting import number, shape_text
from jaxpore.results.characteristic_sizes import TOLERANCE, representative_size
from jaxpore.results.measurements import Measurements, members_of
from jaxpore.results.morphology import Morphology
from jaxpore.results.uncertainty import Measured, mean_and_spread, sample_figures, with_error, with_errors

SMOOTH_FROM = 1.05
"""The spike ratio from which the pore surface is called smooth."""

Rows = list[list[str]]


def _letters(axes: str) -> str:
    return axes or "none"


def isotropy(analysis: Measurements) -> str:
    return "undefined" if math.isnan(analysis.anisotropy) else _letters(analysis.isotropic_axes)


def surface(analysis: Measurements) -> str:
    spikes = analysis.spike_ratio
    return "undefined" if math.isnan(spikes) else "smooth" if spikes >= SMOOTH_FROM else "rough"


def _member_count(analysis: Measurements) -> str:
    count = len(members_of(analysis))
    return f"{count}; ± is their spread" if count > 1 else "1"


def _open_axes(analysis: Measurements) -> str:
    members = members_of(analysis)
    counts = {axis: sum(each.connected[axis] for each in members) for axis in analysis.connected}
    always = "".join(axis for axis, count in counts.items() if count == len(members))
    some = [f"{axis} in {count} of {len(members)}" for axis, count in counts.items() if count % len(members)]
    return _letters(", ".join(filter(None, [always, *some])))


def headline_table(analyses: Sequence[Measurements]) -> Rows:
    """A header, and a row for each figure, with a column for each analysis."""
    figures = [sample_figures(each) for each in analyses]
    microns = [each.voxel_size * 1e6 if each.voxel_size else None for each in analyses]
    rows = [["", *(each.name for each in analyses)]]

    def words(title: str, text: Callable[[Measurements], str]) -> None:
        rows.append([title, *map(text, analyses)])

    def measured(title: str, key: str, decimals: int) -> None:
        rows.append([title, *with_errors([each[key] for each in figures], decimals)])

    def physical(title: str, key: str, power: int = 1, unit: float = 1) -> None:
        if any(microns):
            pairs = zip(figures, microns, strict=True)
            texts = [
                with_error(each[key].times((a / unit) ** power)) if a else "unknown" for each, a in pairs
            ]
            rows.append([title, *texts])

    def needing(size: Callable[[Measurements], int | None]) -> None:
        """Say so where the last row is undefined only because a cell size was not asked for."""
        for column, each in enumerate(analyses, 1):
            lacked = [lacks(member, size(member)) for member in members_of(each)]
            if all(lacked):
                rows[-1][column] = f"needs L = {lacked[0] if len(set(lacked)) == 1 else 'L*'}"

    def lacks(analysis: Measurements, size: int | None) -> int | None:
        return size if size and size <= min(analysis.shape) and size not in analysis.cell_sizes else None

    if any(members_of(each)[1:] for each in analyses):
        words("Members", _member_count)
    words("Size (voxels)", lambda each: shape_text(each.shape))
    if any(each.voxels < math.prod(each.shape) for each in analyses):
        words("Inside the mask", lambda each: f"{each.voxels / math.prod(each.shape):.1%}")
    if any(microns):
        rows.append(["Voxel size (µm)", *(number(side, 4) if side else "unknown" for side in microns)])
    measured("Porosity φ", "porosity", 4)
    measured("Specific surface S (1/voxel)", "specific_surface", 4)
    physical("Specific surface S (1/mm)", "specific_surface", -1, 1000)
    measured("Correlation length (voxels)", "correlation_length", 2)
    measured("Decay length (voxels)", "decay_length", 1)
    physical("Decay length (µm)", "decay_length")
    measured("Anisotropy", "anisotropy", 3)
    words("Isotropy", isotropy)
    words("Isolated matrix clusters", lambda each: str(each.isolated_matrix_clusters))
    measured("Isolated share of the matrix", "isolated_matrix_share", 5)
    measured("Spike ratio of μ(φ, 4)", "spike_ratio", 3)
    needing(lambda _: 4)
    words("Pore surface", surface)
    needing(lambda _: 4)
    measured("L* (voxels)", "l_star", 0)
    physical("L* (µm)", "l_star")
    words("Connected along", _open_axes)
    measured("Percolating share of the pore", "percolating_share", 4)
    measured("Blocking fraction at L*", "blocking_fraction", 4)
    needing(lambda each: each.l_star)
    return rows


def descriptor_table(analyses: Sequence[Measurements]) -> Rows:
    """The same for `Analysis.morphology` and the representative volume."""
    rows = [["", *(each.name for each in analyses)]]

    def row(
        title: str, figure: Callable[[Measurements], float], power: Callable[[int], int] | None = None
    ) -> None:
        texts = []
        for each in analyses:
            found = mean_and_spread([Measured(figure(member)) for member in members_of(each)])
            value = found.value if members_of(each)[1:] else figure(each)
            texts.append(with_error(found) if found.uncertainty > 0 else number(value))
            if power and each.voxel_size and math.isfinite(value):
                exponent = power(len(each.shape))
                scale, unit = (1e6, " µm") if exponent > 0 else (1e3, f" per mm{'  ²³'[-exponent].strip()}")
                texts[-1] += f" ({number(value * (each.voxel_size * scale) ** exponent)}{unit})"
        rows.append([title, *texts])

    def shape(figure: Callable[[Morphology], float]) -> Callable[[Measurements], float]:
        return lambda each: float(figure(each.morphology)) if each.morphology else math.nan

    boxes = [members_of(each)[0].morphology for each in analyses]
    if any(boxes):
        rows.append(["Measured on", *(shape_text(box.shape) if box else "nothing" for box in boxes)])
        row("Mean pore chord (voxels)", shape(lambda m: float(np.mean(m.mean_chord))), lambda _: 1)
        row("Median pore radius (voxels)", shape(lambda m: m.median_pore_radius), lambda _: 1)
        row("Integral of mean curvature (1/voxel²)", shape(lambda m: m.mean_curvature), lambda _: -2)
        row("Euler characteristic χ", shape(lambda m: m.euler_characteristic))
        row("χ per voxel", shape(lambda m: m.euler_density), lambda ndim: -ndim)
    rows.append(["Pore clusters in the whole sample", *(str(each.pore_clusters) for each in analyses)])
    row(f"Representative side for {TOLERANCE:.0%} of φ (voxels)", representative_size, lambda _: 1)
    return rows
