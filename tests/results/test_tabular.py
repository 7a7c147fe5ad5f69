import sys

import pytest

from jaxpore import SampleTable


def test_without_pandas_a_data_frame_says_what_to_do_and_csv_still_works(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pandas", None)
    table = SampleTable(({"name": "a", "porosity": 0.25},))
    with pytest.raises(ModuleNotFoundError, match="pip install pandas"):
        table.to_dataframe()
    table.to_csv(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().split() == ["name,porosity", "a,0.25"]
