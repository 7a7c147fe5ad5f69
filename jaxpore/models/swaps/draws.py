"""The random numbers of one annealing step, and the voxels that they choose from."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int, PRNGKeyArray

from jaxpore.measure.kernels.arrays import running
from jaxpore.models.swaps.state import State


class Draws(NamedTuple):
    """For each proposal: the slots of its pore and matrix voxel in the list of sites, a uniform number, T."""

    slots: Int[Array, "2 swaps"]
    luck: Float[Array, " swaps"]
    temperature: Float[Array, " swaps"]


def draw(key: PRNGKeyArray, state: State) -> tuple[Int[Array, " voxels"], Draws]:
    """The sites that the next step may propose, pore first and matrix last, and its random numbers."""
    sites, pores, matrices = _list_sites(state.image, state.rules.interface_only)
    count = state.block_size
    slot_key, luck_key = jax.random.split(jax.random.fold_in(key, state.blocks))
    from_front, from_back = jax.random.randint(
        slot_key, (2, count), 0, jnp.stack([pores, matrices]), jnp.int32
    )
    places_in_chain = state.blocks.astype(jnp.float32) * count + jnp.arange(count, dtype=jnp.float32)
    return sites, Draws(
        jnp.stack([from_front, sites.size - 1 - from_back]),
        jax.random.uniform(luck_key, (count,), jnp.float32),
        jnp.broadcast_to(state.rules.schedule(places_in_chain), (count,)).astype(jnp.float32),
    )


def _list_sites(pore: Bool[Array, "*shape"], interface_only: bool) -> tuple[Array, Array, Array]:
    """A list with the pore sites at its front and the matrix sites at its back, and how many each has."""
    listed = jnp.full(pore.shape, not interface_only)
    if interface_only:
        for axis in range(pore.ndim):
            listed |= (pore != jnp.roll(pore, 1, axis)) | (pore != jnp.roll(pore, -1, axis))
    pore, listed = pore.ravel(), listed.ravel()
    front, back = (running(lax.add, (listed & phase).astype(jnp.int32)) for phase in (pore, ~pore))
    slots = jnp.where(listed, jnp.where(pore, front - 1, pore.size - back), pore.size)
    sites = jnp.zeros(pore.size, jnp.int32).at[slots].set(jnp.arange(pore.size, dtype=jnp.int32), mode="drop")
    return sites, front[-1:], back[-1:]
