"""New rock that has a given G in all directions, by descent from a Gaussian field."""

import functools
from typing import Any

import jax
import numpy as np
import optax
from jaxtyping import Array, Bool, Float, PRNGKeyArray
from scipy.special import ndtri

from jaxpore.core.feedback import Progress, keyword, notify
from jaxpore.core.scan import Scan
from jaxpore.models.lengths import correlation_lengths
from jaxpore.models.level_cut.model import filtered_noise
from jaxpore.models.level_cut.spectrum import fit_spectrum
from jaxpore.models.misfit import Reference
from jaxpore.models.relaxed.defaults import merged
from jaxpore.models.relaxed.descriptors import correlation
from jaxpore.models.relaxed.driver import compiled_loop
from jaxpore.models.relaxed.images import Relaxed
from jaxpore.models.relaxed.recipe import Demands, DescentGrid, Order, Recipe
from jaxpore.models.relaxed.stopping import near_reference
from jaxpore.models.relaxed.sums import standardised
from jaxpore.models.relaxed.terms import match_correlation
from jaxpore.models.relaxed.tiles import one_tile
from jaxpore.models.target import Target

_REACH = 30


def correlation_recipe(order: Order) -> Recipe:
    """Measure the reference. The tolerance holds for the whole box, so that is one tile."""
    target, shape, steps, tolerance = order.target, order.shape, order.steps, order.tolerance
    rows = target.along_axes(len(shape))
    reach = min(_REACH, rows.shape[1] - 1, min(shape) // 2)
    term = match_correlation(_correlation_cube(target, rows, reach), spread=0.6)
    loss = merged({"correlation": term}, order.terms, order.wrap)
    amplitude = fit_spectrum(target.porosity, rows, shape).amplitude
    rule = order.optimizer or optax.chain(optax.sgd(0.1, momentum=0.9), optax.clip(0.05))
    reference = Reference.of(target, len(shape), reach)
    near = functools.cache(lambda porosity: near_reference(reference, porosity, shape, tolerance, order.wrap))

    def start(shared_key: PRNGKeyArray, own_key: PRNGKeyArray, *_: Any) -> Relaxed:
        noise = standardised(filtered_noise(own_key, amplitude, shape))
        return jax.nn.sigmoid(noise + np.float32(ndtri(target.porosity)))

    def misfit(rock: Bool[Array, "*shape"]) -> float:
        found = reference.misfit(Scan(np.asarray(rock)), order.wrap)
        return max(found.axes, found.diagonals)

    def stop(demands: Demands) -> Any:
        return near(demands.porosity), lambda image: misfit(demands.rounded(image)) <= tolerance

    def finish(
        key: PRNGKeyArray, image: Relaxed, demands: Demands, progress: Progress
    ) -> Bool[Array, "*shape"]:
        rock = demands.rounded(image)
        if (found := misfit(rock)) > tolerance:
            notify(
                f"after {steps} steps the misfit in G is {found:.4f}, not {tolerance:g}. "
                f"Raise {keyword('steps')}, or take a larger box."
            )
        return rock

    grid = DescentGrid("Matching G", shape, 0.0, loss, steps, rule, compiled_loop(rule), stop=stop)
    length = correlation_lengths(rows, min(shape))[1]
    return Recipe(one_tile(shape, order.wrap), length, lambda *_: np.zeros(0), start, [grid], finish)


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
