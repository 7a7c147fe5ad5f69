"""New rock that has a given G in all directions, by descent from a Gaussian field."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np
import optax
from jaxtyping import Array, Bool, Float, PRNGKeyArray
from scipy.special import ndtri

from jaxpore.core.feedback import Progress, keyword, notify
from jaxpore.core.scan import Scan
from jaxpore.models.misfit import Reference
from jaxpore.models.relaxed.defaults import merged
from jaxpore.models.relaxed.descent import Term, init
from jaxpore.models.relaxed.descriptors import correlation
from jaxpore.models.relaxed.driver import compiled_loop, stretches
from jaxpore.models.relaxed.finishing import round_to_porosity
from jaxpore.models.relaxed.start import correlated_noise
from jaxpore.models.relaxed.stopping import near_reference
from jaxpore.models.relaxed.terms import match_correlation
from jaxpore.models.target import Target

_REACH = 30


def correlation_sampler(
    target: Target,
    shape: tuple[int, ...],
    steps: int,
    terms: Mapping[str, Term | None],
    optimizer: optax.GradientTransformation | None,
    tolerance: float,
) -> Callable[[PRNGKeyArray, Progress], Bool[Array, "*shape"]]:
    """Measure the reference, and return what makes a rock of a key."""
    rows = target.along_axes(len(shape))
    reach = min(_REACH, rows.shape[1] - 1, min(shape) // 2)
    loss = merged(
        {"correlation": match_correlation(_correlation_cube(target, rows, reach), spread=0.6)}, terms
    )
    noise = correlated_noise(target.porosity, rows, shape)
    rule = optimizer or optax.chain(optax.sgd(0.1, momentum=0.9), optax.clip(0.05))
    reference, loop = Reference.of(target, len(shape), reach), compiled_loop(rule)
    near = near_reference(reference, target.porosity, shape, tolerance)

    def sample(key: PRNGKeyArray, progress: Progress) -> Bool[Array, "*shape"]:
        noise_key, descent_key = jax.random.split(key)
        start = jax.nn.sigmoid(noise(noise_key) + np.float32(ndtri(target.porosity)))
        progress("Matching G", 0.0)
        state = init(start, target.porosity, rule)
        for stretch in stretches(descent_key, state, loss, rule, steps, arrived=near, loop=loop):
            progress("Matching G", stretch.steps / steps)
            if stretch.arrived or stretch.steps == steps:
                rock = round_to_porosity(stretch.state.image, target.porosity)
                found = reference.misfit(Scan(np.asarray(rock)))
                if (misfit := max(found.axes, found.diagonals)) <= tolerance:
                    progress("Matching G", 1.0)
                    return rock
        notify(
            f"after {steps} steps the misfit in G is {misfit:.4f}, not {tolerance:g}. "
            f"Raise {keyword('steps')}, or take a larger box."
        )
        return rock

    return sample


def _correlation_cube(
    target: Target, rows: Float[np.ndarray, "ndim lags"], reach: int
) -> Float[Any, "*lags"]:
    """G at every offset: the image's own or, between the axes, their mean by squared direction cosines."""
    ndim = len(rows)
    if (
        target.image is not None
        and np.ndim(target.image) == ndim
        and min(np.shape(target.image)) >= 2 * reach
    ):
        return jax.jit(correlation, static_argnums=1)(target.image, reach)
    squares = (np.indices((2 * reach + 1,) * ndim) - reach) ** 2
    distance = np.sqrt(squares.sum(axis=0))
    along = np.array([np.interp(distance, np.arange(len(row)), row) for row in rows])
    return np.where(distance > 0, (squares * along).sum(axis=0) / np.maximum(distance, 1) ** 2, 1)
