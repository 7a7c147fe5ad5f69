import numpy as np
import pytest

from jaxpore import InputError, measure
from tests.analyses import ROCK, rock_analysis


def test_each_curve_has_its_own_length():
    lines = 1 - np.arange(12) / np.array([[3.5], [7.25], [40]])
    np.testing.assert_allclose(measure.decay_length(lines), [3.5, 7.25, np.nan])
    np.testing.assert_allclose(
        measure.correlation_length(lines), np.array([3.5, 7.25, np.nan]) * (1 - 1 / np.e)
    )
    axial = measure.axial_correlation(ROCK, 12)
    np.testing.assert_array_equal(measure.decay_length(axial), [measure.decay_length(row) for row in axial])


def test_an_image_gives_what_its_analysis_has():
    analysis = rock_analysis()
    assert measure.correlation_length(ROCK) == pytest.approx(analysis.correlation_length, rel=1e-5)
    assert measure.decay_length(ROCK) == pytest.approx(analysis.decay_length, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("given", "message"), [([0.2, 0.1, 0.04], "not G"), (ROCK * 255, "booleans"), ([], "no curve")]
)
def test_what_is_not_g(given, message):
    with pytest.raises(InputError, match=message):
        measure.correlation_length(given)
