"""Plain text as Markdown."""

import re
from collections.abc import Iterable, Sequence

_CODE_OR_MARK = re.compile(r"(`[^`]*`|^    .*$)|(\*(?=[\w(])|<(?=[\w/])|(?<!\w)_(?=\w)|(?<=\])\()", re.M)


def escaped(text: str) -> str:
    """What would start emphasis, a tag or a link stays text. Code and indented formulas are left alone."""
    return _CODE_OR_MARK.sub(lambda found: found[1] or "\\" + found[2], text)


def one_line(text: str) -> str:
    return " ".join(text.split())


def table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [titles, ["---"] * len(titles), *([cell.replace("|", r"\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def fenced(text: str, language: str) -> str:
    return f"```{language}\n{text}\n```"
