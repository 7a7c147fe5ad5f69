import re
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import h5py
import jax
import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from scipy import ndimage

import jaxpore
from jaxpore import io, models
from jaxpore.cli.main import cli

TABLE = "--porosity 0.25 --correlation g.csv"
ANNEALING = (
    "--porosity 0.25 --correlation voxels.csv --method annealing --size 100,100 "
    "--paper --each-axis --temperature 0 --patience 1000000 --max-steps 200000"
)


@pytest.fixture(autouse=True)
def scan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    field = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(24, 28, 32)), 1, mode="wrap")
    pore = field > np.quantile(field, 0.75)
    tifffile.imwrite("scan.tif", np.uint8(~pore) * 255)
    Path("g.csv").write_text("r (um),G\n" + "".join(f"{r},{np.exp(-r / 4)}\n" for r in range(60)))
    Path("voxels.csv").write_text("r,G\n" + "".join(f"{r},{np.exp(-r / 2)}\n" for r in range(30)))
    return pore


def reconstruct(arguments, status=0):
    result = CliRunner().invoke(cli, ["reconstruct", *arguments.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def first_lag(image, axis):
    return (np.mean(image & np.roll(image, 1, axis)) - image.mean() ** 2) / image.var()


@pytest.mark.long
def test_a_drawn_seed_is_printed_recorded_and_repeats(scan):
    result = reconstruct("scan.tif --method gaussian --voxel-size 3um --out a.h5")
    seed = re.search(r"--seed (\d+)", result.stderr)[1]
    assert "Drew" not in reconstruct(f"scan.tif --method=gaussian --seed {seed} --out b.npy").stderr
    first, second = io.read("a.h5"), np.load("b.npy")
    np.testing.assert_array_equal(first, second)
    assert (second.shape, second.sum(), first.voxel_size) == (scan.shape, scan.sum(), pytest.approx(3e-6))
    with h5py.File("a.h5") as file:
        recorded = str([dict(each.attrs) for each in (file, *file.values())])
    assert all(word in recorded for word in (seed, "gaussian", "truncate"))
    assert "diagonals" in result.stdout


def test_from_a_section_with_another_porosity(scan):
    np.save("section.npy", scan[0])
    reconstruct(
        "section.npy --method gaussian --size 24,28,32 --porosity 0.125 --seed 4294967295 --out a.npy"
    )
    image = np.load("a.npy")
    assert image.mean() == 0.125
    assert first_lag(image, 0) == pytest.approx(first_lag(scan, 1), abs=0.1)


def test_from_a_table_in_microns():
    reconstruct(f"{TABLE} --voxel-size 2um --method gaussian --size 24,28,32 --seed 0 --out a.npy")
    assert first_lag(np.load("a.npy"), 2) == pytest.approx(np.exp(-0.5), abs=0.03)


@pytest.mark.long
def test_annealing_resumes_after_a_kill_to_the_same_rock():
    arguments = ANNEALING
    command = [sys.executable, "-m", "jaxpore", "reconstruct", *arguments.split()]
    with subprocess.Popen(
        [*command, "--checkpoint-every", "0", "--out", "a.npy"], stderr=subprocess.PIPE
    ) as child:
        while not Path("a.npy.checkpoint").exists():
            assert child.poll() is None, child.stderr.read()
            time.sleep(0.002)
        child.kill()
        seed = int(re.search(rb"--seed (\d+)", child.stderr.read())[1])
    assert not Path("a.npy").exists()

    assert "another run: its seed" in reconstruct(f"{arguments} --seed {seed + 1} --out a.npy", 2).stderr
    assert "its max lag" in reconstruct(f"{arguments} --max-lag 5 --out a.npy", 2).stderr
    assert f"Resuming the run with seed {seed}" in reconstruct(f"{arguments} --out a.npy").stderr
    assert not Path("a.npy.checkpoint").exists()
    assert re.search(r"finest grid +200,000", reconstruct(f"{arguments} --seed {seed} --out b.npy").stdout)
    assert first_lag(np.load("b.npy"), 0) == pytest.approx(np.exp(-0.5), abs=0.05)
    np.testing.assert_array_equal(np.load("a.npy"), np.load("b.npy"))


@pytest.mark.long
def test_a_checkpoint_of_format_1_still_resumes():
    shutil.copy(Path(__file__).parents[1] / "format-1.checkpoint", "a.npy.checkpoint")
    assert "Resuming the run with seed 7" in reconstruct(f"{ANNEALING} --out a.npy").stderr
    image = np.load("a.npy")
    assert image.sum() == 2500
    assert first_lag(image, 0) == pytest.approx(np.exp(-0.5), abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("scan.tif --method gaussian --paper", "--paper belongs to --method annealing"),
        ("scan.tif --truncate=3 --method annealing", "--truncate belongs to --method gaussian"),
        ("scan.tif --method gaussian --porosity 13.5", "between 0 and 1"),
        ("scan.tif --method gaussian --porosity 0", "between 0 and 1"),
        ("scan.tif --method gaussian --size 0", "not a size"),
        ("scan.tif --method gaussian --size 64x64", "not a size"),
        ("scan.tif --method gaussian --size 100000", "GiB"),
        ("scan.tif --method gaussian --correlation g.csv", "both"),
        ("scan.tif --method gaussian --out scan.tif", "is an input"),
        ("scan.tif --method gaussian --out a.xyz", "xyz"),
        ("scan.tif --method annealing --seed 0 --checkpoint scan.tif", "is an input"),
        ("scan.tif --method annealing --checkpoint g.csv", "not a jaxpore checkpoint"),
        ("scan.tif --method annealing --checkpoint a.npy", "same file"),
        ("scan.tif --method annealing --cooling-steps 0", "--cooling-steps 0 cannot be used"),
        ("--method gaussian --size 32", "needs G"),
        ("--method gaussian --size 32 --correlation voxels.csv", "--porosity too"),
        (f"--method gaussian {TABLE} --voxel-size 2um", "Give --size"),
        (f"--method gaussian {TABLE} --size 32 --pore 0", "--pore describes an IMAGE"),
        (f"--method gaussian {TABLE} --size 32 --time-step 0", "--time-step describes an IMAGE"),
    ],
)
def test_refuses_and_writes_nothing(arguments, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in reconstruct(f"--out a.npy {arguments}", 2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_help_lists_each_methods_flags_without_importing_jax():
    code = "import sys; from jaxpore.cli.main import cli; cli(['reconstruct', '-h'], standalone_mode=False); "
    result = subprocess.run(
        [sys.executable, "-c", code + "sys.exit('jax' in sys.modules)"], capture_output=True
    )
    assert result.returncode == 0, result.stderr
    assert re.search(rb"(?s)method gaussian:.*--truncate.*method annealing:.*--paper", result.stdout)


@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
def test_python_finishes_the_run_of_a_command():
    for name in ("a.npy.checkpoint", "mine"):
        shutil.copy(Path(__file__).parents[1] / "format-1.checkpoint", name)
    reconstruct(f"{ANNEALING} --out a.npy")
    target = models.Target.from_correlation(0.25, io.read_correlation_table("voxels.csv").correlation)
    changes = {"pool_axes": False, "patience": 10**6, "max_steps": 200_000}
    rules = replace(models.swaps.PAPER, schedule=models.swaps.Cooling(100_000, start=0), **changes)
    checkpoint = io.AnnealingCheckpoint("mine")
    with pytest.warns(jaxpore.Notice, match="Resuming the run with seed 7"):
        image = models.annealing(jax.random.key(7), target, (100, 100), rules=rules, checkpoint=checkpoint)
    np.testing.assert_array_equal(image, np.load("a.npy"))
    checkpoint.discard()
    assert not Path("mine").exists()
