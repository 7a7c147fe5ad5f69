"""The descriptors beyond the paper's, against brute force, scipy, scikit-image and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

from jaxpore.measure.lineal import chord_lengths, lineal_path
from tests.measure.samples import small_images, spheres


@given(small_images(), st.sampled_from([0, -1]))
def test_lineal_path_counts_segments(image, axis):
    expected = [sliding_window_view(image, lag + 1, axis).all(axis=-1).mean() for lag in range(13)]
    assert_allclose(lineal_path(image, axis, 12), expected, rtol=1e-6)


@given(small_images(), st.sampled_from([0, -1]))
def test_chords_are_the_weighted_runs_between_matrix(image, axis):
    side = image.shape[axis]
    expected = np.zeros(side + 1)
    for line in np.moveaxis(image, axis, -1).reshape(-1, side):
        for run in "".join(map(str, line.astype(int))).split("0")[1:-1]:
            expected[len(run)] += bool(run) / (side - len(run) - 1)
    with np.errstate(invalid="ignore"):
        assert_allclose(chord_lengths(image, axis), expected / expected.sum(), rtol=1e-5)


def test_chords_of_noise_are_geometric_though_the_lines_are_short():
    noise = np.random.default_rng(0).random((24, 50_000)) < 0.7
    assert_allclose(chord_lengths(noise, 0)[1:9], 0.3 * 0.7 ** np.arange(8), rtol=0.04)


def test_lineal_path_and_mean_chord_between_overlapping_spheres():
    solid, radius, density = spheres()
    decay = density * np.pi * radius**2
    expected = (1 - solid.mean()) * np.exp(-decay * np.arange(21))
    assert_allclose(lineal_path(~solid, 0, 20), expected, rtol=0.04)
    assert chord_lengths(~solid, 0) @ np.arange(145) == pytest.approx(1 / (1 - np.exp(-decay)), rel=0.04)
