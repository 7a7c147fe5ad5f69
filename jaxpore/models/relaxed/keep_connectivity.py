"""New rock that is connected as a scan is: grains, a descent from coarse to fine, and flips."""

import math
from functools import partial

import numpy as np
from jaxtyping import Array, Bool, PRNGKeyArray

from jaxpore import measure
from jaxpore.core.centre import central_voxels
from jaxpore.core.feedback import Progress, notify
from jaxpore.core.formatting import shape_text
from jaxpore.models.lengths import correlation_lengths
from jaxpore.models.relaxed import polishing
from jaxpore.models.relaxed.defaults import KINDS, default_loss, default_optimizer, merged
from jaxpore.models.relaxed.driver import compiled_loop
from jaxpore.models.relaxed.finishing import round_to_porosity
from jaxpore.models.relaxed.images import Relaxed, blur, coarsen, soften
from jaxpore.models.relaxed.recipe import Demands, DescentGrid, Order, Recipe
from jaxpore.models.relaxed.start import Family, noise_like, value_quantiles

SMALLEST_SIDE = 16
_LARGEST_REFERENCE = 400**3


def connectivity_recipe(order: Order) -> Recipe:
    """Measure the reference."""
    target, box = order.target, order.shape
    whole = np.asarray(target.image)
    scan, rows = central_part(whole), target.along_axes(len(box))
    if scan.shape != whole.shape:
        notify(f"taking the connectivity from the scan's central {shape_text(scan.shape)} voxels.")
    lengths, length = correlation_lengths(rows, min(*box, *scan.shape))
    if abs(scan.mean() - target.porosity) > 1e-3:
        notify(f"moving the reference's walls, from porosity {scan.mean():.4f} to {target.porosity:.4f}.")
        scan = np.asarray(round_to_porosity(blur(soften(scan, length), 0.5), target.porosity))
    reference = soften(scan, length / 3)
    tiling = order.tiling(length)
    side = min(*tiling.shape, *scan.shape)

    # The coarsest grid still has 2.5 voxels to a correlation length: on fewer, the grains lose their corners.
    levels, grids = max(int(math.log2(min(length / 2.5, side / SMALLEST_SIDE))), 0), []
    for level in range(levels, -1, -1):
        coarse, sides = coarsen(reference, 1 << level), tuple(-(-each >> level) for each in tiling.shape)
        loss = merged(default_loss(coarse, length / 2**level, sides), order.terms, tiling.periodic)
        count = order.steps if level == levels else -(-order.steps // 4)
        thinning = target.porosity - float((coarse > 0.5).mean()) if level else 0.0
        rule, stage = order.optimizer or default_optimizer(count), f"Descending on {shape_text(sides)}"
        histogram, yielding = value_quantiles(coarse), tuple(name for name in loss if _yields(name, order))
        grids.append(
            DescentGrid(stage, sides, thinning, loss, count, rule, compiled_loop(rule), histogram, yielding)
        )
    noise = noise_like(coarsen(reference, 1 << levels), grids[0].shape)
    family = Family(noise, grids[0].histogram, lengths, tiling, order.wrap)
    # The descent mends that by itself, and the fit would give up grains for it.
    judges = {name: term for name, term in grids[0].loss.items() if name != "heterogeneity"}
    kept = {name: term for name, term in grids[-1].loss.items() if _flips_heed(name, order)}
    look = polishing.look_of(scan, length, tiling.shape, kept) if order.polish else None
    # Grains float in any section, and in a suspension.
    islands = len(box) == 2 or float(measure.isolated_matrix(scan).share) > 0.01

    def finish(
        key: PRNGKeyArray, image: Relaxed, demands: Demands, progress: Progress
    ) -> Bool[Array, "*shape"]:
        rock = demands.rounded(image, islands)
        return rock if look is None else polishing.polish(key, rock, look, demands, islands, progress)

    fit = partial(family.fitted, judges or grids[0].loss)
    return Recipe(tiling, length, fit, family.start, grids, finish, look and look.patterns, islands)


def _yields(name: str, order: Order) -> bool:
    """The bottlenecks do no harm in a hole, and a user's term has the weight that it was given."""
    return name not in order.terms and not name.startswith("bottlenecks")


def _flips_heed(name: str, order: Order) -> bool:
    """The default G, and what a user has added. The flips have their own means for the other kinds."""
    return name not in KINDS if name in order.terms else name == "correlation"


def central_part(scan: np.ndarray) -> np.ndarray:
    """The scan, cut down to what is worth its memory: the terms sample only so many cells of it."""
    return central_voxels(scan, _LARGEST_REFERENCE)
