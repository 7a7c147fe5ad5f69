import jax
import numpy as np
import pytest
import scipy.ndimage
from skimage.measure import euler_number

from jaxpore import InputError, measure
from jaxpore.models import flips
from jaxpore.models.flips import chain
from tests.portability import assert_portable
from tests.reference import sandstone_like

KEY = jax.random.key(0)


def rough(shape, porosity=0.3):
    random = np.random.default_rng(1)
    field = scipy.ndimage.gaussian_filter(random.normal(size=shape), 2.5, mode="wrap")
    field += 0.2 * field.std() * random.normal(size=shape)
    return field > np.quantile(field, 1 - porosity)


def swept(state, sweeps, **options):
    for sweep in range(sweeps):
        state = flips.step(jax.random.key(sweep), state, 0.5 * (1 - (sweep + 1) / sweeps), **options)
    return state


def topology(pore):
    pore = np.asarray(pore)
    return scipy.ndimage.label(pore)[1], euler_number(pore, 1)


def counted(image, spacing, periodic):
    """The patterns of each plane, a window at a time."""
    found = []
    for plane in [(0, 1)] if image.ndim == 2 else [(0, 1), (0, 2), (1, 2)]:
        widths = [(0, 3 * spacing * (periodic and axis in plane)) for axis in range(image.ndim)]
        sides = (3 * spacing + 1,) * 2
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(image, widths, "wrap"), sides, plane)
        numbers = windows[..., ::spacing, ::spacing].reshape(-1, 16) @ 2 ** np.arange(16)
        found.append(np.bincount(numbers, minlength=2**16))
    return found


@pytest.fixture(scope="module")
def section():
    reference = sandstone_like((300, 300), porosity=0.3, blur=2.5)
    return reference, flips.count_patterns(reference, (1, 2)), rough((101, 98))


@pytest.mark.parametrize(
    ("shape", "periodic"),
    [((31, 27), True), *(pytest.param((17, 21, 23), each, marks=pytest.mark.long) for each in (False, True))],
)
def test_counts_porosity_and_frozen_voxels_stay_exact(shape, periodic):
    image, frozen = rough(shape), np.indices(shape)[-1] < 6
    patterns = flips.count_patterns(sandstone_like((60, 60), blur=2), (1, 3))
    first = flips.init(image, patterns, frozen=frozen, periodic=periodic)
    state = swept(first, 3, keep_topology=False)
    new = np.asarray(state.image)
    assert new.sum() == image.sum() and (new != image).mean() > 0.01
    np.testing.assert_array_equal(new[frozen], image[frozen])
    for place, spacing in enumerate((1, 3)):
        gained = np.subtract(counted(new, spacing, periodic), counted(image, spacing, periodic))
        np.testing.assert_array_equal(state.counts[:, place] - first.counts[:, place], gained)
    # The windows that lie wholly in the frozen six columns are not counted.
    windows = np.sum(counted(image, 1, periodic)[-1]) - np.sum(counted(frozen, 1, periodic)[-1][-1])
    assert state.counts[-1, 0].sum() == windows
    np.testing.assert_array_equal(
        state.costs, flips.init(new, patterns, frozen=frozen, periodic=periodic).costs
    )


@pytest.mark.long
def test_rough_walls_take_the_look_if_free_and_otherwise_keep_their_topology(section):
    reference, patterns, _ = section
    image = rough((101, 98))
    before = flips.init(image, patterns)
    free, after = swept(before, 6, keep_topology=False), swept(before, 6)
    assert measure.pattern_distance(free.image, reference) < measure.pattern_distance(image, reference) / 2
    assert np.all(after.misfit < before.misfit) and topology(after.image) == topology(image)
    for sweep in range(12):
        free = flips.step(jax.random.key(sweep), free, keep_topology=False)
    assert free.flipped < 0.005 * image.size  # even so small an image settles


@pytest.mark.long
def test_quotas_change_the_topology_by_so_much_and_another_porosity_is_reached(section):
    _, patterns, image = section
    state, (clusters, euler) = flips.init(image, patterns), topology(image)
    assert topology(flips.step(KEY, state, specks=-7).image) == (clusters - 7, euler - 7)
    assert topology(flips.step(KEY, state, specks=9).image) == (clusters + 9, euler + 9)
    assert euler - 15 <= topology(flips.step(KEY, state, joins=5).image)[1] <= euler - 5
    assert euler + 5 <= topology(flips.step(KEY, state, joins=-5).image)[1] <= euler + 15
    moved = swept(flips.init(image, patterns, porosity=0.31), 4)
    assert moved.missing == 0 and moved.image.sum() == round(0.31 * image.size)


@pytest.mark.long
def test_a_bias_moves_the_pore(section):
    _, patterns, image = section
    top = np.indices(image.shape)[0] < 50
    moved = np.asarray(swept(flips.init(image, patterns), 3, bias=np.where(top, 30.0, 0)).image)
    assert moved[top].mean() > image[top].mean() + 0.03 and moved.sum() == image.sum()


@pytest.mark.long
def test_the_batches_change_nothing_and_it_lowers_for_accelerators(monkeypatch):
    image = rough((24, 25, 26))
    state = flips.init(image, flips.count_patterns(sandstone_like((30, 30, 30), blur=2), (1,)))
    expected = flips.step(KEY, state, 0.5).image
    assert topology(expected) == topology(image)
    monkeypatch.setattr(chain, "_CPU_BATCH", 8)
    chain._sweep.clear_cache()
    np.testing.assert_array_equal(flips.step(KEY, state, 0.5).image, expected)
    with jax.threefry_partitionable(False):  # JAX's default generator counts in uint64
        assert_portable(lambda key: flips.step(key, state, 0.5).image, KEY)


def test_a_section_gives_a_volume_no_direction():
    stripes = np.indices((12, 12))[0] % 4 < 2
    wanted = np.asarray(flips.init(np.zeros((4, 4, 4), bool), flips.count_patterns(stripes, 1)).wanted)
    across, along = 0x00FF, 0x3333
    assert wanted[0, 0, across] > 0 and np.ptp(wanted[:, 0, [across, along]]) == 0


def test_bad_input_is_refused(section):
    _, patterns, image = section
    state = flips.init(image, patterns)
    for call, message in [
        (lambda: flips.count_patterns(image, (1, 5)), "multiple of 5"),
        (lambda: flips.init(image[:6], patterns), "at least 7"),
        (lambda: flips.init(image, patterns, frozen=image[1:]), "frozen"),
        (lambda: flips.step(KEY, state, bias=np.ones(3)), "bias"),
        (lambda: flips.step(KEY, state, bias=np.full(image.shape, np.nan)), "bias"),
        (lambda: flips.step(KEY, state, -1), "temperature"),
        (lambda: flips.step(KEY, state, joins=0.5), "joins"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_a_mask_leaves_out_the_windows_that_touch_it():
    image = rough((31, 27))
    masked = np.ma.array(image, mask=np.indices(image.shape)[0] >= 20)
    (expected,) = counted(image[:20], 1, False)
    np.testing.assert_allclose(
        flips.count_patterns(masked, 1).shares[0, 0], expected / expected.sum(), rtol=1e-6
    )


def test_a_mask_that_holds_no_window_is_refused_as_its_crop_is():
    image = rough((31, 27))
    for narrow in (image[:3], np.ma.array(image, mask=np.indices(image.shape)[0] >= 3)):
        with pytest.raises(InputError, match="no window with a spacing of 1"):
            flips.count_patterns(narrow, 1)
