"""What opening a voxel of solid would gain: the gradient where a field is exactly 0.

There the value has a kink. A voxel that opens alone links only the pores beside it, but voxels that open
together link each other too, and the steep drops within the solid then count. The derivative of a field
with a floor is that of the second kind, and says next to nothing of what a flip at the wall does.
"""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool

from jaxpore.measure.kernels.arrays import shifted
from jaxpore.transport.dense.grid import pairs, widened, within_halo
from jaxpore.transport.dense.steady_state import Field
from jaxpore.transport.solver.iteration import reciprocal

# So much of that derivative is kept. It is all that points through a thick seal.
TOGETHER = 1e-4
# A voxel in a flat wall gains nothing alone, and with its whole layer as much as the pore beside it.
# It gets this share of that; more would blur the ranking of single flips.
_ALONG_THE_WALL = 1 / 8


def opening_slope(
    solid: Bool[Array, "*shape"], slope: Field, drops: Sequence[Array], areas: Sequence[Array], gain: float
) -> Field:
    """`slope`, plus in the solid: gain · min over δ of Σ (drop − area · δ)², and a share of the pore's.

    The sum is over the voxel's faces with a fed pore or with an end of the sample, and δ is the change of
    its own potential. `drops[n]` and `areas[n]` lie on the faces across axis n.
    """
    fed = fed_pore(~solid).astype(slope.dtype)
    wide_fed, wide_slope = jnp.pad(fed, 1), jnp.pad(fed * slope, 1)
    depth = lax.broadcasted_iota(jnp.int32, solid.shape, 0)
    squares = moments = norms = beside = count = jnp.zeros_like(slope)
    for axis, (drop, area) in enumerate(zip(drops, areas, strict=True)):
        for side, own_drop, own_area in zip((-1, 1), pairs(drop, axis), pairs(area, axis), strict=True):
            offset = [side * (other == axis) for other in range(solid.ndim)]
            pore = within_halo(wide_fed, offset)
            linked = pore + (depth == (0 if side < 0 else len(solid) - 1)) if axis == 0 else pore
            squares += linked * own_drop**2
            moments += linked * side * own_area * own_drop
            norms += linked * own_area**2
            beside += within_halo(wide_slope, offset)
            count += pore
    alone = jnp.maximum(squares - moments**2 * reciprocal(norms), 0)
    return slope + jnp.where(solid, gain * alone + _ALONG_THE_WALL * beside * reciprocal(count), 0)


def fed_pore(pore: Bool[Array, "*shape"]) -> Bool[Array, "*shape"]:
    """The pore that is joined to either end. Any other would just follow what it is linked to."""
    length, bits = len(pore), lax.broadcasted_iota(jnp.uint32, (32, *pore.shape[1:]), 0)
    # 32 planes to a word, so that a step of the flood costs little.
    planes = widened(pore, 0, 0, -length % 32).reshape(-1, *bits.shape).astype(jnp.uint32)
    room = jnp.sum(planes << bits, axis=1, dtype=jnp.uint32)
    ends = np.zeros((len(room), *[1] * (pore.ndim - 1)), np.uint32)
    ends[0] = 1
    ends[-1] |= 1 << (length - 1) % 32

    def flood(state: tuple[Array, Array]) -> tuple[Array, Array]:
        wet = state[0]
        wider = wet | wet << 1 | wet >> 1 | shifted(wet, 0, -1) >> 31 | shifted(wet, 0, 1) << 31
        for axis in range(1, pore.ndim):
            wider |= shifted(wet, axis, -1) | shifted(wet, axis, 1)
        return wider & room, jnp.any(wider & room != wet)

    wet, _ = lax.while_loop(lambda state: state[1], flood, (room & ends, jnp.bool_(True)))
    return (wet[:, None] >> bits & 1 == 1).reshape(-1, *pore.shape[1:])[:length]
