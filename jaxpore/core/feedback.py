"""How the library speaks to its caller: errors, notices and progress.

A message starts in lower case, gives the cause, and then the remedy. It names an option through `keyword`,
so that Python's users read the keyword, and the command line's the flag.
"""

import inspect
import itertools
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Progress = Callable[[str, float], None]
"""Called with the name of the current stage, and the share of that stage that is done."""

Spelling = Callable[[str, Any], str | None]
"""Writes an option with a value, or with `...` for none, as a front end takes it. None if it lacks it."""


class InputError(ValueError):
    """The input cannot be used as given. The message names the cause and the remedy."""


class Notice(UserWarning):
    """A warning that something was assumed, or looks wrong, and that the user should know."""


_listeners: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar("listeners", default=())
_NOT_THE_CALLER = {"jaxpore", "jax", "functools", "contextlib"}  # the last three wrap our functions


@contextmanager
def overheard(*, quietly: bool = False) -> Iterator[list[str]]:
    """Yield a list that gets this thread's notices. `quietly`, no one else gets them."""
    messages: list[str] = []
    token = _listeners.set(((messages, quietly), *_listeners.get()))
    try:
        yield messages
    finally:
        _listeners.reset(token)


def notify(message: str) -> None:
    """Issue a `Notice`: a warning in Python, a line on stderr in a command."""
    for messages, quietly in _listeners.get():
        messages.append(message)
        if quietly:
            return
    frames = traceback.walk_stack(inspect.currentframe())
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames)
    own_frames = len(list(itertools.takewhile(_NOT_THE_CALLER.__contains__, packages)))
    warnings.warn(message, Notice, stacklevel=own_frames + 1)  # it points at the user's line


def no_progress(stage: str, done: float) -> None:
    """The `Progress` that shows nothing."""


def _in_python(name: str, value: Any) -> str:
    if value is ...:
        return f"`{name}`"
    text = repr(value.item() if getattr(value, "shape", None) == () and _is_number(value) else value)
    return f"`{name}={text}`" if len(text) <= 60 and "\n" not in text else f"`{name}`"


def _is_number(value: Any) -> bool:
    return getattr(value.dtype, "kind", None) in tuple("biuf") and hasattr(value, "__array_interface__")


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=_in_python)


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    """Let a front end say how the options in messages are written."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def keyword(name: str, value: Any = ...) -> str:
    """An option as the caller gives it: `voxel_size='5um'` in Python, --voxel-size 5um in a command."""
    words = f"the {name.replace('_', ' ')}" + ("" if value is ... else f" {value}")
    return _spelling.get()(name, value) or words


def offered(name: str) -> bool:
    """Whether the caller can give this option at all."""
    return _spelling.get()(name, ...) is not None
