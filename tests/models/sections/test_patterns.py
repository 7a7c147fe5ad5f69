import numpy as np
import pytest

from jaxpore.models.sections.cuts import Cut
from jaxpore.models.sections.patterns import by_plane, counts_of
from tests.reference import sandstone_like


def test_the_counts_are_those_of_all_windows_inside_the_masks():
    mask = np.random.default_rng(0).random((16, 20)) < 0.97
    cuts = [Cut(sandstone_like((16, 20), seed, blur=1) & mask, mask, None) for seed in (0, 1)]
    wanted = np.zeros(2**16, int)
    for each in cuts:
        for row, column in np.ndindex(10, 14):
            window = np.s_[row : row + 7 : 2, column : column + 7 : 2]
            wanted[each.pore[window].ravel() @ 2 ** np.arange(16)] += mask[window].all()
    np.testing.assert_array_equal(counts_of(cuts, 2), wanted)
    assert not counts_of(cuts, 6).any()


@pytest.mark.parametrize("normal", [0, 1, 2])
def test_a_plane_without_a_section_gets_the_walls_of_its_own_axes(normal):
    lengths, plane = np.full(3, 4.0), tuple(np.delete(range(3), normal).tolist())
    lengths[plane[0]] = 2.5
    pore = sandstone_like((800, 800), blur=lengths[list(plane)])
    groups = by_plane([Cut(pore, np.ones_like(pore), plane)], lengths)
    for cuts, axes in zip(groups, [(0, 1), (0, 2), (1, 2)], strict=True):
        walls = [np.diff(cuts[0].pore, axis=axis).mean() for axis in (0, 1)]
        rice = np.exp(-(0.6745**2) / 2) / (np.pi * np.sqrt(2) * lengths[list(axes)])  # crossings of a level
        np.testing.assert_allclose(walls, rice, rtol=0.1)
        assert cuts[0].pore.mean() == pytest.approx(0.25, abs=1e-3)
