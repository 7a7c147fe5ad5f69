"""The clusters of a periodic image, in which each face is joined to its opposite."""

import numpy as np
import scipy.ndimage
import scipy.sparse
import scipy.sparse.csgraph


def wrapping_voxels(pore: np.ndarray, axis: int) -> np.ndarray:
    """The pore of the clusters that wind around `axis`: in a tiling, they go on along it for ever.

    Only those carry anything under a mean gradient along `axis`. They need not join the two faces of one
    period, and a cluster that joins them need not wind.
    """
    pieces, count = scipy.ndimage.label(pore)
    seams = [_seam(pieces, normal) for normal in range(pore.ndim)]
    clusters = _components(seams, count + 1)
    # Within a sheet one moves without crossing the seam of `axis`.
    sheets = _components([seam for normal, seam in enumerate(seams) if normal != axis], count + 1)
    periods = _periods(sheets[seams[axis]], count + 1)[sheets]
    before, after = seams[axis]
    winding = np.isin(clusters, clusters[before[periods[after] != periods[before] + 1]])
    for layer in pieces:  # indexing with them all would widen them to 64 bits
        layer[...] = winding[layer]
    return pieces.astype(bool)


def anchors(sites: np.ndarray, merit: np.ndarray | None = None) -> np.ndarray:
    """One site of each periodic cluster, by its number among the True sites in storage order.

    Without a boundary, the potential of a cluster is free up to a constant. A bond from its anchor to the
    ground fixes that, and carries nothing, since the sources in a cluster sum to zero. With a `merit`
    for each site, the anchor has the highest in its cluster.
    """
    pieces, count = scipy.ndimage.label(sites)
    clusters = _components([_seam(pieces, normal) for normal in range(sites.ndim)], count + 1)
    of_site = clusters[pieces[sites]]
    chosen = np.full(count + 1, -1, np.int32)
    order = np.arange(of_site.size, dtype=np.int32) if merit is None else np.argsort(merit, kind="stable")
    chosen[of_site[order]] = order
    return chosen[chosen >= 0]


def _seam(pieces: np.ndarray, normal: int) -> np.ndarray:
    """The pairs of pieces that touch across the seam: a row for the last layer, and one for the first."""
    pairs = np.stack([np.moveaxis(pieces, normal, 0)[end].ravel() for end in (-1, 0)])
    return np.unique(pairs[:, pairs.all(axis=0)], axis=1)


def _components(seams: list[np.ndarray], count: int) -> np.ndarray:
    pairs = np.concatenate(seams, axis=1)
    graph = scipy.sparse.csr_array((np.ones(pairs.shape[1]), tuple(pairs)), (count, count))
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1]


def _periods(crossings: np.ndarray, count: int) -> np.ndarray:
    """The period in which a walk first meets each node, if each of the `crossings` leads to the next one.

    A crossing that disagrees with these closes a loop which winds.
    """
    steps: dict[int, list[tuple[int, int]]] = {}
    for before, after in crossings.T.tolist():
        steps.setdefault(before, []).append((after, 1))
        steps.setdefault(after, []).append((before, -1))
    met: dict[int, int] = {}
    for root in steps:
        waiting = [(root, 0)]
        while waiting:
            node, period = waiting.pop()
            if node not in met:
                met[node] = period
                waiting += [(other, period + step) for other, step in steps[node]]
    periods = np.zeros(count, np.int64)
    periods[list(met)] = list(met.values())
    return periods
