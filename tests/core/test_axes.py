import numpy as np
import pytest
from matplotlib.figure import Figure

from jaxpore import InputError, measure, report, transport
from jaxpore.core.axes import axis_index
from tests.analyses import rock_analysis
from tests.reference import sandstone_like

PORE = sandstone_like((13, 13, 13), porosity=0.45, blur=1)


def drawn(plot, *arguments, **options):
    ax = plot(*arguments, **options, ax=Figure().subplots())
    return np.concatenate(
        [
            np.ravel(each)
            for each in [
                *(line.get_ydata() for line in ax.lines),
                *(image.get_array() for image in ax.images),
            ]
        ]
    )


TAKERS = {
    "correlation": lambda axis: measure.correlation(PORE, axis, 3),
    "two_point_probability": lambda axis: measure.two_point_probability(PORE, axis, 3),
    "lineal_path": lambda axis: measure.lineal_path(PORE, axis, 12),
    "chord_lengths": lambda axis: measure.chord_lengths(PORE, axis),
    "cluster_function": lambda axis: measure.cluster_function(PORE, axis, 6),
    "porosity_profile": lambda axis: measure.porosity_profile(PORE, axis),
    "spanning_pore": lambda axis: measure.spanning_pore(PORE & (np.arange(13) > 0), axis),
    "formation_factor": lambda axis: transport.formation_factor(PORE, axis).formation_factor,
    "permeability": lambda axis: transport.permeability(PORE, axis).permeability,
    "percolation_probability": lambda axis: rock_analysis().cell_sizes[4].percolation_probability(axis),
    "conductivity_estimate": lambda axis: rock_analysis().cell_sizes[4].conductivity_estimate(axis),
    "plot_correlation": lambda axis: drawn(report.plot_correlation, rock_analysis(), axis),
    "plot_local_percolation": lambda axis: drawn(
        report.plot_local_percolation, rock_analysis(), axis, cell_size=4
    ),
    "plot_percolating_fraction": lambda axis: drawn(report.plot_percolating_fraction, rock_analysis(), axis),
    "plot_field": lambda axis: drawn(report.plot_field, rock_analysis(), axis),
    "plot_field across": lambda axis: drawn(report.plot_field, PORE, axis=axis),
}


@pytest.mark.parametrize("name", TAKERS)
def test_a_letter_and_a_number_are_the_same_axis(name):
    along = TAKERS[name]
    for same in (0, -3, "Z", np.int64(0)):
        np.testing.assert_array_equal(along(same), along("z"))
    np.testing.assert_array_equal(along(2), along("x"))
    assert not np.array_equal(along("z"), along("x"), equal_nan=True)
    with pytest.raises(InputError, match="names no axis"):
        along("w")


def test_a_section_has_y_and_x():
    assert [axis_index(axis, 2) for axis in ("y", "x", 0, -1)] == [0, 1, 0, 1]
    for wrong in ("z", 2, -3, 0.5, True, None):
        with pytest.raises(InputError, match="no axis of a 2-D image"):
            axis_index(wrong, 2)
