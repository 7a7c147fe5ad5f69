"""From a real field to an image with an exact number of pore voxels."""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

from jaxpore.core.arguments import is_traced, traceable_number, whole_number
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.values import as_values, check_range

# Odd, so that multiplying by it permutes the 32-bit integers; near 2³²/golden ratio, so that it scatters.
_SCATTER = 0x9E3779B1


def pore_count(porosity: float, shape: tuple[int, ...]) -> int:
    """The number of pore voxels that brings a box nearest to `porosity`."""
    return round(porosity * math.prod(shape))


def threshold_by_rank(field: Float[ArrayLike, "*shape"], count: Int[ArrayLike, ""]) -> Bool[Array, "*shape"]:
    """Make the `count` highest voxels of a field pore, which gives a porosity that is exact to a voxel.

    The values are compared as float32. Of the voxels that tie at the cut, a fixed and evenly scattered subset
    is taken. Works inside jit and vmap; the result has no gradient.

    Args:
        field: real values of any shape and unit, with fewer than 2³¹ voxels. NaN is refused.
        count: the number of voxels to take. For a porosity, give `round(porosity * field.size)`.

    Returns:
        A boolean array of the field's shape, which is True at exactly `count` voxels.

    Examples:
        >>> from jaxpore import models
        >>> models.threshold_by_rank([[0.1, 0.9], [0.7, 0.3]], 2).tolist()
        [[False, True], [True, False]]
    """
    field = as_values(field, "field", "`threshold_by_rank`")
    if not 0 < field.size < 2**31:
        raise InputError(f"{keyword('field')} has {field.size:,} voxels. Give from 1 to below 2³¹.")
    check_range(field, "field", -math.inf, math.inf, "Replace it with -inf, to leave those voxels out.")
    return highest(field, checked_count(count, field.size))


def checked_count(count: Any, most: int) -> Any:
    """A number of voxels, which may be traced."""
    if is_traced(count):
        return traceable_number(count, "count")
    return whole_number(count, "count", 0, most, "in voxels: for a porosity, `round(porosity * size)`")


@jax.jit
def highest(field: Float[ArrayLike, "*shape"], count: Int[ArrayLike, ""]) -> Bool[Array, "*shape"]:
    """`threshold_by_rank` of a model's own field, without the check that makes the host wait."""
    bits = lax.bitcast_convert_type(jnp.asarray(field, jnp.float32), jnp.uint32)
    ranks = jnp.where(bits >> 31 == 1, ~bits, bits | jnp.uint32(1 << 31))  # ordered as the floats are
    count = jnp.asarray(count, jnp.int32)
    level = _cut(ranks, count)
    above, tied = ranks > level, ranks == level
    missing = count - above.sum(dtype=jnp.int32)

    def break_ties() -> Bool[Array, "*shape"]:
        labels = jnp.arange(1, ranks.size + 1, dtype=jnp.uint32).reshape(ranks.shape)
        lots = jnp.where(tied, labels * jnp.uint32(_SCATTER), 0)
        return tied & (lots >= _cut(lots, missing)) & (missing > 0)

    return above | lax.cond(tied.sum(dtype=jnp.int32) == missing, lambda: tied, break_ties)


def _cut(values: UInt32[Array, "*shape"], count: Int[Array, ""]) -> UInt32[Array, ""]:
    """A level that exactly `count` values reach or, failing that, the `count`-th highest value.

    It is found bit by bit: at most 32 counting passes, which cost far less than a sort.
    """

    def try_bit(search: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        level, bit, _ = search
        reached = (values >= (level | bit)).sum(dtype=jnp.int32)
        return jnp.where(reached >= count, level | bit, level), bit >> 1, reached

    start = (jnp.uint32(0), jnp.uint32(1 << 31), jnp.int32(values.size))
    return lax.while_loop(lambda search: (search[1] > 0) & (search[2] != count), try_bit, start)[0]
