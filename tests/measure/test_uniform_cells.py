import numpy as np
from hypothesis import given

from jaxpore import measure
from tests import reference


@given(reference.images(shape=(6, 9, 33)) | reference.images(shape=(32, 6)))
def test_l_star_is_the_first_size_without_a_uniform_cell(image):
    np.testing.assert_array_equal(measure.l_star(image), reference.l_star(image) or np.nan)


def test_it_serves_as_a_cell_size():
    image = reference.sandstone_like((32, 6), porosity=0.5, blur=0.5)
    local = measure.local_porosity(image, measure.l_star(image))
    assert 0 < local.min() <= local.max() < 1
