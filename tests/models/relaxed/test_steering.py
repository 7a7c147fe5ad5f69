import jax
import numpy as np
import pytest

from jaxpore import InputError, Notice, transport
from jaxpore.core.feedback import no_progress
from jaxpore.models import flips
from jaxpore.models.relaxed.steering import confirmed, goals_of, steered
from tests.reference import sandstone_like


@pytest.mark.long
def test_each_axis_reaches_its_own_value_and_a_sealed_one_is_named():
    rock = sandstone_like((64, 64), porosity=0.72, blur=1.5)
    frozen, patterns = np.indices(rock.shape)[0] < 4, flips.count_patterns(rock, (1,))
    factor = 0.8 * transport.formation_factor(rock, 0).formation_factor
    flow = 0.6 * transport.permeability(rock, 1).permeability
    goals = goals_of(factor, None, rock.shape)[:1] + goals_of(None, [9, flow], rock.shape)[1:]
    new = np.asarray(
        steered(jax.random.key(0), flips.init(rock, patterns, frozen=frozen), goals, no_progress).image
    )
    assert transport.formation_factor(new, 0).formation_factor == pytest.approx(factor, rel=0.03)
    assert transport.permeability(new, 1).permeability == pytest.approx(flow, rel=0.06)
    assert confirmed(new, goals) == pytest.approx([factor, flow], rel=0.06)
    assert new.sum() == rock.sum() and np.array_equal(new[frozen], rock[frozen])

    sealed = rock & (np.indices(rock.shape)[0] != 30)
    state = steered(jax.random.key(0), flips.init(sealed, patterns, frozen=frozen), goals[:1], no_progress)
    with pytest.warns(Notice, match=f"fell short: F along y is inf, not {factor:.4g}"):
        confirmed(state.image, goals[:1])


@pytest.mark.parametrize(
    ("factor", "flow", "message"),
    [
        (1, None, "formation_factor=1"),
        ([5, 6], None, "one for each of z, y, x"),
        (None, [1, 0, 1], "permeability=0"),
    ],
)
def test_impossible_goals_are_refused(factor, flow, message):
    with pytest.raises(InputError, match=message):
        goals_of(factor, flow, (32,) * 3)
