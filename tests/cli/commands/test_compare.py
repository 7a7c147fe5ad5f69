import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner

import jaxpore
from jaxpore.cli.main import cli
from jaxpore.cli.options.flags_by_sample import open_samples
from tests.analyses import HOSTILE, ROCK, SHAPE, rock_analysis

pytestmark = pytest.mark.filterwarnings("ignore::jaxpore.Notice")
STORED = np.where(ROCK, 0, 255).astype(np.uint8)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("scan.tif", STORED)
    jaxpore.write("model.h5", ROCK)
    np.save("model.npy", ROCK)


def invoke(*arguments):
    return CliRunner().invoke(cli, arguments, catch_exceptions=False)


def samples(folder):
    return json.loads(Path(folder, "summary.json").read_text())["samples"]


@pytest.mark.long
def test_a_folder_and_an_image_are_compared_with_transport():
    channels = np.zeros(SHAPE, bool)
    channels[:, :12, :12] = True
    np.save("channel.npy", channels)
    jaxpore.save("rock", replace(rock_analysis(), name=HOSTILE), report=False)
    result = invoke("compare", "rock", "channel.npy", "--transport", "--out", "out")
    assert result.exit_code == 0, result.output
    rock, channel = samples("out")
    assert (rock["name"], channel["name"]) == (HOSTILE, "channel")
    assert channel["formation_factor"] == {"x": None, "y": None, "z": pytest.approx(4, rel=1e-4)}
    assert rock["cell_sizes"].keys() == channel["cell_sizes"].keys() - {str(channel["l_star"])}
    assert HOSTILE in result.stdout and channel["verdict"] in result.stdout
    assert "F estimated from μ and λ" in result.stdout
    assert "<td>infinite, infinite, 4" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize("model", ["model.h5", "model.npy"])
@pytest.mark.parametrize(
    ("scan", "flags"),
    [
        ("scan.tif", {"pore": "0"}),
        ("scan.tif", {"threshold": "128"}),
        ("bits.tif", {"pore": "0"}),
        ("scan.raw", {"pore": "0", "shape": "24,24,24", "dtype": "uint8", "offset": "7"}),
        ("large.tif", {"pore": "0", "crop": "10:34,:,:"}),
    ],
)
def test_the_flags_of_a_scan_leave_its_model_alone(scan, flags, model):
    tifffile.imwrite("bits.tif", ~ROCK, photometric="minisblack")
    tifffile.imwrite("large.tif", np.pad(STORED, ((10, 3), (0, 0), (0, 0))))
    Path("scan.raw").write_bytes(b"a title" + STORED.tobytes())
    with pytest.warns(jaxpore.Notice, match=f"{model} describes itself"):
        opened = open_samples([scan, model], flags, None)
    assert all(np.array_equal(each, ROCK) for each in opened)


def test_flags_reach_all_images_of_one_kind_and_a_crop_all_that_hold_it():
    np.save("other.npy", ROCK)
    assert all(
        np.array_equal(each, ~ROCK) for each in open_samples(["model.npy", "other.npy"], {"pore": "0"}, None)
    )
    cropped = open_samples(["scan.tif", "model.h5"], {"crop": ":9,:,:", "voxel_size": "2um"}, None)
    assert [(each.shape, each.voxel_size) for each in cropped] == [((9, 24, 24), pytest.approx(2e-6))] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("scan.tif missing.tif", "missing.tif"),
        ("scan.tif model.h5 --name one", "once for each"),
        ("scan.tif model.h5 --cell-sizes 25", "does not fit"),
        ("rock model.h5 --out rock", "is an input"),
        ("both model.h5", "holds a Comparison"),
        ("part model.h5 --transport", "Give the image"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    jaxpore.save("rock", rock_analysis(), report=False)
    jaxpore.save("part", replace(rock_analysis(), centre=ROCK[:9]), report=False)
    jaxpore.save("both", jaxpore.compare(rock_analysis(), rock_analysis()), report=False)
    result = invoke("compare", *arguments.split())
    assert result.exit_code == 2 and message in result.stderr
    assert not Path("jaxpore-comparison").exists()


@pytest.mark.long
def test_the_demo_shows_a_twin_that_connects_worse():
    result = invoke("demo")
    assert result.exit_code == 0, result.output
    rock, twin = samples("jaxpore-demo")
    assert twin["porosity"] == pytest.approx(rock["porosity"], abs=1e-6)
    assert "connectivity" in twin["differs_in"] and "porosity" not in twin["differs_in"]
    assert twin["cell_sizes"]["20"]["percolating"]["3"] < rock["cell_sizes"]["20"]["percolating"]["3"]
    assert Path("jaxpore-demo/figures/sections.pdf").exists() and "Note:" not in result.stderr
