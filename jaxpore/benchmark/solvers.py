"""The trials of the solvers.

Every face of a sample is a mirror plane of its current and its flow. So a rock of mirrored copies of a block
has the block's F and k, and the block is small enough for SciPy to solve directly, in float64.
"""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from jaxpore import transport
from jaxpore.benchmark import known
from jaxpore.benchmark.trial import Kernel, Trial, expect

BLOCK = 16
_FOUR_DIGITS = 1e-4


def _block() -> np.ndarray:
    """The pore that joins the two faces across z."""
    labels = ndimage.label(known.made_up_rock(BLOCK, porosity=0.35))[0]
    return np.isin(labels, known.spanning(labels, 0))


def _mirrored(block: np.ndarray, side: int) -> np.ndarray:
    return np.pad(block, (0, side - BLOCK), "symmetric")


def _differences(shape: tuple[int, ...], axis: int) -> sparse.csr_array:
    """The matrix that does what `np.diff` does along `axis`, to a flattened array."""
    numbers = np.arange(np.prod(shape)).reshape(shape)
    behind, ahead = known.pairs(numbers, [int(other == axis) for other in range(len(shape))])
    identity = sparse.eye_array(numbers.size, format="csr")
    return identity[ahead.ravel()] - identity[behind.ravel()]


def _squares(drops: sparse.csr_array, weights: np.ndarray) -> sparse.csr_array:
    """The matrix of Σ weight · drop²."""
    return drops.T @ sparse.diags_array(weights.ravel().astype(float)) @ drops


def _direct_formation_factor(pore: np.ndarray) -> float:
    electrodes = np.zeros((2, *pore.shape))
    electrodes[0, 0] = electrodes[1, -1] = 2  # half a voxel away
    matrix = sparse.diags_array(electrodes.sum(0).ravel())
    for axis, step in enumerate(np.eye(3, dtype=int)):
        matrix += _squares(_differences(pore.shape, axis), np.logical_and(*known.pairs(pore, step)))
    inlet, inside = electrodes[0][pore], pore.ravel()
    potential = spsolve(matrix.tocsr()[inside][:, inside], inlet)
    return BLOCK / float(inlet @ (1 - potential))


def _direct_permeability(pore: np.ndarray) -> float:
    frictions, divergences, forces = [], [], []
    for normal, step in enumerate(np.eye(3, dtype=int)):
        beside = np.pad(pore, [(each, each) for each in step], "constant" if normal else "edge")
        is_open = np.logical_and(*known.pairs(beside, step))
        volume, force, sticking = np.ones(is_open.shape), np.zeros(is_open.shape), np.zeros(is_open.shape)
        if normal == 0:
            volume[[0, -1]], force[0] = 0.5, 1
        else:
            sticking[[0, -1]] = 2  # at the ends the flow is along z; the sides are free of friction
        friction = sparse.diags_array(sticking.ravel())
        for along, offset in enumerate(np.eye(3, dtype=int)):
            # To the side, a wall is half as far away as the next face.
            sideways = known.pairs(volume, offset)[0] * (1 + np.logical_xor(*known.pairs(is_open, offset)))
            weights = np.ones_like(sideways) if along == normal else sideways
            friction += _squares(_differences(is_open.shape, along), weights)
        faces = is_open.ravel()
        frictions.append(friction.tocsr()[faces][:, faces])
        divergences.append(_differences(is_open.shape, normal)[pore.ravel()][:, faces])
        forces.append(force[is_open])
    divergence, force = sparse.hstack(divergences), np.concatenate([*forces, np.zeros(pore.sum())])
    matrix = sparse.block_array(
        [[sparse.block_diag(frictions), divergence.T], [divergence, None]], format="csc"
    )
    return float(force @ spsolve(matrix, force)) / BLOCK


def _formation_factor(rock: np.ndarray) -> Trial:
    block = _block()
    image, factor = _mirrored(block, len(rock)), _direct_formation_factor(block)
    return Trial(
        lambda: transport.formation_factor(image, "z"),
        lambda found: expect("F", found.formation_factor, factor, _FOUR_DIGITS * factor),
    )


def _permeability(rock: np.ndarray) -> Trial:
    block = _block()
    image, darcy = _mirrored(block, len(rock)), _direct_permeability(block)
    return Trial(
        lambda: transport.permeability(image, "z", scheme="plain"),  # the other only has other weights
        lambda found: expect("k", found.permeability, darcy, _FOUR_DIGITS * darcy),
    )


def _effective_medium(rock: np.ndarray) -> Trial:
    """Cells of one porosity φ, of which a share p percolates, conduct (3p − 1) φ / (3 − φ)."""
    return Trial(
        lambda: transport.mixture_conductivity(np.array([0.25, 0.25]), np.array([0.5, 0.3])),
        lambda found: expect("σ", found, (3 * 0.8 - 1) * 0.25 / (3 - 0.25), 1e-5),
    )


KERNELS = (
    Kernel("formation factor", "SciPy's direct solve", _formation_factor),
    Kernel("permeability", "SciPy's direct solve", _permeability),
    Kernel("effective medium", "a closed form", _effective_medium),
)
