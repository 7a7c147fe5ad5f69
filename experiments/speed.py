"""The speed and memory of `analyze`, each beside its baseline: python -m experiments.speed BEREA [PART ...]

The parts are those in `PARTS`; by default all. On an accelerator the same command measures that.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np
from scipy import ndimage

import jaxpore
from experiments import baselines
from experiments.against_release import Figures, accelerator, calls, noise, small, sweep, whole
from experiments.command_cost import cost
from jaxpore.analysis.passes.cells import count_cells
from jaxpore.analysis.tiling.workers import Workers
from jaxpore.cli.runtime import configure_jax

OUTPUT = Path(__file__).parent / "output" / "speed"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = jax.block_until_ready(work())
    return time.perf_counter() - start, result


def warm(work: Callable[[], Any], repeats: int = 3) -> Figures:
    """The median time after a first run, and what that first run took beyond it."""
    first, *later = (timed(work)[0] for _ in range(repeats + 1))
    return {"seconds": np.median(later), "compile_seconds": max(first - np.median(later), 0)}


def cells_of(image: np.ndarray, size: int, fields: bool = False) -> jaxpore.CellStatistics:
    """One cell size as `analyze` computes it: all three directions, and the histograms."""
    options = {"stride": 1, "porosity": 0.2, "workers": Workers.within(None), "advance": lambda done: None}
    (cells,) = count_cells(jaxpore.Scan(image), [size], fields=[size] * fields, **options)
    return cells


def cc3d_seconds(image: np.ndarray, size: int, sample: int) -> tuple[float, np.ndarray, np.ndarray]:
    """For every cell, extrapolated from a random sample; and the sample with its Λ."""
    placements = np.array(image.shape) - size + 1
    origins = np.random.default_rng(0).integers(0, placements, (sample, 3))
    seconds, found = timed(partial(baselines.label_cells, image, size, origins))
    return seconds * placements.prod() / sample, origins, found


def against_baselines(image: np.ndarray, size: int, every: int, repeats: int) -> Figures:
    first, cells = timed(partial(cells_of, image, size, True))
    ours = np.median([timed(partial(cells_of, image, size))[0] for _ in range(repeats)])
    exact = np.stack([cells.fields[f"percolates_{name}"] for name in "zyx"])
    by_cell, origins, found = cc3d_seconds(image, size, 200_000 // size // (size // 10) * 3)
    np.testing.assert_array_equal(exact[:, *origins.T].T, found)

    baselines.union_find(*baselines.find_runs(image[:size, :size, :size], 0), size, 1)  # compiles
    by_column = 0.0
    for axis in range(3):
        preparing, runs = timed(partial(baselines.find_runs, image, axis))
        labelling, found = timed(partial(baselines.union_find, *runs, size, every))
        expected = np.moveaxis(exact[axis], axis, -1)
        np.testing.assert_array_equal(expected[::every], found)
        by_column += preparing + labelling * len(expected) / len(found)
    figures = {
        "seconds": ours,
        "compile_seconds": first - ours,
        "cc3d_seconds": by_cell,
        "union_find_seconds": by_column,
    }
    return figures | {"times_cc3d": by_cell / ours, "times_union_find": by_column / ours}


def percolation(path: str, rock: np.ndarray) -> Figures:
    image = np.array(rock[:300, :300, :300])
    figures: Figures = {
        f"L={size}": against_baselines(image, size, every, 3) for size, every in ((20, 4), (60, 16))
    }
    by_size = {size: warm(partial(cells_of, image, size), 1)["seconds"] for size in (4, 10, 40)}
    return figures | {
        "seconds_by_size": by_size | {size: figures[f"L={size}"]["seconds"] for size in (20, 60)}
    }


def porosity(path: str, rock: np.ndarray) -> Figures:
    image = np.array(rock[:300, :300, :300])

    def with_scipy() -> np.ndarray:
        means = ndimage.uniform_filter(image.astype(np.float32), 20)[10:-9, 10:-9, 10:-9]
        return np.bincount(np.rint(means * 20**3).astype(np.int32).ravel(), minlength=20**3 + 1)

    ours = partial(jaxpore.measure.local_porosity_histogram, image, [20])
    figures, theirs = warm(ours, 9), warm(with_scipy, 9)["seconds"]
    np.testing.assert_array_equal(ours()[0], with_scipy())
    return figures | {"scipy_seconds": theirs, "times_scipy": theirs / figures["seconds"]}


def correlation(path: str, rock: np.ndarray) -> Figures:
    """Both without wrap-around, out to half the side. On 200³, since PoreSpy takes over 18 GiB on 300³."""
    import porespy

    image = np.array(rock[:200, :200, :200])
    figures = warm(partial(jaxpore.measure.radial_correlation, image, 100))
    porespy.metrics.two_point_correlation(image[:40, :40, :40])  # compiles
    theirs = timed(partial(porespy.metrics.two_point_correlation, image))[0]
    return figures | {"porespy_seconds": theirs, "times_porespy": theirs / figures["seconds"]}


def enlarged(rock: np.ndarray, side: int) -> np.ndarray:
    """A cube of the rock, continued by mirroring where the scan ends."""
    return np.pad(rock[:side, :side, :side], (0, max(side - len(rock), 0)), "symmetric")


def scaling(path: str, rock: np.ndarray) -> Figures:
    """All of `analyze` at L = 20, but for the descriptors, whose box does not grow."""
    seconds = {}
    for side in (130, 280, 603):
        work = partial(jaxpore.analyze, enlarged(rock, side), cell_sizes=[20], descriptors=False)
        seconds[side] = warm(work, 1)["seconds"]
    return {
        "seconds_by_side": seconds,
        "ten_times_the_voxels": [seconds[280] / seconds[130], seconds[603] / seconds[280]],
    }


def memory(path: str, rock: np.ndarray) -> Figures:
    figures = {"400": cost("analyze", path, "--voxel-size", "5.345um", "--out", OUTPUT / "berea")}
    with tempfile.TemporaryDirectory() as folder:
        images = {
            "1000": partial(enlarged, rock, 1000),
            "noise": lambda: np.random.default_rng(0).random((400,) * 3) < 0.31,
        }
        for name, image in images.items():
            np.save(Path(folder, "image.npy"), image())
            figures[name] = cost(
                "analyze", Path(folder, "image.npy"), "--cell-sizes", "20", "--out", OUTPUT / name
            )
    return figures


def plot(path: str, rock: np.ndarray) -> Figures:
    from matplotlib.figure import Figure

    by_size, by_side = (
        json.loads((OUTPUT / f"{part}.json").read_text()) for part in ("percolation", "scaling")
    )
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.semilogy(
        *zip(*sorted((int(size), time) for size, time in by_size["seconds_by_size"].items()), strict=True),
        "o-",
        label="jaxpore",
    )
    for key, label, style in (
        ("union_find", "compiled union-find", "s--"),
        ("cc3d", "cc3d on each cell", "^:"),
    ):
        left.semilogy(
            [20, 60], [by_size[f"L={size}"][f"{key}_seconds"] for size in (20, 60)], style, label=label
        )
    left.set(xlabel="cell size L (voxels)", ylabel="time (s)", title="Every cell of 300³ voxels")
    voxels, seconds = np.array(
        [(int(side) ** 3, time) for side, time in by_side["seconds_by_side"].items()]
    ).T
    right.loglog(voxels, seconds, "o-", label="jaxpore")
    right.loglog(voxels, voxels * seconds[1] / voxels[1], ":", color="grey", label="proportional")
    right.set(xlabel="voxels", ylabel="time (s)", title="A whole analysis at L = 20")
    left.legend(), right.legend()
    figure.savefig(OUTPUT / "speed.png", dpi=100)
    return {}


PARTS = (
    calls,
    small,
    whole,
    sweep,
    noise,
    accelerator,
    percolation,
    porosity,
    correlation,
    scaling,
    memory,
    plot,
)


def main(path: str, *names: str) -> None:
    configure_jax()
    jax.config.update("jax_enable_compilation_cache", False)  # so that compiling shows
    OUTPUT.mkdir(parents=True, exist_ok=True)
    rock = np.asarray(jaxpore.read(path))
    print(jax.devices())
    for part in PARTS:
        if part.__name__ in names or not names:
            figures = json.dumps(part(path, rock))
            (OUTPUT / f"{part.__name__}.json").write_text(figures)
            print(part.__name__, figures, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
