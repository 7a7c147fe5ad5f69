from collections import Counter

import numpy as np
import pytest

from jaxpore import InputError, measure
from tests.reference import sandstone_like


def shares(image):
    found = Counter()
    volume = np.ma.array(image).reshape((1,) * (3 - image.ndim) + image.shape)
    for axis in range(3):
        for section in np.moveaxis(volume.astype(int).filled(-1), axis, 0):
            for row, column in np.ndindex(*(max(side - 3, 0) for side in section.shape)):
                window = section[row : row + 4, column : column + 4]
                if set(window.ravel()) == {0, 1}:
                    found[window.tobytes()] += 1
    return {pattern: count / found.total() for pattern, count in found.items()}


def test_the_distance_equals_that_of_counting_each_window():
    volume, section = sandstone_like((7, 9, 12), blur=2), sandstone_like((30, 25), blur=2)
    masked = np.ma.array(volume, mask=np.indices(volume.shape).sum(axis=0) < 6)
    for first, second in [(volume, section), (masked, volume[:3])]:
        ours, theirs = shares(first), shares(second)
        expected = sum(abs(ours.get(each, 0) - theirs.get(each, 0)) for each in ours | theirs) / 2
        assert 0 < expected < 1
        assert measure.pattern_distance(first, second) == pytest.approx(expected, abs=1e-5)
    assert np.isnan(measure.pattern_distance(np.ones_like(section), section))
    with pytest.raises(InputError, match="no window"):
        measure.pattern_distance(section[:3], section)
