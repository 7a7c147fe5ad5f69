"""Judge `models.gradient` against its reference, by what it fits and by what it never sees.

    python -m experiments.gradient ROCKS berea 0 1 2          # a rock, and the seeds to run
    python -m experiments.gradient ROCKS berea 0 --size 128 --without bottlenecks flips
    python -m experiments.gradient ROCKS berea --release      # the time, beside that of the last release
    python -m experiments.gradient ROCKS                      # the table and the figure of all runs so far

The rocks are the first 200³ of four scans in the folder ROCKS, two tight diagenesis samples, and Berea
made uneven in three ways. Any other name is a file in ROCKS whose pore is 0. The images and measurements
are kept in experiments/output/gradient/; delete that folder after a change to the method.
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
    if rock not in SANDS:
        file, options = SCANS.get(rock, (rock, {"pore": 0}))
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


def formation_factors(image):
    solves = [transport.formation_factor(image, axis, tolerance=0.03) for axis in range(3)]
    return {
        "F": 1 / np.mean([1 / np.float64(solve.formation_factor) for solve in solves]),
        **{f"F along {axis}": solve.formation_factor for axis, solve in zip("zyx", solves, strict=True)},
    }


def measurements(image):
    flows = [transport.permeability(image, axis, tolerance=0.05) for axis in range(3)]
    spanning = np.any([measure.spanning_pore(image, axis) for axis in range(3)], axis=0)
    return {
        **{
            f"p_3({L})": np.asarray(measure.local_percolation(image, L)).all(axis=0).mean()
            for L in (10, 20, 40)
        },
        **formation_factors(image),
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


def name_of(rock, size):
    """In the names of the runs, an underscore ends it."""
    return f"{Path(rock).stem.replace('_', '-')}-{size}"


def run(folder, rock, size, seeds, without):
    name = name_of(rock, size)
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


def differences(path, wanted, original):
    """Of a run from its reference: in % for F, k, S and the variances."""
    image, gaps = np.load(path.with_suffix(".npy")), {}
    for label, value in json.loads(path.read_text()).items():
        is_relative = label.startswith(("F", "k", "S", "variance"))
        gaps[label] = 100 * (value / wanted[label] - 1) if is_relative else value - wanted.get(label, 0)
    return gaps | {
        "like the reference": likeness(image, original),
        "copied cubes": copied_cubes(image, original),
    }


def report():
    """Print the median and the range of the seeds, and draw the first run of each rock beside it."""
    runs, pairs = {}, {}
    for path in sorted(OUTPUT.glob("*_*.json")):
        runs.setdefault(path.stem.rsplit("_", 1)[0], []).append(path)
    for kind, paths in runs.items():
        rock = kind.split("_")[0]
        wanted, original = json.loads((OUTPUT / f"{rock}.json").read_text()), np.load(OUTPUT / f"{rock}.npy")
        print(
            f"\n{kind}, {len(paths)} seeds:",
            "; ".join(f"{label} {value:.4g}" for label, value in wanted.items()),
        )
        found = [differences(path, wanted, original) for path in paths]
        for label in found[0]:
            median, low, high = np.percentile([each[label] for each in found], [50, 0, 100])
            print(f"  {label}: {median:+.3f} ({low:+.3f} to {high:+.3f})")
        first, *others = (np.load(path.with_suffix(".npy")) for path in paths)
        if others:
            print(f"  the first is like another seed: {max(likeness(first, other) for other in others):.3f}")
        pairs.setdefault(rock, (original, first))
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


def beside_release(name):
    """The whole command, each in a new process with an empty cache. Run it on an idle machine."""
    with release() as package, tempfile.TemporaryDirectory() as out:
        flags = "reconstruct", (OUTPUT / f"{name}.npy").resolve(), "--method", "gradient", "--seed", 0
        ours, theirs = (
            cost(*flags, "--out", Path(out, f"{place}.npy"), package=each)
            for place, each in enumerate([ROOT, package])
        )
    print(f"jaxpore: {ours}\n{COMMIT}: {theirs}\nratio: {ours['seconds'] / theirs['seconds']:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rocks")
    parser.add_argument("rock", nargs="?", help=", ".join([*SCANS, *SANDS, *UNEVEN, "or a file"]))
    parser.add_argument("seeds", nargs="*", type=int, default=[0])
    parser.add_argument("--size", type=int, default=200)
    parser.add_argument("--without", nargs="*", default=[], choices=[*KINDS, "flips"])
    parser.add_argument("--release", action="store_true")
    arguments = parser.parse_args()
    OUTPUT.mkdir(parents=True, exist_ok=True)
    if arguments.release:
        run(arguments.rocks, arguments.rock, arguments.size, [], [])
        beside_release(name_of(arguments.rock, arguments.size))
    elif arguments.rock:
        run(arguments.rocks, arguments.rock, arguments.size, arguments.seeds, arguments.without)
    else:
        report()
