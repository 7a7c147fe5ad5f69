"""What an annealing run keeps in a checkpoint."""

from typing import Any, NamedTuple

from jaxpore.core.arguments import of_type, whole_number
from jaxpore.models.swaps.rules import Cooling, Rules
from jaxpore.models.swaps.state import State


class Snapshot(NamedTuple):
    """All that an annealing run needs to go on, besides its arguments.

    Rely on `level` and `image`. Store the counters and pass them back as they are.

    Attributes:
        level: which grid the run is on. Its voxels are `2**level` of the final ones wide.
        image: the boolean image [z, y, x] or [y, x] on that grid, True for pore.
        blocks: the number of whole steps so far on that grid.
        remainder: the number of proposed swaps beyond those steps.
        idle: the number of proposals since the energy last changed.
    """

    level: int
    image: Any
    blocks: int
    remainder: int
    idle: int

    @classmethod
    def of(cls, level: int, state: State) -> "Snapshot":
        """Take a snapshot of what `run` has yielded. Not inside jit.

        Args:
            level, state: a pair that `run` yields.

        Returns:
            A `Snapshot`, to give to `run` as `resume`.
        """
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
