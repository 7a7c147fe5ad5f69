import numpy as np
import pytest

from jaxpore.models.relaxed.passages import Gauge, passages, widening
from jaxpore.models.relaxed.saddles import smoothed


def test_a_neck_makes_the_passage_harder_and_takes_the_push():
    y, x = np.indices((60, 31))
    channel, gauge = abs(x - 15) < 6, Gauge.of(6.0, (60, 31), (60, 31))
    necked = channel & ((abs(y - 40) > 3) | (abs(x - 15) < 2))
    wide, narrow = (passages(pore, smoothed(pore, 2.0), gauge) for pore in (channel, necked))
    assert 0.9 < wide.ease[0] <= 1 and wide.ease[1] == wide.ease[3] == 0  # it is sealed along x
    assert narrow.ease[0] < wide.ease[0] and narrow.ease[2] < 0.5 * wide.ease[2]
    bias = np.asarray(widening(narrow.pushes, np.float32([0, 1, 1, 1]), gauge.block, necked.shape))
    assert np.unravel_index(bias.argmax(), necked.shape) == pytest.approx((40, 15), abs=3)


@pytest.mark.parametrize(
    ("new", "reference", "cell", "counts"),
    [(209, 200, 105, (1, 1)), (256, 200, 64, (4, 4)), (128, 400, 64, (1, 16)), (1000, 1000, 125, (16, 16))],
)
def test_the_cells_of_the_new_image_and_of_the_reference_are_alike(new, reference, cell, counts):
    gauge = Gauge.of(6.0, (new, new), (reference, reference))
    for side, count in zip((new, reference), counts, strict=True):
        shape, corners = gauge.cells((-(-side // 2),) * 2)
        assert shape == pytest.approx((cell, cell), rel=0.1) and len(corners) == count
