"""Slices through a packing, and their patterns. The volume between them is never made."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, PRNGKeyArray

from jaxpore.measure.patterns import pattern_counts
from jaxpore.models.flips.target import pooled
from jaxpore.models.packing.jamming import Packing, jammed
from jaxpore.models.packing.relief import Relief, sampled
from jaxpore.models.packing.texture import Texture, disturbed, openness
from jaxpore.models.rounding import highest
from jaxpore.models.sections.correlations import PooledG
from jaxpore.models.sections.cuts import Cut, porosity_of

_GRAINS_A_SIDE, _SLICES, _BLOCKS, _BLOCK = 9.0, 54, 16, 8
_POINTS = _BLOCKS * _BLOCK


class Slices(NamedTuple):
    """They lie in the sections' planes, and have their porosity.

    Attributes:
        relief: at each point of each slice.
        pitches: from one point to the next, in correlation lengths.
        pores: their number, in all slices.
    """

    packing: Packing
    relief: Relief
    pitches: Float[np.ndarray, "slices 2"]
    pores: int

    @classmethod
    def like(cls, key: PRNGKeyArray, cuts: Sequence[Cut], correlations: PooledG, pitch: float) -> Self:
        """With points `pitch` voxels apart."""
        packing_key, relief_key = jax.random.split(key)
        planes, side, porosity = _planes(cuts), round(_POINTS * pitch), porosity_of(cuts)
        places = np.empty((3, _SLICES, _POINTS, _POINTS), np.float32)
        for number, plane in enumerate(planes):
            places[:, number] = number * side / _SLICES
            places[plane, number] = pitch * np.indices((_POINTS, _POINTS))
        relief = Relief.drawn(relief_key, correlations, porosity, (side,) * 3)
        return cls(
            jammed(packing_key, np.full(3, _GRAINS_A_SIDE)),
            Relief(*(sampled(field, list(places), np.full(3, side, np.float32)) for field in relief)),
            (pitch / correlations.lengths()[0][planes]).astype(np.float32),
            round(porosity * places[0].size),
        )


def _planes(cuts: Sequence[Cut]) -> np.ndarray:
    """Each gets its share of the sections' area, among the even slices and among the odd ones."""
    ends = np.cumsum([cut.area for cut in cuts])
    owners = np.searchsorted(ends, (np.arange(_SLICES) // 2 * 2 + 1) / _SLICES * ends[-1])
    return np.array([cuts[owner].plane or (1, 2) for owner in owners])


@partial(jax.jit, static_argnames="spacings")
def pattern_shares(
    slices: Slices, texture: Texture, spacings: tuple[int, ...]
) -> Float[Array, "2 spacings patterns"]:
    """`pooled`, of the even slices and of the odd ones. The `spacings` count points."""
    middles = (np.indices((1, _BLOCKS, _BLOCKS), np.float32).reshape(3, -1).T + 0.5) * _BLOCK
    offsets = np.indices((1, _BLOCK, _BLOCK), np.float32).reshape(3, -1) - (_BLOCK - 1) / 2

    def one_slice(given: tuple[Array, Array]) -> Array:
        height, pitch = given
        scale = jnp.pad(pitch / jnp.exp(texture.size), (1, 0))
        blocks = openness(
            slices.packing, texture, (scale * middles).at[:, 0].set(height), offsets * scale[:, None]
        )
        return blocks.reshape(_BLOCKS, _BLOCKS, _BLOCK, _BLOCK).swapaxes(1, 2).reshape(_POINTS, _POINTS)

    heights = np.arange(_SLICES, dtype=np.float32) * (_GRAINS_A_SIDE / _SLICES)
    grains = lax.map(one_slice, (heights, slices.pitches))
    pore = highest(disturbed(grains, slices.relief.mixed(texture.disorder), texture.disorder), slices.pores)
    counts = jnp.stack([pattern_counts(pore[half::2], (1, 2), each) for half in (0, 1) for each in spacings])
    shares = counts.astype(jnp.float32) / counts.sum(-1, jnp.int32, keepdims=True).astype(jnp.float32)
    return pooled(shares).reshape(2, len(spacings), -1)
