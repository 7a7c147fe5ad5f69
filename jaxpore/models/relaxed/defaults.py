"""The loss and the optimiser that keep a rock's connectivity."""

import functools
from collections.abc import Mapping, Sequence

import jax
import optax

from jaxpore.core.arguments import real_number, whole_number
from jaxpore.core.feedback import InputError
from jaxpore.core.images import Image
from jaxpore.models.inputs import checked_sides
from jaxpore.models.relaxed.descent import Loss, Term
from jaxpore.models.relaxed.descriptors import correlation
from jaxpore.models.relaxed.heterogeneity import match_heterogeneity
from jaxpore.models.relaxed.images import at_fixed_porosity, coarsen, harden
from jaxpore.models.relaxed.terms import (
    PATCH,
    as_reference,
    match_bottlenecks,
    match_correlation,
    patch_term,
    wrap_around,
)

KINDS = ("correlation", "patches", "bottlenecks", "heterogeneity")
# Sides of the cells whose bottlenecks are matched, in correlation lengths: a pore, a grain, a few grains.
_CELLS = {"small": 1.75, "medium": 3.5, "large": 7.0}
# Larger cells are flooded on a grid twice as coarse, at an eighth of the cost.
_LARGEST_CELL = 36
_LEAST_HETEROGENEITY = 3.5  # correlation lengths; what varies faster is left to G


def default_loss(reference: Image, length: float, shape: Sequence[int]) -> dict[str, Term]:
    """Build the loss by which `models.gradient` keeps a rock's connectivity, for one grid.

    The choice of terms is jaxpore's own. Every size is a multiple of the correlation length ℓ, the distance
    at which the correlation function G falls to 1/e. "correlation" matches G up to 5.5 ℓ. "patches" match
    cubes of side 4, 8 and 16 voxels. "bottlenecks" match the throats of cells of side 1.75, 3.5 and 7 ℓ.
    "heterogeneity" matches how the porosity varies over 3.5 ℓ and more, as in beds and vugs. Build the loss
    outside jit.

    Args:
        reference: the rock as a relaxed image [z, y, x] or [y, x] on the same grid, which is
            `soften(scan, length / 3)`, or that coarsened.
        length: ℓ, in voxels of that grid.
        shape: the sides of the new image, in voxels. Terms that do not fit it, or the reference, are left
            out.

    Returns:
        A dict of `Term`s by name, for `evaluate`, `step` or `descend`.

    Examples:
        >>> from skimage.data import binary_blobs
        >>> from jaxpore.models import relaxed
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> list(relaxed.default_loss(relaxed.soften(section, 1.0), 3.0, (16, 16)))
        ['correlation', 'patches 4', 'bottlenecks small']
    """
    reference, length = as_reference(reference), real_number(length, "length", above=0, advice="in voxels")
    shape = checked_sides(shape, least=PATCH, ndims=[reference.ndim])
    side = min(*shape, *reference.shape)

    factor = correlation_factor(length, side)
    max_lag = min(max(round(5.5 * length / factor), 2), side // factor // 2)
    wanted = jax.jit(lambda image: correlation(coarsen(harden(image), factor), max_lag))(reference)
    loss = {"correlation": match_correlation(wanted, factor=factor, weight=0.15)}

    for factor in (1, 2, 4):
        if factor == 1 or PATCH * factor <= min(4.5 * length, side / 3):
            # A voxel near a face is never at some places of a patch. If each place pushed the porosity its
            # own way, that would ripple there.
            loss[f"patches {PATCH * factor}"] = patch_term(
                reference, factor, 0.1, jax.vmap(at_fixed_porosity)
            )

    for name, lengths in _CELLS.items():
        factor = 1 if lengths * length <= _LARGEST_CELL else 2
        size = round(lengths * length / factor)
        if 2 <= size <= min(_LARGEST_CELL, side // factor // 2):
            spread = max(length / 6, 0.65 * factor)
            loss[f"bottlenecks {name}"] = match_bottlenecks(
                reference, size, factor=factor, spread=spread, weight=1.2
            )

    if side / 4 >= _LEAST_HETEROGENEITY * length:
        loss["heterogeneity"] = match_heterogeneity(
            reference, side, _LEAST_HETEROGENEITY * length, weight=0.15
        )
    return loss


def correlation_factor(length: float, side: int) -> int:
    """G is matched on a grid so many times coarser, for this correlation length and shortest side."""
    return max(min(round(length / 3), side // 8), 1)


def merged(loss: Loss, terms: Mapping[str, Term | None], wrap: bool) -> Loss:
    """`loss` with a user's `terms`, each in the place of those of its kind. These are not wrapped."""
    kept = {
        name: wrap_around(term) if wrap else term
        for name, term in loss.items()
        if name.split()[0] not in terms
    }
    kept |= {name: term for name, term in terms.items() if term is not None}
    if not kept:
        raise InputError("the loss has no terms left. Keep or add at least one.")
    return kept


def default_optimizer(steps: int) -> optax.GradientTransformation:
    """Give the optimiser that suits `default_loss`: descent with momentum, and a limit on each change.

    With the gradient g, each step updates a running mean m, and changes each voxel by

        m ← 0.6 m + 0.4 g,    change = −rate · m, clipped to ±0.08

    The rate falls from 1 to 0.1 along a cosine. Unlike Adam's, these steps shrink with the misfit, so they
    leave alone what is right already.

    Args:
        steps: the number of steps over which the rate falls.

    Returns:
        An optimiser of optax, for `init`, `step` and `descend`. The same `steps` give the same object.

    Examples:
        >>> import jax.numpy as jnp
        >>> from jaxpore.models import relaxed
        >>> optimizer, slope = relaxed.default_optimizer(100), jnp.array([0.1, 10.0])
        >>> changes, _ = optimizer.update(slope, optimizer.init(slope))
        >>> [round(change, 2) for change in changes.tolist()]
        [-0.04, -0.08]
    """
    return _optimizer(whole_number(steps, "steps", 1))


@functools.cache  # the same object each time, so that jit can reuse what it compiled with it
def _optimizer(steps: int) -> optax.GradientTransformation:
    rate = optax.cosine_decay_schedule(1.0, steps, alpha=0.1)
    return optax.chain(optax.ema(0.6, debias=False), optax.scale_by_learning_rate(rate), optax.clip(0.08))
