import jax
import numpy as np
import pytest

from jaxpore.models.relaxed.sampling import drawn_corners, tiled_patches

KEYS = jax.random.split(jax.random.key(0), 2000)


def test_every_placement_of_a_cell_is_as_likely():
    corners = np.asarray(jax.vmap(lambda key: drawn_corners(key, (20, 13), 6, 6))(KEYS))
    for places, room in zip(corners.reshape(-1, 2).T, (15, 8), strict=True):
        assert np.bincount(places) / places.size == pytest.approx(np.full(room, 1 / room), rel=0.15)


@pytest.mark.parametrize("side", [16, 17, 18, 19])
def test_patches_begin_at_every_inner_slice_as_often(side):
    rows = np.float32(np.indices((side, 8))[0])
    firsts = np.asarray(jax.vmap(lambda key: tiled_patches(key, rows, 4))(KEYS))[..., 0].astype(int)
    counts = np.bincount(firsts.ravel())
    assert len(counts) == side - 3
    assert counts[4:-4] == pytest.approx(len(KEYS) / 4, rel=0.15)
