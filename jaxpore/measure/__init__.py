"""Image to numbers: pure functions of a boolean array, True for pore, in 2-D and 3-D."""

from jaxpore.measure.cell_porosity import local_porosity, local_porosity_histogram, window_sums
from jaxpore.measure.clusters import cluster_labels, isolated_matrix, spanning_pore
from jaxpore.measure.correlation_formulas import decay_length
from jaxpore.measure.distance import distance_transform
from jaxpore.measure.lineal import chord_lengths, lineal_path
from jaxpore.measure.minkowski import minkowski_functionals
from jaxpore.measure.percolation import local_percolation
from jaxpore.measure.pore_fraction import porosity, porosity_profile
from jaxpore.measure.pore_size_distribution import pore_sizes
from jaxpore.measure.representative import representative_volume
from jaxpore.measure.two_point import axial_correlation, correlation, radial_correlation, specific_surface
from jaxpore.measure.two_point_cluster import cluster_function

__all__ = [
    "axial_correlation",
    "chord_lengths",
    "cluster_function",
    "cluster_labels",
    "correlation",
    "decay_length",
    "distance_transform",
    "isolated_matrix",
    "lineal_path",
    "local_percolation",
    "local_porosity",
    "local_porosity_histogram",
    "minkowski_functionals",
    "pore_sizes",
    "porosity",
    "porosity_profile",
    "radial_correlation",
    "representative_volume",
    "spanning_pore",
    "specific_surface",
    "window_sums",
]
