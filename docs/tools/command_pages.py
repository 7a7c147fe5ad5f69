"""The reference of the commands: a page for each, from its help."""

import importlib
import inspect
import re
from collections.abc import Iterable, Iterator

import click

from docs.tools.markdown import escaped, fenced, one_line, table
from jaxpore.cli.group import cli
from jaxpore.cli.methods import METHODS


def pages() -> dict[str, str]:
    context = click.Context(cli, info_name="jaxpore")
    commands = {name: cli.get_command(context, name) for name in cli.list_commands(context)}
    rows = [(f"[`{name}`]({name}.md)", _text(each.help.split("\n")[0])) for name, each in commands.items()]
    reading = [each for each in commands["convert"].params if isinstance(each, click.Option)]
    index = [
        "# Commands",
        "Each page has what `jaxpore COMMAND --help` prints. [Running commands](../running.md) says\n"
        "what they write, and how they end.",
        table(["Command", "What it does"], rows),
        "## The reading flags",
        "Every command that reads an image takes these. [Files](../files.md) explains them.",
        _flags(reading),
    ]
    shared = {_row(option) for option in reading}
    return {"reference/commands/index.md": "\n\n".join(index)} | {
        f"reference/commands/{name}.md": "\n\n".join(_page(click.Context(each, context, name), shared))
        for name, each in commands.items()
    }


def _page(context: click.Context, shared: set[tuple[str, str]]) -> Iterator[str]:
    command = context.command
    yield f"# {context.command_path}"
    yield fenced(" ".join([context.command_path, *command.collect_usage_pieces(context)]), "text")
    yield _text(inspect.cleandoc(command.help))
    options = [each for each in command.params if isinstance(each, click.Option)]
    own = [each for each in options if _row(each) not in shared]
    if own:
        yield _flags(own)
    if own != options:
        yield "It takes the [reading flags](index.md#the-reading-flags) too."
    if any("--method" in each.opts for each in options):
        for method in METHODS:
            yield f"## With `--method {method}`"
            yield _flags(importlib.import_module(f"jaxpore.cli.methods.{method}").OPTIONS)


def _flags(options: Iterable[click.Option]) -> str:
    return table(["Flag", "Meaning"], map(_row, options))


def _row(option: click.Option) -> tuple[str, str]:
    flags = " / ".join([*option.opts, *option.secondary_opts])
    if not option.is_flag:
        choices = getattr(option.type, "choices", ())
        flags += " " + (option.metavar or "|".join(choices) or option.type.name.split()[0].upper())
    text = re.sub(r"\s*\[default: (.*)\]", r" Default: \1.", option.help or "")
    if option.show_default:
        text += f" Default: {option.default if option.show_default is True else option.show_default}."
    return f"`{flags}`", _text(one_line(text + " Required." * option.required))


def _text(text: str) -> str:
    """Flags are set as code, so that their two hyphens stay two."""
    return re.sub(r"(`[^`]*`)|(--[a-z-]+)", lambda found: found[1] or f"`{found[2]}`", escaped(text))
