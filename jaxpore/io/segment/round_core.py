"""The sign of a mask that is missing: corners that look like the outside of a round core."""

import numpy as np

_LEAST_SIDE = 16


def corner_value(image: np.ndarray) -> float | None:
    """The one value that fills the corners, if they look like the outside of a cylinder along some axis."""
    stack = image if image.ndim == 3 else image[None]
    for axis in range(3):
        sections = np.moveaxis(stack, axis, 0)
        _, height, width = sections.shape
        if min(height, width) < _LEAST_SIDE:
            continue
        y, x = np.meshgrid(np.linspace(-1, 1, height), np.linspace(-1, 1, width), indexing="ij")
        corners = sections[:, np.hypot(y, x) > 1.1]
        value = corners[len(corners) // 2, 0]
        other = sections != value
        if np.mean(corners != value) < 1e-3 * np.mean(other):
            outline = other.any(axis=0)
            if _is_round(y[outline], x[outline]):
                return float(value)
    return None


def _is_round(y: np.ndarray, x: np.ndarray) -> bool:
    """Whether the points reach about equally far from their middle, in nearly all of 16 directions."""
    y, x = (along - (along.min() + along.max()) / 2 for along in (y, x))
    reach = np.zeros(16)
    np.maximum.at(reach, np.round(np.arctan2(y, x) * 8 / np.pi).astype(int) % 16, np.hypot(y, x))
    return bool(np.count_nonzero(reach > 0.75 * reach.max()) >= 14)
