"""The error of the permeability under both schemes: on shapes with known answers, and on crops of rock.

    python -m experiments.transport_accuracy ROCKS

ROCKS is the folder of the scans that `comparison_calibration` names. The true k of a crop is the mean of
two estimates: the plain scheme extrapolated from voxels split 1, 2 and 4 times a side, and the corrected one
at a split of 4.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

from experiments.comparison_calibration import scan
from experiments.flow_weights import split
from experiments.gradient import reference
from jaxpore import Notice
from jaxpore.cli.console import print_table
from jaxpore.transport import permeability
from jaxpore.transport.solver.walls import SCHEMES, duct_permeability

# Solid fraction and K = drag / (6π · viscosity · radius · mean velocity), from Zick and Homsy (1982),
# Table 2, as quoted at basilisk.fr/src/test/spheres.c.
SPHERE_DRAG = {0.125: 4.292, 0.5236: 42.1}
WIDTHS, PERIODS = (1, 2, 3, 4, 8, 16), (16, 32, 64, 128)
# The rock, the first voxel on every axis, the side, and how many of the scan's voxels make one.
CROPS = [
    ("Berea", 100, 56, 1),
    ("Ketton", 60, 64, 1),
    ("DeepAngle", 100, 64, 1),
    ("Bentheimer", 100, 64, 1),
    ("Electrode", 50, 40, 1),
    ("Berea", 40, 48, 2),
    ("Bentheimer", 0, 44, 4),
    ("Ketton", 0, 56, 3),
]


def errors(pore, true, **options):
    found = (permeability(pore, 0, scheme=scheme, **options).permeability for scheme in SCHEMES)
    return [f"{each / true - 1:+.1%}" for each in found]


def duct(width, ndim):
    true = duct_permeability(width, width if ndim == 3 else np.inf)
    return errors(np.ones((2, *[width] * (ndim - 1)), bool), true, side_walls=True)


def sphere_array(period, solid):
    """The faces of the sample are mirrors, so one octant of a sphere stands for the array."""
    radius = period * (3 * solid / (4 * np.pi)) ** (1 / 3)
    octant = np.sum((np.indices((period // 2,) * 3) + 0.5) ** 2, axis=0) > radius**2
    return errors(octant, period**3 / (6 * np.pi * radius * SPHERE_DRAG[solid]))


def print_by_size(title, sizes, shapes):
    rows = [
        [f"{name}, {scheme}", *row]
        for name, found in shapes.items()
        for scheme, row in zip(SCHEMES, zip(*found, strict=True), strict=True)
    ]
    print_table([title, *map(str, sizes)], rows)


def crops(folder):
    for rock, first, side, step in CROPS:
        name = f"{rock} {first}:{first + side * step}" + (f":{step}" if step > 1 else "")
        yield name, scan(folder, rock)[(slice(first, first + side * step, step),) * 3]
    yield "Diagenesis, fine", reference(None, "fine", 64)


def limits(pore):
    coarse, middle, fine = (split(pore, parts, "plain") for parts in (1, 2, 4))
    return fine - (fine - middle) ** 2 / (fine - 2 * middle + coarse), split(pore, 4, "corrected")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rocks", type=Path)
    folder = parser.parse_args().rocks
    warnings.simplefilter("ignore", Notice)
    ducts = {
        name: [duct(width, ndim) for width in WIDTHS] for name, ndim in (("Slit", 2), ("Square duct", 3))
    }
    print_by_size("Width in voxels", WIDTHS, ducts)
    spheres = {f"Solid {solid}": [sphere_array(period, solid) for period in PERIODS] for solid in SPHERE_DRAG}
    print_by_size("Spheres, period in voxels", PERIODS, spheres)
    rows = []
    for name, pore in crops(folder):
        true = np.mean(estimates := limits(pore))
        rows.append([name, f"{true:.3g}", f"{np.ptp(estimates) / true:.1%}", *errors(pore, true)])
    print_table(["Crop", "limit (voxel²)", "its estimates differ by", *SCHEMES], rows)


if __name__ == "__main__":
    main()
