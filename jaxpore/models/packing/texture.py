"""From packed spheres to grains with cement: a field that is highest where pore is most likely."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxpore.models.packing.jamming import Packing, shortest
from jaxpore.models.relaxed.lattice import three_least
from jaxpore.models.relaxed.sums import standardised

_CANDIDATES, _BLOCKS_AT_ONCE = 16, 64


class Texture(NamedTuple):
    """The numbers that are fitted to a rock.

    Attributes:
        size: the logarithm of the grains' diameter, in correlation lengths.
        faces, edges: how far cement spares the pore between two grains, and where three meet. With 0 for
            both it is an even coat, and with a sum of 1 the grains are polyhedra.
        elongation: the scale of each grain's own strain.
        dissolution: how far some grains have shrunk, which leaves large pores.
        disorder: the share of a Gaussian field.
    """

    size: Any
    faces: Any
    edges: Any
    elongation: Any
    dissolution: Any
    disorder: Any


@jax.jit
def openness(
    packing: Packing, texture: Texture, middles: Float[Array, "blocks 3"], offsets: Float[Array, "3 points"]
) -> Float[Array, "blocks points"]:
    """At points around each of the `middles`, from their distances to the three nearest grains.

    All points of a block look at the same few grains, so the work is dense.
    """
    radii = packing.radii * jnp.maximum(1 - texture.dissolution * packing.decay / 2, 0.1)
    metrics = _metrics(texture.elongation * packing.strains)

    def block(middle: Array) -> Array:
        gaps = shortest(middle[:, None] - packing.centres, packing.sides)
        closeness = radii - jnp.sqrt((gaps**2).sum(axis=0))
        # Without the barrier XLA on a CPU fails to recognise top_k here, and sorts the whole list.
        nearest = lax.optimization_barrier(lax.top_k(closeness, min(_CANDIDATES, len(radii))))[1]
        gaps, sizes, own = lax.optimization_barrier((gaps[:, nearest], radii[nearest], metrics[..., nearest]))
        first = second = third = jnp.full(offsets.shape[1], jnp.inf, jnp.float32)
        for grain in range(len(nearest)):
            strained = [
                sum(own[row, axis, grain] * (gaps[axis, grain] + offsets[axis]) for axis in range(3))
                for row in range(3)
            ]
            distance = jnp.sqrt(sum(each**2 for each in strained)) - sizes[grain]
            first, second, third = three_least((first, second, third), distance)
        return first - texture.faces * second - texture.edges * third

    return lax.map(block, middles, batch_size=_BLOCKS_AT_ONCE)


def _metrics(strains: Float[Array, "6 grains"]) -> Float[Array, "3 3 grains"]:
    """The exponential, to second order, of a symmetric matrix without trace. So a grain keeps its volume."""
    entries = jnp.concatenate([strains[:3] - strains[:3].mean(axis=0), strains[3:] * 0.5**0.5])
    matrix = entries[np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]], np.int32)]
    return jnp.eye(3, dtype=jnp.float32)[..., None] + matrix + (matrix[:, :, None] * matrix).sum(axis=1) / 2


def disturbed(grains: Array, noise: Array, disorder: Any) -> Array:
    """`openness`, mixed with the noise that `relief.mixed` gives for this `disorder`."""
    return (1 - disorder) * standardised(grains) + noise
