"""Authigenic clay, precipitated voxel by voxel on the free mineral surface."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, PRNGKeyArray

from jaxpore.core.arguments import traceable_number
from jaxpore.core.images import Image, as_box
from jaxpore.measure.kernels.arrays import shifted
from jaxpore.models.inputs import check_key
from jaxpore.models.rounding import checked_count, threshold_by_rank


def precipitate_clay(
    key: PRNGKeyArray, pore: Image, count: int | Array, *, cluster_radius: float = 0.0
) -> Bool[Array, "*shape"]:
    """Grow clay in the pores, as a lining of their walls or in clusters that fill some of them.

    Clay starts from nuclei on the pore walls. In each turn, a pore voxel that shares a face with clay joins
    it with probability 1/2. So each voxel of clay touches the matrix, or clay that does. The paper names the
    two textures, and this rule of growth is jaxpore's own. Can stand inside `jit` and `vmap`.

    Args:
        key: a random key, as from `jax.random.key(0)`.
        pore: a boolean image [z, y, x] or [y, x], True for pore.
        count: the number of pore voxels that turn into clay. If the image has fewer, all do.
        cluster_radius: at 0, every wall voxel is a nucleus, and the clay lines the pores. Otherwise there are
            just enough nuclei for clusters that reach about so many voxels, and the clay fills some pores and
            leaves the others clean.

    Returns:
        A boolean array of the image's shape, True for clay. The pore that is left is `pore & ~clay`.

    Examples:
        >>> import jax
        >>> from skimage.data import binary_blobs
        >>> from jaxpore.models import sandstone
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> clay = sandstone.precipitate_clay(jax.random.key(0), section, 100)
        >>> int(clay.sum()), bool(section[clay].all())
        (100, True)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III B.
    """
    check_key(key)
    pore = as_box(pore, "`precipitate_clay`", "pore")
    radius = traceable_number(cluster_radius, "cluster_radius", least=0)
    return _precipitate(key, pore, checked_count(count, 2**31 - 1), radius)


@jax.jit
def _precipitate(
    key: PRNGKeyArray, pore: Bool[Array, "*shape"], count: Array, cluster_radius: float
) -> Bool[Array, "*shape"]:
    bits = jax.random.bits(key, (pore.size,), jnp.uint32).reshape(pore.shape)
    # The high bits order the voxels, and the low ones are their coins. None may draw tails for ever.
    lots, coins = (bits >> 10).astype(jnp.float32) / 2**22, bits | 1
    wall = pore & _beside(~pore)
    pores, walls = pore.sum(dtype=jnp.int32), wall.sum(dtype=jnp.int32)
    count = jnp.where(walls > 0, jnp.minimum(count, pores), 0).astype(jnp.int32)
    radius = jnp.float32(cluster_radius)
    cluster = 4 / 3 * jnp.pi * radius**3 * (pores.astype(jnp.float32) / pore.size)
    nuclei = jnp.where(radius > 0, count.astype(jnp.float32) / (cluster * walls.astype(jnp.float32)), 1)

    def grow(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        turn, _, clay = state
        # Nuclei grow more common with time, since those in small closed pores cannot make up the count.
        born = wall & (lots < nuclei * 2 ** (turn.astype(jnp.float32) / (2 * radius + 1)))
        joined = pore & _beside(clay) & ((coins >> turn % 10) & 1 == 1)
        return turn + 1, clay, clay | born | joined

    none = jnp.zeros_like(pore)
    _, before, after = lax.while_loop(
        lambda state: state[2].sum(dtype=jnp.int32) < count, grow, (jnp.uint32(0), none, none)
    )
    return threshold_by_rank(jnp.where(before, 2, jnp.where(after, lots, -1)), count)


def _beside(image: Bool[Array, "*shape"]) -> Bool[Array, "*shape"]:
    """The voxels that share a face with a True one."""
    beside = jnp.zeros_like(image)
    for axis in range(image.ndim):
        beside |= shifted(image, axis, 1) | shifted(image, axis, -1)
    return beside
