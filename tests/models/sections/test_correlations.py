import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxpore.models.sections.correlations import PooledG
from jaxpore.models.sections.cuts import Cut
from tests.reference import sandstone_like


def cut(pore, plane=None):
    return Cut(pore, np.ones_like(pore), plane)


@given(
    st.lists(st.tuples(st.integers(16, 24), st.integers(16, 24)), min_size=1, max_size=3), st.integers(0, 99)
)
def test_g_is_that_of_all_pairs_inside_the_masks(shapes, seed):
    random = np.random.default_rng(seed)
    masks = [random.random(shape) < 0.8 for shape in shapes]
    cuts = [Cut(sandstone_like(mask.shape, seed, blur=1) & mask, mask, None) for mask in masks]
    porosity = np.concatenate([each.pore[each.mask] for each in cuts]).mean()
    lines = [np.where(each.mask, each.pore - porosity, np.nan) for each in cuts]
    lines += [each.T for each in lines]
    sums = [np.nanmean(np.hstack([(x[lag:] * x[: len(x) - lag]).ravel() for x in lines])) for lag in range(9)]
    np.testing.assert_allclose(PooledG.of(cuts).rows[:, :9], [np.divide(sums, sums[0])] * 3, atol=1e-9)


@pytest.mark.parametrize("plane", [(0, 1), (0, 2), (1, 2)])
@pytest.mark.parametrize("short", [0, 1])
def test_one_direction_of_sections_gives_the_third_axis_the_longer_g(plane, short):
    found = PooledG.of([cut(sandstone_like((400, 400), blur=np.roll([2, 4], short)), plane)])
    lengths = found.lengths()[0]
    assert found.upright == plane[short]
    assert np.delete(lengths, found.upright) / lengths[found.upright] == pytest.approx([2, 2], rel=0.1)


@pytest.mark.parametrize("blur", [(2, 2, 2), (1.5, 3, 2.5)])
def test_g_between_the_planes_is_the_volumes(blur):
    rock, normals = sandstone_like((100,) * 3, blur=blur), {0: (1, 2), 1: (0, 2), 2: (0, 1)}
    is_even = len(set(blur)) == 1
    cuts = [
        cut(rock.take(at, axis), None if is_even else normals[axis])
        for axis in normals
        for at in range(0, 100, 10)
    ]
    found, values = PooledG.of(cuts), (rock - rock.mean()) / rock.std()
    for offset in [(1, 1, 1), (2, 2, 2), (1, 3, 2), (0, 3, 3), (3, 0, 1), (0, 0, 4)]:
        true = np.mean(
            values[tuple(slice(lag, None) for lag in offset)]
            * values[tuple(slice(100 - lag) for lag in offset)]
        )
        assert found.at(*np.reshape(offset, (3, 1)))[0] == pytest.approx(true, abs=0.03)


def test_beds_are_the_part_of_g_that_does_not_fade_along_them():
    is_tight = np.arange(300)[:, None] // 25 % 2 == 0
    pore = np.where(is_tight, *(sandstone_like((300, 300), 0, porosity, 1.5) for porosity in (0.1, 0.4)))
    share = 0.15**2 / (0.25 * 0.75)
    assert PooledG.of([cut(pore, (0, 2))]).of_beds()[[0, 25, 50]] == pytest.approx(
        [share, -share, share], abs=0.02
    )
    assert not PooledG.of([cut(pore)]).of_beds().any()
