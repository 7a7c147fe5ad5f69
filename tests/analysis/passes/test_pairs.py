import itertools

import numpy as np
import pytest

from jaxpore.analysis.passes import pairs
from jaxpore.analysis.tiling.workers import Workers


def partners(image, offset, periodic):
    """Whether each voxel and the one at `offset` from it are both True."""
    moved = np.pad(image, [(side, side) for side in image.shape], "wrap" if periodic else "constant")
    return image & moved[tuple(slice(a + b, 2 * a + b) for a, b in zip(image.shape, offset, strict=True))]


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(("shape", "reach"), [((50, 41), (5, 4)), ((40, 4, 7), (2, 3, 1))])
def test_the_signed_boxes_count_each_pair_once(shape, reach, periodic, monkeypatch):
    monkeypatch.setattr(Workers, "largest_side", lambda *_: 24)
    image = np.random.default_rng(0).random(shape) < 0.4
    found = pairs.count_at_offsets(image, reach, periodic, Workers.within(None), lambda _: None)
    offsets = itertools.product(range(reach[0] + 1), *(range(-lag, lag + 1) for lag in reach[1:]))
    assert found.ravel().tolist() == [partners(image, offset, periodic).sum() for offset in offsets]


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(("axis", "longest_by_bits"), [(0, 99), (1, 99), (2, 99), (2, 4)])
def test_pairs_along_an_axis_by_octant(axis, longest_by_bits, periodic, monkeypatch):
    monkeypatch.setattr(pairs, "_LONGEST_BY_BITS", longest_by_bits)
    image = np.random.default_rng(0).random((9, 12, 13)) < 0.4
    found = pairs.count_along_axis(image, axis, 3, periodic, Workers.within(None), lambda _: None)
    both = [partners(image, lag * np.eye(3, dtype=int)[axis], periodic) for lag in range(len(found.whole))]
    assert found.whole.tolist() == [each.sum() for each in both]
    octants = itertools.product(*([slice(middle), slice(middle, None)] for middle in (5, 6, 7)))
    assert found.by_octant.tolist() == [[each[box].sum() for each in both[:4]] for box in octants]
