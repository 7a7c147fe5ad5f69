"""What a way of matching a target provides, for `assembly` to make rock by."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import optax
from jax.tree_util import Partial
from jaxtyping import Array, Bool, PRNGKeyArray

from jaxpore.core.boxes import Shape
from jaxpore.core.feedback import Progress
from jaxpore.models import flips
from jaxpore.models.relaxed.descent import Loss, Term
from jaxpore.models.relaxed.driver import Loop
from jaxpore.models.relaxed.finishing import round_to_porosity
from jaxpore.models.relaxed.images import Relaxed, blur
from jaxpore.models.relaxed.known import Known, Nearness
from jaxpore.models.relaxed.tiles import Corner, Tiling, one_tile, tiling_of
from jaxpore.models.target import Target


class Order(NamedTuple):
    """The arguments of `gradient` that decide a descent, once they are checked."""

    target: Target
    shape: Shape
    match: str
    steps: int
    tolerance: float
    terms: Mapping[str, Term | None]
    optimizer: optax.GradientTransformation | None
    polish: bool
    known: Known | None
    wrap: bool

    def tiling(self, length: float) -> Tiling:
        """For this correlation length. A user's term may tell one place from another, so it gets one tile."""
        if any(self.terms.values()):
            return one_tile(self.shape, self.wrap)
        return tiling_of(self.shape, length, self.wrap, self.known and self.known.mask)


class Demands(NamedTuple):
    """What the rock of one tile must meet exactly. `near` goes with `known`, for a descent."""

    porosity: float
    known: Known | None
    periodic: bool
    near: Nearness | None = None

    def rounded(self, image: Relaxed, islands: bool = True) -> Bool[Array, "*shape"]:
        if self.known is not None:
            image = jnp.where(self.known.mask, jnp.where(self.known.pore, jnp.inf, -jnp.inf), image)
        return round_to_porosity(image, self.porosity, islands=islands, periodic=self.periodic)

    def settled(self, pore: Bool[Array, "*shape"], islands: bool) -> Bool[Array, "*shape"]:
        """Flips leave some matrix joined only at an edge. Flat walls give way, so specks stay."""
        image = pore.astype(jnp.float32)
        return self.rounded(image + jnp.abs(blur(image, 0.7, self.periodic) - 0.6) / 2, islands)


class DescentGrid(NamedTuple):
    """The descent at one resolution.

    Attributes:
        stage: its name, for the progress.
        thinning: what its porosity lacks of the rock's, since it cannot show the thinnest pores.
        histogram: the reference's `value_quantiles`, if there is one.
        yielding: the terms that give way where most voxels are known.
        stop: gives the device's test of whether to stop early, and the host's, which decides.
    """

    stage: str
    shape: Shape
    thinning: float
    loss: Loss
    steps: int
    optimizer: optax.GradientTransformation
    loop: Loop
    histogram: Array | None = None
    yielding: tuple[str, ...] = ()
    stop: Callable[[Demands], tuple[Partial, Callable[[Relaxed], bool]]] | None = None


class Recipe(NamedTuple):
    """All that does not depend on the key.

    Attributes:
        length: the correlation length.
        fit: finds the numbers that the starts of all tiles share, from the keys of the first.
        start: gives a tile's, from the key that they share, its own, those numbers, and its corner.
        grids: from coarse to fine.
        finish: makes a rock of the last grid's image.
        patterns: the reference's, if the rock is to show them.
        islands: whether matrix may float.
    """

    tiling: Tiling
    length: float
    fit: Callable[[PRNGKeyArray, PRNGKeyArray, Progress], Any]
    start: Callable[[PRNGKeyArray, PRNGKeyArray, Any, Corner], Relaxed]
    grids: list[DescentGrid]
    finish: Callable[[PRNGKeyArray, Relaxed, Demands, Progress], Bool[Array, "*shape"]]
    patterns: flips.Patterns | None = None
    islands: bool = True
