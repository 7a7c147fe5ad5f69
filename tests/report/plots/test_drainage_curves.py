from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from jaxpore import InputError, tabulate
from jaxpore.report import curve_tables, plot_drainage
from tests.analyses import rock_drainage


def drawn(results, kind):
    return plot_drainage(results, kind, ax=Figure().subplots())


def test_what_the_scan_cannot_see_is_shaded_and_hollow():
    result = rock_drainage()
    ax = drawn(result, "radius")
    lines = {line.get_label(): line for line in ax.lines}
    assert min(lines["lab"].get_xdata()) > 2.5 > min(lines["lab, below the resolution"].get_xdata())
    corners = ax.patches[0].get_x(), ax.patches[0].get_x() + ax.patches[0].get_width()
    assert sorted(corners) == pytest.approx([ax.get_xlim()[0], 2.5])
    assert drawn(result, "pressure").patches[0].get_y() == pytest.approx(735.4 / 2.5, rel=1e-3)
    assert not drawn(replace(result, lab=None), "radius").patches


def test_samples_of_unlike_voxels_share_an_axis_in_microns():
    result = rock_drainage()
    ax = drawn([result, replace(result, voxel_size=5e-6)], "radius")
    np.testing.assert_allclose([line.get_xdata() for line in ax.lines], np.outer([2.5, 5], result.radii))


def test_a_sample_of_a_table_borrows_no_voxel_size():
    result = rock_drainage()
    table = tabulate(replace(result, voxel_size=size) for size in (2.5e-6, 5e-6, None))
    ax = drawn(table, "radius")
    np.testing.assert_allclose([line.get_xdata() for line in ax.lines], [result.radii] * 3)
    assert ax.get_xlabel() == "throat radius (voxels)" and not ax.child_axes
    assert "throat radius (µm)" not in curve_tables(table)["drainage"]


def test_pressures_of_unlike_fluids_share_no_axis():
    with pytest.raises(InputError, match="one pair of fluids"):
        drawn([rock_drainage(), replace(rock_drainage(), tension=72.0)], "pressure")
