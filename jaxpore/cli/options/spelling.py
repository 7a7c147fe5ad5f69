"""How the library's messages name an option on the command line."""

import re
import shlex
import sys
from collections.abc import Mapping
from typing import Any

import click

from jaxpore.core.feedback import Spelling


def as_flags(renamed: Mapping[str, str] | None = None) -> Spelling:
    """Spell keywords as the running command's flags. `renamed` has those whose flag has another name."""
    begun_in = click.get_current_context(silent=True)  # other threads have none

    def spell(name: str, value: Any) -> str | None:
        context = click.get_current_context(silent=True) or begun_in or click.get_current_context()
        name = (renamed or {}).get(name, name)
        for parameter in context.command.get_params(context):
            if parameter.name == name and isinstance(parameter, click.Option):
                return parameter.opts[0] + ("" if value is ... or value is True else f" {_typed(value)}")
            if parameter.name == name:
                return parameter.human_readable_name
        return None

    return spell


def _typed(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ",".join(map(_typed, value))
    text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    if sys.platform == "win32":  # cmd knows no single quotes
        return text if re.fullmatch(r"[\w+=:,./\\-]+", text) else f'"{text}"'
    return shlex.quote(text)
