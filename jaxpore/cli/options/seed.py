"""The flag for the seed of a command that generates rock."""

from collections.abc import Callable
from typing import Any

import click


def seed_option(default: int | None) -> Callable[[Any], Any]:
    shown = "drawn and printed" if default is None else default
    text = f"The same seed gives the same rock.  [default: {shown}]"
    return click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=default, metavar="S", help=text)
