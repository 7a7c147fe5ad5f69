"""The patterns of sections, for each plane of a volume."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Int
from scipy.ndimage import gaussian_filter, zoom

from jaxpore.measure.patterns import PATTERNS, SIDE, pattern_counts, planes
from jaxpore.models.sections.cuts import Cut, Plane, porosity_of
from jaxpore.models.sections.resolution import thresholded

_ALIKE = 0.1  # in the logarithm of two lengths


def counts_of(cuts: Sequence[Cut], spacing: int) -> Int[np.ndarray, " patterns"]:
    counts = np.zeros(PATTERNS, np.int64)
    for cut in cuts:
        if min(cut.pore.shape) > (SIDE - 1) * spacing:
            counts += np.asarray(pattern_counts(cut.pore, (0, 1), spacing, mask=cut.mask))
    return counts


def by_plane(cuts: Sequence[Cut], lengths: np.ndarray) -> list[list[Cut]]:
    """What each plane is to look like, mirror images included; or all planes, if the cuts lie in none.

    A plane without a section takes those of another, stretched to its own correlation `lengths`.
    """
    if cuts[0].plane is None:
        return [list(cuts)]
    turned = [*cuts, *(cut.transposed() for cut in cuts)]

    def of(plane: Plane) -> list[Cut]:
        def stretch(other: Plane) -> np.ndarray:
            return np.log(lengths[list(plane)] / lengths[list(other)])

        seen = sorted({cut.plane for cut in turned if cut.plane})
        source = plane if plane in seen else min(seen, key=lambda other: np.abs(stretch(other)).sum())
        own = [cut for cut in turned if cut.plane == source]
        own = own if np.abs(stretch(source)).max() < _ALIKE else _stretched(own, np.exp(stretch(source)))
        mirrors = (), (0,), (1,), (0, 1)
        return [
            Cut(np.flip(cut.pore, axes), np.flip(cut.mask, axes), plane) for cut in own for axes in mirrors
        ]

    return [of(plane) for plane in planes(3)]


def _stretched(cuts: Sequence[Cut], factors: np.ndarray) -> list[Cut]:
    def grey(values: np.ndarray) -> np.ndarray:  # without the blur, some rows would come twice
        return zoom(gaussian_filter(values.astype(float), 0.55), factors, order=1, mode="nearest")

    return thresholded([(grey(cut.pore), grey(cut.mask) > 0.9, cut.plane) for cut in cuts], porosity_of(cuts))
