import pytest

from jaxpore import InputError
from jaxpore.core.units import parse_length, parse_permeabilities, parse_voxel_size
from jaxpore.models.sandstone import log_normal_sizes


@pytest.mark.parametrize("text", ["200um", "0.2 mm", "0,2mm", "2e-4m", " 200 µm", "200 microns", ".02cm"])
def test_a_voxel_size_and_a_length_are_written_alike(text):
    assert parse_voxel_size(text) == 2e-4
    assert parse_length(text, 8e-6, "diameter") == pytest.approx(25)
    assert log_normal_sizes(text, 0, voxel_size="8um").mean() == pytest.approx(25)


def test_a_length_without_a_unit_is_in_voxels():
    assert parse_length("26", 1e-6, "diameter") == parse_length(26, None, "diameter") == 26


@pytest.mark.parametrize(
    ("length", "message"), [("200um", "`voxel_size`"), ("big", "not a length"), ("-3", "above 0")]
)
def test_what_is_no_length(length, message):
    with pytest.raises(InputError, match=message):
        parse_length(length, None, "diameter")


def test_permeabilities_come_in_square_voxels():
    darcy = 0.9869233 / 25  # in voxels of 5 µm
    for text, expected in {
        "0.5": [0.5],
        "300mD": [0.3 * darcy],
        "1, 2,.5 D": [darcy, 2 * darcy, darcy / 2],
        "1e3mD,50µm²,2.5e-11m^2": [darcy, 2, 1],
    }.items():
        assert parse_permeabilities(text, 5e-6) == pytest.approx(expected)
    for text in ("", "3mm", "mD", "-1", "1,,2", "1mD,2,3", "3 cP", "nan"):
        with pytest.raises(InputError, match="permeability"):
            parse_permeabilities(text, 5e-6)
