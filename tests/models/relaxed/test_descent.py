import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
import scipy.ndimage
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from jaxpore.core.feedback import InputError
from jaxpore.models import relaxed
from jaxpore.models.relaxed.images import at_fixed_porosity, blur, spread_gradient, with_porosity
from tests.portability import assert_portable

KEY = jax.random.key(0)


def smooth(seed, shape=(32, 32), width=2):
    field = scipy.ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), width)
    return np.float32(1 / (1 + np.exp(0.5 - field / field.std())))


def test_soften_is_the_logistic_of_the_signed_distance():
    pore = smooth(0) > 0.5
    distance = scipy.ndimage.distance_transform_edt
    depth = np.where(pore, distance(pore) - 0.5, 0.5 - distance(~pore))
    found = jax.jit(jax.vmap(lambda image: relaxed.soften(image, 2.0)))(pore[None])[0]
    np.testing.assert_allclose(found, 1 / (1 + np.exp(-depth / 2)), atol=1e-6)


def test_harden_has_the_rounded_value_and_a_gradient_at_the_walls_only():
    image, weights = smooth(0), smooth(1)
    value, slope = jax.jit(jax.value_and_grad(lambda x: jnp.sum(weights * relaxed.harden(x))))(image)
    assert value == pytest.approx(weights[image > 0.5].sum(), rel=1e-5)
    np.testing.assert_array_equal(slope != 0, np.abs(image - 0.5) < 0.15)
    assert abs(slope.sum()) < 1e-4 * np.abs(slope).sum()  # shifting all values changes nothing


def test_blur_and_coarsen_agree_with_scipy_and_numpy():
    image = smooth(0, (9, 10, 11), 0.5)
    blurred = scipy.ndimage.gaussian_filter(image, 1.0, truncate=2)
    np.testing.assert_allclose(jax.jit(lambda x: blur(x, 1.0))(image), blurred, atol=1e-6)
    spread = jax.jit(jax.grad(lambda x: jnp.sum(image * spread_gradient(x, 1.0))))(image)
    np.testing.assert_allclose(spread, blurred, atol=1e-6)
    means = image[:8, :, :10].reshape(4, 2, 5, 2, 5, 2).mean(axis=(1, 3, 5))
    np.testing.assert_allclose(relaxed.coarsen(image, 2), means, atol=1e-6)


@given(seed=st.integers(0, 2**31), porosity=st.floats(0.02, 0.98))
def test_porosity_is_held_and_then_rounded_exactly(seed, porosity):
    image = np.asarray(jax.jit(with_porosity)(smooth(seed), porosity))
    assert (image > 0.5).mean() == pytest.approx(porosity, abs=0.003)
    assert image.min() >= 0 and image.max() <= 1
    pore = np.asarray(relaxed.round_to_porosity(image, porosity))
    assert pore.sum() == round(porosity * image.size)
    assert image[pore].min() >= image[~pore].max()


def test_rounding_removes_islands_and_keeps_the_porosity():
    image = smooth(0, (20, 20, 20))
    image[5:12, 5:12, 5:12] = 0.9
    image[8:10, 8:10, 8:10] = 0.1
    assert not relaxed.round_to_porosity(image, 0.3)[8, 8, 8]
    pore = np.asarray(jax.jit(lambda x: relaxed.round_to_porosity(x, 0.3, islands=False))(image))
    assert pore.sum() == 2400
    np.testing.assert_array_equal(scipy.ndimage.binary_fill_holes(pore), pore)
    assert np.mean(pore != relaxed.round_to_porosity(image, 0.3)) < 0.005


def test_at_fixed_porosity_a_step_of_descent_leaves_the_share_of_pore():
    image = smooth(0, (200, 200))

    def gained(held):
        slope = jax.grad(lambda x: -jnp.sum(held(x) * image))(image)
        return np.mean(smooth_step(image - 0.01 * slope) - smooth_step(image))

    def smooth_step(values):
        return scipy.stats.triang.cdf(values, 0.5, 0.35, 0.3)

    assert abs(gained(at_fixed_porosity)) < 0.02 * gained(lambda x: x)


@pytest.fixture(scope="module")
def loss():
    reference = smooth(0, (96, 96))
    return {
        "correlation": relaxed.match_correlation(relaxed.correlation(reference > 0.5, 6), weight=0.1),
        "patches": relaxed.match_patches(reference, weight=0.1),
        "bottlenecks": relaxed.match_bottlenecks(reference, 6, weight=0.5),
    }


@pytest.mark.long
def test_each_term_tells_the_same_rock_from_another(loss):
    images = np.stack([smooth(1, (96, 96)), smooth(1, (96, 96), 0.7)])
    totals, misfits = jax.jit(jax.vmap(lambda image: relaxed.evaluate(KEY, image, loss)))(images)
    for same, other in misfits.values():
        assert other > 3 * same
    np.testing.assert_allclose(totals, sum(loss[name].weight * misfits[name] for name in loss), rtol=1e-5)


@pytest.mark.long
def test_gradient_of_the_distribution_terms_agrees_with_finite_differences(loss):
    terms = {name: loss[name] for name in ("patches", "bottlenecks")}
    image = smooth(2, width=1)
    total = jax.jit(jax.value_and_grad(lambda x: relaxed.evaluate(KEY, x, terms)[0]))
    slope = np.asarray(total(image)[1])
    direction = slope / np.abs(slope).max()
    difference = (total(image + 1e-3 * direction)[0] - total(image - 1e-3 * direction)[0]) / 2e-3
    assert np.sum(slope * direction) == pytest.approx(float(difference), rel=0.05)


def test_step_lowers_for_accelerators(loss):
    optimizer = relaxed.default_optimizer(10)
    state = relaxed.init(smooth(1), 0.3, optimizer)
    with jax.threefry_partitionable(False):
        assert_portable(lambda state: relaxed.step(jax.random.key(0), state, loss, optimizer), state)


def left_half(key, image):
    return (relaxed.harden(image)[:, :16].mean() - 0.45) ** 2


@pytest.mark.parametrize("optimizer", [optax.adam(0.005), optax.sgd(0.05), optax.polyak_sgd(0.1)])
def test_a_users_term_is_met_inside_scan_and_vmap_with_any_optimiser(optimizer):
    def run(image):
        def advance(state, key):
            return relaxed.step(key, state, {"left": relaxed.Term(left_half)}, optimizer)

        return jax.lax.scan(advance, relaxed.init(image, 0.3, optimizer), jax.random.split(KEY, 80))[0].image

    pore = np.asarray(jax.jit(jax.vmap(run))(np.stack([smooth(1), smooth(2)]))) > 0.5
    np.testing.assert_allclose(pore[:, :, :16].mean(axis=(1, 2)), 0.45, atol=0.01)
    np.testing.assert_allclose(pore.mean(axis=(1, 2)), 0.3, atol=0.003)


def test_match_reports_the_misfit_of_the_rounded_image():
    reference, image = smooth(0) > 0.5, smooth(1)
    term = relaxed.match(lambda x: {"rows": x.mean(axis=1)}, reference)
    expected = np.mean(((image > 0.5).mean(axis=1) - reference.mean(axis=1)) ** 2)
    assert term.misfit(KEY, image) == pytest.approx(expected, rel=1e-5)


@pytest.mark.long
def test_steps_are_the_same_with_x64(loss):
    def run():
        return list(relaxed.descend(KEY, smooth(1), 0.3, loss, relaxed.default_optimizer(3), 3))[-1][0].image

    with jax.enable_x64(True):
        wide = np.asarray(run())
    assert wide.dtype == np.float32
    np.testing.assert_allclose(wide, run(), atol=1e-5)


@pytest.mark.parametrize("misfit", [lambda _, x: jnp.log(-x.sum()), lambda _, x: jnp.sqrt(0 * x.sum())])
def test_a_term_that_gives_nan_stops_the_descent(misfit):
    with pytest.raises(InputError, match="NaN"):
        list(relaxed.descend(KEY, smooth(1), 0.3, {"bad": relaxed.Term(misfit)}, optax.sgd(1.0), 1))


def test_a_g_of_zeros_is_refused_since_it_gives_the_term_no_scale():
    with pytest.raises(InputError, match="0 throughout"):
        relaxed.match_correlation(np.zeros((5, 5)))
