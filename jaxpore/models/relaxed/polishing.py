"""The last stage of the gradient model: flips that give the walls the reference's look.

Left alone they would pinch the throats, which is the cheapest way to show thin pores. So a voxel pays for
leaving the phase that the descent gave it, most in a throat. Pores and loops are made or removed by count,
and throats are opened and pushed toward the reference's p_3 and the widths of its narrows.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, PRNGKeyArray

from jaxpore import measure
from jaxpore.core.feedback import Progress
from jaxpore.models import flips
from jaxpore.models.relaxed.descent import Term
from jaxpore.models.relaxed.narrows import Gauge, narrows, widening
from jaxpore.models.relaxed.recipe import Demands
from jaxpore.models.relaxed.saddles import near_throats, smoothed, throat_count

_STAGE = "Shaping the walls"
# Wider spacings, or any heat, move the walls further from where the descent put them.
_SPACINGS, _SWEEPS = (1, 2), 8
_HOLD, _THROAT_HOLD = 0.6, 8.0
_SHARE_A_SWEEP = 0.7  # of the pores and loops that are still lacking
# All throats are pushed by the summed gaps in p_3 of these cells, in correlation lengths.
_CELLS, _SLACK, _GAIN, _LEAST, _MOST = (3.5, 7.0), 0.01, 160.0, -16.0, 8.0
_NEW_THROATS = 2.0  # for each that there is, times the lack in p_3
# Narrows are pushed by the summed gaps in the logarithm of their width.
_NARROWS_GAIN, _NARROWS_LEAST, _NARROWS_MOST = 80.0, -4.0, 24.0
# These pushes would spoil G, so the gradient of its term pushes too. Three times the gain oscillates,
# and so would the full gain below this correlation length, where a flip changes G more.
_CORRELATION_MEMORY, _CORRELATION_GAIN, _FULL_GAIN_FROM = 0.7, 20.0, 5.0
_DRAWS = 3  # of the reference's cells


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
    widths: np.ndarray
    length: float
    cell_sizes: list[int]
    gauge: Gauge
    correlation: Term | None


def look_of(reference: np.ndarray, length: float, side: int, correlation: Term | None) -> Look:
    """`length` is the correlation length, and `side` the shortest of the reference and the new image."""
    sizes = [size for cell in _CELLS if (size := round(cell * length)) <= side // 2]
    # A window that is much wider than a pore has too many patterns to match, and trying would spoil G.
    patterns = flips.count_patterns(reference, [each for each in _SPACINGS if each <= max(length / 2, 1)])
    gauge, smooth = Gauge.of(length, side), smoothed(reference, np.float32(length / 3))
    widths = [narrows(jax.random.key(draw), reference, smooth, gauge)[0] for draw in range(_DRAWS)]
    return Look(
        patterns,
        _figures(reference, sizes),
        np.mean(jax.device_get(widths), 0),
        length,
        sizes,
        gauge,
        correlation,
    )


def percolating_shares(pore: Any, cell_sizes: list[int]) -> list[float]:
    """p_3 for each size."""
    cells = jax.device_get([measure.local_percolation(pore, size).all(axis=0) for size in cell_sizes])
    return [np.count_nonzero(each) / each.size for each in cells]


def _figures(pore: Any, cell_sizes: list[int]) -> Figures:
    clusters, euler = jax.device_get(
        [measure.cluster_labels(pore).max(), measure.minkowski_functionals(pore).euler_characteristic]
    )
    percolation = sum(percolating_shares(pore, cell_sizes)) / max(len(cell_sizes), 1)
    return Figures(np.array([clusters, clusters - euler]) / pore.size, percolation)


def polish(
    key: PRNGKeyArray,
    rock: Bool[Array, "*shape"],
    look: Look,
    demands: Demands,
    islands: bool,
    progress: Progress,
) -> Bool[Array, "*shape"]:
    """Without `islands`, matrix that is cut loose becomes pore."""
    frozen, periodic = demands.known and demands.known.mask, demands.periodic
    state = flips.init(rock, look.patterns, frozen=frozen, periodic=periodic)
    # What the known voxels lack is not for the new ones to make up.
    new_voxels = rock.size - (0 if frozen is None else np.count_nonzero(frozen))
    new_share = np.float32(new_voxels / rock.size)
    # The push on G fades toward them, or it would leave a seam.
    leeway = new_share * (demands.near.freedom() if demands.near else 1)
    gain = _CORRELATION_GAIN * min(look.length / _FULL_GAIN_FROM, 1) ** 2
    push, toward_g, strengths = 0.0, jnp.float32(0), np.zeros_like(look.widths)
    for sweep in range(_SWEEPS):
        progress(_STAGE, sweep / _SWEEPS)
        cells_key, flips_key = jax.random.split(jax.random.fold_in(key, sweep))
        smooth = smoothed(state.image, np.float32(look.length / 3), periodic)
        throats, found = near_throats(smooth, periodic), _figures(state.image, look.cell_sizes)
        widths, places = narrows(cells_key, state.image, smooth, look.gauge)
        if sweep == 0:
            hold = jnp.where(rock, 1, -1) * (_HOLD + _THROAT_HOLD * throats)

        lacking = look.figures.percolation - found.percolation
        push = np.clip(push + _GAIN * (lacking if lacking > 0 else min(lacking + _SLACK, 0)), _LEAST, _MOST)
        gaps = np.log((look.widths + 1e-3) / (np.asarray(widths) + 1e-3))
        strengths = np.clip(strengths + _NARROWS_GAIN * gaps, _NARROWS_LEAST, _NARROWS_MOST)
        bias = hold + np.float32(push) * throats + widening(places, strengths, look.gauge.block, rock.shape)
        if look.correlation is not None:
            toward_g = _CORRELATION_MEMORY * toward_g - gain * _slope(
                look.correlation, cells_key, state.image
            )
            bias += toward_g * leeway

        specks, joins = np.round(_SHARE_A_SWEEP * new_voxels * (look.figures.topology - found.topology))
        if sweep == 0:  # while the walls are rough, too many cuts and joins would look good
            joins = 0
        elif sweep % 2 and lacking > _SLACK:  # the sweeps between cut small loops, to make up for these
            joins = max(joins, _NEW_THROATS * lacking * throat_count(throats) * new_share)
        if sweep == _SWEEPS - 1:  # the last one only smooths
            joins = specks = 0
        state = flips.step(flips_key, state, joins=int(joins), specks=int(specks), bias=bias)
    progress(_STAGE, 1.0)
    return demands.settled(state.image, islands)


@jax.jit
def _slope(term: Term, key: PRNGKeyArray, pore: Bool[Array, "*shape"]) -> Float[Array, "*shape"]:
    """The gradient of a term that hardens its image, and so has one only near one half."""
    image = jnp.where(pore, jnp.float32(0.51), jnp.float32(0.49))
    return jax.grad(lambda image: term.misfit(key, image) * image.size)(image)
