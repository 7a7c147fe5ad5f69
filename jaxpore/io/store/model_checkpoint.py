"""The checkpoint of a model's run: an .npz of its state, with a format version and its identity."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jaxpore.core.arguments import as_path
from jaxpore.core.atomic import PathLike, check_output, replacing
from jaxpore.core.checkpoint import ANNEALING_KEY, DESCENT_KEY, MODEL_CHECKPOINTS
from jaxpore.core.feedback import InputError, keyword

FORMAT = 1
_HEADER = "jaxpore_checkpoint"


Entry = tuple[dict[str, Any], Mapping[str, Any]]
"""JSON values for everything that decides a run's result, and the arrays of its state."""


class _ModelCheckpoint:
    _entry: str

    def __init__(self, path: PathLike) -> None:
        self.path = as_path(path)
        check_output(self.path)

    def __contains__(self, key: object) -> bool:
        if key != self._entry:
            other = MODEL_CHECKPOINTS.get(str(key))
            wanted = f"{other}(path)" if other else "AnalysisCheckpoint(folder)"
            raise InputError(f"{keyword('checkpoint')} is for {self._entry}. Give `jaxpore.io.{wanted}`.")
        return self.path.exists()

    def __getitem__(self, key: str) -> Entry:
        return read_checkpoint(self.path)

    def __setitem__(self, key: str, entry: Entry) -> None:
        write_checkpoint(self.path, entry)

    def discard(self) -> None:
        """Remove the file, once the result is safe."""
        if self.path.exists():
            read_checkpoint(self.path)  # refuses a file that is something else
            self.path.unlink()


class AnnealingCheckpoint(_ModelCheckpoint):
    """A `checkpoint` for `models.annealing`, in the file that `jaxpore reconstruct` keeps too.

    The run saves its state there now and then, and the same call resumes from it. So a run that was started
    by the command, with its seed, can be finished in Python, and the reverse.

    Args:
        path: the file. It need not exist yet.

    Attributes:
        path: the same, as a `Path`.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore import io, models
        >>> target = models.Target.from_correlation(0.25, np.exp(-np.arange(20) / 3))
        >>> rules, kept = models.swaps.Rules(levels=1, tolerance=0.02), io.AnnealingCheckpoint("run")
        >>> key = jax.random.key(0)
        >>> twin = models.annealing(key, target, (64, 64), rules=rules, checkpoint=kept, checkpoint_every=0)
        >>> kept.path.exists()
        True
        >>> kept.discard()
    """

    _entry = ANNEALING_KEY


class DescentCheckpoint(_ModelCheckpoint):
    """A `checkpoint` for `models.gradient`, in the file that `jaxpore reconstruct` keeps too.

    The descent saves its state there now and then, and the same call resumes from it.

    Args:
        path: the file. It need not exist yet.

    Attributes:
        path: the same, as a `Path`.

    Examples:
        >>> import jax
        >>> from skimage.data import binary_blobs
        >>> from jaxpore import io, models
        >>> section, kept = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0), io.DescentCheckpoint("run")
        >>> twin = models.gradient(jax.random.key(0), section, (64, 64), match="correlation", tolerance=0.05,
        ...                        checkpoint=kept, checkpoint_every=0)
        >>> kept.path.exists()
        True
        >>> kept.discard()
    """

    _entry = DESCENT_KEY


def write_checkpoint(path: PathLike, entry: Entry) -> None:
    """Replace `path` in one move, so that a kill leaves the old checkpoint or the new one."""
    run, arrays = entry
    entries: dict[str, Any] = {_HEADER: json.dumps({"format": FORMAT, "run": run})}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, allow_pickle=False, **entries, **arrays)


def read_checkpoint(path: PathLike) -> Entry:
    """Read what `write_checkpoint` wrote. The archive's checksums reveal damage."""
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            header = json.loads(str(archive[_HEADER]))
            if header["format"] > FORMAT:
                raise InputError(
                    f"{path} is a checkpoint of format {header['format']}, and this jaxpore reads format "
                    f"{FORMAT}. Upgrade jaxpore, or delete the file to start again."
                )
            return (dict(header["run"]), {name: archive[name] for name in archive if name != _HEADER})
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not a jaxpore checkpoint, or is damaged. "
            f"Give another {keyword('checkpoint')}, or delete a damaged one to start again."
        ) from error
