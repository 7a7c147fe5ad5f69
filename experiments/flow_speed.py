"""Time the permeability beside the last release and beside a public Stokes solver, on an idle machine.

    python -m experiments.flow_speed berea.zip [release] [public] [--axes z]

`release` runs the whole command on the whole scan, each in a new process with an empty cache. `public`
needs `pip install peclet-flow`. Its boundaries are periodic, so it gets the mirrored copies of a crop, and
so does jaxpore. It is stopped as soon as it stays within 1 % of its own final k, which no user could know,
and its best time step counts. jaxpore runs with its defaults, and its second call counts.
"""

import argparse
import itertools
import json
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.ndimage

from experiments.command_cost import cost
from experiments.release import COMMIT, ROOT, release
from jaxpore.cli.console import print_table
from jaxpore.io import read
from jaxpore.measure import spanning_pore
from jaxpore.transport import permeability

AIM, SETTLED = 0.01, 2e-4
TIME_STEPS = (0.5, 1.0, 2.0)


def command_cost(scan, axes, package):
    with tempfile.TemporaryDirectory() as out:
        flags = "--pore", 0, "--voxel-size", "5.345um", "--permeability", "--axes", axes, "--out", out
        figures = cost("transport", scan, *flags, package=package)
        return figures | json.loads(Path(out, "summary.json").read_text())


def beside_release(scan, axes):
    with release() as package:
        runs = {"jaxpore": command_cost(scan, axes, ROOT), COMMIT: command_cost(scan, axes, package)}
    rows = [
        [
            name,
            f"{run['seconds']:.0f}",
            f"{run['seconds'] / runs['jaxpore']['seconds']:.2f}",
            f"{run['peak_gib']:.2f}",
            ", ".join(f"{darcy:.0f}" for darcy in run["permeability_md"].values()),
            ", ".join(str(solve["iterations"]) for solve in run["convergence"]["permeability"].values()),
        ]
        for name, run in runs.items()
    ]
    print_table([f"F and k along {axes}", "seconds", "ratio", "peak GiB", "k (mD)", "iterations"], rows)


def with_peclet(pore, time_step):
    """Implicit steps in time, on a staggered grid with cut cells and multigrid, in C++ with OpenMP."""
    from peclet.flow import Solver

    inside, outside = (scipy.ndimage.distance_transform_edt(phase) - 0.5 for phase in (pore, ~pore))
    start, flow = time.perf_counter(), Solver(*pore.shape)
    flow.set_rho(1.0)
    flow.set_mu(1.0)
    flow.set_dt(time_step)
    flow.set_advection(False)
    flow.set_body_force((1.0, 0.0, 0.0))
    flow.set_solid(np.asfortranarray(np.where(pore, inside, -outside)), cutcell_pressure=True)
    history = []
    while len(history) < 4 or np.ptp([darcy for _, darcy in history[-4:]]) > 3 * SETTLED * history[-1][1]:
        flow.step()
        history.append((time.perf_counter() - start, float(flow.get_u().mean())))
    final = history[-1][1]
    *_, (seconds, _) = itertools.takewhile(lambda each: abs(each[1] / final - 1) <= AIM, history[::-1])
    return seconds, final


def with_jaxpore(pore):
    start = time.perf_counter()
    darcy = permeability(pore, 0, periodic=True).permeability
    return time.perf_counter() - start, darcy


def beside_public(scan):
    crop = np.asarray(spanning_pore(read(scan, pore=0, crop="100:148,100:148,100:148"), 0))
    pore = np.pad(crop, (0, len(crop)), "symmetric")
    runs = {"jaxpore, with compiling": with_jaxpore(pore), "jaxpore": with_jaxpore(pore)}
    runs |= {f"peclet-flow, time step {step}": with_peclet(pore, step) for step in TIME_STEPS}
    rows = [
        [name, f"{seconds:.2f}", f"{seconds / runs['jaxpore'][0]:.1f}", f"{darcy:.4g}"]
        for name, (seconds, darcy) in runs.items()
    ]
    print_table([f"k of {len(pore)}³ along z", "seconds", "ratio", "k (voxel²)"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scan")
    parser.add_argument("parts", nargs="*", default=["release", "public"])
    parser.add_argument("--axes", default="x,y,z")
    arguments = parser.parse_args()
    if "release" in arguments.parts:
        beside_release(arguments.scan, arguments.axes)
    if "public" in arguments.parts:
        beside_public(arguments.scan)
