import numpy as np
import pytest

from jaxpore.models.relaxed.pushes import Damper


@pytest.mark.parametrize("response", [0.5, 1.9, 3, 6])
def test_a_damped_feedback_settles_however_strongly_it_acts(response):
    gap, damped = np.float32([1, -2]), Damper()
    for _ in range(12):
        gap = gap - response * damped(gap)
    assert np.abs(gap).max() < 0.01
