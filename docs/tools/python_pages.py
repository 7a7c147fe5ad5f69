"""The reference of the Python interface: a page for each public module, from its docstrings."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from types import ModuleType
from typing import Any

import griffe

import jaxpore
import jaxpore.io
from docs.tools.markdown import escaped, fenced, one_line, table
from tests.interface import members

_TITLES = {"parameters": "Arguments", "attributes": "Attributes", "returns": "Returns", "yields": "Yields"}
_MADE_BY_USERS = ("Cooling", "Grains", "Rules", "Term")  # like the classes that have an example


def pages() -> dict[str, str]:
    return {f"reference/python/{each.__name__}.md": "\n\n".join(_page(each)) for each in _modules()}


def _modules(parents: tuple[ModuleType, ...] = (jaxpore, jaxpore.io)) -> Iterator[ModuleType]:
    for module in parents:
        yield module
        yield from _modules(tuple(filter(inspect.ismodule, (getattr(module, n) for n in module.__all__))))


def _entries(module: ModuleType) -> dict[str, Any]:
    """Functions, and then classes. What `jaxpore.io` shares with `jaxpore` stands under the latter."""
    names = [name for name in module.__all__ if module is not jaxpore.io or name not in jaxpore.__all__]
    values = {name: getattr(module, name) for name in sorted(names, key=lambda n: (n[0].isupper(), n))}
    return {name: value for name, value in values.items() if callable(value)}


def _page(module: ModuleType) -> Iterator[str]:
    yield f"# {module.__name__}"
    yield _prose(inspect.getdoc(module) or "")
    entries = _entries(module)
    rows = [(f"[`{name}`](#{name.lower()})", escaped(_summary(value))) for name, value in entries.items()]
    yield table(["Name", "What it is"], rows)
    for name, value in entries.items():
        yield f"## {name}"
        yield from _entry(f"{module.__name__}.{name}", value)


def _summary(value: Any) -> str:
    return re.split(r"(?<=\.) (?=[A-Z`])", one_line((inspect.getdoc(value) or "").split("\n\n")[0]))[0]


def _entry(name: str, value: Any) -> Iterator[str]:
    text = inspect.getdoc(value) or ""
    if not inspect.isclass(value) or ">>>" in text or value.__name__ in _MADE_BY_USERS:
        yield _signature(name, value)
    yield from _docstring(text)
    documented = (
        {key: each for key, each in members(value).items() if each.__doc__} if inspect.isclass(value) else {}
    )
    if properties := {key: each for key, each in documented.items() if not callable(each)}:
        yield "**Properties**"
        yield "\n".join(_item(key, each.__doc__) for key, each in sorted(properties.items()))
    for key in sorted(documented.keys() - properties.keys()):
        method = f"{value.__name__}.{key}"
        yield f"### {method}"
        yield from _entry(method, documented[key])


def _signature(name: str, function: Any) -> str:
    words: list[str] = []
    for each in inspect.signature(function).parameters.values():
        if each.kind == each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        word = "*" * (each.kind == each.VAR_POSITIONAL) + each.name
        if each.default is not each.empty:
            plain = isinstance(each.default, int | float | str | None) or type(each.default) is tuple
            word += "=" + (repr(each.default) if plain else getattr(each.default, "__name__", "..."))
        words += [word] * (word != "self")
    call = f"{name}({', '.join(words)})"
    return fenced(textwrap.fill(call, 80, subsequent_indent="    "), "py")


def _docstring(text: str) -> Iterator[str]:
    whole = {"returns_multiple_items": False, "returns_named_value": False}
    for section in griffe.Docstring(text).parse("google", warnings=False, trim_doctest_flags=False, **whole):
        kind = section.kind.value
        if kind == "text":
            yield _prose(section.value)
        elif kind in ("parameters", "attributes"):
            yield f"**{_TITLES[kind]}**"
            yield "\n".join(_item(each.name, each.description) for each in section.value)
        elif kind in ("returns", "yields"):
            # The parser takes all before a colon for a type, so the paragraph is cut from the text itself.
            paragraph = re.split(rf"^{_TITLES[kind]}:\n", text, flags=re.M)[1].split("\n\n")[0]
            yield f"**{_TITLES[kind]}:** {_prose(one_line(paragraph))}"
        elif kind == "examples":
            yield "**Example**"
            for part, content in section.value:
                yield fenced(content, "pycon") if part.value == "examples" else _prose(content)
        elif kind == "admonition":
            yield f"**{section.title}:** {_prose(one_line(section.value.description))}"
        else:
            raise ValueError(f"no layout for the section {kind!r}, in: {text.splitlines()[0]}")


def _item(names: str, text: str) -> str:
    return f"- {', '.join(f'`{name.strip()}`' for name in names.split(','))}: {_prose(one_line(text))}"


def _prose(text: str) -> str:
    def link(code: re.Match[str]) -> str:
        return f"[{code[0]}]({_links()[code[1]]})" if code[1] in _links() else code[0]

    return re.sub(r"`([^`]+)`", link, escaped(text))


@cache
def _links() -> dict[str, str]:
    """Where each way to write a public name leads. A bare word in lower case may mean an argument."""
    found: dict[str, list[str]] = {}
    for module in _modules():
        for name in _entries(module):
            parts = [*module.__name__.split("."), name]
            for start in range(len(parts) - name[0].islower()):
                found.setdefault(".".join(parts[start:]), []).append(f"{module.__name__}.md#{name.lower()}")
    return {spelling: places[0] for spelling, places in found.items() if len(places) == 1}
