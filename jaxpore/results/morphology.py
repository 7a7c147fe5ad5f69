"""The record of the descriptors of pore shape."""

import numpy as np

from jaxpore.results.record import record


@record
class Morphology:
    """Descriptors of one box, in voxels. Rows are the axes z, y, x, or y, x. What is undefined is NaN.

    Attributes:
        shape: of the box.
        lineal_path: L(r) from r = 0, to half the side or 128.
        cluster_function: C2(r) at the same lags.
        chord_lengths: the share of the pore chords with each length, from 0 to the longest that occurs.
        mean_chord: their mean along each axis.
        pore_radii: up to 12 radii, from 1 to just beyond that of the largest ball in the pore.
        pore_sizes: the share of the pore that balls of at least each radius cover.
        pore_size_shape: the middle of the box, of at most 160³ voxels, on which that was measured.
        median_pore_radius: where `pore_sizes` falls to a half.
        porosity, surface, mean_curvature, euler_density, euler_characteristic: see `measure.Minkowski`.
    """

    shape: tuple[int, ...]
    lineal_path: np.ndarray
    cluster_function: np.ndarray
    chord_lengths: np.ndarray
    mean_chord: np.ndarray
    pore_radii: np.ndarray
    pore_sizes: np.ndarray
    pore_size_shape: tuple[int, ...]
    median_pore_radius: float
    porosity: float
    surface: float
    mean_curvature: float
    euler_density: float
    euler_characteristic: int

    def __repr__(self) -> str:
        return f"Morphology(shape={self.shape}, median_pore_radius={self.median_pore_radius:.3g}, ...)"
