"""The last stage from sections: flips that give every slice the sections' look.

Sections do not tell how many throats there are, so nothing is counted as in `polishing`. The topology is
free, and a voxel pays for leaving the phase that the grains gave it, most in a throat.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, PRNGKeyArray

from jaxpore.core.boxes import Shape
from jaxpore.core.feedback import InputError, Progress
from jaxpore.measure.patterns import SIDE
from jaxpore.models import flips
from jaxpore.models.flips.state import strict
from jaxpore.models.relaxed.descent import Loss
from jaxpore.models.relaxed.pushes import Bias, LossPush
from jaxpore.models.relaxed.recipe import Demands
from jaxpore.models.relaxed.saddles import near_throats, smoothed
from jaxpore.models.relaxed.seam_walls import SeamPush
from jaxpore.models.sections.correlations import PooledG
from jaxpore.models.sections.cuts import Cut
from jaxpore.models.sections.patterns import by_plane, counts_of

_STAGE = "Shaping the walls"
_SPACINGS, _WIDEST = (1, 2, 4, 8), 1.5  # the second in correlation lengths
_LEAST_WINDOWS = 400  # times the spacing and the correlation length; fewer miss patterns that the rock has
_WIDE_SWEEPS, _FINE_SWEEPS, _HEAT = 10, 4, 1.0
# For each spacing. Near a face a voxel lies in fewer windows, and all rare patterns would be put there.
_HOLD, _THROAT_HOLD, _FACE_HOLD, _FACE_DEPTH = 0.5, 2.0, 2.0, 6


class SectionLook(NamedTuple):
    """What the flips aim at.

    Attributes:
        wide, fine: the patterns that come first, and those that end it, without heat.
        walls: along each axis, in proportion to the share of neighbours that differ.
        length: the correlation length.
        loss: a user's terms, to be kept low.
    """

    wide: flips.Patterns
    fine: flips.Patterns
    walls: np.ndarray
    length: float
    loss: Loss

    @classmethod
    def of(cls, cuts: Sequence[Cut], correlations: PooledG, shape: Shape, loss: Loss) -> Self:
        lengths, length = correlations.lengths()
        groups, shares = by_plane(cuts, lengths), {}
        for spacing in _SPACINGS:
            if spacing > 1 and (spacing > _WIDEST * length or 2 * SIDE * spacing > min(shape)):
                break
            counts = np.array([counts_of(group, spacing) for group in groups])
            windows = counts.sum(axis=-1, keepdims=True)
            if windows.min() >= (1 if spacing == 1 else _LEAST_WINDOWS * spacing * length):
                shares[spacing] = counts / windows
        if not shares:
            raise InputError(
                "the masks leave no square of 4 × 4 pixels of rock. Give masks with wider parts."
            )
        wide = flips.Patterns(jnp.asarray(np.stack(list(shares.values()), 1), jnp.float32), tuple(shares))
        fine = flips.Patterns(wide.shares[:, :2], wide.spacings[:2])
        return cls(wide, fine, 1 - correlations.rows[:, 1], length, loss)

    def given_to(
        self, key: PRNGKeyArray, rock: Bool[Array, "*shape"], demands: Demands, progress: Progress
    ) -> Bool[Array, "*shape"]:
        frozen, periodic = demands.known and demands.known.mask, demands.periodic
        width, on_own = np.float32(self.length / 3), LossPush(self.loss, self.length)
        hold = _hold(rock, near_throats(smoothed(rock, width, periodic), periodic), periodic)
        on_seam = None if frozen is None else SeamPush(frozen, self.walls, periodic)
        sweeps = _WIDE_SWEEPS + _FINE_SWEEPS
        for sweep in range(sweeps):
            progress(_STAGE, sweep / sweeps)
            if sweep in (0, _WIDE_SWEEPS):
                patterns = self.fine if sweep else self.wide
                state = strict(flips.init(rock, patterns, frozen=frozen, periodic=periodic))
            term_key, flips_key = jax.random.split(jax.random.fold_in(key, sweep))
            bias = len(state.spacings) * hold
            if self.loss:
                bias += on_own(term_key, smoothed(rock, width, periodic))
            if on_seam:
                bias += on_seam(rock)
            heat = _HEAT * max(1 - sweep / (_WIDE_SWEEPS - 1), 0) ** 2
            state = flips.step(flips_key, state, heat, keep_topology=False, bias=bias)
            rock = jax.block_until_ready(state.image)
        progress(_STAGE, 1.0)
        return rock


@functools.partial(jax.jit, static_argnames="periodic")
def _hold(rock: Bool[Array, "*shape"], throats: Bias, periodic: bool) -> Bias:
    rows = (
        jnp.minimum(row, row[::-1]) for row in (jnp.arange(side, dtype=jnp.float32) for side in rock.shape)
    )
    at_face = (
        0 if periodic else jnp.maximum(1 - functools.reduce(jnp.minimum, jnp.ix_(*rows)) / _FACE_DEPTH, 0)
    )
    return (2 * rock.astype(jnp.float32) - 1) * (_HOLD + _THROAT_HOLD * throats + _FACE_HOLD * at_face)
