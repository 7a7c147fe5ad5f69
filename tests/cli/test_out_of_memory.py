import jax.numpy as jnp
import numpy as np
import pytest
from click.testing import CliRunner

from jaxpore.cli.main import cli

pytestmark = pytest.mark.usefixtures("in_tmp_path", "unpainted")
TOO_LARGE = 2**30, 2**30  # an exbibyte, which no system can even promise


def run(line, monkeypatch, failure):
    np.save("scan.npy", np.eye(8, dtype=bool))
    monkeypatch.setattr("jaxpore.io.reading_steps.Reading.segmented", lambda *_, **__: failure())
    return CliRunner().invoke(cli, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("library", [np, jnp], ids=["host", "device"])
@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("transport scan.npy", "Give a --crop."),
        ("drainage --each scan.npy", "Give a --crop."),
        ("compare scan.npy scan.npy", "Give a --crop or a smaller --memory."),
        ("reconstruct scan.npy --method gaussian --out a.npy", "Give a --crop or a smaller --size."),
    ],
)
def test_a_full_memory_gets_one_line_with_the_command_s_own_flags(line, remedy, library, monkeypatch):
    done = run(line, monkeypatch, lambda: np.asarray(library.zeros(TOO_LARGE, bool)))
    assert done.exit_code == 1
    assert f"Error: out of memory. {remedy}\n" in done.stderr


def test_another_fault_is_not_taken_for_it(monkeypatch):
    with pytest.raises(ValueError, match="invalid literal"):
        run("transport scan.npy", monkeypatch, lambda: int("x"))
