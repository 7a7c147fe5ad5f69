"""Local porosity theory's estimate of the permeability beside the direct solution, for each rock.

    python -m experiments.transport_estimate ROCKS

ROCKS is the folder of the scans that `comparison_calibration` names. Both are means over the three axes.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

from experiments.comparison_calibration import ROCKS, TOLERANCE, UNCUT, scan
from jaxpore import Notice
from jaxpore.cli.console import print_table
from jaxpore.transport import permeability, permeability_estimate


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rocks", type=Path)
    folder, rows = parser.parse_args().rocks, []
    warnings.simplefilter("ignore", Notice)
    for rock in (rock for rock in ROCKS if rock != UNCUT):
        pore = scan(folder, rock)
        direct = np.mean(
            [permeability(pore, axis, tolerance=3 * TOLERANCE).permeability for axis in range(3)]
        )
        first = permeability_estimate(pore)
        estimates = first, permeability_estimate(pore, 2 * first.cell_size)
        cells = [f"{each.permeability:.3g} ({each.permeability / direct:.2f})" for each in estimates]
        rows.append([rock, str(first.cell_size), f"{direct:.3g}", *cells])
    print_table(["Rock", "L*", "direct k", "estimate at L* (ratio)", "at 2 L*"], rows)


if __name__ == "__main__":
    main()
