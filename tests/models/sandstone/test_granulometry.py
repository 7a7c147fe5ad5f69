from functools import cache

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxpore import Scan
from jaxpore.core.feedback import InputError
from jaxpore.measure import specific_surface
from jaxpore.models import Target, diagenesis
from jaxpore.models.sandstone import log_normal_sizes, measure_grain_sizes
from jaxpore.models.sandstone.granulometry import grain_sizes_of

SIZES = log_normal_sizes(16, 0.25)


@cache
def pack(porosity):
    return np.array(diagenesis(jax.random.key(0), porosity, (80, 240, 240), grain_sizes=SIZES))


def deciles(sizes):
    return [sizes.quantile(share) for share in (0.1, 0.5, 0.9)]


@pytest.mark.long
# In a section of well cemented rock, neighbouring grains fuse and read too large.
@pytest.mark.parametrize(("porosity", "section_error"), [(0.3, 0.2), (0.14, 0.25)])
def test_cemented_packs_give_back_their_sizes(porosity, section_error):
    pore = pack(porosity)
    assert_allclose(deciles(measure_grain_sizes(pore)), deciles(SIZES), rtol=0.08)
    assert_allclose(deciles(measure_grain_sizes(pore[40])), deciles(SIZES), rtol=section_error)


@pytest.mark.long
def test_specks_of_noise_and_a_thin_stack_change_little():
    pore = pack(0.3)
    specks = np.random.default_rng(0).random(pore.shape) < 0.002
    assert_allclose(deciles(measure_grain_sizes(pore | specks)), deciles(SIZES), rtol=0.1)
    assert deciles(measure_grain_sizes(pore[39:42])) == deciles(measure_grain_sizes(pore[40]))


@pytest.mark.long
def test_berea_gives_a_model_with_its_surface(berea):
    assert measure_grain_sizes(berea[200]).quantile(0.5) == pytest.approx(
        measure_grain_sizes(berea).quantile(0.5), rel=0.25
    )
    model = diagenesis(jax.random.key(0), berea[200], (128,) * 3)
    assert np.mean(model) == pytest.approx(berea[200].mean(), abs=1e-5)
    assert specific_surface(model) == pytest.approx(0.0854, rel=0.2)


@pytest.mark.parametrize("image", [np.zeros((9, 9), bool), np.ones((9, 9), bool), np.ones((9, 9))])
def test_images_without_grains_are_refused(image):
    with pytest.raises(InputError):
        measure_grain_sizes(image)


@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
def test_sections_are_pooled_by_the_area_inside_their_masks():
    def discs(pitch, side):
        gaps = np.indices((side, side)) % pitch - (pitch - 1) / 2
        return np.hypot(*gaps) > 0.48 * pitch

    def sizes(*sections):
        return grain_sizes_of(Target.from_sections(list(sections), coarsen=1))

    fine, coarse = discs(15, 240), discs(30, 240)
    small, large = (measure_grain_sizes(each).quantile(0.5) for each in (fine, coarse))
    assert sizes(fine, fine).quantile(0.5) == pytest.approx(small)
    both = sizes(fine, coarse)
    assert [both.quantile(0.25), both.quantile(0.75)] == pytest.approx([small, large], rel=0.1)
    strip = Scan(coarse, np.indices(coarse.shape)[0] < 30)
    assert sizes(fine, strip).quantile(0.75) == pytest.approx(small, rel=0.1)
