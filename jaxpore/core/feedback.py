"""How the library speaks to its caller: errors, notices and progress."""

import warnings
from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with the name of the current stage, and the share of that stage that is done."""


class InputError(ValueError):
    """The input cannot be used as given. The message names the cause and the remedy."""


class Notice(UserWarning):
    """Something was assumed, or looks wrong, and the user should know."""


def notify(message: str) -> None:
    """Issue a `Notice`: a warning in Python, a line on stderr in a command."""
    warnings.warn(message, Notice, stacklevel=3)


def no_progress(stage: str, done: float) -> None:
    """The `Progress` that shows nothing."""
