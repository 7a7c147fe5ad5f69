import jax
import numpy as np
import pytest
from hypothesis import assume, given

from jaxpore import InputError, measure
from jaxpore.measure.kernels.pairs import pairs_along_axis
from tests import reference
from tests.portability import assert_portable

SHAPE = (7, 9, 11)


@pytest.mark.parametrize("periodic", [False, True])
@given(reference.images(shape=SHAPE))
def test_equals_counting_pairs(periodic, image):
    assume(image.any() and not image.all())
    for step in [(1, 0, 0), (0, 0, 1), (0, 1, -1), (1, -1, 1)]:
        expected = [reference.correlation(image, np.multiply(step, lag), periodic) for lag in range(7)]
        np.testing.assert_allclose(
            measure.correlation(image, step, 6, periodic=periodic), expected, atol=1e-3
        )
    expected = reference.radial_correlation(image, 3, periodic)
    np.testing.assert_allclose(measure.radial_correlation(image, 3, periodic=periodic), expected, atol=2e-5)


def test_pairs_are_exact_past_the_end_of_float32():
    image = np.random.default_rng(0).integers(0, 100, (280, 251, 253), np.uint8) > 0
    expected = [reference.pairs(image, (0, 0, lag)) for lag in range(6)]
    assert min(expected) > 2**24
    assert pairs_along_axis(image, axis=2, max_lag=5, periodic=False).tolist() == expected


def test_stripes_have_a_triangular_correlation():
    stripes = np.broadcast_to(np.arange(24) % 12 < 6, (8, 24))
    along, across = measure.axial_correlation(stripes, 6, periodic=True)
    np.testing.assert_allclose([along, across], [np.ones(7), 1 - np.arange(7) / 3], atol=1e-6)
    assert measure.decay_length(across) == pytest.approx(3)
    assert np.isnan(measure.decay_length(along))
    assert measure.specific_surface(stripes, periodic=True) == pytest.approx(1 / 6)


@pytest.mark.parametrize("shape", [(11, 20), (41, 3)])
def test_an_image_of_pore_alone_has_a_porosity_of_exactly_1_inside_jit_too(shape):
    assert jax.jit(measure.porosity)(np.ones(shape, bool)) == 1
    assert np.isnan(jax.jit(lambda image: measure.axial_correlation(image, 2))(np.ones(shape, bool))).all()


def test_one_phase_has_no_correlation_and_no_surface():
    assert np.isnan(measure.correlation(np.ones(SHAPE, bool), 0, 6)).all()
    assert measure.specific_surface(np.zeros(SHAPE, bool)) == 0


def test_a_lag_beyond_the_image_is_refused():
    with pytest.raises(InputError, match="less than the side"):
        measure.correlation(np.ones(SHAPE, bool), 0, 7)


def _everything(image):
    mean = measure.axial_correlation(image, 6).mean(axis=0)
    return (
        mean,
        measure.decay_length(mean),
        measure.specific_surface(image),
        measure.radial_correlation(image, 3),
    )


def test_inside_jit_and_vmap():
    stack = np.stack([reference.sandstone_like(SHAPE, seed, blur=1) for seed in range(2)])
    for batched, single in zip(jax.jit(jax.vmap(_everything))(stack), _everything(stack[1]), strict=True):
        np.testing.assert_allclose(batched[1], single, atol=1e-5)


def test_lowers_for_accelerators():
    assert_portable(_everything, np.zeros(SHAPE, bool))


@given(reference.images(shape=SHAPE))
def test_s2_is_the_share_of_pore_pairs(image):
    for step in [(0, 0, 1), (0, 1, -1)]:
        offsets = np.outer(np.arange(7), step)
        expected = [reference.pairs(image, each) / reference.pairs(image | True, each) for each in offsets]
        np.testing.assert_allclose(measure.two_point_probability(image, step, 6), expected, atol=1e-5)


@pytest.mark.parametrize("step", [(0.5, 0.5, 0), (0, 0, 0), (1, 1), [1], 3, 1.5])
def test_what_is_no_direction(step):
    with pytest.raises(InputError, match="`direction="):
        measure.correlation(np.ones(SHAPE, bool), step, 3)
