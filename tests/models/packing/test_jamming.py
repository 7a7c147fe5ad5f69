import jax
import numpy as np
import pytest

from jaxpore.models.packing.jamming import jammed


def test_every_grain_is_pressed_by_enough_others_and_none_sinks_in():
    sides = np.array([4.0, 5.0, 6.0])
    centres, radii, _, decay, _ = map(np.asarray, jammed(jax.random.key(0), sides))
    gaps = (centres.T[:, None] - centres.T + sides / 2) % sides - sides / 2
    overlaps = (1 - np.linalg.norm(gaps, axis=-1) / (radii[:, None] + radii)) * (1 - np.eye(len(radii)))
    assert np.sum(4 / 3 * np.pi * radii**3) == pytest.approx(0.7 * sides.prod(), rel=1e-4)
    assert 2 * np.sum(radii**3) / np.sum(radii**2) == pytest.approx(1, rel=0.01)
    assert np.count_nonzero(overlaps > 0) / len(radii) > 6  # Maxwell's count for a rigid packing
    assert overlaps.max() < 0.1
    assert decay.mean() == pytest.approx(0.5, abs=0.05)
