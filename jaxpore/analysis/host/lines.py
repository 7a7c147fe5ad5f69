"""What the runs along one axis give: their lengths, and the pairs of voxels that share a cluster."""

import numpy as np
from jaxtyping import Int

from jaxpore.analysis.host.runs import Runs


def run_lengths(runs: Runs) -> Int[np.ndarray, "2 lengths"]:
    """The runs by length: those with False at both ends, and those that a face cuts off."""
    bins = runs.shape[-1]
    cut = (runs.starts % bins == 0) | (runs.stops % bins == bins - 1)
    return np.bincount(runs.stops - runs.starts + bins * cut, minlength=2 * bins).reshape(2, bins)


def ramp_sums(counts: Int[np.ndarray, " lengths"]) -> Int[np.ndarray, " lags"]:
    """Σ counts[n]·max(n − r, 0) at each r: how many segments of r + 1 voxels fit into runs of n."""
    return counts[:0:-1].cumsum().cumsum()[::-1]


def pairs_in_clusters(runs: Runs, labels: Int[np.ndarray, " runs"], max_lag: int) -> Int[np.ndarray, " lags"]:
    """Pair each run with itself, the next on its line, the one after that, and so on.

    The voxel pairs of two runs form a trapezoid in r, which is a signed sum of four ramps max(n − r, 0).
    """
    bins, start, stop = runs.shape[-1], runs.starts, runs.stops
    line, counts = start // bins, np.zeros(bins, np.int64)
    first = second = np.arange(len(start))
    while first.size:
        joined = labels[first] == labels[second]
        close, far = first[joined], second[joined]
        for end, beginning, sign in (
            (stop, start, 1),
            (start, stop, 1),
            (start, start, -1),
            (stop, stop, -1),
        ):
            counts += sign * np.bincount(np.maximum(end[far] - beginning[close], 0), minlength=bins)
        following = np.minimum(second + 1, len(start) - 1)
        near = (following > second) & (line[following] == line[first])
        near &= start[following] - stop[first] < max_lag
        first, second = first[near], following[near]
    return ramp_sums(counts)[: max_lag + 1]
