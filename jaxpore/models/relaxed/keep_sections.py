"""New rock from sections: a packing that is fitted to them, a descent on G, and flips."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, PRNGKeyArray
from scipy.ndimage import convolve1d

from jaxpore import measure
from jaxpore.core.feedback import Progress
from jaxpore.models.packing.fit import fitted_texture
from jaxpore.models.packing.texture import Texture
from jaxpore.models.packing.volume import PackedBox
from jaxpore.models.relaxed.defaults import correlation_factor, default_optimizer, merged
from jaxpore.models.relaxed.descent import Term
from jaxpore.models.relaxed.driver import compiled_loop
from jaxpore.models.relaxed.images import Relaxed
from jaxpore.models.relaxed.recipe import Demands, DescentGrid, Order, Recipe
from jaxpore.models.relaxed.section_flips import SectionLook
from jaxpore.models.relaxed.terms import match_correlation
from jaxpore.models.relaxed.tiles import Corner
from jaxpore.models.sections.correlations import PooledG
from jaxpore.models.sections.cuts import Sections, cuts_of

# In correlation lengths. The gradient is blurred so widely that whole pores swell or shrink, and none tears.
_REACH, _SPREAD = 8.0, 0.7
_WEIGHT = 0.5
_SUSPENDED = 0.03  # of the matrix; if more floats, the grains hardly touch, and it stays


def sections_recipe(order: Order, sections: Sections) -> Recipe:
    """Measure the sections."""
    box, porosity, cuts = order.shape, order.target.porosity, cuts_of(sections)
    correlations = PooledG.of(cuts)
    length = correlations.lengths()[1]
    tiling = order.tiling(length)
    loss = merged(
        {"correlation": _match_g(correlations, length, min(tiling.shape))}, order.terms, tiling.periodic
    )
    steps = -(-order.steps // 4)
    rule, yielding = order.optimizer or default_optimizer(steps), tuple(set(loss) - set(order.terms))
    grid = DescentGrid(
        "Matching G", tiling.shape, 0.0, loss, steps, rule, compiled_loop(rule), None, yielding
    )
    own_terms = {name: term for name, term in order.terms.items() if term}
    look = SectionLook.of(cuts, correlations, tiling.shape, own_terms) if order.polish else None
    textures: list[Texture] = []

    def fit(shared_key: PRNGKeyArray, own_key: PRNGKeyArray, progress: Progress) -> np.ndarray:
        if not textures:
            textures.append(fitted_texture(cuts, correlations, progress))
        return np.array(textures[0])

    @functools.lru_cache(maxsize=1)
    def packed(texture: Texture, *key: int) -> PackedBox:
        """All tiles of a rock ask for the same one. The key comes as numbers, which can be hashed."""
        shared_key = jax.random.wrap_key_data(jnp.array(key, jnp.uint32), impl="threefry2x32")
        return PackedBox.drawn(shared_key, texture, correlations, porosity, box, order.wrap)

    def start(shared_key: PRNGKeyArray, own_key: PRNGKeyArray, fitted: np.ndarray, corner: Corner) -> Relaxed:
        whole = packed(Texture(*fitted.tolist()), *jax.random.bits(shared_key, (2,), np.uint32).tolist())
        return whole.part(corner, tiling.shape, porosity, length / 3)

    def finish(
        key: PRNGKeyArray, image: Relaxed, demands: Demands, progress: Progress
    ) -> Bool[Array, "*shape"]:
        islands = float(measure.isolated_matrix(demands.rounded(image)).share) > _SUSPENDED
        rock = demands.rounded(image, islands)
        return rock if look is None else demands.settled(look.given_to(key, rock, demands, progress), islands)

    return Recipe(tiling, length, fit, start, [grid], finish, look and look.fine)


def _match_g(correlations: PooledG, length: float, side: int) -> Term:
    """On a coarser grid, whose G is that of the voxels, averaged over all pairs from two of its cubes."""
    factor = correlation_factor(length, side)
    longest = min(_REACH * length, side / 2, correlations.rows.shape[1] - factor)
    reach = (max(int(longest / factor), 1) + 1) * factor
    cube = correlations.at(*np.ix_(*[np.arange(-reach, reach + 1)] * 3))
    for axis in range(3):
        cube = convolve1d(cube, np.convolve(*np.full((2, factor), 1 / factor)), axis)
    wanted = cube[(slice(factor, -factor, factor),) * 3]
    return match_correlation(wanted, factor=factor, spread=_SPREAD * length, weight=_WEIGHT)
