"""What F or k tends to as the voxels are split ever finer, from its values at a few splits."""

import math
from typing import NamedTuple

import numpy as np

from jaxpore.core.formatting import number

# The error of a current around the edge of a step falls with this power of the split. That of a flow
# there falls with the power 1.09, and along a flat wall with 2.
_USUAL_ORDER = 4 / 3
_ORDERS = np.linspace(1, 2, 101)


class Limit(NamedTuple):
    """The value on an endlessly fine grid, and the power of the split with which the error falls."""

    value: float
    order: float


def extrapolated(values: np.ndarray) -> Limit:
    """Richardson's limit of `values` at the splits 1, 2, …, from the last two. NaN if it is not positive.

    The last three give the order. It is kept from 1 to 2, so that an error which is small and changes its
    sign adds no more than the last step times the last split but one.
    """
    count, last = len(values), float(values[-1])
    if last in (0, math.inf) or last == values[-2]:
        return Limit(last, math.nan)
    order, step = _USUAL_ORDER, last - float(values[-2])
    if count > 2 and math.isfinite(values[-3]):
        coarse, middle, fine = np.arange(count - 2.0, count + 1)[:, None] ** -_ORDERS
        ratios = (middle - coarse) / (fine - middle)
        order = float(np.interp((values[-2] - values[-3]) / step, ratios, _ORDERS))
    limit = last + step / ((count / (count - 1)) ** order - 1)
    return Limit(limit, order) if limit > 0 else Limit(math.nan, math.nan)


def grid_error(value: float, limit: float) -> float:
    """How far `value` lies above `limit`, as a share of that."""
    return value / limit - 1 if 0 < limit < math.inf else math.nan


def refinement_rows(lines: list[list[float]], symbol: str, unit: str) -> list[list[str]]:
    """`lines` has the figures at each split from 1 on, and then their limits."""
    titles = [f"{symbol}{unit} with voxels split {times} times" for times in range(2, len(lines))]
    titles.append(f"Limit of {symbol}{unit}")
    rows = [
        [title, *(number(each, 4) for each in line)] for title, line in zip(titles, lines[1:], strict=True)
    ]
    errors = map(grid_error, lines[0], lines[-1])
    texts = (f"{round(each, 3) + 0.0:+.1%}" if math.isfinite(each) else "–" for each in errors)
    return [*rows, [f"Grid error of {symbol}", *texts]]
