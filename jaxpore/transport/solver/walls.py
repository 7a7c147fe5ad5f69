"""What the nearby solid does to the flow through a voxel face: the weights of the staggered grid.

The plain grid takes the velocity at a face's centre for its mean, which makes narrow channels far too
permeable. The corrected one lets a face beside a wall carry only a share of that flow, its *area*, which
multiplies the pressure gradient and the divergence alike, so that the equations stay symmetric.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

SCHEMES = ("corrected", "plain")

Offset = tuple[int, ...]


class StepWeights(NamedTuple):
    """How the steps of a staircase count. `experiments/flow_weights.py` fits them to slanted channels.

    Attributes:
        half_wall: the share of a wall's effect on the area, where solid lies beside only one of the
            face's two voxels.
        edge: the friction with a solid edge that runs along the flow and touches the face at a corner.
        pinch: between two such half walls, the share of the area that is lost if they lie beside the same
            voxel, as at the mouth of a hole, and won if not, as in a zigzag.
    """

    half_wall: float = 0.59
    edge: float = 0.56
    pinch: float = 0.07


def duct_permeability(width: float, height: float) -> float:
    """The mean velocity in a rectangular duct, for unit force and viscosity. A slit has one infinite side."""
    narrow, wide = sorted((width, height))
    odd = np.arange(1.0, 200, 2)
    series = np.sum(np.tanh(odd * math.pi / 2 * wide / narrow) / odd**5)
    return float(narrow**2 / 12 * (1 - 192 / math.pi**5 * narrow / wide * series))


def duct_area(walls: Sequence[int], sides: Sequence[float]) -> float:
    """The area of a face with 0, 1 or 2 `walls` in each direction across it, in which it has these `sides`.

    A plain slit of h voxels carries h/6 more than its h³/12, and 5/6 beside a single wall takes that away.
    Any other area makes the flow exact in the narrowest duct that has such faces: one voxel wide between two
    walls, two wide beside one, and endless without any. All faces of that duct have one velocity,
    area / friction, and carry area times as much.
    """
    if sum(walls) <= 1:
        return 1 - sum(walls) / 6
    widths = [2 * side / count if count else math.inf for count, side in zip(walls, sides, strict=True)]
    friction = sum(2 * count / side**2 for count, side in zip(walls, sides, strict=True))
    return math.sqrt(friction * duct_permeability(*[*widths, math.inf][:2]))


def face_weights(
    pore_at: Callable[[Offset], Any],
    normal: int,
    spacing: Sequence[float],
    scheme: str = "corrected",
    steps: StepWeights = StepWeights(),  # noqa: B008 (immutable)
) -> tuple[Any, Any]:
    """The area of open faces across `normal`, and the friction that the walls beside them add.

    Both are polynomials in the nearby voxels, so they serve relaxed images too, in NumPy or JAX.

    Args:
        pore_at: gives 1 for pore and 0 for solid, of the voxel at an offset from the one ahead of each face.
            Offsets are −1, 0 or 1 along each axis.
        spacing: the sides of a voxel.

    Returns:
        The area, 1 far from walls. The friction in a unit volume, beyond that of a Laplacian whose closed
        faces are at rest: the wall is half a voxel nearer than they are.
    """
    axes = range(len(spacing))
    across = [axis for axis in axes if axis != normal]

    def solid_pair(moves: dict[int, int]) -> tuple[Any, Any]:
        """Of the two voxels of a face nearby."""
        behind, ahead = (tuple((moves | {normal: back}).get(axis, 0) for axis in axes) for back in (-1, 0))
        return 1 - pore_at(behind), 1 - pore_at(ahead)

    closed, wall, lean = {}, {}, {}
    for axis, step in itertools.product(across, (-1, 1)):
        behind, ahead = solid_pair({axis: step})
        both, lean[axis, step] = behind * ahead, behind - ahead
        closed[axis, step] = behind + ahead - both
        wall[axis, step] = both + steps.half_wall * (closed[axis, step] - both)
    friction = sum(share / spacing[axis] ** 2 for (axis, _), share in closed.items())
    if scheme == "plain":
        return 1 + 0 * friction, friction

    for first, second in itertools.combinations(across, 2):
        for one, other in itertools.product((-1, 1), repeat=2):
            exposed = (1 - closed[first, one]) * (1 - closed[second, other])
            solid = sum(solid_pair({first: one, second: other})) / 2
            friction += steps.edge / (spacing[first] * spacing[second]) * exposed * solid

    # Between whole walls, the areas of the ducts are interpolated.
    shares = [_shares_of_counts(wall[axis, -1], wall[axis, 1]) for axis in across]
    sides = [spacing[axis] for axis in across]
    area = sum(
        duct_area(counts, sides) * math.prod(each[count] for each, count in zip(shares, counts, strict=True))
        for counts in itertools.product(range(3), repeat=len(across))
    )
    pinched = sum(lean[axis, -1] * lean[axis, 1] for axis in across)
    return area * (1 - steps.pinch * pinched), friction


def _shares_of_counts(one: Any, other: Any) -> tuple[Any, Any, Any]:
    """The chances of 0, 1 and 2 walls, if these are the chances of each."""
    return (1 - one) * (1 - other), one + other - 2 * one * other, one * other
