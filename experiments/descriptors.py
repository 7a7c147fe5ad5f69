"""Each descriptor timed beside a peer: `python -m experiments.descriptors SCAN [SIDE]`."""

import sys
import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import porespy
from scipy import ndimage
from skimage.measure import euler_number

import jaxpore
from jaxpore import measure
from jaxpore.analysis.passes.morphology import morphology

LAGS, RADII, CELLS = 64, [1, 2, 3, 4, 6, 8], [1, 4, 16, 32]


def seconds(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = jax.block_until_ready(work())
    return result, time.perf_counter() - start


def peer_lineal_path(pore: np.ndarray) -> np.ndarray:
    reach = porespy.filters.distance_transform_lin(pore, axis=0, mode="forward")
    longer = np.bincount(reach.astype(int).ravel(), minlength=LAGS + 2)[::-1].cumsum()[::-1]
    return longer[1 : LAGS + 2] / ((len(pore) - np.arange(LAGS + 1)) * pore[0].size)


def peer_chords(pore: np.ndarray) -> np.ndarray:
    along_first = np.zeros((3, 3, 3), bool)
    along_first[:, 1, 1] = True
    labels, _ = ndimage.label(pore, along_first)
    lengths = np.bincount(labels.ravel())
    lengths[0] = lengths[labels[[0, -1]]] = 0
    weights = np.bincount(lengths, (lengths > 0) / (len(pore) - 1 - lengths), len(pore) + 1)
    return weights / weights.sum()


def peer_clusters(pore: np.ndarray) -> list[float]:
    labels, side = ndimage.label(pore)[0], len(pore)
    pairs = (np.count_nonzero((labels[r:] == labels[: side - r]) & pore[r:]) for r in range(LAGS + 1))
    return [count / pore[r:].size for r, count in enumerate(pairs)]


def peer_pore_sizes(pore: np.ndarray) -> list[float]:
    thickness = porespy.filters.local_thickness(pore, method="dt", sizes=np.array(RADII[::-1]))
    return [np.count_nonzero(thickness >= radius) / pore.sum() for radius in RADII]


def peer_variances(pore: np.ndarray) -> list[float]:
    def cells(size: int) -> np.ndarray:
        inside = tuple(slice(size // 2, side - (size - 1) // 2) for side in pore.shape)
        return ndimage.uniform_filter(pore.astype(np.float32), size)[inside]

    return [cells(size).var(dtype=float) for size in CELLS]


def main(path: str, side: str = "256") -> None:
    porespy.settings.tqdm["disable"] = True
    pore = np.asarray(jaxpore.read(path))[(slice(int(side)),) * 3].copy()
    print(f"morphology of {pore.shape}: {seconds(lambda: morphology(pore))[1]:.1f} s")
    cases: list[tuple[str, Callable[[np.ndarray], Any], str, Callable[[np.ndarray], Any]]] = [
        ("distance_transform", measure.distance_transform, "scipy", ndimage.distance_transform_edt),
        ("distance_transform", measure.distance_transform, "PoreSpy's edt", porespy.tools.get_edt()),
        ("lineal_path", lambda p: measure.lineal_path(p, 0, LAGS), "PoreSpy", peer_lineal_path),
        ("chord_lengths", lambda p: measure.chord_lengths(p, 0), "scipy", peer_chords),
        ("cluster_function", lambda p: measure.cluster_function(p, 0, LAGS), "scipy, NumPy", peer_clusters),
        ("pore_sizes", lambda p: measure.pore_sizes(p, RADII), "PoreSpy", peer_pore_sizes),
        (
            "minkowski_functionals",
            lambda p: measure.minkowski_functionals(p).euler_characteristic,
            "scikit-image",
            lambda p: euler_number(p, connectivity=1),
        ),
        (
            "porosity_profile",
            lambda p: measure.porosity_profile(p, 0),
            "PoreSpy",
            lambda p: porespy.metrics.porosity_profile(p, axis=0).porosity,
        ),
        (
            "representative_volume",
            lambda p: measure.representative_volume(p, cell_sizes=CELLS).variances,
            "scipy",
            peer_variances,
        ),
    ]
    print("descriptor | s | compiling, s | peer | its s | speed-up | largest difference")
    for name, ours, peer_name, peer in cases:
        jax.clear_caches()
        (_, cold), (found, warm) = (seconds(lambda ours=ours: ours(pore)) for _ in range(2))
        peer(pore[:72, :40, :40].copy())  # a peer may compile too
        expected, theirs = seconds(lambda peer=peer: peer(pore))
        difference = np.abs(np.asarray(found) - expected).max()
        row = f"{warm:.3f} | {cold - warm:.1f} | {peer_name} | {theirs:.3f} | {theirs / warm:.1f}"
        print(f"{name} | {row} | {difference:.0e}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
