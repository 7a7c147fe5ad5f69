"""The preconditioner against the dense matrix of the same network."""

import jax
import numpy as np
import pytest
import scipy.linalg

from jaxpore.transport.dense.cycle import cycle
from jaxpore.transport.dense.grid import plain_grid


def spectrum(field, walled):
    """The eigenvalues of M A, for bonds of the lesser of two voxels and a ground on the first plane."""
    numbers, matrix, bonds = np.arange(field.size).reshape(field.shape), np.zeros((field.size,) * 2), []
    for axis, side in enumerate(field.shape):
        tails, heads = numbers.take(range(side - 1), axis), numbers.take(range(1, side), axis)
        bonds.append(np.minimum(field.flat[tails], field.flat[heads]))
        matrix[tails, heads] = matrix[heads, tails] = -bonds[-1]
    ground = np.float32(field * (numbers < field[0].size))
    matrix += np.diag(ground.ravel() - matrix.sum(axis=1))

    def columns(ground, bonds):
        return jax.vmap(cycle(plain_grid((ground, bonds)), walled=walled))(np.eye(field.size)[:, None])

    with jax.enable_x64(True):
        inverse = np.asarray(jax.jit(columns)(np.float64(ground), [np.float64(each) for each in bonds]))[:, 0]
    np.testing.assert_allclose(inverse, inverse.T, rtol=1e-6, atol=1e-9 * inverse.max())
    root = np.linalg.cholesky(matrix)
    return scipy.linalg.eigvalsh(root.T @ inverse @ root)


@pytest.mark.long
def test_slots_keep_apart_what_a_single_one_would_join():
    """Pores that touch only at their edges, in a solid that conducts a million times less."""
    z, y, x = np.indices((9, 10, 11))
    field = np.float32(np.where((y + x) % 2 * (z > 0), 1, 1e-6))
    apart, joined = spectrum(field, walled=False), spectrum(field, walled=True)
    assert apart[0] > 0.1 and apart[-1] < 2
    assert 0 < joined[0] < 1e-4
