"""Local porosity theory's estimate of the conductivity, from μ and λ alone."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxpore.core.arguments import whole_number
from jaxpore.core.feedback import InputError
from jaxpore.core.values import as_values, check_broadcast, check_range, host_values
from jaxpore.transport.estimate_formulas import Estimate, cell_conductivity, estimate

_LOG_SMALLEST = -40.0
_BISECTIONS = 30


def mixture_conductivity(
    porosity: Float[ArrayLike, " bins"], percolating: Float[ArrayLike, " bins"], *, ndim: int = 3
) -> Float[Array, ""]:
    """The conductivity of a random mixture of cells, by the effective-medium equation, with a gradient.

    A cell is a small cube of the rock, with a porosity φ of its own, and it percolates if a pore path crosses
    it. In d dimensions a percolating cell conducts like a grain coated with fluid, σ_C = (d − 1)φ / (d − φ),
    and a blocking cell not at all. With the share μ of the cells that have each porosity, and the share λ of
    those that percolate, Bruggeman's condition on the mixture's σ reads

        Σ μλ · dσ_C / (σ_C + (d − 1)σ) = 1

    The sum falls from d·p as σ grows, where p = Σ μλ is the share of all cells that percolate. So there is
    one positive root if p > 1/d. Works inside `jit`, `vmap` and `grad`.

    Args:
        porosity: the local porosity φ of each bin, from 0 to 1, of shape (bins,).
        percolating: μλ, the share of all cells that lie in the bin and percolate, of shape (bins,).
        ndim: d, the number of dimensions.

    Returns:
        σ relative to the fluid's conductivity, which is 1/F, as a float32 scalar. It is 0 if there is no
        positive root.

    Examples:
        >>> from jaxpore import transport
        >>> round(float(transport.mixture_conductivity([0.5], [0.8])), 3)  # σ_C (3λ − 1) / 2, with σ_C = 0.4
        0.28

    References:
        Hilfer (1991), Physical Review B 44, 60, equation 5.1, is this equation for a single porosity.
    """
    porosity, percolating = as_values(porosity, "porosity"), as_values(percolating, "percolating")
    check_broadcast(porosity=porosity, percolating=percolating)
    check_range(porosity, "porosity", 0, 1, "Give fractions from 0 to 1.")
    check_range(percolating, "percolating", 0, 1.001, "Give shares of all cells, from 0 to 1.")
    return _root(porosity, percolating, whole_number(ndim, "ndim", 2))


@partial(jax.jit, static_argnames="ndim")
def _root(porosity: Array, percolating: Array, ndim: int) -> Float[Array, ""]:
    porosity, share = jnp.asarray(porosity, jnp.float32), jnp.asarray(percolating, jnp.float32)
    local = cell_conductivity(porosity, ndim)

    def excess(conductivity: Array) -> Array:
        return jnp.sum(share * ndim * local / (local + (ndim - 1) * conductivity)) - 1

    def halve(_: int, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = bracket
        middle = (low + high) / 2
        below_root = excess(jnp.exp(middle)) > 0
        return jnp.where(below_root, middle, low), jnp.where(below_root, high, middle)

    low, high = jax.lax.fori_loop(0, _BISECTIONS, halve, (jnp.float32(_LOG_SMALLEST), jnp.float32(0)))
    has_root = low > _LOG_SMALLEST
    root = jax.lax.stop_gradient(jnp.where(has_root, jnp.exp(high), 1))
    # A Newton step that does not move carries the derivative that the implicit function theorem gives.
    value, slope = jax.value_and_grad(excess)(root)
    slope = jax.lax.stop_gradient(jnp.where(has_root, slope, -1))
    return jnp.where(has_root, root - (value - jax.lax.stop_gradient(value)) / slope, 0)


def effective_medium(cells: ArrayLike, percolating: ArrayLike, *, ndim: int = 3) -> Estimate:
    """Estimate the conductivity without a solve, from the counts of the cells of one size.

    A cell is a cube of side L in the rock, with a porosity φ of its own, and it percolates if a pore path
    crosses it. It then conducts σ_C = 2φ / (3 − φ), and otherwise not at all. With the share μ of the cells
    that have each porosity, and the share λ of those that percolate, the estimate is the σ for which

        Σ μλ · 3σ_C / (σ_C + 2σ) = 1

    It checks its input on the host, so it cannot stand inside `jit`, `vmap` or `grad`. `mixture_conductivity`
    can, and gives the equation of a section too.

    Args:
        cells: how many cells hold 0, 1, … L^ndim pore voxels, of shape (L^ndim + 1,). This is μ, not
            normalised, as `measure.local_porosity_histogram` gives it for one size.
        percolating: how many of these percolate, by the criterion of your choice, in the same shape. This is
            μλ.
        ndim: 3, or 2 for a section.

    Returns:
        An `Estimate`, whose `conductivity` is relative to the fluid's. It is 0 unless more than 1/ndim of the
        cells percolate.

    Examples:
        >>> from jaxpore import transport
        >>> cells = [0, 0, 0, 0, 10, 0, 0, 0, 0]  # L = 2: ten cells with φ = 1/2, and so σ_C = 0.4
        >>> estimate = transport.effective_medium(cells, [0, 0, 0, 0, 8, 0, 0, 0, 0])
        >>> round(estimate.conductivity, 3), estimate.percolating_fraction  # σ_C (3λ − 1) / 2, and λ
        (0.28, 0.8)

    References:
        Hilfer (1991), Physical Review B 44, 60, equation 5.1, is this equation for a single porosity.
    """
    cells, percolating = host_values(cells, "cells"), host_values(percolating, "percolating")
    ndim = whole_number(ndim, "ndim", 2)
    if cells.ndim != 1 or cells.size < 2 or cells.shape != percolating.shape:
        raise InputError(
            f"the counts have shapes {cells.shape} and {percolating.shape}. "
            "Give two arrays with one entry for each pore count from 0 to the cell's volume."
        )
    check_range(cells, "cells", 0, float(np.finfo(float).max), "Give the number of cells in each bin.")
    if not (np.all((percolating >= 0) & (percolating <= cells)) and cells.any()) or percolating[0]:
        raise InputError(
            "the counts do not fit together. There must be a cell, no bin can have more percolating "
            "cells than cells, and a cell without pore cannot percolate."
        )
    return estimate(np.linspace(0, 1, cells.size), percolating, cells.sum().item(), ndim)
