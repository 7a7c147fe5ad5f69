"""Judge `models.gradient` against its reference, by what it fits and by what it never sees.

    python -m experiments.gradient ROCKS berea 0 1 2          # a rock, and the seeds to run
    python -m experiments.gradient ROCKS berea 0 --size 128 --without bottlenecks flips
    python -m experiments.gradient ROCKS berea --release      # the time, beside that of the last release
    python -m experiments.gradient ROCKS                      # the table and the figure of all runs so far

The rocks are the first 200³ of four scans in the folder ROCKS, two tight diagenesis samples, and Berea
made uneven in three ways. The images and measurements are kept in experiments/output/gradient/;
delete that folder after a change to the method.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path

import jax
import matplotlib.pyplot as plt
import numpy as np
import scipy.fft
import scipy.ndimage

from experiments.command_cost import cost
from experiments.release import COMMIT, ROOT, release
from jaxpore import measure, models, transport
from jaxpore.io import read
from jaxpore.models.relaxed.defaults import KINDS

OUTPUT = Path("experiments/output/gradient")
SCANS = {"berea": ("berea.zip", {"pore": 0})} | {
    rock: (f"{rock}.npz", {}) for rock in ("ketton", "bentheimer", "deepangle")
}
SANDS = {"tight": (5, 32, 0.25), "fine": (6, 22, 0.15)}  # seed, median diameter, spread of its logarithm
UNEVEN = ["compacted", "beds", "vugs"]


def _depth(pore):
    distance = scipy.ndimage.distance_transform_edt
    return np.where(pore, distance(pore) - 0.5, 0.5 - distance(~pore))


def uneven(folder, kind, size):
    """Berea squeezed along z to 0.72; with its walls moved by ±1.3 voxels in beds; or with round vugs."""
    if kind == "compacted":
        tall = reference(folder, "berea", round(size / 0.72))[:, :size, :size]
        return scipy.ndimage.zoom(_depth(tall), (size / len(tall), 1, 1), order=1) > 0
    pore, random = reference(folder, "berea", size).copy(), np.random.default_rng(0)
    if kind == "beds":
        shift = 1.3 * np.tanh(3 * np.sin(2 * np.pi * np.arange(size) / 72 + 1))
        return scipy.ndimage.gaussian_filter(_depth(pore), 0.6) + shift[:, None, None] > 0
    for _ in range(round(12 * (size / 200) ** 3)):
        gaps = np.indices(pore.shape) - random.uniform(0, size, (3, 1, 1, 1))
        pore |= (gaps**2).sum(axis=0) < random.uniform(18, 28) ** 2
    return pore


def reference(folder, rock, size):
    if rock in UNEVEN:
        return uneven(folder, rock, size)
    if rock in SCANS:
        file, options = SCANS[rock]
        return np.asarray(read(Path(folder, file), crop=",".join([f"0:{size}"] * 3), **options))
    seed, diameter, spread = SANDS[rock]
    sizes = models.sandstone.log_normal_sizes(diameter, spread)
    return np.asarray(models.diagenesis(jax.random.key(seed), 0.12, (size,) * 3, grain_sizes=sizes))


def likeness(first, second):
    """The largest correlation of two images over all shifts, with wrap-around."""
    first, second = (scipy.fft.rfftn(np.float32((x - x.mean()) / x.std())) for x in (first, second))
    sums = scipy.fft.irfftn(first * second.conj())
    return float(np.abs(sums).max() / sums.size)


def cube_hashes(image, side):
    """A number for each cube of that side that holds 5 % of each phase, which is the same for equal cubes."""
    hashes = image.astype(np.uint64)
    for axis, base in enumerate([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9]):
        rising, falling = (
            np.cumprod(np.full(image.shape[axis], each, np.uint64)) for each in (base, pow(base, -1, 2**64))
        )
        sums = np.cumsum(np.moveaxis(hashes, axis, -1) * rising, axis=-1)
        sums[..., side:] -= sums[..., :-side].copy()
        hashes = np.moveaxis((sums * falling)[..., side - 1 :], -1, axis)
    return hashes[np.abs(np.asarray(measure.local_porosity(image, side)) - 0.5) <= 0.45]


def copied_cubes(image, original):
    lengths = measure.correlation_length(measure.axial_correlation(original, 50))
    side = int(4 * np.exp(np.log(lengths).mean()))
    return np.intersect1d(cube_hashes(image, side), cube_hashes(original, side)).size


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
        **{f"F along {axis}": solve.formation_factor for axis, solve in zip("zyx", solves, strict=True)},
        "k": np.mean([flow.permeability for flow in flows]),
        **{
            f"variance({L})": measure.local_porosity(image, L).var()
            for L in len(image) // np.array([16, 8, 4])
        },
        "S": measure.specific_surface(image),
        "Euler per 10⁶": 1e6 * int(measure.minkowski_functionals(image).euler_characteristic) / image.size,
        "pore voxels": image.sum(),
        "isolated matrix %": 100 * measure.isolated_matrix(image).share,
        "pore not spanning %": 100 * (1 - spanning.sum() / image.sum()),
    }


def store(name, image, **more):
    values = {label: float(value) for label, value in (measurements(image) | more).items()}
    np.save(OUTPUT / f"{name}.npy", image)
    (OUTPUT / f"{name}.json").write_text(json.dumps(values))
    print(name, values, flush=True)


def run(folder, rock, size, seeds, without):
    name = f"{rock}-{size}"
    if not (OUTPUT / f"{name}.json").exists():
        image = reference(folder, rock, size)
        store(name, image, halves=measure.pattern_distance(*np.split(image, [size // 2])))
    original = np.load(OUTPUT / f"{name}.npy")
    target = models.Target.from_image(original)
    for seed in seeds:
        start = time.process_time()
        options = {"terms": dict.fromkeys(set(without) - {"flips"}), "polish": "flips" not in without}
        image = np.asarray(models.gradient(jax.random.key(seed), target, original.shape, **options))
        minutes = (time.process_time() - start) / 60
        more = {"G misfit": models.correlation_misfit(image, target).axes, "CPU minutes": minutes}
        more["pattern distance"] = measure.pattern_distance(image, original)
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
            if label.startswith(("F", "k", "S", "variance")):
                cells.append(f"{label} {value / wanted[label] - 1:+.1%}")
            else:
                cells.append(f"{label} {value - wanted.get(label, 0):+.3f}")
        cells.append(f"like the reference {likeness(image, original):.3f}")
        cells.append(f"copied cubes {copied_cubes(image, original)}")
        kind = path.stem.rsplit("_", 1)[0]
        if others := [each for each in OUTPUT.glob(f"{kind}_[0-9]*.npy") if each.stem != path.stem]:
            cells.append(f"like another seed {max(likeness(image, np.load(each)) for each in others):.3f}")
        print(f"  {path.stem}:", "; ".join(cells))
    draw({rock: pair for rock, pair in pairs.items() if rock.removesuffix("-200") in SCANS | SANDS})


def draw(pairs):
    if not pairs:
        return
    figure, axes = plt.subplots(
        4, len(pairs), figsize=(2.2 * len(pairs), 8.4), squeeze=False, layout="constrained"
    )
    radii = np.arange(1, 17)
    for column, (rock, pair) in zip(axes.T, pairs.items(), strict=True):
        sizes, chords = column[2:]
        for panel, image, role in zip(column, pair, ("reference", "gradient"), strict=False):
            panel.imshow(image[:, len(image) // 2], cmap="binary", interpolation="nearest")
            panel.set(title=f"{rock.split('-')[0]}: {role}", xticks=[0, 100, 199], yticks=[0, 100, 199])
            panel.set(xlabel="x (voxels)")
            style = {"label": role, "color": "black"} | (
                {"color": "#d55e00", "ls": "--"} if role == "gradient" else {}
            )
            sizes.plot(radii, measure.pore_sizes(image, radii), **style)
            shares = np.mean([measure.chord_lengths(image, axis) for axis in range(3)], axis=0)
            chords.semilogy(np.arange(1, 51), shares[1:51], **style)
        sizes.set(xlabel="radius (voxels)", ylim=(0, 1))
        chords.set(xlabel="chord (voxels)", ylim=(1e-4, 0.5))
    labels = "z (voxels)", "z (voxels)", "share of the pore in such balls", "share of the chords"
    for panel, label in zip(axes[:, 0], labels, strict=True):
        panel.set(ylabel=label)
    axes[2, 0].legend(frameon=False)
    figure.savefig(OUTPUT / "sections.png", dpi=90)


def beside_release(rock, size):
    """The whole command, each in a new process with an empty cache. Run it on an idle machine."""
    with release() as package, tempfile.TemporaryDirectory() as out:
        flags = "reconstruct", (OUTPUT / f"{rock}-{size}.npy").resolve(), "--method", "gradient", "--seed", 0
        ours, theirs = (
            cost(*flags, "--out", Path(out, f"{place}.npy"), package=each)
            for place, each in enumerate([ROOT, package])
        )
    print(f"jaxpore: {ours}\n{COMMIT}: {theirs}\nratio: {ours['seconds'] / theirs['seconds']:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rocks")
    parser.add_argument("rock", nargs="?", choices=[*SCANS, *SANDS, *UNEVEN])
    parser.add_argument("seeds", nargs="*", type=int, default=[0])
    parser.add_argument("--size", type=int, default=200)
    parser.add_argument("--without", nargs="*", default=[], choices=[*KINDS, "flips"])
    parser.add_argument("--release", action="store_true")
    arguments = parser.parse_args()
    OUTPUT.mkdir(parents=True, exist_ok=True)
    if arguments.release:
        run(arguments.rocks, arguments.rock, arguments.size, [], [])
        beside_release(arguments.rock, arguments.size)
    elif arguments.rock:
        run(arguments.rocks, arguments.rock, arguments.size, arguments.seeds, arguments.without)
    else:
        report()
