"""The profiles and pictures that a record keeps of the fields. They are taken a layer at a time."""

from collections.abc import Sequence

import numpy as np


def layer_means(field: np.ndarray, axis: int, periodic: bool) -> np.ndarray:
    """The profile of a potential or pressure. A periodic one is free up to a constant: it starts at 1."""
    means = np.array([np.nanmean(layer) for layer in np.moveaxis(field, axis, 0)])
    return means + (1 - means[0] - means[-1]) / 2 if periodic else means


def middle_slice(field: np.ndarray, axis: int) -> np.ndarray:
    slices = _side_view(field, axis)
    return slices[len(slices) // 2].copy()


def size_in_depth(components: Sequence[np.ndarray] | np.ndarray, axis: int) -> np.ndarray:
    """The size of a vector field, as a mean along the line of sight, relative to that of the whole."""
    stacks = [_side_view(each, axis) for each in components]
    total = np.zeros(stacks[0].shape[1:])
    for layers in zip(*stacks, strict=True):
        total += np.sqrt(sum(np.square(layer, dtype=float) for layer in layers))
    return (total / total.mean()).astype(np.float32)


def _side_view(field: np.ndarray, axis: int) -> np.ndarray:
    """`field` as a stack of slices, whose rows run along `axis`."""
    turned = np.moveaxis(field, axis, -1)
    return turned if field.ndim == 3 else turned[np.newaxis]


def octant_porosities(pore: np.ndarray) -> np.ndarray:
    parts = [pore]
    for axis in range(pore.ndim):
        parts = [half for part in parts for half in np.array_split(part, 2, axis)]
    return np.array([np.count_nonzero(part) / part.size if part.size else np.nan for part in parts])
