"""The last stage of the gradient model: flips that give the walls the reference's look.

Left alone they would pinch the throats, which is the cheapest way to show thin pores. So a voxel pays for
leaving the phase that the descent gave it, most in a throat. Pores and loops are made or removed by count,
and three `pushes` keep the reference's throats, passages and G.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, PRNGKeyArray

from jaxpore import measure
from jaxpore.core.boxes import Shape
from jaxpore.core.feedback import Progress
from jaxpore.models import flips
from jaxpore.models.relaxed.descent import Loss
from jaxpore.models.relaxed.images import Relaxed
from jaxpore.models.relaxed.passages import Gauge, passages
from jaxpore.models.relaxed.pushes import SLACK, LossPush, PassagePush, ThroatPush
from jaxpore.models.relaxed.recipe import Demands
from jaxpore.models.relaxed.saddles import near_throats, smoothed, throat_count, wide_loops
from jaxpore.models.relaxed.seam_walls import SeamPush, wall_shares

_STAGE = "Shaping the walls"
# Wider spacings, or any heat, move the walls further from where the descent put them.
_SPACINGS, _SWEEPS = (1, 2), 10
_HOLD, _THROAT_HOLD = 0.6, 8.0
_SHARE_A_SWEEP = 0.7  # of the pores and loops that are still lacking
_CELLS = 3.5, 7.0  # of p_3, in correlation lengths
_NEW_THROATS = 2.0  # for each that there is, times the lack in p_3


class Figures(NamedTuple):
    """What the flips are steered by.

    Attributes:
        topology: per voxel, the clusters of pore, and their loops less the enclosed matrix.
        percolation: p_3, as a mean over the cell sizes.
        wide_loops: in a cube of 10 correlation lengths. They tell how many paths there are beside the best.
    """

    topology: np.ndarray
    percolation: float
    wide_loops: float


class Look(NamedTuple):
    """All that is kept of the reference, and the sizes at which it was measured."""

    patterns: flips.Patterns
    figures: Figures
    ease: np.ndarray
    walls: np.ndarray
    cell_sizes: list[int]
    gauge: Gauge
    loss: Loss


def look_of(reference: np.ndarray, length: float, shape: Shape, loss: Loss) -> Look:
    """`length` is the correlation length, and `shape` the new image's. The flips are to keep `loss` low."""
    sizes = [size for cell in _CELLS if (size := round(cell * length)) <= min(*shape, *reference.shape) // 2]
    # A window that is much wider than a pore has too many patterns to match, and trying would spoil G.
    patterns = flips.count_patterns(reference, [each for each in _SPACINGS if each <= max(length / 2, 1)])
    gauge = Gauge.of(length, shape, reference.shape)
    smooth = smoothed(reference, np.float32(length / 3))
    figures, ease = _figures(reference, smooth, length, sizes), passages(reference, smooth, gauge).ease
    return Look(patterns, figures, np.asarray(ease), wall_shares(reference), sizes, gauge, loss)


def percolating_shares(pore: Any, cell_sizes: list[int]) -> list[float]:
    """p_3 for each size."""
    cells = jax.device_get([measure.local_percolation(pore, size).all(axis=0) for size in cell_sizes])
    return [np.count_nonzero(each) / each.size for each in cells]


def _figures(pore: Any, smooth: Relaxed, length: float, cell_sizes: list[int]) -> Figures:
    clusters, euler = jax.device_get(
        [measure.cluster_labels(pore).max(), measure.minkowski_functionals(pore).euler_characteristic]
    )
    percolation = sum(percolating_shares(pore, cell_sizes)) / max(len(cell_sizes), 1)
    loops = float(wide_loops(smooth)) * (10 * length) ** pore.ndim
    return Figures(np.array([clusters, clusters - euler]) / pore.size, percolation, loops)


def polish(
    key: PRNGKeyArray,
    rock: Bool[Array, "*shape"],
    look: Look,
    demands: Demands,
    islands: bool,
    progress: Progress,
) -> Bool[Array, "*shape"]:
    """Without `islands`, matrix that is cut loose becomes pore."""
    frozen, periodic, length = demands.known and demands.known.mask, demands.periodic, look.gauge.length
    state = flips.init(rock, look.patterns, frozen=frozen, periodic=periodic)
    # What the known voxels lack is not for the new ones to make up.
    new_share = 1.0 if frozen is None else 1 - int(np.count_nonzero(frozen)) / rock.size
    say, freedom = (demands.near.say(), demands.near.freedom()) if demands.near else (1.0, 1.0)
    on_throats, on_passages = ThroatPush(), PassagePush(look.ease, look.gauge)
    on_g = LossPush({name: term for name, term in look.loss.items() if name == "correlation"}, length)
    on_own = LossPush({name: term for name, term in look.loss.items() if name != "correlation"}, length)
    on_seam = None if frozen is None else SeamPush(frozen, look.walls, periodic)
    for sweep in range(_SWEEPS):
        progress(_STAGE, sweep / _SWEEPS)
        term_key, flips_key = jax.random.split(jax.random.fold_in(key, sweep))
        smooth = smoothed(state.image, np.float32(length / 3), periodic)
        throats, found = (
            near_throats(smooth, periodic),
            _figures(state.image, smooth, length, look.cell_sizes),
        )
        if sweep == 0:
            hold = jnp.where(rock, 1, -1) * (_HOLD + _THROAT_HOLD * throats)

        lacking = say * (look.figures.percolation - found.percolation)
        bias = hold + on_throats(throats, lacking, say * (look.figures.wide_loops - found.wide_loops))
        bias += (say * new_share * freedom) * (  # these fade toward known voxels, or would leave a seam
            on_passages(state.image, smooth) + on_g(term_key, _barely(state.image)) + on_own(term_key, smooth)
        )
        if on_seam:
            bias += on_seam(state.image)

        specks, joins = _SHARE_A_SWEEP * rock.size * (look.figures.topology - found.topology)
        if sweep == 0:  # while the walls are rough, too many cuts and joins would look good
            joins = 0
        elif sweep % 2 and lacking > SLACK:  # the sweeps between cut small loops, to make up for these
            joins = max(joins, _NEW_THROATS * lacking * throat_count(throats))
        if sweep == _SWEEPS - 1:  # the last one only smooths
            joins = specks = 0
        joins, specks = round(new_share * joins), round(new_share * specks)
        state = flips.step(flips_key, state, joins=joins, specks=specks, bias=bias)
    progress(_STAGE, 1.0)
    return demands.settled(state.image, islands)


def _barely(pore: Bool[Array, "*shape"]) -> Relaxed:
    """For a term that hardens its image, and so has a gradient only near one half."""
    return jnp.where(pore, jnp.float32(0.51), jnp.float32(0.49))
