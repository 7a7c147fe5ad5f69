"""Time `--match correlation` against annealing, to a misfit in G of 0.005 for r <= 30 on 128³.

    python -m experiments.gradient_speed berea.zip

Annealing works with wrap-around and is measured with it; the gradient method is measured without.
Compile time is what JAX itself reports for tracing, lowering and compiling.
"""

import argparse
import time

import jax
import numpy as np

from jaxpore import models
from jaxpore.cli.console import print_table
from jaxpore.io import read

SHAPE = (128, 128, 128)


def annealing(key, target):
    rules = models.swaps.Rules(max_lag=30, tolerance=0.005, shift_origin=False)
    return models.annealing(key, target, SHAPE, rules=rules)


def gradient(key, target):
    return models.gradient(key, target, SHAPE, match="correlation")


def main(scan):
    compiling = []
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, seconds, **_: compiling.append(seconds * event.startswith("/jax/core/compile"))
    )
    rock = np.asarray(read(scan, pore=0))
    targets = {"200³ crop": rock[:200, :200, :200], "one section": rock[200]}
    rows = []
    for name, image in targets.items():
        target = models.Target.from_image(image)
        for model in (annealing, gradient):
            compiling.clear()
            start = time.perf_counter()
            image = np.asarray(model(jax.random.key(0), target))
            seconds = time.perf_counter() - start - sum(compiling)
            times = (f"{seconds:.1f}", f"{sum(compiling):.1f}")
            misfit = models.correlation_misfit(image, target, periodic=model is annealing)
            rows.append((name, model.__name__, *times, f"{misfit.axes:.4f}", f"{misfit.diagonals:.4f}"))
    print_table(("Target", "Method", "Seconds", "Compiling", "Axes", "Diagonals"), rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scan")
    main(parser.parse_args().scan)
