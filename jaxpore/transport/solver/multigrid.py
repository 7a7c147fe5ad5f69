"""Aggregation multigrid that follows the connections of the pore space."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jaxpore.measure.kernels.arrays import take
from jaxpore.transport.solver.laplacian import (
    Laplacian,
    Vector,
    add_at,
    bucket,
    laplacian,
    padded,
    padded_indices,
)
from jaxpore.transport.solver.network import Network, coarsen

_COARSEST = 1024
_DAMPING = 0.85  # of Jacobi's smoother
# Piecewise constant aggregates are about twice too stiff. Below 2, the cycle stays positive definite.
_OVERCORRECTION = 1.7


class Level(NamedTuple):
    """A network, its damped inverse diagonal, and the aggregate that each of its nodes joins."""

    operator: Laplacian
    smoother: Vector
    parents: Int[Array, " nodes"]


class Multigrid(NamedTuple):
    """An approximate inverse of a network's operator: linear, symmetric and positive definite.

    Attributes:
        levels: from the finest down.
        coarsest_inverse: the inverse of what lies below them; or its left factor, if there is a right one.
        right_factor: where conductances differ widely, the inverse itself rounds to an indefinite matrix.
    """

    levels: tuple[Level, ...]
    coarsest_inverse: Float[Array, "coarsest coarsest"]
    right_factor: Float[Array, "coarsest coarsest"] | None = None

    @property
    def operator(self) -> Laplacian:
        return self.levels[0].operator

    @property
    def length(self) -> int:
        """The padded length of its vectors."""
        return len(self.levels[0].parents if self.levels else self.coarsest_inverse)

    def __call__(self, source: Vector, count: int = 1) -> Vector:
        """From zero, `count` W-cycles: smooth, correct from the next level, smooth again.

        One loop takes all these stages, so that the operator of each level is compiled only once.
        """
        if not self.levels:
            if self.right_factor is not None:
                source = jnp.matmul(self.right_factor, source, precision="highest")
            return jnp.matmul(self.coarsest_inverse, source, precision="highest")
        (operator, smoother, parents), below = self.levels[0], self._replace(levels=self.levels[1:])

        def smooth(values: Vector, image: Vector) -> Vector:
            return values + smoother * (source - image)

        def correct(values: Vector, image: Vector) -> Vector:
            coarse_source = add_at(jnp.zeros(below.length, source.dtype), parents, source - image)
            return values + _OVERCORRECTION * take(below(coarse_source, 2), parents)

        def improve(stage: Array, values: Vector) -> Vector:
            return jax.lax.cond(stage % 3 == 1, correct, smooth, values, operator(values))

        return jax.lax.fori_loop(jnp.int32(1), jnp.int32(3 * count), improve, smoother * source)


def multigrid(network: Network, *, unit: bool = False, contrast: bool = False) -> Multigrid:
    """Coarsen `network` until it is small enough to invert.

    `unit` is as in `laplacian`, and `contrast` as in `coarsen`.
    """
    levels: list[Level] = []
    length = bucket(network.size)
    while not levels or network.size >= _COARSEST:
        diagonal = network.diagonal()
        parents, coarse = coarsen(network, diagonal, contrast)
        coarse_length = _COARSEST if coarse.size < _COARSEST else bucket(coarse.size, per_octave=4)
        levels.append(
            Level(
                laplacian(network, length, unit=unit and not levels),
                padded(_DAMPING / diagonal, length),
                padded_indices(parents, length, coarse_length),
            )
        )
        network, length = coarse, coarse_length
    return Multigrid(tuple(levels), *_inverse(network, factored=contrast))


def _inverse(network: Network, factored: bool) -> list[Array]:
    matrix = np.zeros((network.size, network.size))
    for tails, heads, conductances in network.bonds:
        np.subtract.at(matrix, (tails, heads), conductances)
    matrix += matrix.T
    matrix += np.diag(network.ground - matrix.sum(axis=1))
    inverse = np.linalg.inv(np.linalg.cholesky(matrix) if factored else matrix)
    return [
        jax.device_put(np.pad(factor, (0, _COARSEST - network.size)).astype(np.float32))
        for factor in ((inverse.T, inverse) if factored else (inverse,))
    ]
