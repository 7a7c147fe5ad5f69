import numpy as np
from hypothesis import given
from hypothesis.extra.numpy import basic_indices

from jaxpore.core.lazy_array import LazyArray
from tests.io.samples import BYTES, ROCK


@given(basic_indices(ROCK.shape, allow_ellipsis=False))
def test_a_lazy_volume_slices_as_an_array_does(index):
    np.testing.assert_array_equal(LazyArray.of(BYTES.T).transposed()[index], BYTES[index], strict=True)
