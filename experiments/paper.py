"""The paper's comparison: `python -m experiments.paper BEREA [a|b]`.

Part (a) has Berea as the real rock, part (b) a stand-in for Fontainebleau. Each sample, analysis and
solution is kept in experiments/output/paper/, and a second run does only what is missing. There too go
the tables (a.md, b.md), the figures of docs/validation/paper.md, and a full report for each part.
"""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import jaxpore
from experiments import paper_figures as figures
from experiments import paper_samples as samples
from experiments.paper_samples import OUTPUT, cached_image, cached_json, cached_result
from jaxpore import Analysis, measure
from jaxpore.cli.runtime import configure_jax
from jaxpore.core.formatting import number
from jaxpore.models import Target, correlation_misfit
from jaxpore.results.characteristic_sizes import inflection
from jaxpore.results.uncertainty import cell_figure, with_error

SIZES = [1, 2, 4, 6, 8, 10, 12, 16, 20, 25, 30, 40, 50, 60, "lstar"]
PAPERS_L_STAR = {"diagenesis": 25, "gaussian": 23, "annealing": 27}
Rows = list[list[str]]


def analysed(part: str, images: dict[str, np.ndarray], more_sizes: dict[str, int]) -> list[Analysis]:
    """Every sample also gets the L* of the first, where they are compared."""
    found: list[Analysis] = []
    for name, image in images.items():
        sizes = [*SIZES, *(each.l_star for each in found[:1]), more_sizes.get(name, 1)]
        result = cached_result(
            f"{part}-{name}-analysis", jaxpore.analyze, image, cell_sizes=sizes, descriptors=False
        )
        found.append(replace(result, name=name.capitalize()))
    return found


def disjoint_histograms(image: np.ndarray) -> dict:
    """μ(φ, 4) on each of the 64 lattices of disjoint cells. Together they are the overlapping cells."""
    counts = np.asarray(measure.window_sums(image, 4))
    lattices = (counts[z::4, y::4, x::4] for z, y, x in np.ndindex(4, 4, 4))
    return {"histograms": [np.bincount(each.ravel(), minlength=65).tolist() for each in lattices]}


def even_spikes(histograms: np.ndarray) -> str:
    """The spikes against the counts two voxels away, which a mere preference for even counts cannot lift."""
    mu, layers = histograms.sum(0), np.array([16, 32, 48])
    return f"{2 * mu[layers].sum() / (mu[layers - 2] + mu[layers + 2]).sum():.2f}"


def claims_table(analyses: list[Analysis], disjoint: list[np.ndarray]) -> Rows:
    def row(title: str, size: int, figure: str, decimals: int) -> list[str]:
        return [title, *(with_error(cell_figure(each, size, figure), decimals) for each in analyses)]

    def spikes(analysis: Analysis, histograms: np.ndarray) -> str:
        cells = analysis.cell_sizes[4]
        np.testing.assert_array_equal(histograms.sum(0)[cells.pore_counts], cells.histogram)
        ratios = [
            replace(cells, pore_counts=np.arange(65), histogram=each).spike_ratio for each in histograms
        ]
        return f"{min(ratios):.2f} to {max(ratios):.2f}"

    return [
        ["", *(each.name for each in analyses)],
        *(row(f"p_3({size})", size, "p_3", 3) for size in (10, 20, 40, 60)),
        *(row(f"p_{axis}({size})", size, f"p_{axis}", 3) for size in (20, 40) for axis in "xyz"),
        *(row(f"Variance at L = {size}", size, "variance", 4) for size in (10, 20, 40)),
        row("Skewness at L = 20", 20, "skewness", 2),
        row("μ(0, 20)", 20, "empty", 4),
        row("Spike ratio, all cells", 4, "spike_ratio", 2),
        ["Spike ratio, 64 disjoint lattices", *map(spikes, analyses, disjoint)],
        ["Spike ratio, even counts only", *map(even_spikes, disjoint)],
    ]


def transport_table(analyses: list[Analysis], solved: list[jaxpore.Transport]) -> Rows:
    def row(title: str, size: Callable[[Analysis], int]) -> list[str]:
        estimates = (
            each.cell_sizes[size(each)].conductivity_estimate().formation_factor for each in analyses
        )
        return [title, *("no root" if np.isinf(each) else number(each) for each in estimates)]

    assert all(each.converged for each in solved)
    return [
        ["", *(each.name for each in analyses)],
        ["F, solved", *(number(each.mean_formation_factor) for each in solved)],
        ["F along x, y, z", *(", ".join(number(each.formation_factor[a]) for a in "xyz") for each in solved)],
        row("Estimate at its own L*", lambda each: each.l_star),
        *(row(f"Estimate at L = {size}", lambda _, size=size: size) for size in (10, 20, 30, 40, 60)),
        ["Inflection of p(L)", *(number(inflection(each)) for each in analyses)],
    ]


def compare(
    part: str, images: dict[str, np.ndarray], more_sizes: dict[str, int]
) -> tuple[list[Analysis], list[Rows]]:
    analyses = analysed(part, images, more_sizes)
    disjoint = [
        np.array(cached_json(f"{part}-{name}-disjoint", disjoint_histograms, image)["histograms"])
        for name, image in images.items()
    ]
    figures.draw(OUTPUT, part, analyses, disjoint)
    return analyses, [jaxpore.compare(*analyses).table(), claims_table(analyses, disjoint)]


def annealing_misfit(part: str, image: np.ndarray, target: Target) -> Rows:
    found = cached_json(
        f"{part}-annealing-misfit", lambda: correlation_misfit(image, target, periodic=True)._asdict()
    )
    return [
        ["Annealing's worst misfit in G", "r ≤ 30"],
        *([key, number(found[key], 2)] for key in ("axes", "diagonals")),
    ]


def part_a(path: str) -> list[Rows]:
    rock = samples.berea_block(path)
    target = Target.from_image(rock)
    images = {
        "berea": rock,
        "diagenesis": cached_image("berea-diagenesis", samples.diagenesis, "berea-diagenesis", target),
        "gaussian": cached_image("berea-gaussian", samples.gaussian, target),
        "annealing": cached_image("berea-annealing", samples.annealing, "berea-annealing", target),
        "gradient": cached_image("berea-gradient", samples.gradient, path),
    }
    analyses, tables = compare("berea", images, {})
    solved = [
        cached_result(f"berea-{name}-transport", jaxpore.solve_transport, each)
        for name, each in images.items()
    ]
    figures.draw_estimates(OUTPUT, analyses, solved)
    jaxpore.save(OUTPUT / "berea-report", jaxpore.Comparison(tuple(analyses), tuple(solved)))
    return [
        *tables,
        transport_table(analyses, solved),
        annealing_misfit("berea", images["annealing"], target),
    ]


def part_b() -> list[Rows]:
    target = samples.stand_in()
    images = {
        "diagenesis": cached_image("stand-in-diagenesis", samples.diagenesis, "stand-in-diagenesis", target),
        "gaussian": cached_image("stand-in-gaussian", samples.gaussian, target),
        "annealing": cached_image("stand-in-annealing", samples.annealing, "stand-in-annealing", target),
    }
    analyses, tables = compare("stand-in", images, PAPERS_L_STAR)
    blocking = (
        cell_figure(a, size, "blocking_fraction")
        for a, size in zip(analyses, PAPERS_L_STAR.values(), strict=True)
    )
    tables[1].append(["Blocking fraction at the paper's L*", *(with_error(each, 3) for each in blocking)])
    jaxpore.save(OUTPUT / "stand-in-report", jaxpore.Comparison(tuple(analyses)))
    tables.append(annealing_misfit("stand-in", images["annealing"], target))
    beds = cached_json("stand-in-other-beds", samples.other_beds)
    return [
        *tables,
        [["Other beds", "Values"], *([name, ", ".join(map(number, row))] for name, row in beds.items())],
    ]


def markdown(rows: Rows) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def main(path: str, parts: str = "ab") -> None:
    configure_jax()
    for part in parts:
        text = "\n".join(map(markdown, {"a": lambda: part_a(path), "b": part_b}[part]()))
        (OUTPUT / f"{part}.md").write_text(text)
        print(text)


if __name__ == "__main__":
    main(*sys.argv[1:])
