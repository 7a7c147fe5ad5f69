"""What `models.gradient` does on request, judged on Berea. Plots go to experiments/output/gradient/.

python -m experiments.gradient_uses ROCKS known       # seams at an extended scan, a section and a hole
python -m experiments.gradient_uses ROCKS wrap        # the seam of periodic rock
python -m experiments.gradient_uses ROCKS steer       # to other F, k and porosity, at 128³
python -m experiments.gradient_uses ROCKS large 600   # the whole command: time, memory, seams, repeats, F
"""

import argparse
import tempfile
import time
from pathlib import Path

import jax
import matplotlib.pyplot as plt
import numpy as np

from experiments.command_cost import cost
from experiments.gradient import OUTPUT, likeness, reference
from jaxpore import measure, models, transport
from jaxpore.core.feedback import no_progress
from jaxpore.models.relaxed import model, steering, tiles
from jaxpore.models.relaxed.sampler import Sampler

KEY, SIDE = jax.random.key(0), 128


def profiles(image, axis):
    """The porosity of each slice, and the share of its voxels that differ from the slice before."""
    image = np.moveaxis(image, axis, 0)
    return image.mean(axis=(1, 2)), np.mean(image != np.roll(image, 1, 0), axis=(1, 2))


def seam(image, axis, faces):
    """The step in porosity, and the walls, at the faces before these slices: each in standard deviations."""
    porosity, walls = profiles(image, axis)
    others = np.setdiff1d(np.arange(1, len(walls)), faces)
    scores = [
        (each[faces] - each[others].mean()) / each[others].std()
        for each in (porosity - np.roll(porosity, 1), walls)
    ]
    return f"along {'zyx'[axis]}: porosity {scores[0].round(1)} σ, walls {scores[1].round(1)} σ"


def draw_profiles(name, rows):
    """A ripple beside a seam shows in no step. A row is a title, an image, an axis and the seams."""
    figure, axes = plt.subplots(len(rows), figsize=(9, 1.7 * len(rows)), layout="constrained", squeeze=False)
    for panel, (title, image, axis, faces) in zip(axes[:, 0], rows, strict=True):
        for each, label, colour in zip(
            profiles(image, axis), ("porosity", "walls"), ("black", "#d55e00"), strict=True
        ):
            panel.plot(np.arange(1, len(each)), each[1:] / each[1:].mean(), color=colour, label=label, lw=1)
        for face in faces:
            panel.axvline(face, color="grey", ls=":")
        panel.set(title=title, xlabel=f"{'zyx'[axis]} (voxels)", ylabel="over its mean")
    axes[0, 0].legend(frameon=False, ncols=2)
    figure.savefig(OUTPUT / f"profiles-{name}.png", dpi=90)


def factors(image):
    return np.array(
        [transport.formation_factor(image, axis, tolerance=0.05).formation_factor for axis in range(3)]
    )


def likeness_of(part, scan):
    surface = measure.specific_surface(part) / measure.specific_surface(scan) - 1
    distance = measure.pattern_distance(part, scan)
    return f"porosity {part.mean():.4f}; S {surface:+.1%}; pattern distance {distance:.3f}"


def known(scan):
    real, inner = scan[:SIDE, :SIDE, :SIDE], np.s_[32:96, 32:96, 32:96]
    slices, hole = np.indices(real.shape)[0], np.ones(real.shape, bool)
    hole[inner] = False
    print(f"The scan: porosity {scan.mean():.4f}; F of its {SIDE}³ {factors(real).round(1)}")
    rows = []
    for name, mask, new, faces in [
        ("extended", slices < 48, np.s_[48:], [48]),
        ("around a section", slices == 64, np.s_[:], [64, 65]),
        ("hole", hole, inner, [32, 96]),
    ]:
        image = np.asarray(models.gradient(KEY, scan, real.shape, known=real, known_mask=mask))
        print(f"{name}: {np.sum(mask & (image != real))} known voxels changed")
        for axis in range(3 if mask is hole else 1):
            column = (*inner[:axis], np.s_[:], *inner[axis + 1 :]) if mask is hole else ()
            rows.append((name, image[column], axis, faces))
            print(f"  {seam(image[column], axis, faces)}; the scan {seam(real[column], axis, faces)}")
        print(
            f"  the new part: {likeness_of(image[new], scan)}; F of all {factors(image).round(1)}", flush=True
        )
    draw_profiles("known", rows)


def wrap(scan):
    image = np.asarray(models.gradient(KEY, scan, (SIDE,) * 3, wrap=True))
    print(*(seam(image, axis, [0]) for axis in range(3)), likeness_of(image, scan), sep="\n")
    draw_profiles(
        "wrap", [("rolled", np.roll(image, SIDE // 2, axis), axis, [SIDE // 2]) for axis in range(3)]
    )
    around = [transport.formation_factor(image, axis, periodic=True).formation_factor for axis in range(3)]
    print(
        f"F: periodic {np.round(around, 1)}; between electrodes {factors(image).round(1)}",
        f"scan {factors(scan).round(1)}",
        sep="; ",
    )


def steer(scan):
    """Goals of one porosity share a descent, as that does not depend on them."""
    own = models.Target.from_image(scan)
    own_f = 1 / np.mean(1 / factors(scan))
    own_k = np.mean([transport.permeability(scan, axis, tolerance=0.05).permeability for axis in range(3)])
    wishes = {  # by the porosity, the factors on F and on k
        1: [(0.5, None), (2, None), (None, 0.5), (None, 2), ((1.5, 1, 0.7), None), (0.1, None)],
        1.25: [(1, 1)],
    }
    for more, pairs in wishes.items():
        start, target = time.perf_counter(), models.Target(more * own.porosity, own.correlation, scan)
        sampler = Sampler(model.checked_order(target, (SIDE,) * 3), [])
        rock = sampler.sample(KEY, None, 0, no_progress).rock
        print(f"The descent and the flips: {time.perf_counter() - start:.0f} s; {likeness_of(rock, scan)}")
        for pair in pairs:
            values = (
                each and np.multiply(each, value).tolist()
                for each, value in zip(pair, (own_f, own_k), strict=True)
            )
            goals, start = steering.goals_of(*values, rock.shape), time.perf_counter()
            image = sampler.steered(KEY, rock, goals, no_progress)
            errors = 100 * (np.divide(steering.confirmed(image, goals), [goal.value for goal in goals]) - 1)
            seconds = time.perf_counter() - start
            print(
                f"F, k × {pair}: {errors.round(1)} %; {seconds:.0f} s; {likeness_of(image, scan)}", flush=True
            )


def made_by_command(scan, size):
    """The rock, and the seconds that a voxel took."""
    with tempfile.TemporaryDirectory() as folder:
        given, out = Path(folder, "scan.npy"), OUTPUT / "large.npy"
        out.unlink(missing_ok=True)
        np.save(given, scan)
        figures = cost(
            "reconstruct", given, "--method", "gradient", "--size", size, "--seed", 0, "--out", out
        )
    print(f"{size}: {figures}", flush=True)
    image = np.load(out) != 0
    return image, figures["seconds"] / image.size


def large(scan, size):
    (_, baseline), (image, seconds) = (made_by_command(scan, each) for each in (len(scan), size))
    print(f"A voxel takes {seconds / baseline:.2f} times as long as in {len(scan)}³")
    length = np.exp(np.log(measure.correlation_length(measure.axial_correlation(scan, 50))).mean())
    tiling = tiles.tiling_of(image.shape, length, False, None)
    print(f"{len(tiling.corners)} tiles of {tiling.shape}; {likeness_of(image, scan)}")
    rows = []
    for axis in range(3):
        cores = {corner[axis]: tiling.core_of(corner)[axis] for corner in tiling.corners}
        faces = {int(first + more) for first, core in cores.items() for more in (core.start, core.stop)}
        if faces := sorted(faces - {0, image.shape[axis]}):
            print(seam(image, axis, faces))
            rows.append(("", image, axis, faces))
    draw_profiles("large", rows)
    first, *others = (image[tiling.voxels_of(corner)] for corner in tiling.corners)
    print(
        f"The first tile is like another by at most {max(likeness(first, other) for other in others):.3f}",
        flush=True,
    )
    theirs, ours = factors(scan), factors(image)
    print(f"F: {np.mean(1 / theirs) / np.mean(1 / ours) - 1:+.1%}; by axis {(ours / theirs - 1).round(3)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rocks")
    parser.add_argument("use", choices=["known", "wrap", "steer", "large"])
    parser.add_argument("size", nargs="?", default="600")
    arguments = parser.parse_args()
    OUTPUT.mkdir(parents=True, exist_ok=True)
    berea = reference(arguments.rocks, "berea", 200)
    if arguments.use == "large":
        large(berea, arguments.size)
    else:
        {"known": known, "wrap": wrap, "steer": steer}[arguments.use](berea)
