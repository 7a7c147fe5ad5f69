import numpy as np
import pytest
from scipy import ndimage

from jaxpore.analysis.host.balls import covered_voxels, room_for_balls


@pytest.mark.parametrize(
    ("shape", "grains"), [((20, 25, 30), 900), ((40, 90, 80), 30), ((60, 70), 40), ((300, 420), 1)]
)
def test_distances_and_balls_equal_scipys(shape, grains):
    pore = np.ones(shape, bool)
    pore.flat[np.random.default_rng(0).choice(pore.size, grains)] = False
    distances = ndimage.distance_transform_edt(pore)
    room = room_for_balls(pore, 30_000)
    np.testing.assert_array_equal(room, np.round(distances**2))
    largest = int(distances.max())
    radii = [1, largest // 2, largest]
    balls = [ndimage.distance_transform_edt(distances < radius) < radius for radius in radii]
    expected = [np.any(balls[first:], axis=0).sum() for first in range(3)]
    assert covered_voxels(room, [*radii, largest + 1]) == [*expected, 0]
