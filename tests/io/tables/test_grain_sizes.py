import pytest

from jaxpore.core.feedback import InputError
from jaxpore.io import read_grain_size_table
from tests.io.samples import heard


@pytest.mark.parametrize(
    ("text", "by"),
    [
        ("diameter (µm),weight (%)\n250,25\n1000,75", "volume"),
        ('diameter (µm),weight (%)\n250,25.0\n"1,000",75.0', "volume"),
        ("Sieve run 7\n\nSize [mm];Mass\n1;7,5\n0,25;2,5\nTotal;10", "volume"),
        ("count\tradius (voxels)\n1\t25\n3\t100", "number"),
        ("phi,wt %\n2,25\n0,75", "volume"),
        ("d (um),cumulative %,number\n250,25,10\n1000,100,30", "number"),
    ],
)
def test_grain_sizes(table, text, by):
    result = heard(read_grain_size_table, table(text), "5um")[0]
    assert (result.diameters.tolist(), result.shares.tolist(), result.by) == ([50, 200], [0.25, 0.75], by)


@pytest.mark.parametrize(
    "text", ["d (px),% passing\n1,0\n4,30\n16,100", "d (px),cum. weight\n16,0\n4,0.7\n1,1"]
)
def test_cumulative_sieve_curves(table, text):
    result = read_grain_size_table(table(text))
    assert result.diameters.tolist() == [2, 8]
    assert result.shares == pytest.approx([0.3, 0.7])


def test_what_is_assumed_about_grains_is_said(table):
    result, notices = heard(read_grain_size_table, table("10 1\n20 3"))
    assert result.diameters.tolist() == [10, 20]
    assert "diameters in voxels" in notices
    assert "by volume" in notices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("d,weight\n100,1\n200,3", "no unit"),
        ("d (um);weight\n250;1\n1.000;3", "1.000 in line 3"),
        ("d (um),weight\n100,-1\n200,3", "negative"),
        ("d (um),%\n100,10\n200,60\n400,100", "cumulative"),
        ("d (um),weight A,weight B\n100,1,2\n200,3,4", "which columns"),
    ],
)
def test_grain_sizes_that_cannot_be_trusted(table, text, message):
    with pytest.raises(InputError, match=message):
        read_grain_size_table(table(text), "5um")
