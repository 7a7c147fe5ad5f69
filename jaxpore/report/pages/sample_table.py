"""The page of many samples."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from jaxpore.core.formatting import number
from jaxpore.report.pages.answers import Answer, Answers, percent
from jaxpore.report.pages.drainage import RUNS_LOW, drainage_figures
from jaxpore.report.pages.page import Element, Link, Page, Table
from jaxpore.report.pages.shared_parts import figure_row
from jaxpore.report.plots.crossplots import draw_against_porosity
from jaxpore.report.plots.drainage_curves import drainage_in
from jaxpore.results.sample_table import SampleTable

# By the start of a column's name: the figure's name, and what it shows.
_CROSSPLOTS = {
    "permeability": ("permeability", "The permeability, as a mean over the axes"),
    "formation_factor": ("formation-factor", "The formation factor, with Archie's law F = φ^−m"),
    "katz_thompson": ("katz-thompson", "Katz and Thompson's estimate of k, which runs about ten times low"),
    "median_throat": ("throat-radius", "The median radius of the throats"),
    "specific_surface": ("specific-surface", "The specific surface, which is larger for finer pores"),
    "l_star": ("l-star", "L*, the side of the smallest cell that always holds both pore and matrix"),
}


def sample_table_page(table: SampleTable) -> Page:
    curves = list(drainage_figures(drainage_in(table)))
    figures = [*curves[:1], *_crossplots(table), *curves[1:]]
    sections: dict[str, Iterable[Element]] = {
        "In short": [Answers(list(_answers(table))[:4]), *figures[:2]],
        "Samples": _samples(table),
        "More figures": figures[2:],
        "Notes": _notes(table),
    }
    return Page.of(f"{len(table.rows)} sample{'s' * (len(table.rows) > 1)}", sections)


def _answers(table: SampleTable) -> Iterator[Answer]:
    done, shown = [row for row in table.rows if not row.get("problem")], table._shown()
    failed = len(table.rows) - len(done)
    detail = f"{failed} failed. The table says why." if failed else "All are done."
    yield Answer("Samples", f"{len(done)} of {len(table.rows)}", detail, bool(failed))
    columns = ["porosity", *(key for start in _CROSSPLOTS for key in shown if key.startswith(start))]
    for key in columns:
        values = [
            row[key] for row in done if not math.isnan(row.get(key, math.nan)) and row.get("converged", True)
        ]
        if key == "formation_factor" and table.archie["samples"]:
            yield _archie(table.archie)
        if values:
            text = percent if key == "porosity" else number
            detail = f"The median. The samples have from {text(min(values))} to {text(max(values))}."
            detail += f" {RUNS_LOW}" * key.startswith("katz")
            yield Answer(shown[key], text(float(np.median(values))), detail)


def _archie(fit: dict[str, float]) -> Answer:
    error = f" ± {fit['error']:.2f}" if math.isfinite(fit["error"]) else ""
    detail = f"F = φ^−m, fitted to {fit['samples']} sample{'s' * (fit['samples'] > 1)}."
    if math.isfinite(fit["free_factor"]):
        detail += f" With a free factor it is F = {number(fit['free_factor'])} φ^−{fit['free_exponent']:.2f}."
    return Answer(
        "Archie's exponent m", f"{fit['cementation_exponent']:.2f}{error}", detail.replace("−-", "")
    )


def _crossplots(table: SampleTable) -> Iterator[Element]:
    for start, (name, subject) in _CROSSPLOTS.items():
        for key, title in table._shown().items():
            if key.startswith(start):
                caption = (
                    f"{subject}, against porosity. A sample has no dot if that is 0, infinite or unknown."
                )
                yield figure_row(name, caption, partial(draw_against_porosity, table, key, title), height=4.0)


def _samples(table: SampleTable) -> Iterator[Element]:
    header, *lines = table.table()
    names = [Link(row["name"], row["folder"]) if row.get("folder") else row["name"] for row in table.rows]
    rows = [[name, *line[1:]] for name, line in zip(names, lines, strict=True)]
    yield Table(
        [header, *rows], "The main figures. Any F or k is a mean over the axes. More are in", ("samples.csv",)
    )
    if "formation_factor" not in table._shown():
        yield "For F, k and Archie's exponent, run jaxpore's command “transport” on these samples."
    elif not any(key.startswith("permeability") for key in table._shown()):
        yield "The permeability was not asked for."
    if any(row.get("voxel_size_um") for row in table.rows) and any("(voxel" in title for title in header):
        yield (
            "Some samples have no voxel size, so figures are in each sample's own voxels, and may not "
            "compare."
        )


def _notes(table: SampleTable) -> Iterator[Element]:
    if rows := [[row["name"], row["notes"]] for row in table.rows if row.get("notes")]:
        yield Table([["Sample", "Notices"], *rows], "What was assumed, or looked wrong.")
