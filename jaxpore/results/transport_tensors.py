"""The tensors of a periodic sample. Each is a dict of columns: by the axis of the drive, then of the flux."""

import math
from collections.abc import Mapping

import numpy as np

from jaxpore.core.formatting import number

Tensor = Mapping[str, Mapping[str, float]]


def principal_values(tensor: Tensor) -> tuple[float, ...]:
    """The eigenvalues of its symmetric part, the largest first. Empty if a column is missing."""
    axes = list(next(iter(tensor.values())))
    if len(tensor) < len(axes):
        return ()
    matrix = np.array([[tensor[drive][flux] for flux in axes] for drive in axes])
    if not np.isfinite(matrix).all():
        return (math.nan,) * len(axes)
    # Where nothing passes, the error of the solves may leave a little below 0.
    return tuple(np.maximum(np.linalg.eigvalsh((matrix + matrix.T) / 2)[::-1], 0).tolist())


def tensor_rows(tensor: Tensor, symbol: str, unit: str, flux: str, tolerance: float) -> list[list[str]]:
    """A row for each component of the `flux`, and for each principal value. The last cell is for those."""
    largest = max(column[drive] for drive, column in tensor.items())
    # Digits below the error of the solves would show a symmetric tensor as none.
    decimals = -math.floor(math.log10(largest * tolerance)) if 0 < largest < math.inf else 0

    def text(value: float) -> str:
        return f"{round(value, decimals) + 0.0:.4g}" if math.isfinite(value) else number(value)

    rows = [
        [
            f"Tensor of {symbol}{unit}: {flux} along {along}",
            *(text(each[along]) for each in tensor.values()),
            "",
        ]
        for along in next(iter(tensor.values()))
    ]
    return rows + [
        [f"Principal {symbol} {place}{unit}", *[""] * len(tensor), text(value)]
        for place, value in enumerate(principal_values(tensor), 1)
    ]
