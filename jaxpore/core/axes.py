"""The names of the axes, and the paper's five directions α."""

import numpy as np


def axis_names(ndim: int) -> str:
    """The axes in index order: "zyx", or "yx" for a section."""
    return "zyx"[-ndim:]


def directions(along: np.ndarray) -> dict[str, np.ndarray]:
    """From one flag an axis to Λ_α for α = x, y, z, 3 (every axis) and c (some axis)."""
    by_axis = dict(zip(axis_names(len(along))[::-1], along[::-1], strict=True))
    return by_axis | {"3": np.logical_and.reduce(along), "c": np.logical_or.reduce(along)}
