"""What opening a voxel of solid would gain: the gradient where a field is exactly 0.

There the value has a kink. A voxel that opens alone links only the pores beside it, but voxels that open
together link each other too, and the steep drops within the solid then count. The derivative of a field
with a floor is that of the second kind, and says next to nothing of what a flip at the wall does.
"""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool

from jaxpore.measure.kernels.arrays import shifted
from jaxpore.transport.dense.grid import pairs, reciprocal, widened
from jaxpore.transport.dense.steady_state import Field

# So much of that derivative is kept. It is all that points through a thick seal.
TOGETHER = 1e-4
# A voxel in a flat wall gains nothing alone, and with its whole layer as much as the pore beside it.
_ALONG_THE_WALL = 0.25


def opening_slope(
    solid: Bool[Array, "*shape"], slope: Field, drops: Sequence[Array], areas: Sequence[Array], gain: float
) -> Field:
    """`slope`, plus in the solid: gain · min over δ of Σ (drop − area · δ)², and a share of the pore's.

    The sum is over the voxel's faces with a fed pore or with an end of the sample, and δ is the change of
    its own potential. `drops[n]` and `areas[n]` lie on the faces across axis n.
    """
    fed = _fed(~solid).astype(slope.dtype)
    squares = moments = norms = beside = count = jnp.zeros_like(slope)
    for axis, (drop, area) in enumerate(zip(drops, areas, strict=True)):
        for side, own_drop, own_area in zip((-1, 1), pairs(drop, axis), pairs(area, axis), strict=True):
            pore = shifted(fed, axis, side)
            linked = 1 - shifted(1 - fed, axis, side) if axis == 0 else pore
            squares += linked * own_drop**2
            moments += linked * side * own_area * own_drop
            norms += linked * own_area**2
            beside += shifted(fed * slope, axis, side)
            count += pore
    alone = jnp.maximum(squares - moments**2 * reciprocal(norms), 0)
    return slope + jnp.where(solid, gain * alone + _ALONG_THE_WALL * beside * reciprocal(count), 0)


def _fed(pore: Bool[Array, "*shape"]) -> Bool[Array, "*shape"]:
    """The pore that is joined to either end. Any other would just follow what it is linked to."""
    # Eight planes to a byte, so that a step of the flood costs little.
    room = jnp.packbits(pore, axis=0)
    ends = widened(pore[:1], 0, 0, len(pore) - 1) | widened(pore[-1:], 0, len(pore) - 1, 0)

    def flood(state: tuple[Array, Array]) -> tuple[Array, Array]:
        wet = wider = state[0]
        wider |= wet << 1 | wet >> 1 | shifted(wet, 0, -1) << 7 | shifted(wet, 0, 1) >> 7
        for axis in range(1, pore.ndim):
            wider |= shifted(wet, axis, -1) | shifted(wet, axis, 1)
        return wider & room, jnp.any(wider & room != wet)

    wet, _ = lax.while_loop(lambda state: state[1], flood, (jnp.packbits(ends, axis=0), jnp.bool_(True)))
    return jnp.unpackbits(wet, axis=0, count=len(pore)).astype(bool)
