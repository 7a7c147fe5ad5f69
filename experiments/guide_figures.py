"""The pictures of the guide and the README, drawn into docs/figures.

python -m experiments.guide_figures berea.zip
"""

import sys
from pathlib import Path

import jax
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy import ndimage

import jaxpore
from jaxpore import Analysis, Scan, measure, models, report
from jaxpore.report.plots.style import GREY, MATRIX, PORE, add_legend, new_figure, sample_style

FIGURES = Path(__file__).parents[1] / "docs" / "figures"
SIDE, VOXEL = 30, "5.345um"
PHASES = {"cmap": ListedColormap([MATRIX, PORE]), "vmin": 0, "vmax": 1, "interpolation": "nearest"}


def save(figure: Figure, name: str) -> None:
    figure.savefig(FIGURES / f"guide-{name}.png", dpi=110)


def show(ax: Axes, section: np.ndarray, title: str) -> None:
    ax.imshow(section, **PHASES)
    ax.set(xlabel="x (voxels)", ylabel="y (voxels)")
    ax.set_title(title, fontsize="medium")


def cells(rock: Scan) -> None:
    """Three squares of a slice: a tight one, and two of one porosity, of which only one is open."""
    section = np.asarray(rock)[200, :160, :160]
    porosity = np.asarray(measure.local_porosity(section, SIDE))
    crossed = np.asarray(measure.local_percolation(section, SIDE))
    kinds = {
        "A: tight": (0.06, ~crossed.any(axis=0)),
        "B: porous, but blocked": (0.3, ~crossed.any(axis=0)),
        "C: as porous, and open": (0.3, crossed.all(axis=0)),
    }
    figure = Figure(figsize=(9.8, 3), layout="constrained")
    whole, *panels = figure.subplots(1, 4, width_ratios=[1.25, 1, 1, 1])
    show(whole, section, f"three cells of side L = {SIDE}")
    for ax, (title, (wanted, fits)) in zip(panels, kinds.items(), strict=True):
        clear = ndimage.binary_erosion(fits, iterations=3)  # so that no single row of voxels decides
        y, x = np.unravel_index(np.where(clear, abs(porosity - wanted), np.inf).argmin(), fits.shape)
        whole.add_patch(Rectangle((x - 0.5, y - 0.5), SIDE, SIDE, fill=False, linewidth=1.5))
        whole.text(x + 2, y + 2, title[0], va="top", weight="bold", bbox={"color": "white", "pad": 1})
        ax.imshow(section[y : y + SIDE, x : x + SIDE], **PHASES)
        ax.set(xticks=[], yticks=[], xlabel=f"local porosity {porosity[y, x]:.2f}")
        ax.set_title(title, fontsize="medium")
    save(figure, "cells")


def porosities(rock: Scan, analysis: Analysis) -> None:
    figure, (small, large, curves) = new_figure(3, height=3)
    for ax, size in ((small, 10), (large, 40)):
        slab = np.asarray(rock)[200 - size // 2 : 200 + size // 2]
        picture = ax.imshow(measure.local_porosity(slab, size)[0], "Blues", vmin=0, vmax=1)
        ax.set(xlabel="x (voxels)", ylabel="y (voxels)")
        ax.set_title(f"cells of side L = {size}", fontsize="medium")
    figure.colorbar(picture, ax=large, label="local porosity φ", shrink=0.8)
    for place, size in enumerate((10, 20, 40)):
        found = analysis.cell_sizes[size]
        density, edges = np.histogram(found.porosities, 25, (0, 1), weights=found.histogram, density=True)
        curves.stairs(density, edges, label=f"L = {size}", **sample_style(place))
    curves.set(xlabel="local porosity φ", ylabel="density of cells μ(φ, L)", xlim=(0, 1), ylim=(0, 8))
    add_legend(curves, curves.patches)
    save(figure, "porosities")


def percolation(analysis: Analysis) -> None:
    figure, (left, right) = new_figure(2)
    report.plot_local_percolation(analysis, cell_size=20, ax=left)
    report.plot_percolating_fraction(analysis, ax=right)
    save(figure, "percolation")


def twins(analyses: list[Analysis]) -> None:
    figure, (*pictures, correlation, fraction) = new_figure(2, 2)
    for ax, each in zip(pictures, analyses, strict=True):
        show(ax, each.section[:200, :256], each.name)
    report.plot_correlation(analyses, "axes", ax=correlation)
    report.plot_percolating_fraction(analyses, "3", ax=fraction)
    save(figure, "twins")


def overview(analyses: list[Analysis]) -> None:
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    *views, fraction = figure.subplots(1, 3)
    titles = "Berea sandstone: its pores", "A model with the same porosity and correlation"
    for place, (ax, each, title) in enumerate(zip(views, analyses, titles, strict=True)):
        report.plot_pore_space(each, ax=ax).set_title(title, fontsize="medium")
        shares = [cell.percolating_fraction["3"] for cell in each.cell_sizes.values()]
        sides = np.array(list(each.cell_sizes)) * each.voxel_size * 1e6
        fraction.plot(sides[1:], shares[1:], label=("the rock", "the model")[place], **sample_style(place))
    fraction.set(xlabel="side of a cube (µm)", ylabel="share of cubes open along x, y and z", ylim=(0, 1))
    fraction.set_title("The model is far worse connected", fontsize="medium")
    add_legend(fraction)
    figure.savefig(FIGURES / "overview.png", dpi=110)


def sizes(rock: Scan) -> None:
    """Eight crops of each side, about the centres of the octants."""

    def figures(pore: np.ndarray) -> np.ndarray:
        solved = jaxpore.solve_transport(pore, axes="z", permeability=True, tolerance=0.01)
        return np.array([solved.porosity, 1 / solved.formation_factor["z"], solved.permeability["z"]])

    figure, panels = new_figure(3, height=3)
    pore, top = np.asarray(rock), 3
    whole = figures(pore)
    for side in (40, 64, 100, 200):
        for start in 100 + 200 * np.array(list(np.ndindex(2, 2, 2))) - side // 2:
            ratios = figures(pore[tuple(slice(first, first + side) for first in start)]) / whole
            for ax, ratio in zip(panels, ratios, strict=True):
                marker = "^" if ratio > top else "o"
                ax.plot(side, min(ratio, top), marker, color="black", markersize=4, alpha=0.6, clip_on=False)
    for ax, title in zip(panels, ("porosity", "conductivity 1/F", "permeability"), strict=True):
        ax.axhline(1, color=GREY, linestyle="--")
        ax.set(xlabel="side of the crop (voxels)", ylim=(0, top))
        ax.set_title(title, fontsize="medium")
    panels[0].set_ylabel("the crop's over the whole scan's")
    save(figure, "sizes")


def mercury(rock: Scan) -> None:
    figure, (left, right) = new_figure(2)
    result = jaxpore.drain(rock)
    report.plot_drainage(result, "pressure", ax=left)
    report.plot_drainage(result, "throats", ax=right)
    save(figure, "mercury")


def main(path: str) -> None:
    rock = jaxpore.read(path, pore=0, voxel_size=VOXEL)
    twin = models.gaussian(jax.random.key(0), rock, (256, 256, 256))
    named = {"Berea": np.asarray(rock), "Gaussian twin": np.asarray(twin)}
    analyses = [
        jaxpore.analyze(Scan(pore, name=name), voxel_size=VOXEL, descriptors=False)
        for name, pore in named.items()
    ]
    cells(rock)
    porosities(rock, analyses[0])
    percolation(analyses[0])
    twins(analyses)
    overview(analyses)
    mercury(rock)
    sizes(rock)


if __name__ == "__main__":
    main(sys.argv[1])
