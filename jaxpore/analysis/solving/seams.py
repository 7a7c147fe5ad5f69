"""Whether the opposite faces of an image fit each other, as those of a periodic one do."""

from itertools import pairwise

import numpy as np

from jaxpore.analysis.solving.sample import Specimen
from jaxpore.core.axes import by_axis
from jaxpore.core.feedback import keyword, notify
from jaxpore.core.formatting import listed

_MARGIN, _DEVIATIONS, _STRAY_VOXELS = 1.5, 3, 2


def matching_faces(sample: Specimen) -> dict[str, bool]:
    """By axis, whether the last and the first layer are as alike as neighbours are. A notice names others."""
    images = [sample.medium()] + ([] if sample.values is None or sample.pore is None else [sample.pore])
    matches = by_axis([all(_matches(image, axis) for image in images) for axis in range(images[0].ndim)])
    if unlike := [name for name, match in matches.items() if not match]:
        notify(
            f"the opposite faces across {listed(unlike)} do not match, so the image is not periodic. Joining "
            f"them blocks pores, so F and k are not those of the rock. Leave out "
            f"{keyword('periodic', True)}."
        )
    return matches


def _matches(image: np.ndarray, axis: int) -> bool:
    """A periodic seam may by chance be the worst pair of layers, but is then like the pairs beside it."""
    layers = np.moveaxis(image, axis, 0)
    inside = [int(np.count_nonzero(one != other)) for one, other in pairwise(layers)] or [0]
    beside = max(inside[0], inside[-1])
    most = max(*inside, _MARGIN * beside + _DEVIATIONS * beside**0.5)
    return bool(np.count_nonzero(layers[-1] != layers[0]) <= most + _STRAY_VOXELS)
