import html
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from jaxpore import load, write
from jaxpore.cli.main import cli
from jaxpore.core.formatting import number
from jaxpore.transport import permeability_estimate


def transport(*arguments):
    return CliRunner().invoke(cli, ["transport", *arguments], catch_exceptions=False)


def page():
    return Path("jaxpore-transport/report.html").read_text("utf-8")


def summary():
    return json.loads(Path("jaxpore-transport/summary.json").read_text(), parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def slit(tmp_path, monkeypatch):
    """A gap of 4 voxels in 10, across z."""
    monkeypatch.chdir(tmp_path)
    image = np.zeros((10, 5, 6), bool)
    image[3:7] = True
    np.save("slit.npy", image)
    return image


def test_a_slit_in_every_unit():
    done = transport("slit.npy", "--permeability", "--scheme", "plain", "--voxel-size", "10um", "--fields")
    darcy = 0.4 * (4**2 + 2) / 12
    assert done.exit_code == 0 and "along z" in done.stderr
    assert "Formation factor F 2.500 2.500 infinite 3.750" in " ".join(done.stdout.split())
    figures = summary()
    assert figures["format"] == 1 and figures["converged"] is True
    assert figures["formation_factor"] == pytest.approx({"x": 2.5, "y": 2.5, "z": None})
    assert figures["permeability"] == pytest.approx({"x": darcy, "y": darcy, "z": 0}, rel=1e-5)
    assert figures["permeability_md"]["x"] == pytest.approx(darcy * 101325, rel=1e-5)
    assert load("jaxpore-transport").fields["potential_x"][4, 2] == pytest.approx(
        1 - (np.arange(6) + 0.5) / 6
    )
    fields = Path("jaxpore-transport/fields-transport.vti").read_bytes()
    assert b'"velocity_y_x"' in fields and b'Vectors="velocity_x"' in fields
    assert figures["scheme"] == "plain" and "Scheme of k plain" in " ".join(done.stdout.split())
    assert page().count("data:image/png") == 4 and "No pore path crosses the sample along z" in page()


@pytest.mark.long
def test_the_estimate_stands_beside_the_solution():
    done = transport("slit.npy", "--estimate", "--voxel-size", "10um")
    expected = permeability_estimate(np.load("slit.npy"), 5).permeability
    assert summary()["estimate"] == {"permeability": pytest.approx(expected), "cell_size": 5} and expected > 0
    assert f"theory's k (mD) {number(expected * 101325, 3)}" in " ".join(done.stdout.split())
    assert load("jaxpore-transport").estimate["cell_size"] == 5 and "takes no solve" in page()
    refused = transport("slit.npy", "--estimate", "--voxel-size", "20x10x10um")
    assert refused.exit_code and "need cubic voxels" in refused.stderr


def test_only_what_was_asked_for():
    name = "&b$x" if sys.platform == "win32" else "<b>$x"
    Path("slit.npy").rename(f"{name}.npy")
    assert transport(f"{name}.npy", "--axes", "y").exit_code == 0
    assert html.escape(name) in page() and name not in page() and "Stokes" not in page()
    assert (list(summary()["formation_factor"]), summary()["permeability"]) == (["y"], {})


def test_an_unfinished_solve_is_marked_everywhere():
    done = transport("slit.npy", "--axes", "x", "--permeability", "--max-iterations", "1")
    assert "did not converge" in done.stderr and "NOT CONVERGED" in done.stdout
    assert summary()["converged"] is False and "along x did not converge" in page()


@pytest.mark.parametrize("value", [False, True])
def test_all_solid_and_all_pore(value):
    np.save("plain.npy", np.full((3, 4, 5), value))
    assert transport("plain.npy", "--permeability", "--pore", "1").exit_code == 0
    assert summary()["formation_factor"]["x"] == (pytest.approx(1) if value else None)
    assert summary()["permeability"]["x"] == (None if value else 0)


def test_a_section(slit):
    np.save("section.npy", slit[:, 0])
    assert "2-D" in transport("section.npy").stderr
    assert summary()["formation_factor"] == pytest.approx({"x": 2.5, "y": None})


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--axes", "w"], "--axes w names no axis of a 3-D image. Choose from x, y, z"),
        (["--tolerance", "0"], "--tolerance 0 cannot be used. Give a number between 0 and 1"),
        (["--mask", "slit.npy"], "--crop 3:7"),
        (["--conductivities", "1:1", "--mask", "slit.npy"], "--crop 3:7"),
        (["--conductivities", "1=1"], "Write it as in --conductivities 0:1,2:0.05"),
        (["--conductivities", "5:1"], "the sample holds 0, 1. Give --conductivities one of those"),
        (["--conductivities", "1:1", "--threshold", "1"], "--threshold is for a grey scan"),
    ],
)
def test_bad_input_is_one_line_and_leaves_nothing(flags, remedy):
    done = transport("slit.npy", *flags)
    assert done.exit_code == 2 and remedy in done.stderr.splitlines()[-1]
    assert not Path("jaxpore-transport").exists()


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("jaxpore.output._write_page", lambda folder, result: None)


@pytest.mark.usefixtures("no_page")
def test_phases_are_the_stored_values(slit):
    np.save("phases.npy", np.where(slit, 7, np.arange(10)[:, None, None] > 4).astype(np.uint8))
    done = transport("phases.npy", "--conductivities", "7:1,1:0.1,0:0.01", "--axes", "x,z")
    assert done.exit_code == 0 and "Note" not in done.stderr and summary()["porosity"] == 0.4
    assert summary()["formation_factor"] == pytest.approx({"x": 1 / 0.433, "z": 33.4}, rel=1e-5)
    transport(
        "phases.npy", "--conductivities", "7:1,1:0.1", "--pore", "7,1", "--crop", "3:,:,:", "--axes", "z"
    )
    assert (summary()["porosity"], summary()["formation_factor"]["z"]) == (1, pytest.approx(34 / 7, rel=1e-5))


@pytest.mark.usefixtures("no_page")
def test_phases_in_a_boolean_file_and_in_one_that_records_its_pore(slit):
    transport("slit.npy", "--conductivities", "1:1,0:0.5", "--axes", "x")
    assert (summary()["porosity"], summary()["formation_factor"]["x"]) == (0.4, pytest.approx(1 / 0.7))
    write("slit.tif", slit)
    done = transport("slit.tif", "--conductivities", "0:1", "--axes", "x")
    assert "255 is pore, but --conductivities lets it insulate" in done.stderr
    assert (summary()["porosity"], summary()["formation_factor"]["x"]) == (0.4, pytest.approx(1 / 0.6))


@pytest.mark.usefixtures("no_page")
@pytest.mark.parametrize(
    ("units", "flags", "layers", "spacing", "size", "said"),
    [
        ("um", [], 6, [4, 1, 2], 5e-7, "taken as 2 × 0.5 × 1 µm along z, y, x"),
        ("", [], 6, [4, 1, 2], None, "taken as 4 × 1 × 2 along z, y, x"),
        ("um", ["--voxel-size", "3x1x1um"], 6, [3, 1, 1], 1e-6, "3 × 1 × 1 µm"),
        ("um", ["--voxel-size", "3x3x3um"], 6, None, 3e-6, ""),
        ("um", ["--voxel-size", "3um"], 6, None, 3e-6, "taken as cubes"),
        ("um", ["--resample"], 24, None, 5e-7, ""),
    ],
)
def test_the_sides_of_a_voxel(units, flags, layers, spacing, size, said):
    pore = np.zeros((6, 5, 2), np.uint8)
    pore[:3, 0] = pore[2, :] = pore[2:, 4] = 1
    header = "NRRD0004\ntype: uint8\ndimension: 3\nsizes: 2 5 6\nencoding: raw\nspacings: 1 0.5 2\n"
    header += 'units: "um" "um" "um"\n' * bool(units)
    Path("path.nrrd").write_bytes(f"{header}\n".encode() + pore.tobytes())
    done = transport("path.nrrd", "--pore", "1", "--axes", "z", *flags)
    figures = summary()
    assert said in done.stderr
    assert (figures["shape"][0], figures["spacing"], figures["voxel_size"]) == (layers, spacing, size)
    if "--resample" not in flags:  # six steps along z, and four along y
        ratio = spacing[1] / spacing[0] if spacing else 1
        assert figures["formation_factor"]["z"] == pytest.approx((6 + 4 * ratio**2) * 5 / 6, rel=1e-5)
