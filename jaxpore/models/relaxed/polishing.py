"""The last stage of the gradient model: flips that give the walls the reference's look.

Left alone they would pinch the throats, which is the cheapest way to show thin pores. So a voxel pays for
leaving the phase that the descent gave it, most in a throat.
Pores and loops are made or removed by count.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, PRNGKeyArray

from jaxpore import measure
from jaxpore.core.feedback import Progress, notify
from jaxpore.measure.clusters import floating_voxels
from jaxpore.models import flips
from jaxpore.models.relaxed.finishing import round_to_porosity
from jaxpore.models.relaxed.images import blur
from jaxpore.models.relaxed.saddles import near_throats

# Wider spacings, or any heat, move the walls further from where the descent put them.
_SPACINGS, _SWEEPS, _MOST_LAST_SWEEPS = (1, 2), 7, 8
_HOLD, _THROAT_HOLD = 1.0, 8.0
_SHARE_A_SWEEP = 0.7  # of the pores and loops that are still lacking
# Throats are widened while p_3 of these cells, in correlation lengths, is lacking by more than the slack.
# They are never narrowed: that takes much from k before it takes anything from p_3.
_CELLS, _SLACK = (3.5, 7.0), 0.01
_MEMORY, _GAIN, _WIDEST = 0.7, 240.0, 8.0


class Figures(NamedTuple):
    """What the flips are steered by.

    Attributes:
        topology: per voxel, the clusters of pore, and their loops less the enclosed matrix.
        percolation: p_3, as a mean over the cell sizes.
    """

    topology: np.ndarray
    percolation: float


class Look(NamedTuple):
    """All that is kept of the reference, and the sizes at which it was measured."""

    patterns: flips.Patterns
    figures: Figures
    length: float
    cell_sizes: list[int]


def look_of(reference: np.ndarray, length: float, side: int) -> Look:
    """`length` is the correlation length, and `side` the shortest of the reference and the new image."""
    sizes = [size for cell in _CELLS if (size := round(cell * length)) <= side // 2]
    # A window that is much wider than a pore has too many patterns to match, and trying would spoil G.
    spacings = [spacing for spacing in _SPACINGS if spacing <= max(length / 2, 1)]
    return Look(flips.count_patterns(reference, spacings), _figures(reference, sizes), length, sizes)


def _figures(pore: Any, cell_sizes: list[int]) -> Figures:
    clusters, euler, *cells = jax.device_get(
        [
            measure.cluster_labels(pore).max(),
            measure.minkowski_functionals(pore).euler_characteristic,
            *(measure.local_percolation(pore, size).all(axis=0) for size in cell_sizes),
        ]
    )
    percolation = sum(np.count_nonzero(each) / each.size for each in cells) / max(len(cells), 1)
    return Figures(np.array([clusters, clusters - euler]) / pore.size, percolation)


def polish(
    key: PRNGKeyArray,
    rock: Bool[Array, "*shape"],
    look: Look,
    porosity: float,
    islands: bool,
    progress: Progress,
) -> Bool[Array, "*shape"]:
    """Without `islands`, matrix that is cut loose becomes pore."""
    state, widening, stage = flips.init(rock, look.patterns), 0.0, "Shaping the walls"
    rough = state.misfit[0]
    throats = near_throats(rock, np.float32(look.length / 3))
    hold = jnp.where(rock, 1, -1) * (_HOLD + _THROAT_HOLD * throats)
    for sweep in range(_SWEEPS):
        progress(stage, sweep / (_SWEEPS + 1))
        found = _figures(state.image, look.cell_sizes)
        lacking = look.figures.percolation - _SLACK - found.percolation
        widening = np.clip(_MEMORY * widening + _GAIN * lacking, 0, _WIDEST)
        bias = hold + np.float32(widening) * throats
        specks, joins = np.round(_SHARE_A_SWEEP * rock.size * (look.figures.topology - found.topology))
        # While the walls are rough, too many cuts and joins would look good. And percolation comes first.
        joins = 0 if sweep == 0 or joins < 0 < lacking else int(joins)
        state = flips.step(jax.random.fold_in(key, sweep), state, joins=joins, specks=int(specks), bias=bias)

    image = state.image if islands else state.image | floating_voxels(state.image)
    state = flips.init(image, look.patterns, porosity=porosity)
    for sweep in range(_SWEEPS, _SWEEPS + _MOST_LAST_SWEEPS):
        state = flips.step(jax.random.fold_in(key, sweep), state, bias=bias)
        if not state.missing:
            break
    progress(stage, 1.0)
    if state.missing or state.misfit[0] > rough:
        notify("the image has too little wall to match the scan's patterns, so it is left rough. Enlarge it.")
        return rock
    return state.image if islands else _without_islands(state.image, porosity)


def _without_islands(pore: Bool[Array, "*shape"], porosity: float) -> Bool[Array, "*shape"]:
    """Flips leave some matrix joined only at an edge. Flat walls make up for it, so that specks stay."""
    image = pore.astype(jnp.float32)
    return round_to_porosity(image + jnp.abs(blur(image, 0.7) - 0.6) / 2, porosity, islands=False)
