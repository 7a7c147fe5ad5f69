import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view

import jaxpore
from jaxpore import InputError, report
from jaxpore.core.scan import Scan
from jaxpore.report.plots import lettering
from jaxpore.report.plots.ray_casting import project, render
from jaxpore.report.plots.style import set_name
from tests.analyses import HOSTILE, ROCK, analysed, rock_analysis

pytestmark = pytest.mark.filterwarnings("error", "ignore::jaxpore.Notice")


@pytest.fixture
def ax():
    return Figure().subplots()


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label() == label)
    return found.get_xydata().T


def local_porosity(size):
    return sliding_window_view(ROCK, (size,) * 3).mean(axis=(3, 4, 5))


def test_each_axis_has_its_own_correlation(ax):
    assert report.plot_correlation(rock_analysis(), ax=ax) is ax
    for name, image in zip("zyx", (np.moveaxis(ROCK, axis, 0) for axis in range(3)), strict=True):
        expected = ((image[2:] & image[:-2]).mean() - ROCK.mean() ** 2) / ROCK.var()
        assert line(ax, name)[:, 2] == pytest.approx([2, expected])


def test_diagonals_are_drawn_at_their_true_distance(ax):
    report.plot_correlation(rock_analysis(), "diagonals", ax=ax)
    assert line(ax, "face diagonals")[0, 1] == pytest.approx(2**0.5)
    assert line(ax, "body diagonals")[0, 1] == pytest.approx(3**0.5)


@pytest.mark.parametrize("size", [4, 8])
def test_the_drawn_density_is_the_histogram_of_the_cells(size, ax):
    report.plot_local_porosity(rock_analysis(), cell_size=size, ax=ax)
    density, edges, _ = ax.patches[0].get_data()
    counts, _ = np.histogram(local_porosity(size), edges)
    assert density * np.diff(edges) == pytest.approx(counts / local_porosity(size).size)
    assert density @ np.diff(edges) > 0.999


def test_lambda_is_the_share_of_open_cells_at_each_porosity(ax):
    report.plot_local_percolation(rock_analysis(), "x", cell_size=4, ax=ax)
    open_ = rock_analysis().cell_sizes[4].fields["percolates_x"]
    porosities, shares = line(ax, "x")
    assert len(shares) > 30
    assert shares == pytest.approx([open_[np.isclose(local_porosity(4), each)].mean() for each in porosities])


def test_the_variance_is_drawn_against_the_cell_size(ax):
    sizes, variances = line(report.plot_cell_statistic(rock_analysis(), "variance", ax=ax), "measured")
    assert variances == pytest.approx([local_porosity(int(size)).var() for size in sizes])


def test_unlike_voxels_share_an_axis_in_microns(ax):
    coarse = replace(rock_analysis(), name="coarse", voxel_size=5e-6)
    report.plot_percolating_fraction([rock_analysis(), coarse], ax=ax)
    assert ax.get_xlabel() == "cell size L (µm)"
    assert line(ax, "rock")[0, :3] == pytest.approx([2.5, 5, 10])
    assert line(ax, "coarse")[0, :3] == pytest.approx([5, 10, 20])


@pytest.mark.parametrize("axis", "zyx")
def test_a_field_is_cut_through_the_centres_of_its_cells(axis, ax):
    report.plot_field(rock_analysis(), "porosity", axis=axis, position=7, ax=ax)
    assert np.allclose(ax.images[0].get_array(), local_porosity(4).take(5, "zyx".index(axis)))
    assert list(ax.images[0].get_extent()) == [1.5, 22.5, 22.5, 1.5]
    assert ax.get_ylabel()[0] + ax.get_xlabel()[0] == "zyx".replace(axis, "")


def test_the_view_shows_a_pore_where_it_is_and_is_not_mirrored():
    pore = np.zeros((20, 24, 28), bool)
    pore[14:18, 3:7, 20:24] = True
    picture, (left, right, bottom, top) = render(pore)
    rows, columns = np.nonzero(picture[..., 3])
    across = left + (columns.mean() + 0.5) / picture.shape[1] * (right - left)
    up = bottom + (rows.mean() + 0.5) / picture.shape[0] * (top - bottom)
    assert [across, up] == pytest.approx(project([16, 5, 22]), abs=0.2)
    z, y, x = project(np.eye(3))
    assert z[0] == pytest.approx(0) and z[1] > 0
    assert x[0] * y[1] - x[1] * y[0] > 0  # from above, y is anticlockwise of x


@pytest.mark.parametrize("name", [HOSTILE, "_hidden", r"$\nosuchcommand$", "Песчаник"])
def test_names_stay_text(name, ax):
    report.plot_correlation([replace(rock_analysis(), name=name), rock_analysis()], ax=ax)
    set_name(ax, name)
    ax.figure.savefig(io.BytesIO(), format="pdf")
    for shown in (ax.get_legend().get_texts()[0], ax.title):
        assert shown.get_text() in (name, name.replace("砂岩", r"\u7802\u5ca9"))
        assert not shown.get_parse_math()


def test_a_letter_that_no_font_has_is_written_as_its_code(ax, monkeypatch):
    monkeypatch.setattr(lettering, "_family_with", lambda _: None)
    set_name(ax, "a砂")
    assert ax.get_title() == r"a\u7802"


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda rock: report.plot_correlation(ROCK), "no analysis"),
        (lambda rock: report.plot_section([rock, rock]), "one sample"),
        (lambda rock: report.plot_local_porosity(rock, cell_size=13), r"sizes are \[1, 2, 4"),
        (lambda rock: report.plot_percolating_fraction(rock, "w"), "x, y, z, 3, c"),
        (lambda rock: report.plot_field(rock, cell_size=8), r"fields=\[8\]"),
        (lambda rock: report.plot_field(rock, position=24), "0 to 23"),
        (lambda rock: report.plot_field(None), "potential=True"),
        (
            lambda rock: report.plot_descriptor(replace(rock, morphology=None), "pore_sizes"),
            "descriptors=True",
        ),
        (lambda rock: report.plot_pore_space(analysed(ROCK[0])), "plot_section"),
    ],
)
def test_bad_requests_name_the_remedy(plot, message):
    with pytest.raises(InputError, match=message):
        plot(rock_analysis())


@pytest.mark.parametrize("plot", [report.plot_section, report.plot_pore_space])
def test_a_plain_image_gives_the_picture_of_its_analysis(plot):
    plain, analysed = (
        plot(each, ax=Figure().subplots()) for each in (Scan(ROCK, voxel_size="2.5um"), rock_analysis())
    )
    np.testing.assert_array_equal(plain.images[0].get_array(), analysed.images[0].get_array())
    assert plain.images[0].get_extent() == analysed.images[0].get_extent()


def test_a_section_shows_its_mask(ax):
    report.plot_section(np.ma.array(ROCK[3], mask=np.tri(24, dtype=bool)), ax=ax)
    np.testing.assert_array_equal(ax.images[0].get_array(), np.where(np.tri(24), -1, ROCK[3]))


def test_a_plain_field_is_cut_as_that_of_an_analysis_is(ax):
    field = np.ma.masked_less(local_porosity(4), 0.1)
    report.plot_field(field, r"$\phi", cell_size=4, axis="y", position=7, ax=ax)
    np.testing.assert_allclose(ax.images[0].get_array().filled(np.nan), field[:, 5].filled(np.nan))
    assert list(ax.images[0].get_extent()) == [1.5, 22.5, 22.5, 1.5]
    ax.figure.savefig(io.BytesIO(), format="pdf")  # the label is no formula


def test_a_field_of_a_transport_is_drawn_by_its_name(ax):
    solved = jaxpore.solve_transport(np.ones((3, 4, 5), bool), fields=True)
    report.plot_field(solved, "potential_y", ax=ax)
    np.testing.assert_allclose(ax.images[0].get_array()[:, 0], 1 - (np.arange(4) + 0.5) / 4, atol=1e-4)
