import io

import matplotlib
import numpy as np
from PIL import Image

from jaxpore.report.pages.painting import paint
from jaxpore.report.plots.style import new_figure


def curves():
    figure, (left, right) = new_figure(2)
    left.plot([0, 100], [0, 3.3e-7])  # which gets a factor above its axis
    left.twinx().set(ylim=(0, 12_000), ylabel="twin")
    right.plot([0, 1], [-0.25, 0.25])
    right.secondary_xaxis("top", (lambda x: 5 * x, lambda x: x / 5)).set_xlabel("µm")
    for ax in (left, right):
        ax.set(xlabel="length", ylabel="share")
    return figure


def test_the_quick_layout_draws_what_matplotlib_does_and_cuts_nothing_off():
    quick, plain, png = curves(), curves(), io.BytesIO()
    paint(lambda: quick, png, io.BytesIO())
    found = np.asarray(Image.open(png).convert("L"), float)
    assert (found[[0, -1]] == 255).all() and (found[:, [0, -1]] == 255).all()

    plain.set_layout_engine(None)
    for ax, placed in zip(plain.axes, quick.axes, strict=True):
        ax.set_position(placed.get_position())
    plain.savefig(expected := io.BytesIO(), dpi=170)
    differences = np.abs(found - np.asarray(Image.open(expected).convert("L")))
    assert np.count_nonzero(differences > 128) == 0


def test_a_grid_from_the_users_style_is_kept():
    with matplotlib.rc_context({"axes.grid": True}):
        figure = curves()
        paint(lambda: figure, io.BytesIO(), io.BytesIO())
    assert len(figure.axes[0].get_xgridlines()) > 2
