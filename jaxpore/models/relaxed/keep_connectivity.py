"""New rock that is connected as a scan is: grains, a descent from coarse to fine, and flips."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import jax
import numpy as np
import optax
from jaxtyping import Array, Bool, PRNGKeyArray

from jaxpore import measure
from jaxpore.core.centre import central_voxels
from jaxpore.core.feedback import Progress, notify
from jaxpore.core.formatting import shape_text
from jaxpore.measure.length_scales import correlation_length
from jaxpore.models.relaxed import polishing
from jaxpore.models.relaxed.defaults import default_loss, default_optimizer, merged
from jaxpore.models.relaxed.descent import Loss, Term, init
from jaxpore.models.relaxed.driver import Loop, compiled_loop, stretches
from jaxpore.models.relaxed.finishing import round_to_porosity
from jaxpore.models.relaxed.images import blur, coarsen, refine, soften
from jaxpore.models.relaxed.start import correlated_noise, fitted_start, value_quantiles
from jaxpore.models.target import Target

SMALLEST_SIDE = 16
_LARGEST_REFERENCE = 400**3


class _Grid(NamedTuple):
    """The descent at one resolution."""

    level: int
    shape: tuple[int, ...]
    porosity: float
    loss: Loss
    steps: int
    optimizer: optax.GradientTransformation
    loop: Loop


def connectivity_sampler(
    target: Target,
    shape: tuple[int, ...],
    steps: int,
    terms: Mapping[str, Term | None],
    optimizer: optax.GradientTransformation | None,
    polish: bool,
) -> Callable[[PRNGKeyArray, Progress], Bool[Array, "*shape"]]:
    """Measure the reference, and return what makes a rock of a key."""
    whole = np.asarray(target.image)
    scan, rows = central_part(whole), target.along_axes(len(shape))
    if scan.shape != whole.shape:
        notify(f"taking the connectivity from the scan's central {shape_text(scan.shape)} voxels.")
    side = min(*shape, *scan.shape)
    lengths = np.fmin(np.maximum(correlation_length(rows), 1), min(side / 4, rows.shape[1]))
    length = float(np.exp(np.log(lengths).mean()))
    if abs(scan.mean() - target.porosity) > 1e-3:
        notify(f"moving the reference's walls, from porosity {scan.mean():.4f} to {target.porosity:.4f}.")
        scan = np.asarray(round_to_porosity(blur(soften(scan, length), 0.5), target.porosity))
    reference = soften(scan, length / 3)

    # The coarsest grid still has 2.5 voxels to a correlation length: on fewer, the grains lose their corners.
    levels, grids = max(int(math.log2(min(length / 2.5, side / SMALLEST_SIDE))), 0), []
    for level in range(levels, -1, -1):
        coarse, sides = coarsen(reference, 1 << level), tuple(-(-each >> level) for each in shape)
        loss = merged(default_loss(coarse, length / 2**level, sides), terms)
        count = steps if level == levels else -(-steps // 4)
        porosity = float((coarse > 0.5).mean()) if level else target.porosity
        rule = optimizer or default_optimizer(count)
        grids.append(_Grid(level, sides, porosity, loss, count, rule, compiled_loop(rule)))
    noise = correlated_noise(target.porosity, rows[:, :: 1 << levels], grids[0].shape)
    histogram = value_quantiles(coarsen(reference, 1 << levels))
    look = polishing.look_of(scan, length, side) if polish else None
    # Grains float in any section, and in a suspension.
    islands = len(shape) == 2 or float(measure.isolated_matrix(scan).share) > 0.01

    def sample(key: PRNGKeyArray, progress: Progress) -> Bool[Array, "*shape"]:
        noise_key, start_key, descent_key = jax.random.split(key, 3)
        image = fitted_start(
            start_key, noise(noise_key), histogram, lengths / 2**levels, grids[0].loss, progress
        )
        for grid in grids:
            image = image if grid is grids[0] else refine(image, grid.shape)
            image = _descended(jax.random.fold_in(descent_key, grid.level), image, grid, progress)
        rock = round_to_porosity(image, target.porosity, islands=islands)
        if look is None:
            return rock
        flips_key = jax.random.fold_in(descent_key, len(grids))
        return polishing.polish(flips_key, rock, look, target.porosity, islands, progress)

    return sample


def _descended(key: PRNGKeyArray, image: Array, grid: _Grid, progress: Progress) -> Array:
    stage, state = f"Descending on {shape_text(grid.shape)}", init(image, grid.porosity, grid.optimizer)
    progress(stage, 0.0)
    for stretch in stretches(key, state, grid.loss, grid.optimizer, grid.steps, loop=grid.loop):
        image = stretch.state.image
        progress(stage, stretch.steps / grid.steps)
    return image


def central_part(scan: np.ndarray) -> np.ndarray:
    """The scan, cut down to what is worth its memory: the terms sample only so many cells of it."""
    return central_voxels(scan, _LARGEST_REFERENCE)
