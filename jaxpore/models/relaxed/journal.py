"""What a run of the gradient model has reached, by name, kept in a checkpoint now and then."""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxpore.models.resuming import Keeper


class Journal:
    """Each subject has a few arrays. Threads may write at once. Without a `keeper` nothing is kept."""

    def __init__(self, keeper: Keeper | None) -> None:
        self._keeper, self._lock = keeper, threading.Lock()
        self._subjects: dict[str, dict[str, np.ndarray]] = {}
        for name, array in ((keeper and keeper.resumed()) or {}).items():
            subject, _, part = name.partition(": ")
            self._subjects.setdefault(subject, {})[part] = array

    def read(self, subject: str) -> dict[str, np.ndarray]:
        return self._subjects.get(subject, {})

    def write(self, subject: str, arrays: Mapping[str, Any], *, lasting: bool = False) -> None:
        """Save, if that is due. Otherwise only a `lasting` note is worth fetching, for the next save."""
        with self._lock:
            if self._keeper is None or not ((due := self._keeper.is_due()) or lasting):
                return
            self._subjects[subject] = {name: np.array(array) for name, array in arrays.items()}
            if due:
                notes = self._subjects.items()
                self._keeper.keep({f"{of}: {name}": each for of, own in notes for name, each in own.items()})
