"""Where the descent starts: random grains, loosened here and there by a Gaussian field.

Descent mends a rock, but does not invent grains: from a Gaussian field alone the pores stay blobs.
So the start comes from a family that runs from polyhedra through spheres to a plain Gaussian field,
and the loss chooses the member.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int, PRNGKeyArray
from scipy.optimize import minimize

from jaxpore.core.feedback import Progress
from jaxpore.models.level_cut.model import filtered_noise
from jaxpore.models.level_cut.spectrum import fit_spectrum
from jaxpore.models.relaxed.descent import Loss, evaluate
from jaxpore.models.relaxed.distributions import quantiles, transported
from jaxpore.models.relaxed.images import Relaxed, blur
from jaxpore.models.relaxed.sums import standardised
from jaxpore.models.relaxed.tiles import Corner, Tiling

# First guess, first change, lowest and highest value of each parameter of the family.
_FAMILY = np.array(
    [
        (1.6, -0.25, 0.8, 2.4),  # ln(grain spacing / correlation length)
        (0.6, 0.3, 0.0, 1.0),  # pore along the grains' edges, rather than their faces
        (0.6, 0.6, 0.0, 3.0),  # roundness of the grains
        (0.3, 0.2, 0.0, 1.0),  # share of the Gaussian field
    ]
)
_TRIALS = 40


def correlated_noise(
    porosity: float, rows: Float[np.ndarray, "ndim lags"], shape: tuple[int, ...]
) -> Callable[[PRNGKeyArray], Float[Array, "*shape"]]:
    """What draws the field, of variance 1, that `models.gaussian` would cut."""
    amplitude = fit_spectrum(porosity, rows, shape).amplitude
    return lambda key: standardised(filtered_noise(key, amplitude, shape))


def grain_distances(
    key: PRNGKeyArray, positions: Sequence[Array], sites: tuple[int, ...], periods: Int[Array, " ndim"]
) -> tuple[Array, Array, Array]:
    """The distances to the three nearest grain centres, from the grid with these `positions` on its axes.

    One centre lies anywhere in each unit cell of a lattice, which repeats after `periods`, of at most
    `sites`. Only the neighbouring cells are searched.
    """
    ndim = len(positions)
    centre_key, shift_key = jax.random.split(key)
    jitter = jax.random.uniform(centre_key, (ndim, *sites), jnp.float32)
    shift = 1 + jax.random.uniform(shift_key, (ndim,), jnp.float32)
    position = [along + shift[axis] for axis, along in enumerate(jnp.ix_(*positions))]
    shape = tuple(map(len, positions))

    def visit(nearest: tuple[Array, Array, Array], offset: Array) -> tuple[tuple[Array, Array, Array], None]:
        site = tuple(along.astype(jnp.int32) + offset[axis] for axis, along in enumerate(position))
        cell = tuple(along % periods[axis] for axis, along in enumerate(site))
        gaps = [site[axis] + jitter[axis][cell] - position[axis] for axis in range(ndim)]
        distance = jnp.sqrt(sum(gap**2 for gap in gaps))
        first, second, third = nearest
        return (
            jnp.minimum(distance, first),
            distance.clip(first, second),
            distance.clip(second, third),
        ), None

    offsets = jnp.array(list(itertools.product((-1, 0, 1), repeat=ndim)), jnp.int32)
    far = jnp.full(shape, jnp.inf, jnp.float32)
    return lax.scan(visit, (far, far, far), offsets)[0]


def value_quantiles(reference: Relaxed) -> Float[Array, " quantiles"]:
    return quantiles(reference.ravel()[:: reference.size // 200_000 | 1])


class Family(NamedTuple):
    """The starts of a box's tiles. They lie on one lattice of grains, so that neighbours nearly agree.

    Attributes:
        noise: draws the Gaussian field, on the coarsest grid.
        histogram: the `value_quantiles` that a start is given.
        lengths: the correlation lengths along the axes, which stretch the grains.
    """

    noise: Callable[[PRNGKeyArray], Float[Array, "*shape"]]
    histogram: Any
    lengths: np.ndarray
    tiling: Tiling
    wrap: bool

    def fitted(self, loss: Loss, shared_key: PRNGKeyArray, own_key: PRNGKeyArray, progress: Progress) -> Any:
        """The parameters of the member that has the least product of misfits."""
        member = self._members(shared_key, own_key, self.tiling.corners[0])
        misfits, trials, loss_key = jax.jit(evaluate), itertools.count(), jax.random.split(shared_key)[1]

        def score(parameters: np.ndarray) -> float:
            progress("Fitting grains", min(next(trials) / _TRIALS, 1))
            found = jax.device_get(misfits(loss_key, member(parameters), loss)[1])
            return sum(math.log(abs(float(misfit)) + 1e-12) for misfit in found.values())

        guess, change = _FAMILY.T[:2]
        options = {"maxfev": _TRIALS, "initial_simplex": np.vstack([guess, guess + np.diag(change)])}
        return minimize(score, guess, method="Nelder-Mead", bounds=_FAMILY[:, 2:], options=options).x

    def start(
        self, shared_key: PRNGKeyArray, own_key: PRNGKeyArray, parameters: Any, corner: Corner
    ) -> Relaxed:
        return self._members(shared_key, own_key, corner)(parameters)

    def _members(self, shared_key: PRNGKeyArray, own_key: PRNGKeyArray, corner: Corner) -> Callable:
        noise, box, grain_key = (
            self.noise(own_key),
            np.array(self.tiling.box),
            jax.random.split(shared_key)[0],
        )
        voxel = np.divide(self.tiling.shape, noise.shape)
        width = 0.6 * float((self.lengths / voxel).mean())
        swell = jax.jit(blur, static_argnums=(1, 2))(noise, width, self.tiling.periodic)
        noises = jnp.stack([noise, standardised(swell)])
        sites = tuple(math.ceil(most) + 4 for most in box / self.lengths / math.exp(_FAMILY[0, 2]))
        places = [
            first + size * np.arange(side)
            for first, size, side in zip(corner, voxel, noise.shape, strict=True)
        ]

        def member(parameters: np.ndarray) -> Relaxed:
            spacing, periods = np.exp(parameters[0]) * self.lengths, np.array(sites)
            if self.wrap:
                periods = np.maximum(np.round(box / spacing), 1)
                spacing = box / periods
            positions = [np.float32(along / size) for along, size in zip(places, spacing, strict=True)]
            lattice = positions, sites, np.int32(periods)
            return _member(np.float32(parameters[1:]), grain_key, *lattice, noises, self.histogram)

        return member


@partial(jax.jit, static_argnums=3)
def _member(
    parameters: Array,
    key: PRNGKeyArray,
    positions: Sequence[Array],
    sites: tuple[int, ...],
    periods: Array,
    noises: Array,
    histogram: Array,
) -> Relaxed:
    edges, roundness, disorder = parameters
    first, second, third = grain_distances(key, positions, sites, periods)
    grains = (1 + roundness) * first - (1 - edges) * second - edges * third
    # A small share of noise is mostly its long waves, which open and close pores but keep their shape.
    mixed = disorder * noises[0] + (1 - disorder) * noises[1]
    field = (1 - disorder) * standardised(grains) + disorder * mixed
    return transported(field.ravel(), histogram).reshape(field.shape)
