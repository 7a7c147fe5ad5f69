"""Judge `models.gradient` against its reference, by what it fits and by what it never sees.

    python -m experiments.gradient berea.zip first 0 1 2      # a rock, and the seeds to run
    python -m experiments.gradient berea.zip first 0 --size 128 --without bottlenecks
    python -m experiments.gradient berea.zip                  # the table and the figure of all runs so far

The rocks are three 200³ crops of the scan and two tight diagenesis samples. Each image and its
measurements are kept in experiments/output/gradient/; delete that folder after a change to the method.
"""

import argparse
import json
import time
from pathlib import Path

import jax
import matplotlib.pyplot as plt
import numpy as np
import scipy.fft

from jaxpore import measure, models, transport
from jaxpore.io import read

OUTPUT = Path("experiments/output/gradient")
CROPS = {"first": 0, "centre": 100, "last": 200}
SANDS = {"tight": (5, 32, 0.25), "fine": (6, 22, 0.15)}  # seed, median diameter, spread of its logarithm


def reference(scan, rock, size):
    if rock in CROPS:
        return np.asarray(read(scan, pore=0))[(slice(CROPS[rock], CROPS[rock] + size),) * 3]
    seed, diameter, spread = SANDS[rock]
    sizes = models.sandstone.log_normal_sizes(diameter, spread)
    return np.asarray(models.diagenesis(jax.random.key(seed), 0.12, (size,) * 3, grain_sizes=sizes))


def likeness(first, second):
    """The largest correlation of two images over all shifts, with wrap-around."""
    first, second = (scipy.fft.rfftn(np.float32((x - x.mean()) / x.std())) for x in (first, second))
    sums = scipy.fft.irfftn(first * second.conj())
    return float(np.abs(sums).max() / sums.size)


def measurements(image):
    solves = [transport.formation_factor(image, axis, tolerance=0.03) for axis in range(3)]
    flows = [transport.permeability(image, axis, tolerance=0.05) for axis in range(3)]
    spanning = np.any([measure.spanning_pore(image, axis) for axis in range(3)], axis=0)
    return {
        **{
            f"p_3({L})": np.asarray(measure.local_percolation(image, L)).all(axis=0).mean()
            for L in (10, 20, 40)
        },
        "F": 1 / np.mean([1 / np.float64(solve.formation_factor) for solve in solves]),
        "k": np.mean([flow.permeability for flow in flows]),
        "S": measure.specific_surface(image),
        "pore voxels": image.sum(),
        "isolated matrix %": 100 * measure.isolated_matrix(image).share,
        "pore not spanning %": 100 * (1 - spanning.sum() / image.sum()),
    }


def store(name, image, **more):
    values = {label: float(value) for label, value in (measurements(image) | more).items()}
    np.save(OUTPUT / f"{name}.npy", image)
    (OUTPUT / f"{name}.json").write_text(json.dumps(values))
    print(name, values, flush=True)


def run(scan, rock, size, seeds, without):
    name = f"{rock}-{size}"
    if not (OUTPUT / f"{name}.json").exists():
        store(name, reference(scan, rock, size))
    original = np.load(OUTPUT / f"{name}.npy")
    target = models.Target.from_image(original)
    for seed in seeds:
        start = time.process_time()
        terms = dict.fromkeys(without)
        image = np.asarray(models.gradient(jax.random.key(seed), target, original.shape, terms=terms))
        minutes = (time.process_time() - start) / 60
        more = {"G misfit": models.correlation_misfit(image, target).axes, "CPU minutes": minutes}
        store("_".join([name, *without, str(seed)]), image, **more)


def report():
    """Print each run's difference from its reference, and draw the first run of each rock beside it."""
    pairs = {}
    for path in sorted(OUTPUT.glob("*_*.json")):
        rock = path.stem.split("_")[0]
        found, wanted = (json.loads(each.read_text()) for each in (path, OUTPUT / f"{rock}.json"))
        image, original = np.load(path.with_suffix(".npy")), np.load(OUTPUT / f"{rock}.npy")
        if rock not in pairs:
            print(f"\n{rock}:", "; ".join(f"{label} {value:.4g}" for label, value in wanted.items()))
        pairs.setdefault(rock, (original, image))
        cells = []
        for label, value in found.items():
            if label in ("F", "k", "S"):
                cells.append(f"{label} {value / wanted[label] - 1:+.1%}")
            else:
                cells.append(f"{label} {value - wanted.get(label, 0):+.3f}")
        cells.append(f"like the reference {likeness(image, original):.3f}")
        kind = path.stem.rsplit("_", 1)[0]
        if others := [each for each in OUTPUT.glob(f"{kind}_[0-9]*.npy") if each.stem != path.stem]:
            cells.append(f"like another seed {max(likeness(image, np.load(each)) for each in others):.3f}")
        print(f"  {path.stem}:", "; ".join(cells))
    draw({rock: pair for rock, pair in pairs.items() if rock.endswith("-200")})


def draw(pairs):
    if not pairs:
        return
    figure, axes = plt.subplots(
        2, len(pairs), figsize=(2.2 * len(pairs), 4.6), squeeze=False, layout="constrained"
    )
    for column, (rock, pair) in zip(axes.T, pairs.items(), strict=True):
        for panel, image, role in zip(column, pair, ("reference", "gradient"), strict=True):
            panel.imshow(image[:, len(image) // 2], cmap="binary", interpolation="nearest")
            panel.set(title=f"{rock.split('-')[0]}: {role}", xticks=[0, 100, 199], yticks=[0, 100, 199])
            panel.label_outer()
    figure.supxlabel("x (voxels)", fontsize="medium")
    figure.supylabel("z (voxels)", fontsize="medium")
    figure.savefig(OUTPUT / "sections.png", dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scan")
    parser.add_argument("rock", nargs="?", choices=[*CROPS, *SANDS])
    parser.add_argument("seeds", nargs="*", type=int, default=[0])
    parser.add_argument("--size", type=int, default=200)
    parser.add_argument("--without", nargs="*", default=[], choices=["correlation", "patches", "bottlenecks"])
    arguments = parser.parse_args()
    OUTPUT.mkdir(parents=True, exist_ok=True)
    if arguments.rock:
        run(arguments.scan, arguments.rock, arguments.size, arguments.seeds, arguments.without)
    else:
        report()
