import math
from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jaxpore.models.relaxed import tiles


@given(st.lists(st.integers(16, 90), min_size=2, max_size=3).map(tuple), st.floats(1, 2), st.booleans())
def test_tiles_cover_the_box_overlap_their_neighbours_and_share_no_voxel_in_a_wave(box, length, wrap):
    with mock.patch.object(tiles, "LARGEST_TILE", 1):
        tiling = tiles.tiling_of(box, length, wrap, None)
    assert math.prod(tiling.shape) <= (20 * length) ** len(box)
    assert tiling.periodic == (wrap and len(tiling.corners) == 1)
    joined = np.zeros((len(box), *box), bool)  # whether a tile holds a voxel and the next one along an axis
    kept = np.zeros(box, bool)
    for wave in tiling.waves:
        visits = np.zeros(box, int)
        for corner in wave:
            np.add.at(visits, tiling.voxels_of(corner), 1)
            core = np.zeros(tiling.shape, bool)
            core[tiling.core_of(corner)] = True
            kept[tiling.voxels_of(corner)] |= core
            assert wrap or all(np.add(corner, tiling.shape) <= box)
            for axis in range(len(box)):
                index = list(tiling.voxels_of(corner))
                index[axis] = np.delete(index[axis], -1, axis)
                joined[axis][tuple(index)] = True
        assert visits.max() == 1
    assert kept.all()
    for axis, pairs in enumerate(joined):
        assert (pairs if wrap and not tiling.periodic else np.delete(pairs, -1, axis)).all()


def test_600_cubed_costs_a_tenth_more_than_its_voxels():
    tiling = tiles.tiling_of((600,) * 3, 6.0, False, None)
    assert (len(tiling.corners), tiling.shape) == (27, (208,) * 3)
    assert tiling.core_of((0, 196, 392)) == np.s_[0:205, 3:205, 3:208]


def test_a_hole_gets_one_tile_with_rock_around_it():
    mask = np.ones((300, 400), bool)
    mask[100:200, 390:] = False
    tiling = tiles.tiling_of(mask.shape, 4.0, False, mask)
    assert (tiling.corners, tiling.shape) == ([(88, 336)], (124, 64))
