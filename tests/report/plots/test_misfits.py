import numpy as np
import pytest
from matplotlib.figure import Figure

from jaxpore import InputError, report


def curves(misfits):
    ax = report.plot_misfits(misfits, ax=Figure().subplots())
    ax.figure.draw_without_rendering()
    return [line.get_xydata().tolist() for line in ax.lines if line.get_label() == "$G_"]


def test_grids_follow_each_other_and_rows_or_steps_are_taken_too():
    rows = {"$G_": [4, 2], "patches": [1, 1]}
    assert curves({"coarse": rows, "fine": {"$G_": [3]}}) == [[[0, 4], [1, 2]], [[2, 3]]]
    assert curves(rows) == curves([{"$G_": 4}, {"$G_": 2}]) == [[[0, 4], [1, 2]]]


@pytest.mark.parametrize("misfits", [{}, [], {"G": 0.1}, {"G": ["a"]}, np.ones(3), None])
def test_anything_else_is_refused(misfits):
    with pytest.raises(InputError, match="no rows of misfits"):
        report.plot_misfits(misfits)
