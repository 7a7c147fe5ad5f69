"""Where a long run keeps what it has finished."""

from typing import Any, Protocol, runtime_checkable

from jaxpore.core.arguments import of_type

ANNEALING_KEY, DESCENT_KEY = "annealing", "descent"
"""The one entry that a model's run keeps. `analyze` keeps one for each cell size."""
MODEL_CHECKPOINTS = {ANNEALING_KEY: "AnnealingCheckpoint", DESCENT_KEY: "DescentCheckpoint"}


@runtime_checkable
class Checkpoint(Protocol):
    """A mapping that outlives the run: a dict, a `shelve`, or one of `jaxpore.io`'s."""

    def __contains__(self, key: str, /) -> bool: ...

    def __getitem__(self, key: str, /) -> Any: ...

    def __setitem__(self, key: str, value: Any, /) -> None: ...


def check_checkpoint(checkpoint: Any, on_disk: str) -> None:
    """`on_disk` is how to make the one that the command uses."""
    is_sequence = isinstance(checkpoint, list) or hasattr(checkpoint, "shape")
    kind = dict if is_sequence else Checkpoint
    of_type(checkpoint, "checkpoint", kind, f"`jaxpore.io.{on_disk}`, or a mapping such as a dict")
