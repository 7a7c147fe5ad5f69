"""Conduction with phases, voxels of any shape and periodic faces, solved directly in float64."""

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
import scipy.sparse.linalg


def direct_current(conductivity, axis, spacing=None, periodic=False):
    """For a mean gradient of 1: the current density along each axis in each voxel, and the potential.

    Every voxel is an unknown. Clusters that float are tied down at their first voxel.
    """
    sides, shape, size = np.array(spacing or [1.0] * conductivity.ndim), conductivity.shape, conductivity.size
    numbers, place = np.arange(size).reshape(shape), np.indices(shape)
    drop, volume = shape[axis] * sides[axis], sides.prod()
    matrix, source, faces = scipy.sparse.csr_array((size, size)), np.zeros(size), []
    for along, side in enumerate(sides):
        ahead, at_seam = np.roll(conductivity, -1, along), place[along] == shape[along] - 1
        both = conductivity * ahead * (periodic | ~at_seam)
        bond = (2 * both / np.where(both, conductivity + ahead, 1)).ravel() * volume / side**2
        identity = scipy.sparse.eye_array(size, format="csr")
        difference = identity - identity[np.roll(numbers, -1, along).ravel()]
        jump = drop * at_seam.ravel() * (along == axis)
        matrix += difference.T @ scipy.sparse.diags_array(bond) @ difference
        source -= difference.T @ (bond * jump)
        faces.append((bond * side / volume, difference, jump))
    end = 2 * conductivity * volume / sides[axis] ** 2 * (not periodic)
    inlet, outlet = ((end * (place[axis] == depth)).ravel() for depth in (0, shape[axis] - 1))
    matrix.eliminate_zeros()
    ground, clusters = inlet + outlet, scipy.sparse.csgraph.connected_components(matrix)[1]
    ground[np.unique(clusters, return_index=True)[1][np.bincount(clusters, ground) == 0]] = 1
    potential = scipy.sparse.linalg.spsolve(
        (matrix + scipy.sparse.diags_array(ground)).tocsc(), source + inlet * drop
    )
    density = []
    for along, (bond, difference, jump) in enumerate(faces):
        onward = (bond * (difference @ potential + jump)).reshape(shape)
        ends = (inlet * (drop - potential) + outlet * potential) * sides[axis] / volume * (along == axis)
        density.append((onward + np.roll(onward, 1, along) + ends.reshape(shape)) / 2)
    return np.array(density), potential.reshape(shape) / drop


def direct_column(conductivity, axis, spacing=None, periodic=False):
    """The mean current along each axis."""
    return (
        direct_current(conductivity, axis, spacing, periodic)[0].reshape(conductivity.ndim, -1).mean(axis=1)
    )
