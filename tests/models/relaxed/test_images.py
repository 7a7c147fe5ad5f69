import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.ndimage

from jaxpore import InputError, Scan
from jaxpore.models import relaxed
from jaxpore.models.relaxed.images import refine_evenly
from tests.calls import CALLS, GREY, PORE, name_of

TOOLKIT = [call for call in CALLS if ".relaxed." in call.name and call.over in ("image", "reference")]


@pytest.mark.parametrize("call", TOOLKIT, ids=name_of)
def test_an_image_of_0_and_255_is_refused(call):
    takes_any_field = call.function in (relaxed.coarsen, relaxed.round_to_porosity)
    for dtype in [np.uint8] if takes_any_field else [np.uint8, np.float32]:
        with pytest.raises(InputError, match=f"`{call.over}` holds values from 0 to 255"):
            call(call.made() | {call.over: PORE.astype(dtype) * 255})


def test_soften_takes_any_binary_image_and_no_grey_one():
    for image in (np.uint8(PORE), np.float32(PORE), Scan(PORE), relaxed.harden(PORE)):
        np.testing.assert_array_equal(relaxed.soften(image, 2), relaxed.soften(PORE, 2))
    with pytest.raises(InputError, match="soft already"):
        relaxed.soften(GREY, 2)


def test_any_real_field_can_be_rounded():
    field = 100 * np.random.default_rng(0).normal(size=PORE.shape)
    np.testing.assert_array_equal(relaxed.round_to_porosity(field, 0.25), field > np.quantile(field, 0.75))


@pytest.mark.parametrize(
    "slip",
    [
        lambda: relaxed.round_to_porosity(GREY, 20),
        lambda: relaxed.soften(PORE, 0),
        lambda: relaxed.coarsen(GREY, 17),
        lambda: relaxed.refine(GREY, (20, 20, 20)),
        lambda: relaxed.bottlenecks(GREY, [[13, 0]], 4),
        lambda: relaxed.bottlenecks(GREY, [[0.5, 0]], 4),
        lambda: relaxed.init(GREY, 20, relaxed.default_optimizer(5)),
        lambda: relaxed.match_patches(GREY).misfit(None, np.ones((8, 8, 8))),
    ],
)
def test_numbers_out_of_range_are_refused(slip):
    with pytest.raises(InputError):
        slip()


def test_periodic_images_give_the_same_wherever_their_faces_lie():
    field = scipy.ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(24, 24)), 1, mode="wrap")
    image = np.float32(1 / (1 + np.exp(-field / field.std())))
    for function, factor in [
        (lambda image: relaxed.soften(image > 0.5, 2.0, periodic=True), 1),
        (lambda image: relaxed.refine(image, (48, 48), periodic=True), 2),
        (lambda image: refine_evenly(image, (48, 48), True), 2),
    ]:
        np.testing.assert_allclose(
            function(np.roll(image, 7, (0, 1))), np.roll(function(image), 7 * factor, (0, 1)), atol=1e-5
        )


def test_refining_evenly_is_jaxs_lanczos_resize():
    image = np.random.default_rng(0).random((14, 11), np.float32)
    expected = jax.image.resize(image, (28, 21), "lanczos5").clip(0, 1)
    np.testing.assert_allclose(refine_evenly(image, (28, 21), False), expected, atol=1e-5)


def test_an_island_on_a_periodic_face_floats_and_one_that_is_known_does_not():
    field = np.ones((24, 24), np.float32) + np.linspace(0, 0.1, 24, dtype=np.float32)
    field[:, 4:8], field[[-1, 0], 14], field[10, 18] = np.linspace(0.2, 0.3, 4), 0, -np.inf
    pore = np.asarray(relaxed.round_to_porosity(field, 1 - 99 / 576, islands=False, periodic=True))
    assert pore[[-1, 0], 14].all() and not pore[10, 18] and not pore[:, 4:8].any()


def test_a_wrapped_term_sees_where_the_faces_meet():
    term = relaxed.Term(lambda key, image: jnp.abs(jnp.diff(image, axis=0)).max())
    ramp = np.linspace(0, 1, 11, dtype=np.float32)[:, None] * np.ones(3, np.float32)
    keys = jax.random.split(jax.random.key(0), 20)
    seen = jax.vmap(lambda key: relaxed.wrap_around(term).misfit(key, ramp))(keys)
    assert term.misfit(keys[0], ramp) == pytest.approx(0.1) and np.median(seen) == 1
