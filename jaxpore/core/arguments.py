"""The checks of plain arguments. Each returns the value in its plain type, or raises an `InputError`."""

import inspect
import math
import numbers
import os
import sys
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from jaxpore.core.feedback import InputError, Progress, keyword, no_progress

_Value = TypeVar("_Value")


def is_traced(value: Any) -> bool:
    """Whether `value` stands for an array inside `jit`, `vmap` or `grad`."""
    jax = sys.modules.get("jax")  # nothing is traced before JAX is imported
    return jax is not None and isinstance(value, jax.core.Tracer)


def refuse_traced(value: Any, name: str) -> None:
    if is_traced(value):
        raise InputError(
            f"{keyword(name)} is traced by jit, vmap or grad, but its value is needed here. Give a concrete "
            "one: close over it, or call this function outside."
        )


def _number(value: Any, name: str) -> Any:
    """The one real number that `value` is, or NaN."""
    refuse_traced(value, name)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return value
    with suppress(TypeError, ValueError):
        if (array := np.asarray(value)).ndim == 0 and array.dtype.kind in "iuf":
            return array.item()
    return math.nan


def _unfit(name: str, value: Any, wanted: str, advice: str) -> InputError:
    return InputError(f"{keyword(name, value)} cannot be used. Give {wanted}{advice and f', {advice}'}.")


def whole_number(value: Any, name: str, least: int = 0, most: int | None = None, advice: str = "") -> int:
    """An int from `least` to `most`. A float such as 1e6 counts as one."""
    number = _number(value, name)
    if not (least <= number < math.inf and number == int(number) and (most is None or number <= most)):
        span = f"of {least} or more" if most is None else f"from {least} to {most}"
        raise _unfit(name, value, f"a whole number {span}", advice)
    return int(number)


def whole_numbers(values: Any, name: str, least: int = 0, most: int | None = None) -> list[int]:
    """One `whole_number` or several, as a list."""
    return [whole_number(each, name, least, most) for each in one_or_several(values, name)]


def one_or_several(values: Any, name: str) -> list[Any]:
    refuse_traced(values, name)
    several = isinstance(values, Iterable) and getattr(values, "ndim", 1) > 0
    return list(values) if several and not isinstance(values, str | bytes | Mapping) else [values]


def real_number(
    value: Any,
    name: str,
    *,
    least: float = -math.inf,
    above: float = -math.inf,
    most: float = math.inf,
    below: float = math.inf,
    advice: str = "",
) -> float:
    """A finite float. `least` and `most` belong to its range, and `above` and `below` do not."""
    number = _number(value, name)
    if not (least <= number <= most and above < number < below):
        low, high = max(least, above), min(most, below)
        if math.isinf(low):
            span = ""
        elif math.isinf(high):
            span = f" above {low:g}" if low == above else f" of {low:g} or more"
        elif (low, high) == (above, below):
            span = f" between {low:g} and {high:g}"
        else:
            span = f" from {'above ' * (low == above)}{low:g} to {'below ' * (high == below)}{high:g}"
        raise _unfit(name, value, f"a number{span}", advice)
    return float(number)


def traceable_number(value: Any, name: str, **limits: Any) -> Any:
    """A `real_number`, or a traced scalar, whose value cannot be checked."""
    if is_traced(value) and value.ndim:
        raise InputError(f"{keyword(name)} has the shape {value.shape}. Give one number.")
    return value if is_traced(value) else real_number(value, name, **limits)


def switch(value: Any, name: str) -> bool:
    """True or False. Anything else is refused, since "no" or [20] would count as True."""
    refuse_traced(value, name)
    if getattr(value, "shape", ()) != () or value not in (None, False, True):
        raise _unfit(name, value, "True or False", "")
    return bool(value)


def one_of(value: _Value, name: str, choices: Collection[str]) -> _Value:
    if not isinstance(value, str) or value not in list(choices):
        raise _unfit(name, value, f"one of {', '.join(choices)}", "")
    return value


def of_type(value: _Value, name: str, kind: Any, wanted: str) -> _Value:
    """`value` if it is a `kind`. `wanted` says in words where to get one."""
    if not isinstance(value, kind):
        raise InputError(f"{keyword(name)} is of type {type(value).__name__}. Give {wanted}.")
    return value


def as_path(value: Any, name: str = "path") -> Path:
    path = Path(of_type(value, name, str | os.PathLike, "a path, as text or as a `pathlib.Path`"))
    if "\0" in str(path):
        raise _unfit(name, value, "a path without a null character", "")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (`Path.expanduser` fails on an unknown user)


def as_progress(progress: Any) -> Progress:
    if progress is None:
        return no_progress
    if not callable(progress) or not _takes_two_arguments(progress):
        wanted = "a function of (stage, done), such as `bar` in `with jaxpore.progress_bar() as bar:`"
        raise _unfit("progress", progress, wanted, "")
    return progress


def _takes_two_arguments(function: Any) -> bool:
    try:
        inspect.signature(function).bind("stage", 0.0)
    except ValueError:  # some built-in functions have no signature
        return True
    except TypeError:
        return False
    return True
