import jax
import numpy as np
import pytest

from jaxpore import InputError, Notice, io
from jaxpore.core.feedback import no_progress
from jaxpore.models.relaxed import model, tiles
from jaxpore.models.relaxed.sampler import Sampler
from tests.reference import sandstone_like
from tests.round_trips import paced

KEY = jax.random.key(0)
ROCK = sandstone_like((80, 80), blur=1.5)


class KilledError(Exception):
    pass


class Mortal(dict):
    """A checkpoint whose run is killed at a save."""

    saves = 0

    def __setitem__(self, key, value):
        if self.saves == 14:
            raise KilledError
        self.saves += 1
        super().__setitem__(key, value)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
def test_tiles_make_one_periodic_rock_on_any_number_of_devices_and_after_a_kill(monkeypatch, tmp_path):
    monkeypatch.setattr(tiles, "LARGEST_TILE", 1)
    terms = {"patches": None, "bottlenecks": None, "heterogeneity": None}
    sampler = Sampler(model.checked_order(ROCK, (160, 80), steps=8, terms=terms, polish=False, wrap=True), [])
    rock, history, _ = sampler.sample(KEY, None, 0, no_progress)
    tiling = sampler.recipe.tiling
    assert len(tiling.corners) >= 6 and rock.sum() == round(ROCK.mean() * rock.size)
    for axis, side in enumerate(tiling.shape):
        walls = np.mean(rock != np.roll(rock, 1, axis), axis=1 - axis)
        faces = np.unique(np.add.outer([corner[axis] for corner in tiling.corners], [0, side]) % len(walls))
        # Unrelated rock on the two sides would give nearly three times as many.
        assert walls[faces].mean() == pytest.approx(walls.mean(), rel=0.3)
    assert [len(row) for terms in history.values() for row in terms.values()] == [8]

    monkeypatch.setattr(jax, "local_devices", lambda: jax.devices()[:1] * 3)
    mortal, checkpoint = Mortal(), io.DescentCheckpoint(tmp_path / "run")
    with paced(1e-9), pytest.raises(KilledError):
        sampler.sample(KEY, mortal, 0, no_progress)
    checkpoint["descent"] = mortal["descent"]
    with pytest.raises(InputError, match="its seed is 0, not 1"):
        sampler.sample(jax.random.key(1), checkpoint, 0, no_progress)
    monkeypatch.setattr(sampler, "recipe", sampler.recipe._replace(fit=None))
    with pytest.warns(Notice, match="Resuming"):
        resumed = sampler.sample(KEY, checkpoint, 60, no_progress)
    np.testing.assert_array_equal(resumed.rock, rock)
    np.testing.assert_equal(resumed.history, history)
