"""Image to numbers: pure functions in 2-D and 3-D.

An image is a boolean array with True for pore, a NumPy masked array, or a `Scan`. Its mask is honoured.
"""

from typing import TYPE_CHECKING

from jaxpore.core.lazy_exports import lazy_exports

if TYPE_CHECKING:
    from jaxpore.measure.cell_porosity import local_porosity, local_porosity_histogram, window_sums
    from jaxpore.measure.clusters import IsolatedMatrix, cluster_labels, isolated_matrix, spanning_pore
    from jaxpore.measure.distance import distance_transform
    from jaxpore.measure.length_scales import correlation_length, decay_length
    from jaxpore.measure.lineal import chord_lengths, lineal_path
    from jaxpore.measure.minkowski import Minkowski, minkowski_functionals
    from jaxpore.measure.patterns import pattern_distance
    from jaxpore.measure.percolation import local_percolation
    from jaxpore.measure.pore_fraction import porosity, porosity_profile
    from jaxpore.measure.pore_size_distribution import pore_sizes
    from jaxpore.measure.representative import RepresentativeVolume, representative_volume
    from jaxpore.measure.two_point import (
        axial_correlation,
        correlation,
        radial_correlation,
        specific_surface,
        two_point_probability,
    )
    from jaxpore.measure.two_point_cluster import cluster_function
    from jaxpore.measure.uniform_cells import l_star

__all__ = [
    "IsolatedMatrix",
    "Minkowski",
    "RepresentativeVolume",
    "axial_correlation",
    "chord_lengths",
    "cluster_function",
    "cluster_labels",
    "correlation",
    "correlation_length",
    "decay_length",
    "distance_transform",
    "isolated_matrix",
    "l_star",
    "lineal_path",
    "local_percolation",
    "local_porosity",
    "local_porosity_histogram",
    "minkowski_functionals",
    "pattern_distance",
    "pore_sizes",
    "porosity",
    "porosity_profile",
    "radial_correlation",
    "representative_volume",
    "spanning_pore",
    "specific_surface",
    "two_point_probability",
    "window_sums",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "cell_porosity": "local_porosity local_porosity_histogram window_sums",
        "clusters": "IsolatedMatrix cluster_labels isolated_matrix spanning_pore",
        "distance": "distance_transform",
        "length_scales": "correlation_length decay_length",
        "lineal": "chord_lengths lineal_path",
        "minkowski": "Minkowski minkowski_functionals",
        "patterns": "pattern_distance",
        "percolation": "local_percolation",
        "pore_fraction": "porosity porosity_profile",
        "pore_size_distribution": "pore_sizes",
        "representative": "RepresentativeVolume representative_volume",
        "two_point": "axial_correlation correlation radial_correlation specific_surface "
        "two_point_probability",
        "two_point_cluster": "cluster_function",
        "uniform_cells": "l_star",
    },
)


def __dir__() -> list[str]:
    return __all__
