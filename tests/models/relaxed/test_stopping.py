import numpy as np
import pytest

from jaxpore import Scan, models
from jaxpore.models.misfit import Reference
from jaxpore.models.relaxed.stopping import near_reference
from tests.reference import sandstone_like


@pytest.mark.long
@pytest.mark.parametrize("shape", [(40, 40), (20, 24, 28)])
def test_the_device_agrees_with_the_host_along_each_axis_and_diagonal(shape):
    rock = sandstone_like(shape)
    exact = Reference.of(models.Target.from_image(rock), len(shape), 8)
    # Its own G, but for one value.
    spoiled = [
        exact._replace(diagonals=exact.diagonals | {way: curve + 0.01 * (np.arange(len(curve)) == 3)})
        for way, curve in exact.diagonals.items()
    ]
    spoiled += [exact._replace(axes=exact.axes + 0.01 * row[:, None]) for row in np.eye(len(shape))]
    for reference in spoiled:
        assert max(reference.misfit(Scan(rock))[:2]) == pytest.approx(0.01, abs=1e-5)
    for reference, tolerance, steps, near in [
        (spoiled[0], 0.01, 10, True),
        (spoiled[0], 0.01, 11, False),
        *((reference, 0.0098, 10, False) for reference in spoiled),
    ]:
        test = near_reference(reference, rock.mean(), shape, tolerance)
        assert test(np.int32(steps), np.float32(rock)) == near
