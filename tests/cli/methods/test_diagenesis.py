import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from jaxpore import io
from jaxpore.cli.main import cli
from jaxpore.models.sandstone import Phase
from tests.models.sandstone.samples import SIZES, rock


def command(flags, status=0):
    arguments = f"reconstruct --method diagenesis --size 44,50,42 --seed 0 --out rock.npy {flags}"
    result = CliRunner().invoke(cli, arguments.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_the_command_writes_the_rock_its_phases_and_its_grains(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = "--porosity 0.15 --grain-diameter 3m --voxel-size 0.25m --grain-spread 0.25 --lining-clay 0.06"
    for _ in range(2):  # outputs may be replaced
        command(f"{flags} --phases phases.h5 --grain-list grains.csv")
    expected = rock(lining_clay=0.06)
    assert np.array_equal(np.load("rock.npy"), expected.pore)
    assert np.array_equal(io.read("phases.h5", pore=3), expected.phases == Phase.CLAY)
    rows = np.column_stack(expected.grains)
    assert_allclose(np.loadtxt("grains.csv", delimiter=",", skiprows=1), rows[rows[:, 3] > 0], atol=1e-4)


def test_the_command_takes_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt(
        "sizes.csv", np.column_stack(SIZES), delimiter=",", header="diameter (voxels),count", comments=""
    )
    command("--porosity 0.15 --grain-sizes sizes.csv")
    assert np.array_equal(np.load("rock.npy"), rock().pore)
    assert "is an input" in command("--porosity 0.15 --grain-sizes sizes.csv --grain-list sizes.csv", 2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--grain-diameter 12", "--porosity"),
        ("--porosity 0.2", "--grain-diameter"),
        ("--porosity 0.2 --grain-diameter 200um", "--voxel-size"),
        ("--porosity 0.2 --grain-diameter big", "not a length"),
        ("--porosity 0.2 --grain-spread 0.2", "belongs to"),
        ("--porosity 0.2 --grain-diameter 12 --phases rock.npy", "same image"),
    ],
)
def test_the_command_refuses(flags, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cause in command(flags, 2)
    assert not list(tmp_path.iterdir())
