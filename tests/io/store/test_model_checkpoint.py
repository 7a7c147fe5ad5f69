import numpy as np
import pytest

from jaxpore.core.feedback import InputError
from jaxpore.io.store import model_checkpoint
from jaxpore.io.store.model_checkpoint import read_checkpoint, write_checkpoint

SAVED = ({"seed": 3, "porosity": 0.1}, {"image": np.eye(40, dtype=bool), "level": 2})


def test_round_trip(tmp_path):
    write_checkpoint(tmp_path / "run", SAVED)
    run, arrays = read_checkpoint(tmp_path / "run")
    assert run == SAVED[0]
    np.testing.assert_equal(arrays, SAVED[1])


def test_a_newer_format_is_named(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(model_checkpoint, "FORMAT", 2)
        write_checkpoint(tmp_path / "run", SAVED)
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        read_checkpoint(tmp_path / "run")


@pytest.mark.parametrize("damage", [lambda b: b[:-200], lambda b: b[:1200] + b"\7" + b[1201:], lambda b: b""])
def test_damage_is_noticed(tmp_path, damage):
    path = tmp_path / "run"
    write_checkpoint(path, SAVED)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match="damaged"):
        read_checkpoint(path)
