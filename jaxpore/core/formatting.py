"""Numbers, shapes and lists as they stand in tables and messages."""

import math
import re
from collections.abc import Sequence


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, and words for what is no number."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinite"
    whole = (value == round(value) or abs(value) >= 10**digits - 0.5) and abs(value) < 1e7
    return f"{value:.0f}" if whole else f"{value:#.{digits}g}".rstrip(".")


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape))


def listed(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def printable(text: str) -> str:
    """`text` with control characters, and bytes of a file name that are not text, made visible."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda found: ascii(found[0])[1:-1], text)
