"""Where the descent starts: random grains, loosened here and there by a Gaussian field.

Descent mends a rock, but does not invent grains: from a Gaussian field alone the pores stay blobs.
So the start comes from a family that runs from polyhedra through spheres to a plain Gaussian field,
and the loss chooses the member.
"""

import itertools
import math
from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, PRNGKeyArray
from scipy.optimize import minimize

from jaxpore.core.feedback import Progress
from jaxpore.models.level_cut.model import filtered_noise
from jaxpore.models.level_cut.spectrum import fit_spectrum
from jaxpore.models.relaxed.descent import Loss, evaluate
from jaxpore.models.relaxed.distributions import quantiles, transported
from jaxpore.models.relaxed.images import Relaxed, blur
from jaxpore.models.relaxed.sums import standardised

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
    key: PRNGKeyArray, shape: tuple[int, ...], spacing: Float[Array, " ndim"], sites: int
) -> tuple[Array, Array, Array]:
    """Each voxel's distances to its three nearest grain centres, in spacings.

    One centre lies anywhere in each cell of a lattice, which has `sites` cells a side and must exceed the
    box by three. Only the neighbouring cells are searched.
    """
    ndim = len(shape)
    centre_key, shift_key = jax.random.split(key)
    jitter = jax.random.uniform(centre_key, (ndim, *[sites] * ndim), jnp.float32)
    shift = 1 + jax.random.uniform(shift_key, (ndim,), jnp.float32)
    indices = jnp.indices(shape, jnp.float32, sparse=True)
    position = [index / spacing[axis] + shift[axis] for axis, index in enumerate(indices)]

    def visit(nearest: tuple[Array, Array, Array], offset: Array) -> tuple[tuple[Array, Array, Array], None]:
        site = tuple(along.astype(jnp.int32) + offset[axis] for axis, along in enumerate(position))
        gaps = [site[axis] + jitter[axis][site] - position[axis] for axis in range(ndim)]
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


@partial(jax.jit, static_argnames="sites")
def _member(
    parameters: Array, key: PRNGKeyArray, noises: Array, histogram: Array, lengths: Array, sites: int
) -> Relaxed:
    size, edges, roundness, disorder = parameters
    first, second, third = grain_distances(key, noises.shape[1:], jnp.exp(size) * lengths, sites)
    grains = (1 + roundness) * first - (1 - edges) * second - edges * third
    # A small share of noise is mostly its long waves, which open and close pores but keep their shape.
    mixed = disorder * noises[0] + (1 - disorder) * noises[1]
    field = (1 - disorder) * standardised(grains) + disorder * mixed
    return transported(field.ravel(), histogram).reshape(field.shape)


def value_quantiles(reference: Relaxed) -> Float[Array, " quantiles"]:
    return quantiles(reference.ravel()[:: reference.size // 200_000 | 1])


def fitted_start(
    key: PRNGKeyArray, noise: Relaxed, histogram: Array, lengths: np.ndarray, loss: Loss, progress: Progress
) -> Relaxed:
    """The member of the family, with these `value_quantiles`, that has the least product of misfits.

    `lengths` are the correlation lengths along the axes, which stretch the grains.
    """
    grain_key, loss_key = jax.random.split(key)
    guess, change, lowest, _ = _FAMILY.T
    sites = math.ceil(max(noise.shape / lengths) / math.exp(lowest[0])) + 4

    swell = jax.jit(blur, static_argnums=1)(noise, 0.6 * float(lengths.mean()))
    noises = jnp.stack([noise, standardised(swell)])

    def member(parameters: np.ndarray) -> Relaxed:
        return _member(np.float32(parameters), grain_key, noises, histogram, np.float32(lengths), sites)

    misfits, trials = jax.jit(evaluate), itertools.count()

    def score(parameters: np.ndarray) -> float:
        progress("Fitting grains", min(next(trials) / _TRIALS, 1))
        image = member(parameters)
        found = jax.device_get(misfits(loss_key, image, loss)[1])
        return sum(math.log(abs(float(misfit)) + 1e-12) for misfit in found.values())

    options = {"maxfev": _TRIALS, "initial_simplex": np.vstack([guess, guess + np.diag(change)])}
    best = minimize(score, guess, method="Nelder-Mead", bounds=_FAMILY[:, 2:], options=options).x
    return member(best)
