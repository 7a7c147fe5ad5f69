"""The parts that the pages of an analysis and of a comparison share."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from jaxpore.core.axes import axis_names
from jaxpore.core.formatting import number, shape_text
from jaxpore.report.pages.page import Element, Table
from jaxpore.report.pages.painting import CaptionedFigure
from jaxpore.report.plots.cell_size_curves import plot_cell_statistic
from jaxpore.report.plots.distance_curves import plot_descriptor
from jaxpore.report.plots.porosity_curves import plot_local_porosity
from jaxpore.report.plots.style import new_figure
from jaxpore.results.analysis import Analysis
from jaxpore.results.analysis_tables import SMOOTH_FROM, descriptor_table
from jaxpore.results.characteristic_sizes import TOLERANCE, placed_sizes
from jaxpore.results.measurements import members_of

HEADLINE_KEY = (
    "± is one standard error, from the scatter between the sample's octants (quadrants, in a section). S "
    "follows from the slope of G at 0. The correlation length is where G falls to 1/e, and the decay "
    "length is its first zero. The anisotropy is the range of the axes' correlation lengths over their "
    "mean, and axes within 10 % count as isotropic. Isolated matrix touches no face of the sample. The "
    f"surface is called smooth from a spike ratio of {SMOOTH_FROM}. L* is the smallest cell that is never "
    "all matrix or all pore. The blocking fraction is the share of the cells of the sample's porosity that "
    "no pore path crosses."
)
TRANSPORT_ERROR_KEY = (
    "The standard errors of F and k come from the scatter of the resistance between eight slabs across the "
    "axis, and of the porosity between the octants."
)
ESTIMATE_KEY = (
    "The conductivity of the rock over that of its fluid, as the effective-medium equation estimates it from "
    "μ and λ. It depends on L, and is no substitute for the direct solution."
)


def ensemble_key(samples: Sequence[Analysis]) -> list[str]:
    """A paragraph for each ensemble, on how to read it."""
    return [
        f"{each.name} is an ensemble of {count} members. Its figures and curves are their means, and its ± "
        "and bands are their spread: one standard deviation between the members, in place of the standard "
        "error. Its pictures show the first member."
        for each in samples
        if (count := len(members_of(each))) > 1
    ]


def figure_row(name: str, caption: str, *plots: Callable[..., Any], height: float = 3.4) -> CaptionedFigure:
    """A row of panels, each drawn by a plot that lacks only its `ax`."""

    def draw() -> Figure:
        figure, panels = new_figure(len(plots), height=height)
        for plot, ax in zip(plots, panels, strict=True):
            plot(ax=ax)
        return figure

    return CaptionedFigure(name, draw, caption)


def inputs(samples: Sequence[Analysis]) -> Table:
    def cells(analysis: Analysis) -> str:
        strides = {each.stride for each in analysis.cell_sizes.values()}
        if not strides:
            return "none"
        spacing = f"at steps of {max(strides)} voxels" if strides != {1} else "at every voxel"
        return f"L = {_ranges(list(analysis.cell_sizes))}; {'disjoint' if len(strides) > 1 else spacing}"

    rows: dict[str, Callable[[Analysis], str]] = {
        "": lambda each: each.name,
        "Input": lambda each: each.source,
        "Phase": lambda each: each.phase,
        "Size": lambda each: f"{shape_text(each.shape)} voxels ({', '.join(axis_names(len(each.shape)))})",
        "Voxel size": lambda each: f"{number(each.voxel_size * 1e6, 4)} µm" if each.voxel_size else "unknown",
        "Cells": cells,
        "Pairs of G": lambda each: "wrap around" if each.periodic else "lie inside the sample",
        "SHA-256 of the phases": lambda each: f"{each.digest[:16]}…",
    }
    caption = (
        "What was measured. Lengths are in voxels unless a unit is given, and voxels connect through faces."
    )
    return Table([[title, *map(text, samples)] for title, text in rows.items()], caption)


def _ranges(sizes: list[int]) -> str:
    starts = [size for size in sizes if size - 1 not in sizes]
    ends = [size for size in sizes if size + 1 not in sizes]
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in zip(starts, ends, strict=True))


def porosity_figures(samples: Sequence[Analysis]) -> Iterator[Element]:
    """The figures of μ that look the same for one sample and for several."""
    statistic = partial(partial, plot_cell_statistic, samples)
    predicted = " The variance follows from G alone, so the crosses check both." if len(samples) == 1 else ""
    yield figure_row(
        "moments",
        "Mean, variance and skewness of local porosity against the cell size, in bands of one standard "
        f"error. The smaller the variance, the more homogeneous the rock.{predicted}",
        *map(statistic, ("mean", "variance", "skewness")),
        height=3.1,
    )
    yield figure_row(
        "uniform-cells",
        "The shares of the cells that hold only matrix, and only pore. The curves end at the largest cube "
        "that fits into a grain, and into a pore; L* is the first size beyond both.",
        *map(statistic, ("empty", "full")),
        height=3.1,
    )
    if 4 in placed_sizes(samples[0]):
        yield figure_row(
            "spikes",
            "The distribution of local porosity in cells of side 4, cut off at the top. Flat walls slice "
            "whole layers off a cell, so a smooth surface gives spikes at φ = ¼, ½ and ¾, and a rough one "
            "does not.",
            partial(plot_local_porosity, samples, cell_size=4),
        )


_DESCRIPTOR_CAPTIONS = {
    "chord_lengths": "The lengths of the straight runs of pore between two walls, along the axes.",
    "pore_sizes": "The share of the pore space that balls of each radius cover, if they stay in pore.",
    "lineal_path": "The chance that a straight segment along an axis lies wholly in pore.",
    "cluster_function": "The chance that two points lie in the same pore cluster. It levels off above zero "
    "if one cluster spans the sample.",
}


def descriptor_elements(samples: Sequence[Analysis]) -> Iterator[Element]:
    yield Table(
        descriptor_table(samples),
        "The shape of the pores, in a central box. χ is clusters − loops + enclosed matrix, and falls as "
        "the pore space gains connections. In a cell of the representative side, the standard deviation of "
        f"porosity is {TOLERANCE:.0%} of φ; beyond a third of the sample's side that is an extrapolation, "
        "and it is undefined without cells of three correlation lengths.",
    )
    boxes = [members_of(each)[0].morphology for each in samples]
    if shapes := [box.pore_size_shape for box in boxes if box]:
        for name, caption in _DESCRIPTOR_CAPTIONS.items():
            where = f" Measured on the central {shape_text(shapes[0])} voxels" if name == "pore_sizes" else ""
            where += "" if not where else "." if len(set(shapes)) == 1 else " of the first sample."
            yield figure_row(name.replace("_", "-"), caption + where, partial(plot_descriptor, samples, name))
