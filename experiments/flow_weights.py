"""Fit the three weights that the corrected scheme gives to the steps of a staircase. No rock takes part.

    python -m experiments.flow_weights

The channels are slits, tubes and sheets at several slopes and widths, and holes in a wall. The true k of
each is the limit of the plain scheme as its voxels are split.
"""

import itertools

import numpy as np
import scipy.optimize

from jaxpore.cli.console import print_table
from jaxpore.measure.clusters import spanning_voxels
from jaxpore.transport import permeability
from jaxpore.transport.solver import iteration
from jaxpore.transport.solver.bramble_pasciak import BRAMBLE_PASCIAK
from jaxpore.transport.solver.staggered import Medium
from jaxpore.transport.solver.stokes import stokes
from jaxpore.transport.solver.walls import StepWeights

SPLITS = (2, 4, 6)
# The error of a step falls with the power 1.09 across the flow, and 4/3 along it; that of a flat wall with 2.
ORDERS = (0, 1.15, 2)


def centred(shape):
    return np.stack(np.indices(shape), -1) + 0.5 - np.divide(shape, 2)


def tube(direction, width, length):
    """A slit in 2-D. It lies a little off the centre, so that its sides have different steps."""
    along = np.divide(direction, np.linalg.norm(direction))
    shape = [length, *(int((length * slope + width) / along[0] + 3) for slope in along[1:])]
    places = centred(shape) - [0, 0.21, 0.37][: len(shape)]
    return np.linalg.norm(places - (places @ along)[..., None] * along, axis=-1) < width / 2


def sheet(normal, width):
    return abs(centred((10, 10, 8)) @ normal / np.linalg.norm(normal) - 0.13) < width / 2


def hole(ndim, thickness, width):
    side = 10 if ndim == 2 else 8
    pore = np.ones((8 + thickness, *[side] * (ndim - 1)), bool)
    start = side // 2 - width // 2
    pore[4:-4] = False
    pore[(slice(4, -4), *[slice(start, start + width)] * (ndim - 1))] = True
    return pore


def channels():
    """The kind, the width and the pore of each."""
    for width, direction in itertools.product((1.5, 2.2, 3, 4.5, 7), [(1, 1), (2, 1), (4, 1)]):
        yield "slits", width, tube(direction, width, 16)
    directions = [(1, 0, 0), (1, 1, 0), (1, 1, 1), (3, 1, 0), (3, 2, 1)]
    for width, direction in itertools.product((1.8, 2.5, 3.5, 5), directions):
        yield "tubes", width, tube(direction, width, 8)
    for width, normal in itertools.product((1.5, 2.5, 4), [(0, 1, 1), (0, 2, 1), (1, 2, 2), (1, 3, 1)]):
        yield "sheets", width, sheet(normal, width)
    for width, thickness, ndim in itertools.product((1, 2, 4), (1, 2), (2, 3)):
        yield "holes", width, hole(ndim, thickness, width)


def split(pore, parts, scheme="plain"):
    finer = np.kron(pore, np.ones((parts,) * pore.ndim, bool))
    return permeability(finer, 0, scheme=scheme).permeability / parts**2


def limit(pore):
    terms = [[float(parts) ** -order for order in ORDERS] for parts in SPLITS]
    return np.linalg.solve(terms, [split(pore, parts) for parts in SPLITS])[0]


def corrected(pore, weights):
    medium = Medium((1.0,) * pore.ndim, "corrected", steps=StepWeights(*map(float, weights)))
    solution = iteration.solve(
        BRAMBLE_PASCIAK, *stokes(spanning_voxels(pore, 0), medium), 1e-3, 1000, lambda done: None
    )
    return solution.power * len(pore) ** 2 / pore.size


def main():
    kinds, widths, pores = zip(*channels(), strict=True)
    limits = np.array([limit(pore) for pore in pores])

    def errors(weights):
        return np.log([corrected(pore, weights) for pore in pores] / limits)

    fit = scipy.optimize.least_squares(errors, [0.5, 0.5, 0.05], diff_step=0.02, ftol=1e-3)
    print(
        f"Fitted on {len(pores)} channels: {StepWeights(*fit.x.round(3).tolist())}. In use: {StepWeights()}."
    )
    ratios = [split(pore, 1) for pore in pores] / limits, np.exp(errors(StepWeights()))
    rows = []
    for kind, wide in itertools.product(dict.fromkeys(kinds), (False, True)):
        chosen = (np.array(kinds) == kind) & ((np.array(widths) >= 3) == wide)
        spans = [f"{each[chosen].min() - 1:+.0%} to {each[chosen].max() - 1:+.0%}" for each in ratios]
        rows.append([f"{kind}, {'3 voxels or more' if wide else 'narrower'}", *spans])
    print_table(["Error of k", "plain", "corrected"], rows)


if __name__ == "__main__":
    main()
