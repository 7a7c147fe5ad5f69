"""Refuses what a file claims, before anything is allocated for it, and what turns out damaged."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from jaxpore.core.feedback import InputError
from jaxpore.core.memory import machine_memory

BEST_DEFLATE = 1100  # deflate cannot do better than 1032 to 1


def check_fits(size: int, what: str, remedy: str = "The file may be damaged; if not, split it.") -> None:
    """Refuse `what` if its `size` in bytes is more than the machine's memory."""
    if size > machine_memory():
        raise InputError(
            f"{what} needs {min(size, 10**30) / 2**30:,.1f} GiB, more than this machine's memory "
            f"({machine_memory() / 2**30:.1f} GiB). {remedy}"
        )


def check_claim(shape: Sequence[int], dtype: np.dtype, held: int, label: str) -> None:
    """Refuse a compressed image that neither memory nor its `held` bytes can hold."""
    what = f"{label} claims the shape {tuple(shape)}, which"
    size = math.prod(shape) * dtype.itemsize
    check_fits(size if size > held * BEST_DEFLATE else math.prod(shape[-2:]) * dtype.itemsize, what)


def damaged(label: str, cause: str) -> InputError:
    return InputError(f"{label} is cut off or damaged: {cause}. Copy or export it again.")


@contextmanager
def decoding(label: str) -> Iterator[None]:
    """Report the failure of a decoder as a damaged file. Libraries raise every kind of error on one."""
    try:
        yield
    except (InputError, MemoryError, Warning):
        raise
    except PermissionError as error:
        raise InputError(f"cannot read {label}: {error.strerror}. Check its permissions.") from error
    except Exception as error:
        raise damaged(
            label, " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        ) from error
