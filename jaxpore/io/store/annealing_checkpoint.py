"""Checkpoints of long runs: named arrays in an .npz file, with a format version and the run's identity."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxpore.core.atomic import PathLike, replacing
from jaxpore.core.feedback import InputError

FORMAT = 1
_HEADER = "jaxpore_checkpoint"


class Checkpoint(NamedTuple):
    """A run, part of the way through.

    Attributes:
        run: JSON values for everything that decides the result.
        arrays: its state.
    """

    run: dict[str, Any]
    arrays: Mapping[str, Any]


def write_checkpoint(path: PathLike, checkpoint: Checkpoint) -> None:
    """Replace `path` in one move, so that a kill leaves the old checkpoint or the new one."""
    entries: dict[str, Any] = {_HEADER: json.dumps({"format": FORMAT, "run": checkpoint.run})}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, allow_pickle=False, **entries, **checkpoint.arrays)


def read_checkpoint(path: PathLike) -> Checkpoint:
    """Read what `write_checkpoint` wrote. The archive's checksums reveal damage."""
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            header = json.loads(str(archive[_HEADER]))
            if header["format"] > FORMAT:
                raise InputError(
                    f"{path} is a checkpoint of format {header['format']}, and this jaxpore reads format "
                    f"{FORMAT}. Upgrade jaxpore, or delete the file to start again."
                )
            return Checkpoint(
                dict(header["run"]), {name: archive[name] for name in archive if name != _HEADER}
            )
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not a jaxpore checkpoint, or is damaged. "
            "Name another file with --checkpoint, or delete a damaged one to start again."
        ) from error
