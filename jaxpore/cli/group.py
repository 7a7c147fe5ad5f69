"""Finds the subcommand, and turns failures into one line and an exit status."""

import importlib
import signal
import sys
import warnings
from typing import Any

import click

from jaxpore.cli import compilation_cache
from jaxpore.cli.console import say
from jaxpore.cli.options.spelling import as_flags
from jaxpore.cli.out_of_memory import out_of_memory
from jaxpore.cli.stopping import INTERRUPTED
from jaxpore.core.feedback import InputError, Notice, spelled
from jaxpore.version import __version__

_COMMANDS = (
    "demo",
    "info",
    "analyze",
    "reconstruct",
    "compare",
    "transport",
    "drainage",
    "predict",
    "convert",
    "benchmark",
)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    if not compilation_cache.mended(str(message)):
        say(f"Note: {message}")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(f"jaxpore.cli.commands.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """As click does, but with each summary whole."""
        commands = {name: self.get_command(ctx, name) for name in _COMMANDS}
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, each.get_short_help_str(200)) for name, each in commands.items() if each]
            )

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(), spelled(as_flags()):
            warnings.simplefilter("default", Notice)
            warnings.filterwarnings("always", compilation_cache.TROUBLE)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except InputError as error:
                problem, status = str(error), 2
            except BrokenPipeError:
                raise
            except OSError as error:
                problem, status = f"{error}. Check the path, its permissions and the free disk space.", 2
            except KeyboardInterrupt:  # only if the command is called from another program
                problem, status = INTERRUPTED, 128 + signal.SIGINT
            except (MemoryError, RuntimeError, ValueError) as error:
                command = self.get_command(ctx, ctx.invoked_subcommand or "") or self
                with click.Context(command):  # whose flags the remedy names
                    if (remedy := out_of_memory(error)) is None:
                        raise
                problem, status = remedy, 1
        say(f"Error: {problem}")
        sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="jaxpore")
def cli() -> None:
    """Measure how the pore space of a rock is connected, and generate more rock like it."""
