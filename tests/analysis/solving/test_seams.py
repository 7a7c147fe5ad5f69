import numpy as np
import pytest
import scipy.ndimage

from jaxpore import Notice
from jaxpore.analysis.solving.sample import checked_sample
from jaxpore.analysis.solving.seams import matching_faces

pytestmark = pytest.mark.filterwarnings("error::jaxpore.Notice")


def matches(image, conductivities=None):
    return matching_faces(checked_sample(image, conductivities, None, None, None))


def periodic_rock(shape, blur, seed):
    field = scipy.ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), blur, mode="wrap")
    return field < np.quantile(field, 0.25)


@pytest.mark.parametrize("shape", [(16, 16, 16), (8, 20, 30), (24, 24), (100, 100), (1, 2, 30)])
def test_periodic_images_pass(shape):
    for seed in range(20):
        assert all(matches(periodic_rock(shape, 0.2 * seed, seed)).values())


def test_a_flat_wall_may_lie_in_the_seam():
    box = np.zeros((9, 9, 9), bool)
    box[:4, :5, 2:] = True
    assert all(matches(box).values())


def test_a_cut_fails_across_its_axis_alone():
    for seed in range(10):
        with pytest.warns(Notice, match="faces across y do not match"):
            assert matches(periodic_rock((32, 48, 32), 2, seed)[:, :24]) == {"x": True, "y": False, "z": True}


def test_phases_that_conduct_unlike_must_match_too():
    with pytest.warns(Notice, match="across z"):
        matches(periodic_rock((48, 32, 32), 2, 0)[:24].astype(np.uint8), {0: 1, 1: 0.1})


@pytest.mark.long
def test_crops_of_berea_fail_and_mirrored_ones_pass(berea):
    for corner in range(0, 330, 30):
        crop = berea[(slice(corner, corner + 64),) * 3]
        with pytest.warns(Notice, match="across x, y and z"):
            matches(crop)
        assert all(matches(np.pad(crop, (0, 64), "symmetric")).values())
