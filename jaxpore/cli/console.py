"""The terminal: results go to stdout, everything else to stderr, and users' text stays text."""

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from jaxpore.core.formatting import printable


def _plain(text: str) -> Text:
    """`text` without markup, and with control characters made visible."""
    return Text("\n".join(map(printable, text.split("\n"))))


def say(message: str) -> None:
    """Print a notice or an error on stderr."""
    Console(stderr=True, soft_wrap=True).print(_plain(message))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a result table on stdout."""
    table = Table(box=None, pad_edge=False)
    for title in header:
        table.add_column(_plain(title), overflow="fold")
    for row in rows:
        table.add_row(*map(_plain, row))
    console = Console()
    if not console.is_terminal:
        console.width = 10_000  # a script must not meet folded cells
    console.print(table)
