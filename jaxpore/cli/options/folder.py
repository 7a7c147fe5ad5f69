"""The flag that names the output folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click


def folder_option(default: str) -> Callable[[Any], Any]:
    return click.option(
        "--out",
        type=click.Path(path_type=Path),
        metavar="DIR",
        default=default,
        show_default=True,
        help="The folder for the report and the numbers. What it displaces there is kept.",
    )
