"""What an annealing run keeps in a checkpoint, and how it tells its own from another run's."""

import hashlib
import time
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import PRNGKeyArray

from jaxpore.core.arguments import is_traced, of_type, whole_number
from jaxpore.core.boxes import Shape
from jaxpore.core.checkpoint import ANNEALING_KEY, Checkpoint, check_checkpoint
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.models.swaps.rules import Cooling, Rules
from jaxpore.models.swaps.state import State
from jaxpore.models.target import Target


class Snapshot(NamedTuple):
    """All that a run needs to go on, besides its arguments.

    Rely on `level` and `image`. Store the counters and pass them back as they are.

    Attributes:
        level: the voxels of this grid are 2**level wide.
        image, blocks, remainder, idle: as in `State`.
    """

    level: int
    image: Any
    blocks: int
    remainder: int
    idle: int

    @classmethod
    def of(cls, level: int, state: State) -> "Snapshot":
        of_type(state, "state", State, "the state that `swaps.run` yields")
        return cls(
            whole_number(level, "level"),
            state.image,
            int(state.blocks),
            int(state.remainder),
            int(state.idle),
        )


def settings(rules: Rules) -> dict[str, Any]:
    """The rules as JSON values. A function of the user's own is known by its name."""

    def name_of(function: Any) -> str:
        return getattr(function, "__qualname__", type(function).__qualname__)

    found = {name: value for name, value in sorted(vars(rules).items()) if not callable(value)}
    if isinstance(rules.schedule, Cooling):
        found |= {"temperature": rules.schedule.start, "cooling_steps": rules.schedule.steps}
    else:
        found["schedule"] = name_of(rules.schedule)
    known = {"relative_metropolis": "relative", "metropolis": "absolute"}
    return found | {"acceptance": known.get(name_of(rules.acceptance), name_of(rules.acceptance))}


class Keeper:
    """Keeps the snapshots of one run in a checkpoint, beside everything that decides its result."""

    def __init__(
        self,
        checkpoint: Checkpoint,
        every: float,
        key: PRNGKeyArray,
        target: Target,
        shape: Shape,
        rules: Rules,
    ) -> None:
        check_checkpoint(checkpoint, "AnnealingCheckpoint(path)")
        if is_traced(jax.random.fold_in(key, 0)):  # inside jit, even if the key itself is concrete
            raise InputError(
                f"{keyword('checkpoint')} cannot be written from inside jit or vmap. Leave it out, or call "
                "this function outside them."
            )
        # Rounded, since another machine may measure the same scan differently in the last bits.
        fingerprint = hashlib.sha256(target.along_axes(len(shape)).round(4).tobytes()).hexdigest()[:12]
        seed = int.from_bytes(np.asarray(jax.random.key_data(key)).astype(">u4").tobytes())
        self._run = {
            "seed": seed,
            "size": list(shape),
            "porosity": target.porosity,
            "correlation": fingerprint,
        }
        self._run |= settings(rules)
        self._checkpoint, self._every, self._saved = checkpoint, every, time.monotonic()

    def resumed(self) -> Snapshot | None:
        if ANNEALING_KEY not in self._checkpoint:
            return None
        run, arrays = self._checkpoint[ANNEALING_KEY]
        where = getattr(self._checkpoint, "path", "the checkpoint")
        for name, value in self._run.items():
            if run.get(name) != value:
                raise InputError(
                    f"{where} is from another run: its {name.replace('_', ' ')} is {run.get(name)}, not "
                    f"{value}. Repeat that run, delete its checkpoint, or give another "
                    f"{keyword('checkpoint')}."
                )
        notify(f"{where} holds an unfinished run. Resuming the run with seed {run['seed']}.")
        return Snapshot(**{name: each if np.ndim(each) else int(each) for name, each in arrays.items()})

    def keep(self, level: int, state: State) -> None:
        """Save the state if that is due."""
        if time.monotonic() - self._saved >= self._every:
            self._checkpoint[ANNEALING_KEY] = self._run, jax.device_get(Snapshot.of(level, state)._asdict())
            self._saved = time.monotonic()
