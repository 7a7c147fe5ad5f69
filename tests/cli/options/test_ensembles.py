import json
from pathlib import Path

import pytest

import jaxpore
from jaxpore import InputError, Notice
from jaxpore.cli.options.ensembles import grouped
from tests.analyses import HOSTILE, ROCK
from tests.cli.commands.test_compare import invoke

TWINS = ["t_001.h5", "t_002.h5", "t_003.h5"]


@pytest.fixture(autouse=True)
def files(in_tmp_path):
    for name, seed in [*((name, 1) for name in [*TWINS, "t_001.mhd"]), ("t_004.h5", 2)]:
        mark = {"name": "t", "seed": seed, "recipe": Path(name).suffix}
        jaxpore.write(name, ROCK, metadata={"ensemble": mark})
    for name in ("scan.npy", "plug_11.npy", "plug_12.npy"):
        jaxpore.write(name, ROCK)


def paths(*others, ensembles=(), apart=False):
    return [each.paths for each in grouped("scan.npy", others, ensembles, apart)[1:]]


def test_only_files_of_one_run_join_unasked():
    plugs = ["plug_11.npy", "plug_12.npy"]
    assert paths(TWINS[0], *plugs, *TWINS[1:], "t_004.h5") == [TWINS, plugs[:1], plugs[1:], ["t_004.h5"]]
    assert paths("t_*.h5") == [TWINS, ["t_004.h5"]]
    assert paths("t_00[12].h5", apart=True) == [TWINS[:1], TWINS[1:2]]
    assert paths("t_001.mhd", "t_001.raw") == [["t_001.mhd"]]
    assert paths("plug_*.npy") == [["plug_*.npy"]]  # a stack of slices, as ever
    assert paths(ensembles=["plug_*.npy", "t_004.h5,plug*"]) == [plugs, ["t_004.h5", *plugs]]
    assert grouped("scan.npy", [], ["plug_*"], False)[1].name == "plug"


def test_a_member_that_comes_first_is_the_reference():
    with pytest.warns(Notice, match="so it is the reference"):
        assert [each.paths for each in grouped(TWINS[0], TWINS[1:], [], False)] == [TWINS[:1], TWINS[1:]]


@pytest.mark.parametrize(("text", "message"), [("plug_11.npy", "in quotes"), ("scan.npy,no*", "nothing")])
def test_an_ensemble_needs_two_files(text, message):
    with pytest.raises(InputError, match=message):
        paths(ensembles=[text])


@pytest.mark.long
def test_what_count_wrote_is_one_column_of_the_page():
    made = invoke(
        *[
            "reconstruct",
            "scan.npy",
            "--method",
            "gaussian",
            "--count",
            "2",
            "--seed",
            "0",
            "--out",
            "twin.tif",
        ]
    )
    assert made.exit_code == 0, made.output
    assert "the reference is an ensemble" in invoke("compare", "twin_*.tif", "scan.npy").stderr
    result = invoke("compare", "scan.npy", "twin_*.tif", "--cell-sizes=4,8", "--name=a", "--name", HOSTILE)
    assert result.exit_code == 0, result.output
    _, twin = json.loads(Path("jaxpore-comparison/summary.json").read_text())["samples"]
    assert [each["name"] for each in twin["members"]] == ["twin_001", "twin_002"]
    page = Path("jaxpore-comparison/report.html").read_text("utf-8")
    assert "is an ensemble of 2 members" in page and "<script>" not in page
