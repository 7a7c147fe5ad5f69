import csv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click
import numpy as np
import pytest
from click.testing import CliRunner

from jaxpore import Notice, io
from jaxpore.cli.main import cli
from jaxpore.cli.methods import Request
from jaxpore.cli.options.known import read_known
from jaxpore.cli.options.spelling import as_flags
from jaxpore.models import Target
from tests.reference import sandstone_like

ROCK = sandstone_like((40, 40))
MASK = np.pad(np.zeros((20, 20), bool), 10, constant_values=True)
COMMAND = (
    "reconstruct scan.npy --pore 0 --method gradient --match correlation --size 40,40 --seed 0 --out new.npy"
)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, values in {
        "scan": np.uint8(~ROCK),
        "mask": np.uint8(MASK),
        "bool": ROCK,
        "small": MASK[1:],
    }.items():
        np.save(f"{name}.npy", values)


@pytest.mark.long
def test_a_hole_is_filled_in_periodic_rock_and_the_misfits_are_listed():
    flags = (
        "--known scan.npy --known-mask mask.npy --wrap --steps 3 --misfits misfits.csv --checkpoint-every 0"
    )
    result = CliRunner().invoke(cli, f"{COMMAND} {flags}".split())
    assert result.exit_code == 0 and "1,200" in result.stdout and "centre" not in result.stderr
    new = np.load("new.npy") != 0
    assert np.array_equal(new[MASK], ROCK[MASK]) and not np.array_equal(new, ROCK)
    assert new[~MASK].mean() == pytest.approx(ROCK.mean(), abs=0.08)
    with Path("misfits.csv").open() as file:
        assert [(row["term"], row["step"]) for row in csv.DictReader(file)] == [
            ("correlation", n) for n in "012"
        ]
    assert not Path("new.npy.checkpoint").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--known scan.npy", "need both"),
        ("--known scan.npy --known-mask small.npy", "--known-mask has the shape (39, 40)"),
        ("--known small.npy --known-mask mask.npy", "--known has the shape (39, 40)"),
        ("--known missing.npy --known-mask mask.npy", "missing.npy"),
        ("--target-formation-factor 0.5", "--target-formation-factor 0.5"),
        ("--target-formation-factor high", "not a number"),
        ("--target-permeability 300mD", "--voxel-size"),
        ("--target-permeability 1,2,3", "one for each of y, x"),
        ("--misfits misfits.doc", "neither a plot nor a table"),
        ("--checkpoint scan.npy", "scan.npy"),
    ],
)
def test_bad_flags_are_refused(flags, message):
    result = CliRunner().invoke(cli, f"{COMMAND} {flags}".split())
    assert result.exit_code == 2 and message in " ".join(result.output.split())
    assert not Path("new.npy").exists()


@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
def test_the_scans_pore_value_serves_the_known_file_unless_that_says_its_own():
    def known(name, pore=None, image="scan.npy", mask="mask.npy", shape=ROCK.shape):
        request = Request(
            None, 0, Target.from_image(ROCK), shape, None, None, (), None, Path(image), {"pore": "0"}
        )
        with cli.make_context("jaxpore", ["info"]):
            return read_known(request, Path(name), Path(mask), pore)[0]

    io.write("stamped.h5", ROCK)
    np.uint8(~ROCK).tofile("plain.raw")
    for name in ("scan.npy", "bool.npy", "stamped.h5", "plain.raw"):
        np.testing.assert_array_equal(known(name), ROCK & MASK)
    np.testing.assert_array_equal(known("bool.npy", image="bool.npy"), ~ROCK & MASK)
    np.save("large.npy", np.tile(np.uint8(~ROCK), (3, 3)))
    np.save("large-mask.npy", np.tile(MASK, (3, 3)))
    with pytest.warns(Notice, match="are swapped, give --known-pore"):
        known("large.npy", "1", mask="large-mask.npy", shape=(120, 120))


def test_a_tiles_thread_can_name_a_flag():
    command = click.Command("reconstruct", params=[click.Option(["--wrap"])])
    with click.Context(command), ThreadPoolExecutor(1) as pool:
        assert pool.submit(as_flags(), "wrap", True).result() == "--wrap"
