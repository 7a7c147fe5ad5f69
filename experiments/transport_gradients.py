"""Time the differentiable conductivity and permeability beside the direct solvers, and check their gradients.

    python -m experiments.transport_gradients berea.zip
    python -m experiments.transport_gradients berea.zip --crop 100:132,100:132,100:132 --flips 200

A time is the least of several, taken in turns, after compiling. The peak memory is the process's so far.
With --flips, so many voxels on each side of the wall are flipped one at a time, and the direct solver's
change is set beside the gradient.
"""

import argparse
import resource
import time
from functools import partial

import jax
import numpy as np
import scipy.ndimage
import scipy.stats

from jaxpore import transport
from jaxpore.cli.console import print_table
from jaxpore.io import read


def direct_conductivity(image, **options):
    return 1 / transport.formation_factor(image, 0, **options).formation_factor


def direct_permeability(image, **options):
    return transport.permeability(image, 0, **options).permeability


QUANTITIES = {
    "conductivity": (transport.effective_conductivity, direct_conductivity),
    "permeability": (transport.effective_permeability, direct_permeability),
}


def seconds(run):
    """On the wall and of CPU."""
    before = np.array([time.perf_counter(), time.process_time()])
    jax.block_until_ready(run())
    return np.array([time.perf_counter(), time.process_time()]) - before


def costs(function, direct, image, repeats):
    field = jax.device_put(np.float32(image))
    alone = jax.jit(partial(function, axis=0, return_state=True))
    before = time.perf_counter()
    both = jax.jit(jax.value_and_grad(partial(function, axis=0))).lower(field).compile()
    compiling = time.perf_counter() - before
    (value, state), expected = alone(field), direct(image)
    runs = partial(direct, image), partial(alone, field), partial(both, field)
    theirs, ours, with_gradient = np.min([[seconds(run) for run in runs] for _ in range(repeats)], axis=0)

    def pair(numbers):
        return "{:.2f} (CPU {:.2f})".format(*numbers)

    return {
        "value": f"{value:.6g}",
        "against the direct solver's": f"{value / expected - 1:+.0e}",
        "iterations": str(state.iterations),
        "direct solver, s": pair(theirs),
        "value, s": pair(ours),
        "value and gradient, s": pair(with_gradient),
        "that over the value": pair(with_gradient / ours),
        "that over the direct solver": pair(with_gradient / theirs),
        "compiling, s": f"{compiling:.0f}",
        "peak memory, GiB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f}",
    }


def flips(function, direct, image, count):
    gradient, random = np.asarray(jax.grad(function)(np.float32(image), 0)), np.random.default_rng(0)
    solve, column = partial(direct, tolerance=2e-4), {}
    before = solve(image)
    for name, phase in (("solid", ~image), ("pore", image)):
        voxels = random.choice(np.flatnonzero(phase & scipy.ndimage.binary_dilation(~phase)), count, False)
        changes = []
        for voxel in voxels:
            flipped = image.copy()
            flipped.flat[voxel] ^= True
            changes.append(abs(solve(flipped) - before))
        slopes = gradient.flat[voxels]
        column[f"{name}: correlation"] = f"{scipy.stats.pearsonr(slopes, changes)[0]:.2f}"
        column[f"{name}: of the ranks"] = f"{scipy.stats.spearmanr(slopes, changes)[0]:.2f}"
        column[f"{name}: gradient over change"] = f"{slopes.sum() / sum(changes):.2g}"
    return column


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scan")
    parser.add_argument("--pore", default="0")
    parser.add_argument("--crop", default="100:228,100:228,100:228")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--flips", type=int)
    arguments = parser.parse_args()
    image = np.asarray(read(arguments.scan, pore=arguments.pore, crop=arguments.crop))
    study, count = (flips, arguments.flips) if arguments.flips else (costs, arguments.repeats)
    columns = [study(*pair, image, count) for pair in QUANTITIES.values()]
    print_table(["", *QUANTITIES], [[row, *(column[row] for column in columns)] for row in columns[0]])


if __name__ == "__main__":
    main()
