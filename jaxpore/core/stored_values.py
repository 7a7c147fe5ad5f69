"""The values that an image stores: as users name them, and as messages show them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from jaxpore.core.feedback import InputError, keyword

MOST_PHASES = 16
"""An image with more values than this is grey."""
_MOST_CONTRAST = 1e9  # float32 cannot solve for more

Conductivities = Mapping[Any, float] | str
Values = float | Sequence[float] | str


def parse_values(values: Any, name: str) -> tuple[float, ...] | None:
    """Stored values, from one number, several, or text such as "0,2"."""
    if values is None:
        return None
    try:
        items = values.split(",") if isinstance(values, str) else values
        items = items if isinstance(items, list | tuple | set | range) else np.ravel(items).tolist()
        if parsed := tuple(_number(item) for item in items):
            return parsed
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{keyword(name, values)} is not a list of numbers. Write it as in {keyword(name, 0)} or "
        f"{keyword(name, (0, 2))}."
    )


def _number(item: Any) -> float:
    text = str(item).strip().lower()
    if text in ("false", "true"):
        return int(text == "true")
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def parse_conductivities(given: Any) -> dict[float, float]:
    """The conductivity of each stored value, from a dict or from text such as "0:1,2:0.05"."""
    option = keyword("conductivities", given)
    try:
        items = [item.split(":") for item in given.split(",")] if isinstance(given, str) else given.items()
        pairs = [(_number(value), float(_number(conductivity))) for value, conductivity in items]
    except (AttributeError, OverflowError, TypeError, ValueError):
        pairs = []
    if not pairs or not all(math.isfinite(number) for pair in pairs for number in pair):
        example = keyword("conductivities", "0:1,2:0.05")
        raise InputError(f"{option} does not pair values with conductivities. Write it as in {example}.")
    table = dict(pairs)
    if len(table) < len(pairs):
        raise InputError(f"{option} names a value twice. Give each one conductivity.")
    if min(table.values()) < 0:
        raise InputError(f"{option} has a negative conductivity. Give 0 or more, with 1 for the fluid.")
    positive = [each for each in table.values() if each]
    if not positive:
        raise InputError(f"{option} lets nothing conduct. Give the value of the pore 1.")
    if max(*positive, 1) > _MOST_CONTRAST * min(*positive, 1) * (1 + 1e-9):
        raise InputError(
            f"{option} spans more than a factor of {_MOST_CONTRAST:.0e}, with the fluid's 1. Give what "
            "hardly conducts 0, or a value nearer the others."
        )
    return table


def fluid_values(conductivities: Mapping[float, float]) -> list[float]:
    """The values that conduct as the fluid does. They are the pore, unless that is named."""
    return [value for value, conductivity in conductivities.items() if conductivity == 1]


def among(values: np.ndarray, wanted: Sequence[float]) -> np.ndarray:
    """Where `values` is one of `wanted`, each rounded to the precision of `values`. NaN equals NaN."""
    found = np.zeros_like(values, bool)
    for value in wanted:
        found |= np.isnan(values) if math.isnan(value) else values == value
    return found


def value_text(value: float) -> str:
    """`value` in the fewest digits that name it."""
    if math.isfinite(value) and value == int(value):
        return str(int(value))
    with np.errstate(over="ignore"):
        return str(np.float32(value)) if float(np.float32(value)) == value else repr(value)


def values_text(values: Iterable[float]) -> str:
    return ", ".join(map(value_text, values))
