"""Reconstruction by gradient descent, from a target to a boolean image."""

from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any, Literal

import jax.numpy as jnp
import numpy as np
import optax
from jaxtyping import Array, Bool, PRNGKeyArray

from jaxpore.core.arguments import (
    as_progress,
    is_traced,
    of_type,
    one_of,
    real_number,
    refuse_traced,
    switch,
    whole_number,
)
from jaxpore.core.checkpoint import Checkpoint
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress, notify, offered
from jaxpore.core.images import Image
from jaxpore.models.inputs import check_key, checked_shape, key_dimensions, warn_if_box_is_small
from jaxpore.models.relaxed.defaults import KINDS
from jaxpore.models.relaxed.descent import Term, check_optimizer, check_term
from jaxpore.models.relaxed.keep_connectivity import SMALLEST_SIDE
from jaxpore.models.relaxed.known import as_known
from jaxpore.models.relaxed.recipe import Order
from jaxpore.models.relaxed.sampler import Sampler
from jaxpore.models.relaxed.steering import goals_of
from jaxpore.models.target import Target, TargetLike, as_target

Match = Literal["connectivity", "correlation"]

TOLERANCE = 0.005
STEPS = {"connectivity": 120, "correlation": 400}


def gradient(
    key: PRNGKeyArray,
    target: TargetLike,
    shape: Sequence[int],
    *,
    match: Match | None = None,
    steps: int | None = None,
    tolerance: float = TOLERANCE,
    terms: Mapping[str, Term | None] | None = None,
    optimizer: optax.GradientTransformation | None = None,
    polish: bool = True,
    known: Image | None = None,
    known_mask: Image | None = None,
    wrap: bool = False,
    formation_factor: float | Sequence[float] | None = None,
    permeability: float | Sequence[float] | None = None,
    misfits: MutableMapping[str, Any] | None = None,
    checkpoint: Checkpoint | None = None,
    checkpoint_every: float = 60.0,
    progress: Progress = no_progress,
) -> Bool[Array, "*shape"]:
    """Make rock with the target's porosity and correlation function G, and with its connectivity.

    The method is jaxpore's own. It starts from random grains as a grey image, and changes the grey values by
    gradient descent, from a coarse grid to the full one, to lower the

        loss = Σ weight · misfit

    From a scan, the terms of the sum compare G, small patches of the image, the throats that paths through
    the rock must pass (the bottlenecks), and how the porosity varies from place to place (the heterogeneity).
    The image is then rounded, and voxels at the walls are flipped until these look like the scan's. No piece
    of the scan is copied.

    No section shows connectivity. From `Target.from_sections` it therefore rests on an assumption, that the
    rock is a tight packing of cemented grains, which is fitted to the sections.

    For connectivity, a box of more than 256³ voxels is made in tiles, on all of this host's devices. This
    function cannot stand inside jit, vmap or grad, since the target decides the grids and the terms;
    `relaxed.step` can.

    Args:
        key: a random key, as from `jax.random.key(0)`. The same key gives the same rock, on one kind of
            processor and with one version of JAX. A row of keys gives a stack of rocks, which share the
            measuring and the compiling.
        target: a `Target`, or a boolean scan [z, y, x] or section [y, x] to measure one on.
        shape: the sides of the new image in voxels, (Z, Y, X) or (Y, X), each at least 16.
        match: "connectivity" needs an image with as many dimensions as `shape`, or a target from
            `Target.from_sections`, and is then the default. "correlation" matches G alone, in all directions,
            and takes a section or a table too.
        steps: for connectivity, the steps on the coarsest grid (120 by default). Each finer grid takes a
            quarter as many, and so does the only one from sections. For correlation, the most to take (400).
        tolerance: for correlation, stop when the rounded image's G is so near the target's, along the axes
            and the diagonals, up to a distance of 30 voxels.
        terms: a dict of `relaxed.Term`s by name, which are added to the loss on every grid. A name of the
            default loss replaces that term. "correlation", "patches", "bottlenecks" and "heterogeneity" stand
            for all of their kind, and the value None removes them. A term of your own sees the whole image as
            it is, so there are no tiles then.
        optimizer: any optimiser of optax, in place of the default.
        polish: for connectivity, end with the `flips` that give the walls the target's look.
        known, known_mask: boolean images of this `shape`. The result is `known` wherever the mask is True.
            The other voxels have the target's porosity, but near the known ones those decide.
        wrap: join each face to the opposite one, so that the rock is periodic.
        formation_factor, permeability: steer the rock to these, within 3 % and 6 %, or say by a notice how
            near it came. Give one value, or one for each axis. The formation factor has no unit, and the
            permeability is in voxel².
        misfits: a dict, which gets for each grid and each term the misfit before each step, as
            `report.plot_misfits` takes them. Of a row of keys it keeps the last one's.
        checkpoint: where the descent of one key is saved now and then, and resumed from by the same call.
            Give `jaxpore.io.DescentCheckpoint(path)`, or any mapping.
        checkpoint_every: the seconds between two saves.
        progress: a function of a stage's name and its finished share, as from `jaxpore.progress_bar`. It is
            called every few seconds.

    Returns:
        A boolean array of this `shape`, True for pore. A row of keys adds a first axis, with a rock for each.

    Examples:
        >>> import jax
        >>> from skimage.data import binary_blobs
        >>> from jaxpore import models
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> key = jax.random.key(0)  # to be quick, this matches G alone; leave out `match` for connectivity
        >>> twin = models.gradient(key, section, (64, 64), match="correlation", tolerance=0.05)
        >>> round(float(twin.mean()), 2), models.correlation_misfit(twin, section).diagonals <= 0.05
        (0.3, True)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section IV D, shows that G
        alone does not fix connectivity.
    """
    if is_traced(key):
        raise InputError(
            "`gradient` cannot stand inside jit or vmap. Give it a row of keys, or use `relaxed.step`."
        )
    several, progress = key_dimensions(key) == 1 and len(key) > 0, as_progress(progress)
    if not several:
        check_key(key)
    elif checkpoint is not None:
        raise InputError(f"{keyword('checkpoint')} holds one run. Give one key, and a checkpoint for each.")
    if misfits is not None:
        of_type(misfits, "misfits", MutableMapping, "an empty dict, to be filled")
    order = checked_order(
        target,
        shape,
        match=match,
        steps=steps,
        tolerance=tolerance,
        terms=terms,
        optimizer=optimizer,
        polish=polish,
        known=known,
        known_mask=known_mask,
        wrap=wrap,
    )
    sampler, rocks = Sampler(order, goals_of(formation_factor, permeability, order.shape)), []
    for each in key if several else [key]:
        rock, history, _ = sampler.sample(each, checkpoint, checkpoint_every, progress)
        rocks.append(rock)
    if misfits is not None:
        misfits.update(history)
    return jnp.asarray(np.stack(rocks) if several else rock)


def checked_order(
    target: TargetLike,
    shape: Sequence[int],
    *,
    match: Match | None = None,
    steps: int | None = None,
    tolerance: float = TOLERANCE,
    terms: Mapping[str, Term | None] | None = None,
    optimizer: optax.GradientTransformation | None = None,
    polish: bool = True,
    known: Image | None = None,
    known_mask: Image | None = None,
    wrap: bool = False,
) -> Order:
    target, polish, wrap = as_target(target), switch(polish, "polish"), switch(wrap, "wrap")
    refuse_traced(target.image, "target")
    shape = checked_shape(shape, target.porosity)
    if min(shape) < SMALLEST_SIDE:
        raise InputError(f"{keyword('shape', shape)} is too thin. Make each side at least {SMALLEST_SIDE}.")
    match = _chosen_match(target, shape, match)
    steps = STEPS[match] if steps is None else whole_number(steps, "steps", 1)
    tolerance = real_number(tolerance, "tolerance", least=0, below=1, advice="such as 0.005")
    if optimizer is not None:
        check_optimizer(optimizer)
    terms = {} if terms is None else dict(of_type(terms, "terms", Mapping, "a dict of terms by name"))
    for name, term in terms.items():
        if term is not None:
            check_term(name, term)
        elif name not in KINDS:
            raise InputError(f"there is no term {name!r} to remove. Name one of {', '.join(KINDS)}.")
    given = None if known is None and known_mask is None else as_known(known, known_mask, shape, on_host=True)
    if given and given.mask.all():
        raise InputError(
            f"{keyword('known_mask')} leaves no voxel to make. Set it to 0 where there is to be new rock."
        )
    if given and not given.mask.any():
        notify(f"{keyword('known_mask')} is 0 everywhere, so no voxel is known.")
        given = None
    warn_if_box_is_small(target, shape)
    return Order(target, shape, match, steps, tolerance, terms, optimizer, polish, given, wrap)


def _chosen_match(target: Target, shape: tuple[int, ...], match: Match | None) -> Match:
    """`match` if the target allows it, or the most that the target allows."""
    target.along_axes(len(shape))
    if match is not None:
        one_of(match, "match", STEPS)
    if target.sections is not None:
        if len(shape) == 2 and match != "correlation":
            raise InputError(
                f"sections make a volume, and {keyword('shape', shape)} is flat. Give three sides or, for a "
                f"new section, one of them as {keyword('target')}."
            )
        return match or "connectivity"
    sides = () if target.image is None else np.shape(target.image)
    possible = len(sides) == len(shape) and min(sides) >= SMALLEST_SIDE
    need = f"a {len(shape)}-D image with sides of at least {SMALLEST_SIDE}"
    if len(sides) < len(shape) and sides and offered("Target.from_sections"):  # a command has its own notice
        need += ", or from `Target.from_sections`"
    if match == "connectivity" and not possible:
        raise InputError(
            f"connectivity can only be taken from {need}. Give one, or {keyword('match', 'correlation')}."
        )
    if match is None and not possible:
        notify(f"matching G alone, which loses connectivity: that can only be taken from {need}.")
    return match or ("connectivity" if possible else "correlation")
