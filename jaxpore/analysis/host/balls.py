"""Squared distances as exact integers, and the pore that balls cover."""

import numpy as np
from jaxtyping import Bool, Integer

_CACHED_BYTES = 2**18


def squared_distances(image: Bool[np.ndarray, "*shape"], limit: int) -> Integer[np.ndarray, "*shape"]:
    """min(distance to the nearest False, limit)², in the narrowest type, since the bytes set the time."""
    steps = np.multiply(image, limit, dtype=np.min_scalar_type(2 * limit**2))
    for layers in (steps, steps[::-1]):
        for index in range(1, len(layers)):
            np.minimum(layers[index], layers[index - 1] + 1, out=layers[index])
    squares = np.square(steps, out=steps)
    thickness = max(_CACHED_BYTES // squares[0].nbytes, 1)
    for start in range(0, len(squares), thickness):
        slab = squares[start : start + thickness]
        for axis in range(1, image.ndim):
            slab.swapaxes(0, axis)[...] = _lower_envelope(np.ascontiguousarray(slab.swapaxes(0, axis)))
    return squares


def _lower_envelope(squares: Integer[np.ndarray, "*shape"]) -> Integer[np.ndarray, "*shape"]:
    """min over k of squares[i + k] + k², along the first axis."""
    best, largest = squares.copy(), 0
    for shift in range(1, len(squares)):
        if shift % 4 == 1:
            largest = int(best.max())
        if shift**2 >= largest:
            break
        raised = squares + shift**2
        np.minimum(best[shift:], raised[:-shift], out=best[shift:])
        np.minimum(best[:-shift], raised[shift:], out=best[:-shift])
    return best


def room_for_balls(pore: Bool[np.ndarray, "*shape"], most: int) -> Integer[np.ndarray, "*shape"]:
    """The squared distance to the matrix, up to `most`². The first try suits most rock, and takes bytes."""
    for limit in (11, 181):
        if limit < most and (room := squared_distances(pore, limit)).max() < limit**2:
            return room
    return squared_distances(pore, most)


def covered_voxels(room: Integer[np.ndarray, "*shape"], radii: list[int]) -> list[int]:
    """For each of the rising `radii`, the voxels that balls of that or a later radius cover."""
    covered, counts = np.zeros(room.shape, bool), []
    for radius in reversed(radii):
        centres = room >= radius**2
        if box := _surroundings(centres, radius - 1):
            covered[box] |= squared_distances(~centres[box], radius) < radius**2
        counts.append(int(np.count_nonzero(covered)))
    return counts[::-1]


def _surroundings(image: Bool[np.ndarray, "*shape"], margin: int) -> tuple[slice, ...]:
    """The box that holds all True with a margin; () if there is none. Large balls have few centres."""
    box = []
    for side in image.shape:
        occupied = np.flatnonzero(image.reshape(side, -1).any(axis=1))
        if not occupied.size:
            return ()
        box.append(slice(max(occupied[0] - margin, 0), occupied[-1] + margin + 1))
        image = np.logical_or.reduce(image)
    return tuple(box)
