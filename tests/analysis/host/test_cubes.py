import itertools

import numpy as np
import pytest

from jaxpore.analysis.host.bits import pack_lines
from jaxpore.analysis.host.cubes import largest_cube


@pytest.mark.parametrize("ndim", [2, 3])
@pytest.mark.parametrize("side", [0, 1, 2, 3, 7, 16, 31, 32, 33, 49, 66])
def test_a_planted_cube_is_found_from_the_allowed_origins_only(ndim, side):
    start = (2, 3, 29)[-ndim:]
    image = np.zeros((68, 70, 96)[-ndim:], bool)
    image[tuple(slice(at, at + side) for at in start)] = True
    words = pack_lines(image)
    for limit, short_axis in itertools.product([1, 20, 68], [None, *range(ndim)]):
        origins = tuple(at + (axis != short_axis) for axis, at in enumerate(start))
        assert largest_cube(words, origins, limit) == (min(side, limit) if short_axis is None else 0)
