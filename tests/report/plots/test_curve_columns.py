import re
import sys

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure

import jaxpore
from jaxpore.report import curve_tables, plot_local_percolation
from jaxpore.report.plots.curve_columns import columns_of
from tests.analyses import rock_analysis, rock_drainage


def test_the_tables_of_an_analysis_hold_its_numbers_under_their_units():
    analysis = rock_analysis()
    tables = curve_tables(analysis)
    assert not {"pore-space", "section", "fields-4"} & set(tables) and len(tables) == 14
    titles = [title for table in tables.values() for title in table]
    assert all(re.search(r"\S \((-|voxels|µm|1/voxel)\)($|: .*[^]]$)", title) for title in titles)
    correlation = tables["correlation"]
    np.testing.assert_array_equal(correlation["correlation G(r) (-): y"].dropna(), analysis.correlation["y"])
    np.testing.assert_allclose(correlation["distance r (µm)"][:3], [0, 2.5, 5])
    diagonal = correlation[["distance r (voxels): along +z+y", "correlation G(r) (-): along +y-x"]].dropna()
    np.testing.assert_allclose(diagonal.iloc[:, 0], np.arange(len(diagonal)) * 2**0.5)
    np.testing.assert_array_equal(diagonal.iloc[:, 1], analysis.diagonal_correlation["+y-x"])
    shares = tables["percolating-fraction"].set_index("cell size L (voxels)").loc[4]
    assert shares["percolating cells p(L) (-): x"] == analysis.cell_sizes[4].percolating_fraction["x"]
    band = shares["half width of the band of percolating cells p(L) (-): every axis (3)"]
    assert band == analysis.cell_uncertainties[4]["p_3"]


def test_overlaid_samples_name_the_direction_of_their_curves():
    plot_local_percolation([rock_analysis()] * 2, "x", ax=(figure := Figure()).subplots())
    assert all(": along x, " in title for title in list(columns_of(figure))[1:])


def test_without_pandas_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match="pip install pandas"):
        curve_tables(rock_drainage())


def test_the_files_are_the_data_frames(tmp_path):
    result = rock_drainage()
    jaxpore.save(tmp_path, result)
    tables = curve_tables(result)
    assert {file.stem for file in tmp_path.glob("curves/*")} == set(tables)
    for name, table in tables.items():
        pandas.testing.assert_frame_equal(
            pandas.read_csv(tmp_path / f"curves/{name}.csv"), table, check_dtype=False
        )
    pressures = tables["capillary-pressure"]
    np.testing.assert_allclose(
        pressures["capillary pressure (psi): rock"].dropna(), result.capillary_pressure / 6894.757, 1e-6
    )
    assert (
        tables["drainage"]["invaded share of the pore (-): lab"].dropna().tolist()
        == result.lab.saturation.tolist()
    )
    density = tables["throat-sizes"]["share of the pore (per decade): rock"].dropna()
    assert density @ -np.diff(np.log10(result.radii)) == pytest.approx(result.saturation[-1])
