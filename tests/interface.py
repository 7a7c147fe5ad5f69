"""What the package offers, and its source."""

import ast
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


ROOT = Path(__file__).parents[1]


SOURCES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        file.read_text("utf-8")
    )
    for file in sorted((ROOT / "jaxpore").rglob("*.py"))
}
