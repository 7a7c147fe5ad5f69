"""A box of packed grains, of which any part can be drawn as a relaxed image."""

from functools import partial
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PRNGKeyArray

from jaxpore.core.boxes import Shape
from jaxpore.models.packing.jamming import Packing, jammed, shortest
from jaxpore.models.packing.relief import Relief, sampled
from jaxpore.models.packing.texture import Texture, disturbed, openness
from jaxpore.models.relaxed.images import Relaxed
from jaxpore.models.relaxed.sums import total
from jaxpore.models.rounding import highest, pore_count
from jaxpore.models.sections.correlations import PooledG

_LEAST_SIDE, _MARGIN = 4.0, 2.0  # grains
_WIDEST_BLOCK = 0.4  # of a grain, or its points would have too different neighbours


class PackedBox(NamedTuple):
    """All parts are cut from one packing, so they agree where they overlap.

    Attributes:
        noise: on a coarse grid.
        period: of both, in voxels.
        diameters: of a grain along each axis, in voxels.
    """

    texture: Texture
    packing: Packing
    noise: Array
    period: Shape
    diameters: Float[np.ndarray, " 3"]

    @classmethod
    def drawn(
        cls,
        key: PRNGKeyArray,
        texture: Texture,
        correlations: PooledG,
        porosity: float,
        box: Shape,
        wrap: bool,
    ) -> Self:
        """The grains are stretched as the correlation lengths along the axes are."""
        diameters = np.exp(texture.size) * correlations.lengths()[0]
        period = (
            box if wrap else tuple(np.maximum(box, np.ceil(_LEAST_SIDE * diameters)).astype(int).tolist())
        )
        packing_key, relief_key = jax.random.split(key)
        texture = Texture(*np.array(texture, np.float32))
        noise = Relief.drawn(relief_key, correlations, porosity, period).mixed(texture.disorder)
        packing, noise = jax.device_get(
            (jammed(packing_key, period / diameters), noise)
        )  # for any device to take
        return cls(texture, packing, noise, period, diameters)

    def part(self, corner: tuple[int, ...], shape: Shape, porosity: float, width: float) -> Relaxed:
        """Near its walls it is what `soften` would give with this `width`."""
        block = 8 if _WIDEST_BLOCK * self.diameters.min() >= 8 else 4
        blocks = [-(-side // block) for side in shape]
        middles = np.indices(blocks).reshape(3, -1).T * block + (block - 1) / 2 + corner
        offsets = np.indices((block,) * 3).reshape(3, -1).T - (block - 1) / 2
        middles, offsets = ((each / self.diameters).astype(np.float32) for each in (middles, offsets))
        grains = openness(self._around(corner, shape), self.texture, middles, offsets.T)
        grains = grains.reshape(*blocks, *[block] * 3).transpose(0, 3, 1, 4, 2, 5)
        grains = grains.reshape([count * block for count in blocks])[tuple(map(slice, shape))]
        places = np.ix_(
            *(np.arange(side, dtype=np.float32) + at for at, side in zip(corner, shape, strict=True))
        )
        noise = sampled(self.noise, list(places), np.array(self.period, np.float32))
        return _softened(disturbed(grains, noise, self.texture.disorder), pore_count(porosity, shape), width)

    def _around(self, corner: tuple[int, ...], shape: Shape) -> Packing:
        """The grains that can reach into a part. With all of them the time would grow as the box squared."""
        half = np.divide(shape, 2 * self.diameters)[:, None]
        middle = np.float32(half + (corner / self.diameters)[:, None])
        gaps = np.abs(shortest(self.packing.centres - middle, self.packing.sides))
        near = np.flatnonzero((gaps <= half + _MARGIN).all(axis=0)).astype(np.int32)
        return self.packing._replace(
            **{name: each[..., near] for name, each in self.packing._asdict().items() if name != "sides"}
        )


@partial(jax.jit, static_argnames="width")
def _softened(field: Array, count: int, width: float) -> Relaxed:
    pore = highest(field, count)
    walls = [pore[:-1] != pore[1:], pore[:, :-1] != pore[:, 1:], pore[..., :-1] != pore[..., 1:]]
    rises = sum(
        total(jnp.where(wall, jnp.abs(jnp.diff(field, axis=axis)), 0)) for axis, wall in enumerate(walls)
    )
    # The steps that cross a wall rise by two thirds of its slope, as a mean over its directions.
    slope = 1.5 * rises / sum(total(wall.astype(jnp.float32)) for wall in walls)
    return jax.nn.sigmoid((field - jnp.where(pore, -jnp.inf, field).max()) / (slope * width))
