import jax
import numpy as np
import optax
import pytest

from jaxpore import InputError
from jaxpore.models import relaxed
from jaxpore.models.relaxed.known import Known, Nearness, beside_known, continued, match_seam, thinning_with
from tests.reference import sandstone_like

KEY = jax.random.key(0)
ROCK = sandstone_like((48, 400), porosity=0.3, blur=3)
TOP = np.indices(ROCK.shape)[0] < 16
OTHER = ROCK[:, ::-1]
DITHER = np.random.default_rng(0).uniform(0.98, 1, ROCK.shape)  # distances have many ties


def test_the_bounds_hold_every_completion_and_a_descent_within_them_keeps_the_known_voxels():
    lowest, highest = bounds = relaxed.known_bounds(ROCK, TOP, 1.5)
    for completion in (ROCK, np.where(TOP, ROCK, OTHER)):
        soft = relaxed.soften(completion, 1.5)
        assert np.all((lowest <= soft) & (soft <= highest))
    loss = {"empty the top": relaxed.Term(lambda key, image: image[:16].mean())}
    *_, (state, _) = relaxed.descend(
        KEY, DITHER * relaxed.soften(OTHER, 1.5), 0.3, loss, optax.sgd(0.1), 3, bounds=bounds
    )
    pore = np.asarray(state.image > 0.5)
    np.testing.assert_array_equal(pore[TOP], ROCK[TOP])
    assert pore.mean() == pytest.approx(0.3, abs=0.01)
    with pytest.raises(InputError, match="`bounds` is no pair"):
        relaxed.init(ROCK, 0.3, optax.sgd(0.1), bounds=(lowest, highest[1:]))


def test_far_voxels_get_the_porosity_and_a_hole_in_a_grain_gets_none():
    hole = ~TOP & np.roll(TOP, 2, 0)
    assert Nearness.of(Known(np.zeros_like(ROCK), ~hole), 4.0, False).likely_pores(0.3) == 0
    # The sway is 1 up to a distance of 1.6, and then falls to 0 at 8.
    sway = np.minimum(1.25 * (1 - np.arange(1, 9) / 8), 1).sum()
    assert Nearness.of(Known(TOP, TOP), 4.0, False).likely_pores(0.3) == round(
        400 * (16 + 0.3 * 32 + 0.7 * sway)
    )


def test_new_voxels_do_not_make_up_for_what_known_ones_keep_on_a_coarse_grid():
    known = Known(TOP, TOP)  # one wide pore, of which a coarse grid loses nothing
    lowest = relaxed.refine(relaxed.known_bounds(*known, 1.5)[0], (24, 200))
    assert thinning_with(known, lowest, 0.03, False) == pytest.approx(0.03 * 32 / 48, abs=0.003)


def test_a_start_runs_into_the_known_voxels_and_is_left_alone_far_from_them():
    start = np.float32(DITHER * relaxed.soften(OTHER, 4 / 3))
    known = Known(ROCK & TOP, TOP)
    pore = np.asarray(continued(start, known, Nearness.of(known, 4.0, False), first=True)) > 0.5
    usual = np.mean(ROCK[1:] != ROCK[:-1])
    assert np.mean(pore[16] != ROCK[15]) < 1.5 * usual < np.mean(OTHER[16] != ROCK[15]) / 2
    assert np.mean(pore[40:] != OTHER[40:]) < 0.01


def test_the_seam_term_asks_for_pore_where_the_known_voxels_have_more():
    term = match_seam(Nearness.of(Known(TOP, TOP), 4.0, False), 0.3, ROCK.shape)
    image = np.where(TOP, 0.9, 0.4).astype(np.float32)
    value, slope = jax.value_and_grad(lambda image: term.misfit(KEY, image))(image)
    wanted = 0.3 + 0.7 * np.minimum(1.25 * (1 - np.arange(1, 8) / 8), 1)
    weights = np.minimum(2 * (1 - np.arange(1, 8) / 8), 1) ** 2
    assert value == pytest.approx(np.sum((weights * wanted) ** 2) / 48, rel=1e-4)
    assert np.all(slope[16:23] < 0) and not slope[:16].any() and not slope[23:].any()


@pytest.mark.parametrize(("known_rows", "weight"), [(1, 3.0), (14, 3.0), (36, 3 * (0.25 / 0.7) ** 4)])
def test_the_named_terms_give_way_only_where_most_voxels_are_known(known_rows, weight):
    mask = np.indices(ROCK.shape)[0] < known_rows
    near = Nearness.of(Known(ROCK & mask, mask), 4.0, False)
    term = relaxed.Term(lambda key, image: image.mean(), 3.0)
    loss = beside_known({"default": term, "own": term}, ["default"], near, 0.3, ROCK.shape)
    assert loss["default"].weight == pytest.approx(weight) and loss["own"].weight == 3
