"""How much memory there is, and budgets as users write them."""

import functools
import re
from contextlib import suppress
from pathlib import Path

import psutil

from jaxpore.core.arguments import real_number
from jaxpore.core.feedback import InputError, keyword


@functools.cache
def machine_memory() -> int:
    """The bytes of memory that this machine, or the container on it, has."""
    limits = [psutil.virtual_memory().total]
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", file).read_text()))
    return min(limits)


def parse_memory(memory: float | str) -> int:
    """Bytes, from a number of them or from text such as "8GiB", "8G" or "500 MB"."""
    if not isinstance(memory, str):
        return int(real_number(memory, "memory", above=0, advice="in bytes, or text such as '8GiB'"))
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *([kmgt])(ib|b|)", memory.strip().lower())
    if not match:
        raise InputError(
            f"{keyword('memory', memory)} is not an amount of memory. Give a number and a unit, as in 8GiB."
        )
    return int(float(match[1]) * (1000 if match[3] == "b" else 1024) ** ("kmgt".index(match[2]) + 1))
