"""How much memory there is, and budgets as users write them."""

import functools
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

from jaxpore.core import slurm
from jaxpore.core.arguments import real_number
from jaxpore.core.feedback import InputError, keyword

_MEMBERSHIPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


@functools.cache
def machine_memory() -> int:
    """The bytes of memory that this machine has, or that its container or this job may use."""
    return min(limit for limit, _ in _limits())


def memory_share() -> int:
    """This task's part of `machine_memory`, if Slurm has started several on the node."""
    return min(limit // slurm.tasks_on_this_node() if shared else limit for limit, shared in _limits())


def _limits() -> Iterator[tuple[int, bool]]:
    """Each limit in bytes, and whether it holds for all the node's tasks together."""
    yield psutil.virtual_memory().total, True
    if asked := slurm.memory_on_this_node():
        yield asked, True
    version_1 = version_2 = "/"
    with suppress(OSError):
        for controllers, group in re.findall(
            r"^\d+:(.*?):(.*)", os.fsdecode(_MEMBERSHIPS.read_bytes()), re.M
        ):
            version_1 = group if "memory" in controllers.split(",") else version_1
            version_2 = version_2 if controllers else group
    for root, own, name in [
        (_GROUPS / "memory", PurePosixPath(version_1.lstrip("/")), "memory.limit_in_bytes"),
        (_GROUPS, PurePosixPath(version_2.lstrip("/")), "memory.max"),
    ]:
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # a container sees only some, and "max" is no limit
                yield int((root / group / name).read_bytes()), not re.search(r"/task_\d", str(group))


def release_memory() -> None:
    """Give freed memory back to the system. glibc keeps what lies between blocks that are still in use."""
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError, OSError):  # other C libraries lack it
            ctypes.CDLL(None).malloc_trim(0)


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
