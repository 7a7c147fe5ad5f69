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
    """Solve the effective-medium equation for σ. Works inside `jit`, `vmap` and `grad`.

    A percolating cell conducts like a grain coated with fluid, σ_C = (d − 1)φ / (d − φ), and a blocking
    cell not at all. Bruggeman's condition on that mixture then reads Σ μλ · dσ_C / (σ_C + (d − 1)σ) = 1.
    The sum falls from d·p as σ grows, so there is one positive root if p > 1/d. Otherwise σ is 0.

    Args:
        porosity: the local porosity φ of each bin.
        percolating: μλ, the share of all cells that lie in the bin and percolate.
        ndim: d, the number of dimensions.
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
    """Estimate the conductivity from the counts of one cell size L.

    It checks its input on the host, so it cannot stand inside `jit`, `vmap` or `grad`;
    `mixture_conductivity` can.

    Args:
        cells: how many cells hold 0, 1, … L^ndim pore voxels: μ, not normalised.
        percolating: how many of these percolate, by the criterion of your choice: μλ.
        ndim: 3, or 2 for a section.
    """
    cells, percolating = host_values(cells, "cells"), host_values(percolating, "percolating")
    ndim = whole_number(ndim, "ndim", 2)
    if cells.ndim != 1 or cells.size < 2 or cells.shape != percolating.shape:
        raise InputError(
            f"the counts have shapes {cells.shape} and {percolating.shape}. "
            "Give two arrays with one entry for each pore count from 0 to the cell's volume."
        )
    if not (np.all((percolating >= 0) & (percolating <= cells)) and cells.any()) or percolating[0]:
        raise InputError(
            "the counts do not fit together. There must be a cell, no bin can have more percolating "
            "cells than cells, and a cell without pore cannot percolate."
        )
    return estimate(np.linspace(0, 1, cells.size), percolating, cells.sum().item(), ndim)
