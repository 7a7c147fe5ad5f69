import csv
from pathlib import Path

import numpy as np
import pandas
import pytest
from click.testing import CliRunner

import jaxpore
from jaxpore.cli.each import folder_names, sample_names
from jaxpore.cli.main import cli
from tests.analyses import ROCK
from tests.pages import Parsed

pytestmark = [
    pytest.mark.usefixtures("in_tmp_path", "unpainted"),
    pytest.mark.filterwarnings("ignore::jaxpore.Notice"),
]


def run(*words):
    return CliRunner().invoke(cli, [*words, "--out", "out"], catch_exceptions=False)


def slit(name, width):
    image = np.zeros((10, 5, 6), np.uint8)
    image[3 : 3 + width] = 7
    Path(name).parent.mkdir(exist_ok=True)
    np.save(name, image)
    return name


def rows():
    with Path("out/samples.csv").open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_bad_file_gets_its_row_and_the_others_their_folders():
    Path("bad.npy").write_text("no array")
    done = run("transport", "--each", slit("z.npy", 3), "bad.npy", slit("=a #1.npy", 2), "missing.tif")
    assert done.exit_code == 1 and "2 of the 4 samples failed" in done.stderr
    first, bad, last, missing = rows()
    assert [row["name"] for row in rows()] == ["z", "bad", "'=a #1", "missing"]
    assert (first["porosity"], last["porosity"], bad["porosity"]) == ("0.3", "0.2", "")
    assert float(last["formation_factor_x"]) == pytest.approx(5) and last["sealed_along"] == "z"
    assert "bad.npy is cut off" in bad["problem"] and "does not exist" in missing["problem"]
    assert all("the rarer of two values" in row["notes"] and not row["problem"] for row in (first, last))
    page = Parsed(Path("out"), "index.html")
    assert {"./z/report.html", "./%3Da%20_1/report.html", "samples.csv"} <= set(page.values("href"))
    assert jaxpore.load("out/=a _1").porosity == 0.2 and not Path("out/bad").exists()
    assert f"Archie's exponent m{jaxpore.load('out').archie['cementation_exponent']:.2f}" in page.text
    frame, table = jaxpore.load("out").to_dataframe(), pandas.read_csv("out/samples.csv")
    assert list(frame) == list(table) and frame["name"][2] == "=a #1"
    np.testing.assert_allclose(frame["formation_factor"], table["formation_factor"])


def test_a_rerun_does_only_what_changed():
    def skipped(*flags):
        done = run("transport", "--each", "a.npy", "b.npy", "--axes", "x", *flags)
        assert done.exit_code == 0
        return [name for name in "ab" if f"done already, in {Path('out', name)}." in done.stderr]

    slit("a.npy", 2), slit("b.npy", 3)
    assert skipped() == []
    table = rows()
    assert skipped() == ["a", "b"] and rows() == table and not Path("out/earlier-1").exists()
    slit("a.npy", 1), slit("b.npy", 3)  # the same size, and the same content
    assert skipped() == ["b"] and rows()[0]["porosity"] == "0.1" and "earlier" not in rows()[0]["notes"]
    jaxpore.save("out/b", jaxpore.load("out/a"))
    assert skipped() == ["a"] and rows()[1]["porosity"] == "0.3"
    assert skipped("--voxel-size", "1um") == []


@pytest.mark.parametrize("command", ["analyze", "transport", "drainage"])
def test_several_images_need_the_flag(command):
    done = run(command, slit("a.npy", 2), slit("b.npy", 3))
    assert done.exit_code == 2 and "add --each" in done.stderr and not Path("out").exists()


def test_each_scan_is_drained_beside_its_own_lab_curve():
    for name, share in (("a", 0.9), ("b", 0.6)):
        np.save(f"{name}.npy", ROCK)
        Path(f"{name}.csv").write_text(f"radius (um),SHg\n20,0\n2,{share}\n1,1\n")
    assert run("drainage", "--each", "*.npy", "--lab", "{name}.csv", "--voxel-size", "2um").exit_code == 0
    assert [float(row["lab_unresolved_share"]) for row in rows()] == pytest.approx([0.1, 0.4])
    done = CliRunner().invoke(cli, ["compare", "out/b", "out/a", "--out", "both"])
    assert done.exit_code == 0 and "drainage" in Parsed(Path("both")).figures
    assert [each.name for each in jaxpore.load("both").drainage] == ["b", "a"]


@pytest.mark.long
def test_each_analysis_is_that_of_its_image():
    np.save("a.npy", ROCK), np.save("b.npy", ROCK[0])
    assert run("analyze", "--each", "b.npy", "a.npy", "--cell-sizes", "3", "--no-descriptors").exit_code == 0
    assert [float(row["porosity"]) for row in rows()] == pytest.approx([ROCK[0].mean(), ROCK.mean()])
    assert jaxpore.load("out/a") == jaxpore.analyze(jaxpore.read("a.npy"), cell_sizes=[3], descriptors=False)


def test_results_do_not_go_into_a_folder_of_slices():
    slit("plug/0.npy", 2)
    done = CliRunner().invoke(cli, ["transport", "--each", "plug", "--out", "."])
    assert done.exit_code == 1 and "plug is an input" in done.stderr
    assert "taken as the slices of one scan" in done.stderr
    assert [file.name for file in Path("plug").iterdir()] == ["0.npy"]


def test_samples_of_one_name_are_told_apart():
    images = [slit(name, 2) for name in ("a/scan.npy", "b/scan.npy", "x.npy", "x.npy")]
    assert sample_names(images) == ["a-scan", "b-scan", "x-3", "x-4"]
    names = ["Plug", "plug", "figures", "aux", "a:b", "a?b", "..", "samples.csv"]
    assert folder_names(names) == [
        "Plug",
        "plug-2",
        "_figures",
        "_aux",
        "a_b",
        "a_b-2",
        "sample",
        "_samples.csv",
    ]


def test_a_pattern_may_begin_at_the_home_folder(monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(Path.cwd()))
    slit("plugs/a.npy", 3), slit("plugs/b.npy", 2)
    assert run("transport", "--each", "~/plugs/*.npy").exit_code == 0
    assert [row["porosity"] for row in rows()] == ["0.3", "0.2"]
