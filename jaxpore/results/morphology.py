"""The record of the descriptors of pore shape."""

import numpy as np

from jaxpore.results.record import record


@record
class Morphology:
    """The descriptors of pore shape in the central box of a sample, as `analyze` finds them.

    Lengths are in voxels, and what is undefined is NaN. Where an array has a row for each axis, they are z,
    y, x, or y, x. The function of the same name in `jaxpore.measure` has the formula of each curve.

    Attributes:
        shape: the sides of the box.
        lineal_path: the chance L(r) that a segment of r + 1 voxels is all pore, of shape (axes, lags). It
            runs from r = 0 to half the side or 128.
        cluster_function: the chance C2(r) that two voxels r apart lie in one pore cluster, at the same lags.
        chord_lengths: the share of the straight runs of pore that have each length, of shape (axes, lengths).
            It runs from 0 to the longest that occurs.
        mean_chord: their mean length along each axis, of shape (axes,).
        pore_radii: up to 12 radii, from 1 to just beyond that of the largest ball in the pore, of shape
            (radii,).
        pore_sizes: the share of the pore that balls of at least each radius cover, of shape (radii,).
        pore_size_shape: the sides of the middle of the box, of at most 160³ voxels, on which that was
            measured.
        median_pore_radius: the radius at which `pore_sizes` falls to a half.
        porosity: of the box, from 0 to 1.
        surface: the area of the pore walls in 1/voxel, as in `measure.Minkowski`.
        mean_curvature: their integrated mean curvature, in 1/voxel².
        euler_density: the Euler characteristic per voxel, in 1/voxel³, or 1/voxel² in a section.
        euler_characteristic: clusters − loops + enclosed matrix, of the box as it is cut.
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
