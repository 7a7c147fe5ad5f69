import jax
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
import scipy.sparse.linalg
from hypothesis import given
from hypothesis import strategies as st

from jaxpore.core.feedback import InputError
from jaxpore.transport import Estimate, effective_medium, mixture_conductivity
from tests.portability import assert_portable


def bruggeman(cells, percolating, ndim):
    """The equation as it is printed, with its blocking term, in float64."""
    porosity = np.linspace(0, 1, len(cells))
    local = (ndim - 1) * porosity / (ndim - porosity)

    def integral(sigma):
        conducting = percolating * (local - sigma) / (local + (ndim - 1) * sigma)
        return np.sum(conducting + (cells - percolating) * (0 - sigma) / (0 + (ndim - 1) * sigma))

    return scipy.optimize.brentq(integral, 1e-12, 1.001, xtol=1e-14)


@pytest.mark.parametrize("share", [0.34, 0.5, 1.0])
def test_one_porosity_has_a_closed_form(share):
    cells, percolating = np.zeros((2, 9), int)
    cells[2], percolating[2] = 100, 100 * share
    coated = 2 * 0.25 / (3 - 0.25)
    estimate = effective_medium(cells, percolating)
    assert estimate.conductivity == pytest.approx(coated * (3 * share - 1) / 2, rel=1e-4)
    assert estimate.formation_factor == 1 / estimate.conductivity
    assert estimate.reason is None


@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.integers(1, 12))
def test_agrees_with_the_printed_equation(seed, ndim, size):
    random = np.random.default_rng(seed)
    cells = random.integers(1000, 10**9, size**ndim + 1)
    cells[0] //= 10**6
    percolating = random.binomial(cells, random.uniform(0.6, 1, cells.size))
    percolating[0] = 0
    estimate = effective_medium(cells, percolating, ndim=ndim)
    assert estimate.conductivity == pytest.approx(bruggeman(cells, percolating, ndim), rel=1e-4)


def test_general_form_predicts_a_network_of_such_cells():
    """Each bond of a cubic lattice is a cell drawn from μ and λ; the network is solved directly."""
    side, random = 20, np.random.default_rng(0)
    cells = np.array([0, 30, 25, 15, 10, 8, 6, 4, 2]) * 100
    percolating = np.array([0, 18, 20, 14, 10, 8, 6, 4, 2]) * 100
    node = np.arange(side**3).reshape(side, side, side)
    heads = np.concatenate([np.roll(node, -1, axis).ravel() for axis in range(3)])
    bins = random.choice(9, heads.size, p=cells / cells.sum())
    conducts = random.random(heads.size) * cells[bins] < percolating[bins]
    bonds = np.where(conducts, 2 * (bins / 8) / (3 - bins / 8), 1e-6)
    identity = scipy.sparse.eye_array(node.size, format="csr")
    difference = identity[heads] - identity[np.tile(node.ravel(), 3)]
    field = np.repeat([1.0, 0, 0], node.size)
    matrix = difference.T @ scipy.sparse.diags_array(bonds) @ difference
    potential, _ = scipy.sparse.linalg.cg(matrix, -difference.T @ (bonds * field), rtol=1e-6)
    network = np.sum(bonds * (field + difference @ potential) ** 2) / node.size
    assert effective_medium(cells, percolating).conductivity == pytest.approx(network, rel=0.03)


@pytest.mark.parametrize(("ndim", "open_cells", "limit"), [(3, 0, "1/3"), (3, 2, "1/3"), (2, 3, "1/2")])
def test_says_why_there_is_no_root(ndim, open_cells, limit):
    estimate = effective_medium([6 - open_cells, open_cells], [0, open_cells], ndim=ndim)
    assert (estimate.conductivity, estimate.formation_factor) == (0, np.inf)
    assert f"{open_cells / 6:.1%}" in estimate.reason and limit in estimate.reason


@pytest.mark.parametrize(
    ("cells", "percolating"),
    [([1, 2], [0, 3]), ([1, 2], [0, 1, 1]), ([0, 0], [0, 0]), ([2, 2], [1, 1]), ([1, np.inf], [0, np.inf])],
)
def test_refuses_counts_that_cannot_be(cells, percolating):
    with pytest.raises(InputError):
        effective_medium(cells, percolating)


def test_without_cells_the_reason_is_not_a_share():
    assert "no cell" in Estimate(np.nan, 0.0, 1 / 3).reason
    assert np.isnan(Estimate(np.nan, 0.0, 1 / 3).formation_factor), "it is unknown, and not sealed"


def test_under_vmap_and_grad():
    porosity, shares = np.float32([0.25]), np.float32([[0.2], [0.5], [0.9]])
    coated = 2 * 0.25 / (3 - 0.25)
    values, slopes = jax.vmap(jax.value_and_grad(mixture_conductivity, 1), (None, 0))(porosity, shares)
    np.testing.assert_allclose(values, [0, coated * 0.25, coated * 0.85], rtol=1e-5)
    np.testing.assert_allclose(slopes[:, 0], [0, 1.5 * coated, 1.5 * coated], rtol=1e-4)
    assert_portable(mixture_conductivity, porosity, shares[0])


@pytest.mark.parametrize("ndim", [2, 3])
@pytest.mark.parametrize("excess", [1e-3, 0.1, 0.5])
def test_the_root_on_the_host_solves_the_equation(ndim, excess):
    cells = np.random.default_rng(0).random(5000) ** 8
    cells[0] = 0
    percolating, porosity = cells * (1 / ndim + excess), np.linspace(0, 1, 5000)
    root = effective_medium(cells, percolating, ndim=ndim).conductivity
    local = (ndim - 1) * porosity / (ndim - porosity)
    assert percolating / cells.sum() @ (ndim * local / (local + (ndim - 1) * root)) == pytest.approx(1, 1e-12)
    in_float32 = float(mixture_conductivity(porosity, percolating / cells.sum(), ndim=ndim))
    assert root == pytest.approx(in_float32, 1e-3)
