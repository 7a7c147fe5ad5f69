import warnings

import numpy as np
import pytest

from jaxpore import Notice, Scan
from jaxpore.models import Target
from tests.reference import sandstone_like

GOOD = sandstone_like((256, 256), blur=4.6)


def notices(*sections, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Target.from_sections(list(sections), **options)
    return " ".join(str(each.message) for each in caught)


def test_a_fine_photograph_comes_back_to_the_pixels_that_it_was_made_of():
    fine, inside = np.kron(GOOD, np.ones((3, 3), bool)), np.indices((768, 768))[0] >= 31
    with pytest.warns(Notice, match="stands for 3 pixels a side, 6 µm"):
        sections = Target.from_sections(Scan(fine, inside, "2um")).sections
    assert (sections.coarsening, sections.voxel_size) == (3, pytest.approx(6e-6))
    np.testing.assert_array_equal(sections.images[0].mask, np.indices(GOOD.shape)[0] >= 11)
    assert np.mean(sections.images[0].pore[11:] != GOOD[11:]) < 1e-3


@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
@pytest.mark.parametrize("factor", [2, 4, 5])
def test_coarsening_keeps_the_porosity_of_thin_pores(factor):
    thin = sandstone_like((400, 400), porosity=0.05, blur=2)
    assert Target.from_sections(thin, coarsen=factor).porosity == pytest.approx(0.05, abs=5e-4)


def test_a_notice_says_what_to_image():
    assert notices(GOOD, porosity=0.27) == notices(np.kron(GOOD, np.ones((2, 2), bool))) == ""
    assert "too little rock" in notices(GOOD[:100, :100])
    assert notices(GOOD[:128, :128], GOOD[128:, 128:], GOOD[:128, 128:]) == ""
    assert "throats are not resolved" in notices(GOOD[::3, ::3])
    assert "`coarsen=3` leaves the throats unresolved. Give at most 1" in notices(GOOD, coarsen=3)
    assert "0.250, far from the 0.350" in notices(GOOD, porosity=0.35)
