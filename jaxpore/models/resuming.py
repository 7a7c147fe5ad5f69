"""How a model's run keeps its state in a checkpoint, and tells its own from another run's."""

import hashlib
import time
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
from jaxtyping import PRNGKeyArray

from jaxpore.core.arguments import is_traced
from jaxpore.core.boxes import Shape
from jaxpore.core.checkpoint import MODEL_CHECKPOINTS, Checkpoint, check_checkpoint
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.models.target import Target


def fingerprint(values: np.ndarray) -> str:
    return hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()[:12]


def identity(key: PRNGKeyArray, target: Target, shape: Shape) -> dict[str, Any]:
    """What decides the result of every model, as JSON values."""
    if is_traced(jax.random.fold_in(key, 0)):  # inside jit, even if the key itself is concrete
        raise InputError(
            f"{keyword('checkpoint')} cannot be written from inside jit or vmap. Leave it out, or call "
            "this function outside them."
        )
    return {
        "seed": int.from_bytes(np.asarray(jax.random.key_data(key)).astype(">u4").tobytes()),
        "size": list(shape),
        "porosity": target.porosity,
        # Rounded, since another machine may measure the same scan differently in the last bits.
        "correlation": fingerprint(target.along_axes(len(shape)).round(4)),
    }


class Keeper:
    """Keeps arrays in the `entry` of a checkpoint, beside the `run`: everything that decides its result."""

    def __init__(self, checkpoint: Checkpoint, entry: str, every: float, run: dict[str, Any]) -> None:
        check_checkpoint(checkpoint, f"{MODEL_CHECKPOINTS[entry]}(path)")
        self._checkpoint, self._entry, self._run = checkpoint, entry, run
        self._every, self._saved = every, time.monotonic()

    def resumed(self) -> Mapping[str, Any] | None:
        if self._entry not in self._checkpoint:
            return None
        run, arrays = self._checkpoint[self._entry]
        where = getattr(self._checkpoint, "path", "the checkpoint")
        for name, value in self._run.items():
            if run.get(name) != value:
                raise InputError(
                    f"{where} is from another run: its {name.replace('_', ' ')} is {run.get(name)}, not "
                    f"{value}. Repeat that run, delete its checkpoint, or give another "
                    f"{keyword('checkpoint')}."
                )
        notify(f"{where} holds an unfinished run. Resuming the run with seed {run['seed']}.")
        return arrays

    def is_due(self) -> bool:
        return time.monotonic() - self._saved >= self._every

    def keep(self, arrays: Mapping[str, Any]) -> None:
        self._checkpoint[self._entry] = self._run, arrays
        self._saved = time.monotonic()
