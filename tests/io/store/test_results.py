import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import jaxpore
from jaxpore import InputError
from jaxpore.io.store.results import read_record, write_record
from tests import reference

STORED = Path(__file__).parents[1] / "format-1"


def assert_within(old, new):
    """Later versions may add keys, but keep each old one."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_within(value, new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_within(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-5) if isinstance(old, float) else old)


def test_an_analysis_loads_back_as_it_was(tmp_path):
    scan = jaxpore.Scan(reference.sandstone_like((9, 12, 14)), voxel_size=1e-6, name='=<b>"岩$')
    analysis = jaxpore.analyze(scan, cell_sizes=[2, 9], fields=[4], descriptors=False)
    jaxpore.save(tmp_path, analysis, report=False)
    assert jaxpore.load(tmp_path) == jaxpore.load(tmp_path / "results.h5") == analysis


@pytest.mark.parametrize("kind", ["analysis", "comparison", "transport"])
def test_format_1_opens_whole(kind, tmp_path):
    result = jaxpore.load(STORED / kind)
    assert type(result).__name__.lower() == kind
    jaxpore.save(tmp_path, result, report=False)
    assert_within(
        *(json.loads((folder / "summary.json").read_text()) for folder in (STORED / kind, tmp_path))
    )


def test_a_permeability_of_format_1_is_of_the_plain_scheme():
    stored = jaxpore.load(STORED / "transport")
    assert stored.permeability and stored.scheme == stored.summary()["scheme"] == "plain"


def test_the_stored_analysis_is_that_of_its_image():
    stored = jaxpore.load(STORED / "analysis")
    expected = reference.percolation(stored.centre, 4)[0]
    np.testing.assert_array_equal(stored.cell_sizes[4].fields["percolates_z"], expected)
    assert stored.cell_sizes[4].percolating["z"] == expected.sum()


def test_a_newer_format_says_so(tmp_path):
    with h5py.File(shutil.copy(STORED / "analysis/results.h5", tmp_path), "r+") as file:
        file.attrs["format"] = 2
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        jaxpore.load(tmp_path)


def test_other_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="there is no"):
        jaxpore.load(tmp_path)
    jaxpore.write(tmp_path / "image.h5", np.eye(4, dtype=bool))
    with pytest.raises(InputError, match="holds no results"):
        jaxpore.load(tmp_path / "image.h5")
    (tmp_path / "results.h5").write_bytes((STORED / "analysis/results.h5").read_bytes()[:5000])
    with pytest.raises(InputError, match="cut off or damaged"):
        jaxpore.load(tmp_path)


def test_more_rows_than_an_attribute_can_name_keep_their_order(tmp_path, monkeypatch):
    monkeypatch.setattr("jaxpore.io.store.hdf5_records._MOST_IN_ATTRIBUTE", 11)  # thousands take seconds
    write_record(path := tmp_path / "rows.h5", rows := tuple({"place": place} for place in range(12)))
    assert read_record(path, tuple) == rows
    with h5py.File(path) as file:
        assert "_order" not in file.attrs
