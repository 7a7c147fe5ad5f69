"""How many steps a loop on a device takes before it comes back to the host."""

import math
import time

# Often enough for progress and Ctrl-C, and so seldom that the wait costs an accelerator nothing.
_SECONDS = 2.0
_MOST_STEPS = 1 << 20


class Pace:
    """Cuts a loop into stretches of about two seconds, or of `at_most` seconds. No result may depend on it.

    The first stretch goes by `step_seconds`, a guess for one core of a CPU, and the others by the clock.
    """

    def __init__(self, step_seconds: float, at_most: float = math.inf) -> None:
        self._step_seconds, self._seconds = step_seconds, min(_SECONDS, at_most)
        self._began = time.perf_counter()

    def begin(self) -> int:
        """The steps that the next stretch may take."""
        self._began = time.perf_counter()
        return int(min(max(self._seconds / self._step_seconds, 1), _MOST_STEPS))

    def end(self, steps: int) -> None:
        """Note that the host has seen the result of so many steps."""
        self._step_seconds = max(time.perf_counter() - self._began, 1e-9) / max(steps, 1)
