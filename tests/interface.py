"""What the package offers, and its source."""

import ast
import dataclasses
import enum
import functools
import inspect
from pathlib import Path

import jaxpore
import jaxpore.io


def public_names(modules=(jaxpore, jaxpore.io)):
    for module, name in [(each, name) for each in modules for name in each.__all__]:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_names([value])
        else:
            yield f"{module.__name__}.{name}", value


def fields(cls):
    if issubclass(cls, enum.Enum):
        return list(cls.__members__)
    names = [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return [name for name in getattr(cls, "_fields", names) if not name.startswith("_")]


def members(cls):
    """The public methods and properties that we wrote, inherited ones too."""
    kinds = (property, functools.cached_property, classmethod, staticmethod)
    return {
        name: getattr(cls, name)
        for base in cls.__mro__
        if base.__module__.startswith("jaxpore")
        for name, value in vars(base).items()
        if not name.startswith(("_", "tree_")) and (inspect.isfunction(value) or isinstance(value, kinds))
    }


ROOT = Path(__file__).parents[1]


SOURCES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        file.read_text("utf-8")
    )
    for file in sorted((ROOT / "jaxpore").rglob("*.py"))
}
