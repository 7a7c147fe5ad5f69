import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from jaxpore.models.level_cut.spectrum import LevelCut, fit_spectrum


@given(st.floats(0.01, 0.99), st.floats(-0.9, 0.999))
def test_the_level_cut_agrees_with_owens_t(porosity, field):
    s2 = porosity - 2 * special.owens_t(special.ndtri(porosity), np.sqrt((1 - field) / (1 + field)))
    expected = (s2 - porosity**2) / (porosity * (1 - porosity))
    assert LevelCut(porosity).binary(field) == pytest.approx(expected, abs=1e-4)


@given(
    st.floats(0.005, 0.995),
    st.floats(0.05, 300),
    st.floats(0, 3),
    st.lists(st.integers(2, 20), min_size=2, max_size=3),
)
def test_any_target_and_box_get_a_spectrum_of_unit_variance(porosity, length, wave, shape):
    rows = np.array(
        [np.exp(-np.arange(41) / length / (1 + i)) * np.cos(wave * np.arange(41)) for i in range(len(shape))]
    )
    amplitude = fit_spectrum(porosity, rows, tuple(shape)).amplitude
    whole = amplitude[np.ix_(*[np.minimum(np.arange(side), side - np.arange(side)) for side in shape])]
    assert np.sum(whole**2) == pytest.approx(1, abs=1e-3)
