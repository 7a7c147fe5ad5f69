"""Where the descent starts: random grains, loosened here and there by a Gaussian field.

Descent mends a rock, but does not invent grains: from a Gaussian field alone the pores stay blobs.
So the start comes from a family that runs from polyhedra through spheres to a plain Gaussian field,
and the loss chooses the member.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import scipy.fft
from jaxtyping import Array, Float, PRNGKeyArray
from scipy.optimize import minimize
from scipy.special import ndtri

from jaxpore.core.boxes import Shape
from jaxpore.core.centre import central_voxels
from jaxpore.core.feedback import Progress
from jaxpore.models.level_cut.model import with_random_phases
from jaxpore.models.relaxed.descent import Loss, evaluate
from jaxpore.models.relaxed.distributions import quantiles, ranks, transported
from jaxpore.models.relaxed.images import Relaxed, blur
from jaxpore.models.relaxed.lattice import Footprint, Lattice, grain_distances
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
_STAGE, _TRIALS = "Fitting grains", 40
_LARGEST_SPECTRUM = 160**3

Noise = Callable[[PRNGKeyArray], Float[Array, "*shape"]]
"""Draws a Gaussian field of variance 1."""


def noise_like(reference: Relaxed, shape: Shape) -> Noise:
    """With the spectrum of `reference` in all directions. G along the axes would give streaks for beds."""
    values = central_voxels(np.asarray(reference), _LARGEST_SPECTRUM)
    scores = ndtri(np.asarray(ranks(jnp.ravel(values))).clip(1e-3, 1 - 1e-3)).reshape(values.shape)
    box = [scipy.fft.next_fast_len(2 * side, real=True) for side in values.shape]
    sums = scipy.fft.irfftn(np.abs(scipy.fft.rfftn(scores - scores.mean(), box)) ** 2, box)
    for axis, side in enumerate(shape):  # lags beyond the new box wrap around it, so no power is negative
        lags = np.fft.fftfreq(box[axis], 1 / box[axis]).round() % side
        sums = np.stack([sums.compress(lags == lag, axis).sum(axis) for lag in range(side)], axis)
    amplitude = np.sqrt(np.maximum(scipy.fft.rfftn(sums).real, 0)).astype(np.float32)
    amplitude.flat[0] = 0
    return lambda key: standardised(with_random_phases(key, amplitude, shape))


def value_quantiles(reference: Relaxed) -> Float[Array, " quantiles"]:
    return quantiles(reference.ravel()[:: reference.size // 200_000 | 1])


class Family(NamedTuple):
    """The starts of a box's tiles. They lie on one lattice of grains, so that neighbours nearly agree.

    Attributes:
        noise: draws the Gaussian field, on the coarsest grid.
        histogram: the `value_quantiles` that a start is given.
        lengths: the correlation lengths along the axes, which stretch the grains.
    """

    noise: Noise
    histogram: Any
    lengths: np.ndarray
    tiling: Tiling
    wrap: bool

    def fitted(self, loss: Loss, shared_key: PRNGKeyArray, own_key: PRNGKeyArray, progress: Progress) -> Any:
        """The parameters of the member that has the least product of misfits."""
        member = self._members(shared_key, own_key, self.tiling.corners[0])
        misfits, trials, loss_key = jax.jit(evaluate), itertools.count(), jax.random.split(shared_key)[1]

        def score(parameters: np.ndarray) -> float:
            progress(_STAGE, min(next(trials) / _TRIALS, 1))
            found = jax.device_get(misfits(loss_key, member(parameters), loss)[1])
            return sum(math.log(abs(float(misfit)) + 1e-12) for misfit in found.values())

        guess, change = _FAMILY.T[:2]
        options = {"maxfev": _TRIALS, "initial_simplex": np.vstack([guess, guess + np.diag(change)])}
        best = minimize(score, guess, method="Nelder-Mead", bounds=_FAMILY[:, 2:], options=options).x
        progress(_STAGE, 1.0)
        return best

    def start(
        self, shared_key: PRNGKeyArray, own_key: PRNGKeyArray, parameters: Any, corner: Corner
    ) -> Relaxed:
        return self._members(shared_key, own_key, corner)(parameters)

    def _members(self, shared_key: PRNGKeyArray, own_key: PRNGKeyArray, corner: Corner) -> Callable:
        noise, grain_key = self.noise(own_key), jax.random.split(shared_key)[0]
        grid = Footprint(noise.shape, np.array(corner), np.divide(self.tiling.shape, noise.shape))
        width = 0.6 * float((self.lengths / grid.voxel).mean())
        swell = jax.jit(blur, static_argnums=(1, 2))(noise, width, self.tiling.periodic)
        noises = jnp.stack([noise, standardised(swell)])
        least, period = math.exp(_FAMILY[0, 2]) * self.lengths, self.tiling.box if self.wrap else None

        def member(parameters: np.ndarray) -> Relaxed:
            lattice = Lattice.under(grid, np.exp(parameters[0]) * self.lengths, least, period)
            return _member(np.float32(parameters[1:]), grain_key, lattice, noises, self.histogram)

        return member


@jax.jit
def _member(
    parameters: Array, key: PRNGKeyArray, lattice: Lattice, noises: Array, histogram: Array
) -> Relaxed:
    edges, roundness, disorder = parameters
    first, second, third = grain_distances(key, lattice, noises.shape[1:])
    grains = (1 + roundness) * first - (1 - edges) * second - edges * third
    # A small share of noise is mostly its long waves, which open and close pores but keep their shape.
    mixed = disorder * noises[0] + (1 - disorder) * noises[1]
    field = (1 - disorder) * standardised(grains) + disorder * mixed
    return transported(field.ravel(), histogram).reshape(field.shape)
