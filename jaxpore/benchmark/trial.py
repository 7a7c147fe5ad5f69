"""One kernel on trial: it is run, timed and judged, and whatever goes wrong stays in its own outcome."""

import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxpore.core.feedback import Notice

_WARM_CALLS, _WARM_SECONDS = 3, 1.0  # the most calls, and the time after which no other is begun


class Trial(NamedTuple):
    """The call to time, and a function of its result that calls `expect`."""

    call: Callable[[], Any]
    judge: Callable[[Any], None]


class Kernel(NamedTuple):
    """A row of the benchmark. `prepare` takes the test rock."""

    name: str
    known_from: str
    prepare: Callable[[np.ndarray], Trial]


class Outcome(NamedTuple):
    """What went wrong, if anything, and the seconds of the calls that were finished."""

    kernel: Kernel
    failure: str | None
    first: float | None
    warm: float | None


class WrongAnswerError(Exception):
    """A kernel's result is not the known one."""


def expect(name: str, found: Any, known: Any, tolerance: float = 0) -> None:
    """Require the known shape, and each value within `tolerance` of the known one. NaN never is."""
    found, known = np.asarray(found, float), np.asarray(known, float)
    if found.shape != known.shape:
        raise WrongAnswerError(f"{name} has the shape {found.shape}, not {known.shape}")
    errors = np.abs(found - known)
    if wrong := np.count_nonzero(~(errors <= tolerance)):
        worst = np.argmax(errors)
        extent = f" (the worst of {wrong:,} wrong values in {errors.size:,})" if errors.ndim else ""
        raise WrongAnswerError(f"{name} is {found.flat[worst]:.7g}, not {known.flat[worst]:.7g}{extent}")


def run(kernel: Kernel, rock: np.ndarray) -> Outcome:
    """Judge the first result and the last. A time runs until the result is on the host."""
    seconds: list[float] = []
    failure = None

    def timed(trial: Trial) -> Any:
        start = time.perf_counter()
        result = jax.device_get(trial.call())
        seconds.append(time.perf_counter() - start)
        return result

    try:
        with warnings.catch_warnings(action="ignore", category=Notice):  # about a rock that is not the user's
            trial = kernel.prepare(rock)
            trial.judge(timed(trial))
            result = timed(trial)
            while len(seconds) <= _WARM_CALLS and sum(seconds[1:]) < _WARM_SECONDS:
                result = timed(trial)
            trial.judge(result)
    except WrongAnswerError as error:
        failure = str(error)
    except Exception as error:  # a device can fail in any way, and the other kernels may still work
        failure = ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])
    return Outcome(kernel, failure, seconds[0] if seconds else None, min(seconds[1:], default=None))
