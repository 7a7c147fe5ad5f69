import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxpore.core.feedback import InputError
from jaxpore.io import read_correlation_table
from tests.io.samples import heard

G = [1, 0.5, 0.125, 0]


@given(
    values=st.lists(st.integers(-999, 999), min_size=2, max_size=8),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Berea, sample 2", "# 2024", "Porosität;0,2", "2024"]),
    quote=st.sampled_from(["", '"']),
)
def test_any_spreadsheet_dialect(table, values, marks, encoding, end, title, quote):
    delimiter, decimal = marks
    expected = [1, *np.divide(values, 1000)]
    rows = [("r(µm)", "G(r)"), *((f"{2.5 * lag}", f"{g:.3f}") for lag, g in enumerate(expected))]
    lines = [delimiter.join(quote + cell.replace(".", decimal) + quote for cell in row) for row in rows]
    result = read_correlation_table(table(end.join([title, *lines, delimiter]), encoding), "2.5um")
    assert result.distances.tolist() == list(range(len(expected)))
    assert result.correlation == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "1\n0.5\n0.125\n0",
        "G\n1\n0,5\n0,125\n0",
        "0 1\n1 .5\n2 1.25E-01\n3 −0",
        "# r (um)   G\n0  1\n2  0.5\n4  0.125\n6  0",
        "G,r\n0,3\n0.125,2\n0.5,1\n1,0",
        ",lag,G,error\n0,0,1,0\n1,1,0.5,0.1\n2,2,0.125,0.1\n3,3,0,0.1",
        "sep=;\nr;G\nmm;-\n0;100 %\n0,002;50 %\n0,004;12,5 %\n0,006;0 %\nSource: lab",
        "sample,r [nm],G\nA,0,1\nA,2000,0.5\nA,4000,0.125\nA,6000,0",
        'r_um,G\n0,"1,0"\n2,"0,5"\n4,"0,125"\n6,0',
        "r,G\n0,1\n2e-6,0.5\n4e-6,0.125\n6e-6,0",
        "r,G\n-,-\n0,1\n1,0.5\n2,0.125\n3,0",
        "r,G\n1,0.5\n2,0.125\n3,0",
        "r,S2\n0,0.2\n1,0.12\n2,0.06\n3,0.04",
        "0,0.2\n1,0.12\n2,0.06\n3,0.04",
    ],
)
def test_layouts_of_one_curve(table, text):
    result = heard(read_correlation_table, table(text), "2um")[0]
    assert result.distances.tolist() == [0, 1, 2, 3]
    assert result.correlation == pytest.approx(G)
    assert result.porosity == (0.2 if "0.04" in text else None)


def test_axes_come_in_the_order_z_y_x(table):
    result = read_correlation_table(table("r,G_x,G_y,G_z\n0,1,1,1\n1,0.1,0.2,0.3"))
    assert result.correlation[:, 1].tolist() == [0.3, 0.2, 0.1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r (um),G\n0,1\n5,0.5", "`voxel_size"),
        ("r (furlong),G\n0,1\n5,0.5", "furlong"),
        ("r,G\n0,1\n5.345,0.5", "no unit"),
        ("r,G\n0,1\n1,\n2,0.1\n3,0", "line 3"),
        ("r,G\n0,1\n1,0.5\n2,0.1\n3,#N/A", "line 5"),
        ("r,G\n0,l\n1,0.5\n2,0.1", "line 2"),
        ("r,G\n0,1\n1,0.5\n1,0.4", "all different"),
        ("r,C\n0,0.16\n1,0.08\n2,0", "neither G"),
        ("r,S2\n0,1\n1,0.5\n2,0.2", "neither G"),
        ("r,G\n0,1\n1,5", "cannot pass 1"),
        ("0,1,1,1\n1,0.5,0.4,0.3", "Name the columns"),
        ("r,S2\n1,0.1\n2,0.05", "r = 0"),
        ("r,G", "no rows"),
        ("r,G\n0,1\n#DIV/0!,0.5\n2,0.1\n3,0", "line 3"),
        ("r,x,y,z\n0,1,1,\n1,0.5,0.4,", "'z' .* is empty"),
        ("PK\3\4\0\0\0\0", "not a text"),
    ],
)
def test_curves_that_cannot_be_trusted(table, text, message):
    with pytest.raises(InputError, match=message):
        read_correlation_table(table(text))


def test_a_unit_with_a_factor_is_refused(table):
    with pytest.raises(InputError, match="has a factor"):
        read_correlation_table(table("r (x10 um),G\n0,1\n1,0.5\n2,0.2"), "10um")
