"""The figures of docs/validation/paper.md."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from jaxpore import Analysis, Transport, report
from jaxpore.report.plots.style import GREY, add_legend, new_figure, sample_style

# A model keeps its colour in both parts, although the second has no rock.
ORDER = ["Berea", "Diagenesis", "Gaussian", "Annealing", "Gradient"]


def _style(analysis: Analysis) -> dict:
    return sample_style(ORDER.index(analysis.name)) | {"label": analysis.name}


def _recolour(ax: Axes, analyses: list[Analysis]) -> None:
    colours = {sample_style(i)["color"]: _style(each)["color"] for i, each in enumerate(analyses)}
    for artist in [*ax.lines, *ax.collections]:
        old = to_hex(artist.get_color() if artist in ax.lines else artist.get_facecolor()[0])
        artist.set_color(colours.get(old, old))


def draw(folder: Path, part: str, analyses: list[Analysis], disjoint: list[np.ndarray]) -> None:
    figure = Figure(figsize=(2 * len(analyses), 2.2), layout="constrained")
    for each, ax in zip(analyses, figure.subplots(1, len(analyses)), strict=True):
        ax.imshow(each.section[:200, :200], cmap="gray_r", vmin=-0.15, interpolation="nearest")
        ax.set(title=each.name, xticks=[], yticks=[])
    figure.savefig(folder / f"paper-{part}-sections.png", dpi=110)

    figure, panels = new_figure(3, 2, height=2.9)
    report.plot_correlation(analyses, "axes", ax=panels[0])
    report.plot_correlation(analyses, "diagonals", ax=panels[1])
    report.plot_cell_statistic(analyses, "variance", ax=panels[2])
    report.plot_local_porosity(analyses, cell_size=20, ax=panels[3])
    report.plot_local_percolation(analyses, cell_size=20, ax=panels[4])
    report.plot_percolating_fraction(analyses, "3", ax=panels[5])
    for ax in panels:
        _recolour(ax, analyses)
        ax.get_legend().remove()
    add_legend(panels[0])
    panels[1].set_xlabel("distance r along face diagonals (voxels)")
    panels[4].set_ylabel("λ₃(φ, 20)")
    panels[5].set_ylabel("percolating cells p₃(L)")
    figure.savefig(folder / f"paper-{part}-curves.png", dpi=100)

    figure = Figure(figsize=(2 * len(analyses), 2.6), layout="constrained")
    panels = figure.subplots(1, len(analyses), sharey=True)
    porosity = np.arange(1, 64) / 64
    for each, histograms, ax in zip(analyses, disjoint, panels, strict=True):
        every, one = (64 * counts[1:-1] / counts.sum() for counts in (histograms.sum(0), histograms[0]))
        ax.plot(porosity, every, color=GREY, linewidth=1, label="all cells")
        ax.plot(porosity, one, ".", color="black", markersize=2.5, label="disjoint cells")
        ax.set(title=each.name, xlabel="Local porosity φ", xticks=[0, 0.25, 0.5, 0.75, 1], yscale="log")
        ax.tick_params(labelsize="small")
    panels[0].set_yticks([0.2, 0.5, 1, 2], ["0.2", "0.5", "1", "2"])
    panels[0].tick_params(which="minor", labelleft=False)
    panels[0].set_ylabel("μ(φ, 4)")
    add_legend(panels[0])
    figure.savefig(folder / f"paper-{part}-spikes.png", dpi=100)


def draw_estimates(folder: Path, analyses: list[Analysis], solved: list[Transport]) -> None:
    figure, (ax,) = new_figure()
    for each, direct in zip(analyses, solved, strict=True):
        estimates = [cells.conductivity_estimate().conductivity for cells in each.cell_sizes.values()]
        ax.plot(list(each.cell_sizes), estimates, **_style(each))
        ax.plot([63], [1 / direct.mean_formation_factor], "<", color=_style(each)["color"])
    ax.set(xlabel="Cell size L (voxels)", ylabel="1/F: estimated (lines), solved (◀)")
    add_legend(ax)
    figure.savefig(folder / "paper-berea-estimates.png", dpi=100)
