import jax
import numpy as np

from jaxpore.measure.clusters import spanning_voxels
from jaxpore.transport.conduction import circuit
from jaxpore.transport.solver.network import coarsen, lattice


def dense(network):
    matrix = np.diag(network.diagonal().astype(float))
    for tails, heads, conductances in network.bonds:
        np.subtract.at(matrix, (tails, heads), conductances)
        np.subtract.at(matrix, (heads, tails), conductances)
    return matrix


def test_coarse_network_is_the_galerkin_product():
    random = np.random.default_rng(0)
    network = lattice(random.random((9, 8, 7)) < 0.6)
    network.ground[:] = random.choice([0, 1, 50], network.size, p=[0.7, 0.2, 0.1])
    parents, coarse = coarsen(network, network.diagonal())
    assert (parents < 0).any()
    prolongation = parents[:, None] == np.arange(coarse.size)
    np.testing.assert_allclose(dense(coarse), prolongation.T @ dense(network) @ prolongation)


def test_aggregates_do_not_bridge_walls():
    image = np.zeros((8, 2, 2), bool)
    image[:, 0, 0] = image[:, 1, 1] = True
    network = lattice(image)
    parents, _ = coarsen(network, network.diagonal())
    assert set(parents[::2]).isdisjoint(parents[1::2])


def test_cycle_is_symmetric_and_positive_as_minres_needs():
    random = np.random.default_rng(0)
    pore = spanning_voxels(random.random((24, 24, 24)) < 0.7, 0)
    inverse = circuit(pore, 0)[0].inverse
    probes = np.zeros((6, inverse.length), np.float32)
    probes[:, : pore.sum()] = random.normal(size=(6, pore.sum())) + np.arange(6)[:, None] / 50
    gram = probes.astype(float) @ np.transpose(jax.jit(lambda m, x: jax.lax.map(m, x))(inverse, probes))
    assert len(inverse.levels) > 1
    np.testing.assert_allclose(gram, gram.T, atol=1e-5 * gram.max())
    assert np.linalg.eigvalsh(gram).min() > 0
