"""The runs of True along the last axis of an image, and the clusters that they form."""

import math
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Int

from jaxpore.core.boxes import Shape


class Runs(NamedTuple):
    """Each run's first voxel and the one after its last, in rising order.

    They are flat indices into `shape`, which is the image with a layer of False after it along each axis.
    So a step from a voxel to its neighbour never wraps around into the image.
    """

    shape: Shape
    starts: Int[np.ndarray, " runs"]
    stops: Int[np.ndarray, " runs"]


def find_runs(image: Bool[np.ndarray, "*shape"]) -> Runs:
    shape = tuple(side + 1 for side in image.shape)
    flat = np.zeros(math.prod(shape) + 1, bool)
    flat[1:].reshape(shape)[tuple(map(slice, image.shape))] = image
    starts, stops = np.flatnonzero(flat[1:] != flat[:-1]).reshape(-1, 2).T.copy()
    return Runs(shape, starts, stops)


def run_holding(runs: Runs, voxels: Int[np.ndarray, "*n"]) -> Int[np.ndarray, "*n"]:
    """The number of the run that holds each of the voxels, or −1. It is fastest for rising ones."""
    run = np.searchsorted(runs.starts, voxels, "right") - 1
    return np.where(voxels < np.append(runs.stops, 0)[run], run, -1)


def components(
    nodes: int, first: Int[np.ndarray, " edges"], second: Int[np.ndarray, " edges"]
) -> Int[np.ndarray, " nodes"]:
    """The component of each node of a graph, numbered from 0 in the order of their first nodes.

    A round hooks each root to its smallest neighbour. The next works on the graph of the trees, which is
    far smaller.
    """
    component = np.arange(nodes)
    while (apart := first != second).any():
        first, second = first[apart], second[apart]
        parent = np.arange(nodes)
        np.minimum.at(parent, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(grandparent := parent[parent], parent):
            parent = grandparent
        is_root = parent == np.arange(nodes)
        tree = (np.cumsum(is_root) - 1)[parent]
        nodes, component, first, second = (
            int(is_root.sum()),
            tree[component],
            tree[first],
            tree[second],
        )
    return component


def label(runs: Runs) -> Int[np.ndarray, " runs"]:
    """The cluster of each run, from 0. Two runs touch if either starts beside a voxel of the other."""
    first, second = [], []
    for axis in range(1, len(runs.shape)):
        for sign in (1, -1):
            beside = run_holding(runs, runs.starts + sign * math.prod(runs.shape[axis:]))
            first.append(np.flatnonzero(beside >= 0))
            second.append(beside[first[-1]])
    return components(len(runs.starts), np.concatenate(first), np.concatenate(second))


def labels_in(runs: Runs, labels: Int[np.ndarray, " runs"], index: tuple[Any, ...]) -> np.ndarray:
    """The cluster of the voxels at `index`, which has an array for each axis, or −1 where they are False."""
    return np.append(labels, -1)[run_holding(runs, np.ravel_multi_index(index, runs.shape))]
