"""The page of a comparison."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from jaxpore.report.pages.page import Element, Page, Table
from jaxpore.report.pages.painting import CaptionedFigure
from jaxpore.report.pages.shared_parts import (
    ESTIMATE_KEY,
    HEADLINE_KEY,
    TRANSPORT_ERROR_KEY,
    descriptor_elements,
    ensemble_key,
    figure_row,
    inputs,
    porosity_figures,
)
from jaxpore.report.plots.cell_size_curves import plot_conductivity_estimate, plot_percolating_fraction
from jaxpore.report.plots.distance_curves import plot_correlation
from jaxpore.report.plots.pore_space import plot_pore_space
from jaxpore.report.plots.porosity_curves import plot_local_percolation, plot_local_porosity
from jaxpore.report.plots.samples import sizes_to_draw
from jaxpore.report.plots.section import plot_section
from jaxpore.report.plots.style import new_figure, set_name
from jaxpore.results.analysis import Analysis
from jaxpore.results.comparison import Comparison
from jaxpore.results.measurements import members_of
from jaxpore.results.significance import LEVEL, Difference, is_doubtful, judged_sizes
from jaxpore.results.uncertainty import Measured, with_error

_UNTESTED_SHAPE = "These figures have no uncertainty, and take no part in the verdict."


def comparison_page(comparison: Comparison) -> Page:
    samples, has_cells = comparison.samples, judged_sizes(comparison.samples)[0] is not None
    caption = (
        f"The samples at a glance. {HEADLINE_KEY} The tightest slice is the one of least porosity, and shows "
        "a seal."
    )
    if comparison.transport:
        caption += f" F and k are means over the axes (of 1/F, for F). {TRANSPORT_ERROR_KEY}"
    sections: dict[str, Iterable[Element]] = {
        "Findings": [
            *comparison.verdicts.values(),
            *comparison.caveats,
            *ensemble_key(samples),
            Table(comparison.table(), caption),
        ],
        "Pore space": _pore_space(samples),
        "Local percolation": _percolation(comparison) if has_cells else (),
        "Local porosity": _porosity(samples) if has_cells else (),
        "Pore shape": [_UNTESTED_SHAPE, *descriptor_elements(samples)],
        "Tests": _tests(comparison),
        "Inputs": [inputs(samples)],
    }
    others = samples[1].name if len(samples) == 2 else f"{len(samples) - 1} samples"
    return Page.of(f"{others} compared with {samples[0].name}", sections)


def _side_by_side(
    name: str, caption: str, plots: Sequence[tuple[Analysis, Callable[..., Any]]], *, square: bool
) -> CaptionedFigure:
    columns = 3 if square and len(plots) not in (1, 2, 4) else 2
    height = 3.4 if not square or columns == 3 else 4.4

    def draw() -> Figure:
        figure, panels = new_figure(columns, -(-len(plots) // columns), height=height)
        for (each, plot), ax in zip(plots, panels, strict=False):
            plot(each, ax=ax)
            set_name(ax, each.name)
        for ax in panels[len(plots) :]:
            ax.remove()
        return figure

    return CaptionedFigure(name, draw, caption)


def _pore_space(samples: Sequence[Analysis]) -> Iterator[Element]:
    firsts = [members_of(each)[0] for each in samples]
    caption = "The middle section of each sample. Mind the axes: each fills its panel, whatever its size."
    yield _side_by_side("sections", caption, [(each, plot_section) for each in firsts], square=True)
    if solids := [(each, plot_pore_space) for each in firsts if len(each.shape) == 3]:
        caption = "The pore space of a central box, with the matrix clear. Pore that the box cuts is dark."
        yield _side_by_side("pore-space", caption, solids, square=True)
    yield figure_row(
        "correlation",
        "G(r) says how alike two points at a distance r are. Left: the mean over the axes, which most "
        "reconstructions are made to match. Right: the mean over the face diagonals.",
        partial(plot_correlation, samples, "axes"),
        partial(plot_correlation, samples, "diagonals"),
    )


def _percolation(comparison: Comparison) -> Iterator[Element]:
    samples, judged = comparison.samples, judged_sizes(comparison.samples)[0]
    yield figure_row(
        "percolating-fraction",
        "The share of the cells that pore paths cross, against their size, in bands of one standard error. "
        "Samples with the same porosity and G can differ widely here.",
        *(partial(plot_percolating_fraction, samples, direction) for direction in "3c"),
    )
    yield figure_row(
        "local-percolation",
        f"The chance that pore paths cross a cell of side {judged} with a given porosity. The further left a "
        "curve rises, the better that sample's pores are connected.",
        partial(plot_local_percolation, samples, cell_size=judged),
    )
    yield figure_row(
        "conductivity-estimate",
        f"{ESTIMATE_KEY} It is drawn as 0 where the equation has no root, because no more than "
        f"1/{len(samples[0].shape)} of the cells percolate.",
        partial(plot_conductivity_estimate, comparison),
    )
    pairs = zip(samples, sizes_to_draw(samples, None), strict=True)
    yield _side_by_side(
        "local-percolation-by-sample",
        "λ for each direction (lines) over the distribution μ of local porosity (grey). Where the lines for "
        "x, y and z part, the connectivity is anisotropic.",
        [(each, partial(plot_local_percolation, cell_size=size)) for each, size in pairs if size],
        square=False,
    )


def _porosity(samples: Sequence[Analysis]) -> Iterator[Element]:
    yield from porosity_figures(samples)
    yield figure_row(
        "local-porosity",
        f"The distribution of porosity among cells of side {sizes_to_draw(samples, None)[0]}. The narrower "
        "it is, the more homogeneous the sample.",
        partial(plot_local_porosity, samples),
    )


def _outcome(found: Difference) -> str:
    if math.isnan(found.p_value):
        return "perhaps; not tested" if is_doubtful(found) else "not tested"
    return "YES" if found.significant else "perhaps" if is_doubtful(found) else "no"


def _tests(comparison: Comparison) -> Iterator[Element]:
    yield (
        "Each figure is set beside the reference's by a t-test, which allows for uncertainties that come "
        "from only eight octants. Holm's rule then raises each p for the number of figures in its group: the "
        "main ones, the finer ones, and those of transport. The finer ones are listed only where their gap "
        f"is wide. A difference counts if p is below {LEVEL}, and so does an axis along which only one "
        "sample is sealed. A sample that passes is not proven alike: small samples hide much."
    )
    yield (
        "Pieces of one rock differ in how many cells are open mostly because they differ in porosity. The "
        "figures “at equal porosity” take that out, and are the sharpest test of connectivity."
    )
    if ensemble_key(comparison.samples):
        yield (
            "Of an ensemble, the test asks whether the reference could be one more member. It allows the "
            "reference the largest of three: its own error, the members' own errors, and their spread. More "
            "members make only their mean more certain."
        )
    for name, found in comparison.differences.items():
        rows = [["", "Aspect", name, comparison.samples[0].name, "p", "Differs"]]
        for each in found:
            tested = math.isfinite(each.p_value)
            rows.append(
                [
                    each.title.removeprefix("the "),
                    each.aspect,
                    with_error(Measured(each.value, each.uncertainty)),
                    with_error(Measured(each.reference, each.reference_uncertainty)),
                    "" if not tested else "< 0.0001" if each.p_value < 1e-4 else f"{each.p_value:.2g}",
                    _outcome(each),
                ]
            )
        yield Table(rows, f"The tests of {name}. Lengths are in the reference's voxels.")
