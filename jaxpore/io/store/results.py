"""Results on disk: results.h5, which loads back into the same record, and summary.json."""

import json
from pathlib import Path
from typing import Any

import h5py

from jaxpore.core.arguments import as_path
from jaxpore.core.atomic import PathLike
from jaxpore.core.feedback import InputError
from jaxpore.io.formats.hdf5 import creating
from jaxpore.io.limits import decoding
from jaxpore.io.store.hdf5_records import restore, store
from jaxpore.io.store.summaries import strict, summary
from jaxpore.results.kinds import Result
from jaxpore.version import __version__

FORMAT = 1
RESULTS, SUMMARY = "results.h5", "summary.json"


def write_record(path: Path, result: Any) -> None:
    with creating(path) as file:
        store(file, result)
        file.attrs.update(format=FORMAT, jaxpore_version=__version__)


def read_record(path: Path, hint: Any) -> Any:
    if not path.is_file():
        raise InputError(
            f"there is no {path}. Give the output folder of a jaxpore command, or its {RESULTS}."
        )
    # Given a path, HDF5 would lock it, which fails if a notebook has it open or the file system has no locks.
    with decoding(str(path)), path.open("rb") as handle, h5py.File(handle, "r") as file:
        if file.attrs.get("format", 0) > FORMAT:
            raise InputError(
                f"{path} has format {file.attrs['format']}, and jaxpore {__version__} reads up to format "
                f"{FORMAT}. "
                "Upgrade jaxpore."
            )
        if "_kind" not in file.attrs:
            raise InputError(
                f"{path} holds no results of jaxpore. If it is an image, open it with `jaxpore.read`."
            )
        return restore(file, hint)


def write_results(folder: Path, result: Result) -> None:
    """Write both files straight into `folder`."""
    write_record(folder / RESULTS, result)
    text = json.dumps({"format": FORMAT} | strict(summary(result)), indent=1, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", "utf-8", newline="\n")


def load(path: PathLike) -> Any:
    """Read back a result that `save` or a command wrote.

    Args:
        path: the output folder, or its results.h5.

    Returns:
        The record that was saved, which is an `Analysis`, `Comparison`, `Drainage`, `Prediction`,
        `SampleTable` or `Transport`.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> jaxpore.save("results", jaxpore.solve_transport(tube, axes="z"), report=False)
        >>> round(jaxpore.load("results").formation_factor["z"], 2)
        16.0
    """
    path = as_path(path)
    return read_record(path / RESULTS if path.is_dir() else path, Result)
