"""Whether the opposite faces of an image fit each other, as those of a periodic one do."""

from itertools import pairwise

import numpy as np

from jaxpore.analysis.solving.sample import Sample
from jaxpore.core.axes import by_axis
from jaxpore.core.feedback import keyword, notify
from jaxpore.core.formatting import listed

# The seam of a periodic image is a pair of layers like any other, but may be a little the worst.
_MARGIN, _STRAY_VOXELS = 1.5, 2


def matching_faces(sample: Sample) -> dict[str, bool]:
    """By axis, whether the last and the first layer are as alike as neighbours are. A notice names others."""
    images = [sample.medium()] + ([] if sample.values is None or sample.pore is None else [sample.pore])
    matches = by_axis([all(_matches(image, axis) for image in images) for axis in range(images[0].ndim)])
    if unlike := [name for name, match in matches.items() if not match]:
        notify(
            f"the opposite faces across {listed(unlike)} do not match, so the image is not periodic. Joining "
            f"them blocks pores, and less gets through than in the rock. Leave out "
            f"{keyword('periodic', True)}."
        )
    return matches


def _matches(image: np.ndarray, axis: int) -> bool:
    layers = np.moveaxis(image, axis, 0)
    inside = max((np.count_nonzero(one != other) for one, other in pairwise(layers)), default=0)
    return bool(np.count_nonzero(layers[-1] != layers[0]) <= _MARGIN * inside + _STRAY_VOXELS)
