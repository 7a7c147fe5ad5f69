"""An image under flips, with the counts and the costs of its patterns."""

from dataclasses import dataclass, field, replace

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxpore.core.arguments import of_type, real_number, switch
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image, as_box
from jaxpore.measure.inputs import on_device
from jaxpore.models.flips.target import Counts, Patterns, all_counts, shares_for
from jaxpore.models.rounding import pore_count
from jaxpore.models.target import POROSITY_ADVICE

COST_UNIT = 256
"""Costs are whole numbers, so their sums do not depend on the order, nor on the number of cores."""
_UNSEEN = 0.1  # of the rarest pattern's count


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class State:
    """An image under flips, with the counts of its patterns of 4 × 4 voxels. It is a pytree.

    Rely on `image`, `misfit`, `flipped` and `missing`; the other fields may change.

    Attributes:
        image: a boolean array [z, y, x] or [y, x], True for pore.
        frozen: a boolean array of that shape, True at the voxels that never flip, or None.
        counts: the number of the image's windows with each pattern, as int32 of shape (planes, spacings,
            65536). Windows that are wholly frozen are left out.
        wanted: the rock's numbers for as many windows, as float32 of the same shape.
        unseen: a scalar that is added to `wanted`, as the allowance for a pattern that the rock never shows.
        costs: what one more window with each pattern costs, and what the last one did, in 256ths. They are
            int16 of shape (planes, spacings, 65536, 2).
        missing: the number of pore voxels that the image still lacks, an int32 scalar. It is negative if the
            image has too many.
        flipped: the number of voxels that the last step flipped, an int32 scalar.
        spacings: the distances between a window's points, in voxels.
        periodic: whether each face is joined to the opposite one.
    """

    image: Bool[Array, "*shape"]
    frozen: Bool[Array, "*shape"] | None
    counts: Counts
    wanted: Float[Array, "planes spacings patterns"]
    unseen: Float[Array, ""]
    costs: Int[Array, "planes spacings patterns 2"]
    missing: Int[Array, ""]
    flipped: Int[Array, ""]
    spacings: tuple[int, ...] = field(metadata={"static": True})
    periodic: bool = field(metadata={"static": True})

    @property
    def misfit(self) -> Float[Array, " spacings"]:
        """Half of Σ |counts − wanted| over Σ wanted, for the windows at a wall; of shape (spacings,)."""
        gaps, at_walls = jnp.abs(self.counts - self.wanted)[..., 1:-1], self.wanted[..., 1:-1]
        return gaps.sum(axis=(-3, -1)) / at_walls.sum(axis=(-3, -1)) / 2


def pattern_costs(counts: Array, wanted: Array) -> Array:
    """In `COST_UNIT`, what one more window with a pattern costs, and what the last one did.

    The nth costs ln(n / wanted), so the costs add up to the negative log-likelihood of the counts.
    """
    nth = jnp.maximum(jnp.stack([counts + 1, counts], axis=-1), 1).astype(jnp.float32)
    return jnp.round(COST_UNIT * jnp.log(nth / wanted[..., None])).astype(jnp.int16)


def init(
    image: Image,
    patterns: Patterns,
    *,
    porosity: float | None = None,
    frozen: Image | None = None,
    periodic: bool = False,
) -> State:
    """Count an image's patterns of 4 × 4 voxels, and set them beside a rock's, ready for `step`.

    Works inside jit and vmap, with static options.

    Args:
        image: the start, a boolean image [z, y, x] or [y, x]. It should have the rock's pores already, since
            flips only shape their walls.
        patterns: the rock's, from `count_patterns`. Those of a section serve a volume too.
        porosity: the fraction to reach, exact to a voxel; step until `missing` is 0. By default the image's
            own is kept.
        frozen: a boolean array of the image's shape, True where the image must stay as it is.
        periodic: join each face to the opposite one.

    Returns:
        The `State` before the first step.

    Examples:
        >>> from skimage.data import binary_blobs
        >>> from jaxpore.models import flips
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> state = flips.init(section, flips.count_patterns(section, (1,)), porosity=0.25)
        >>> int(section.sum()), int(state.missing)  # a quarter of 64² is 1024
        (1229, -205)
    """
    of_type(patterns, "patterns", Patterns, "what `flips.count_patterns` returns")
    pore, periodic = on_device(as_box(image, "a model"))[0], switch(periodic, "periodic")
    if frozen is not None:
        frozen = on_device(as_box(frozen, "a model", "frozen"))[0]
        if frozen.shape != pore.shape:
            raise InputError(
                f"{keyword('frozen')} has the shape {frozen.shape}. Give it the image's, {pore.shape}."
            )
    missing = jnp.int32(0)
    if porosity is not None:
        porosity = real_number(porosity, "porosity", above=0, below=1, advice=POROSITY_ADVICE)
        missing = pore_count(porosity, pore.shape) - pore.sum(dtype=jnp.int32)
    counts = all_counts(pore, patterns.spacings, periodic)
    if frozen is not None:
        counts -= all_counts(pore & frozen, patterns.spacings, periodic, frozen)
    windows = jnp.maximum(counts.sum(-1, jnp.int32, keepdims=True), 1).astype(jnp.float32)
    wanted = shares_for(patterns, pore.ndim) * windows
    unseen = _UNSEEN * jnp.where(wanted > 0, wanted, windows).min()
    tables = counts, wanted, unseen, pattern_costs(counts, wanted + unseen)
    return State(pore, frozen, *tables, missing, jnp.int32(0), patterns.spacings, periodic)


def strict(state: State) -> State:
    """With no more allowance for unseen patterns than a reference as large as the image would give.

    From a few sections it is so large that each may come once for free, which makes patches of speckle.
    """
    unseen = jnp.minimum(state.unseen, _UNSEEN)
    return replace(state, unseen=unseen, costs=pattern_costs(state.counts, state.wanted + unseen))
