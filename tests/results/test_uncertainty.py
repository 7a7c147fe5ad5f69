import math

import numpy as np
import pytest
from scipy import ndimage, stats

from jaxpore.results.uncertainty import (
    Measured,
    from_octants,
    percolating_at,
    sample_figures,
    with_error,
    with_errors,
)
from tests.analyses import ROCK, SHAPE, rock_analysis


def octant_means(values):
    halves = [np.array_split(np.arange(side), 2) for side in values.shape]
    return np.array([values[np.ix_(z, y, x)].mean() for z in halves[0] for y in halves[1] for x in halves[2]])


@pytest.mark.parametrize("window", [1, 5, 11])
def test_the_error_is_the_scatter_between_samples_even_where_cells_overlap(window):
    noise = np.random.default_rng(0).normal(size=(600, 16, 16, 16))
    inner = slice(window // 2, 16 - window // 2)
    cells = ndimage.uniform_filter(noise, (1, *[window] * 3))[:, inner, inner, inner]
    errors = [from_octants(each.mean(), octant_means(each), (16,) * 3, window).uncertainty for each in cells]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(cells.mean(axis=(1, 2, 3)).std(), rel=0.08)


def test_there_is_no_error_without_enough_octants():
    assert math.isnan(from_octants(1, np.array([1, 2, *[np.nan] * 6]), SHAPE, 1).uncertainty)
    assert math.isnan(from_octants(1, np.arange(8.0), SHAPE, 24).uncertainty)
    assert from_octants(1, np.array([1, 2, 3, *[np.nan] * 5]), SHAPE, 1)[1:3] == pytest.approx((3**-0.5, 2))


def test_the_error_of_porosity_comes_from_the_octants():
    plain = stats.sem(octant_means(ROCK))
    assert plain < sample_figures(rock_analysis())["porosity"].uncertainty < 1.3 * plain


def test_equal_porosity_follows_the_regression_over_the_cells():
    fields = rock_analysis().cell_sizes[4].fields
    fit = stats.linregress(fields["porosity"].ravel().astype(float), fields["percolates_3"].ravel())
    assert percolating_at(rock_analysis(), 4, "3", 0.3).value == pytest.approx(
        fit.intercept + 0.3 * fit.slope
    )
    axes = np.mean([fields[f"percolates_{axis}"].ravel() for axis in "xyz"], axis=0)
    fit = stats.linregress(fields["porosity"].ravel().astype(float), axes)
    assert percolating_at(rock_analysis(), 4, "xyz", 0.3)[0] == pytest.approx(fit.intercept + 0.3 * fit.slope)
    assert math.isnan(percolating_at(rock_analysis(), 4, "3", 0.8).value)


@pytest.mark.parametrize(
    ("figure", "decimals", "text"),
    [
        (Measured(0.19645, 0.00312), None, "0.1965 ± 0.0031"),
        (Measured(36, 0.3), 0, "36 ± 1"),
        (Measured(6.4e-6, 2.8e-6), 4, "0.0000064 ± 0.0000028"),
        (Measured(6.4e-6), 4, "6.4e-06"),
        (Measured(0.0, 0.0), 2, "0.00"),
        (Measured(math.nan), 2, "undefined"),
    ],
)
def test_figures_are_written_with_their_errors(figure, decimals, text):
    assert with_error(figure._replace(value=figure.value * (1 + 1e-12)), decimals) == text


def test_rounding_hides_no_gap_that_exceeds_its_errors():
    assert with_errors([Measured(0.25001, 0), Measured(0.25003, 0)], 4) == ["0.250010", "0.250030"]
    assert with_errors([Measured(0.25001, 0.01), Measured(0.25003, 0)], 2) == ["0.25 ± 0.01", "0.25"]


def test_an_analysis_offers_the_error_of_each_figure():
    analysis = rock_analysis()
    for name, figure in sample_figures(analysis).items():
        np.testing.assert_array_equal([getattr(analysis, name), analysis.uncertainties[name]], figure[:2])
    plain = stats.sem(octant_means(analysis.cell_sizes[4].fields["percolates_3"]))
    assert plain < analysis.cell_uncertainties[4]["p_3"] < 1.6 * plain
