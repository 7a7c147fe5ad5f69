"""Reconstruction by gradient descent, from a target to a boolean image."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal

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
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress, notify
from jaxpore.models.inputs import check_key, checked_shape, key_dimensions, warn_if_box_is_small
from jaxpore.models.relaxed.descent import Term, check_optimizer, check_term
from jaxpore.models.relaxed.keep_connectivity import SMALLEST_SIDE, connectivity_sampler
from jaxpore.models.relaxed.keep_correlation import correlation_sampler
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
    progress: Progress = no_progress,
) -> Bool[Array, "*shape"]:
    """New rock that has the target's porosity and G and, given a scan, its connectivity.

    The result is not periodic. This cannot stand inside jit, vmap or grad, since the reference decides
    the grids and the terms; `relaxed.step` can.

    Args:
        key: the same key gives the same rock, on one kind of processor and with one version of JAX.
            A row of keys gives a stack of rocks, which share the measuring and the compiling.
        target: a `Target`, or a boolean image or section to measure one on.
        shape: (Z, Y, X) or (Y, X), each at least 16.
        match: "connectivity" needs an image with as many dimensions as `shape`, and is the default if
            there is one. "correlation" matches G alone, in all directions, of a section or a table too.
        steps: for connectivity, on the coarsest grid (120); each finer one takes a quarter as many.
            For correlation, the most to take (400).
        tolerance: for correlation, stop when the rounded image's G is so near the target's, along the axes
            and the diagonals, up to a distance of 30.
        terms: added to the loss on every grid. A name of the default loss replaces that term; "correlation",
            "patches" and "bottlenecks" stand for all of their kind, and None removes them.
        optimizer: any of optax, in place of the default.
        polish: for connectivity, end with the `flips` that give the walls the reference's look.
        progress: called every few seconds.
    """
    if is_traced(key):
        raise InputError(
            "`gradient` cannot stand inside jit or vmap. Give it a row of keys, or use `relaxed.step`."
        )
    several, progress = key_dimensions(key) == 1 and len(key) > 0, as_progress(progress)
    if not several:
        check_key(key)
    sample = sampler(target, shape, match, steps, tolerance, terms, optimizer, polish, progress)
    return jnp.stack([sample(each, progress) for each in key]) if several else sample(key, progress)


def sampler(
    target: TargetLike,
    shape: Sequence[int],
    match: Match | None = None,
    steps: int | None = None,
    tolerance: float = TOLERANCE,
    terms: Mapping[str, Term | None] | None = None,
    optimizer: optax.GradientTransformation | None = None,
    polish: bool = True,
    progress: Progress = no_progress,
) -> Callable[[PRNGKeyArray, Progress], Bool[Array, "*shape"]]:
    """All of `gradient` that does not depend on the key."""
    target, polish = as_target(target), switch(polish, "polish")
    refuse_traced(target.image, "target")
    shape = checked_shape(shape, target.porosity)
    if min(shape) < SMALLEST_SIDE:
        raise InputError(f"{keyword('shape', shape)} is too thin. Make each side at least {SMALLEST_SIDE}.")
    match = chosen_match(target, shape, match)
    steps = STEPS[match] if steps is None else whole_number(steps, "steps", 1)
    tolerance = real_number(tolerance, "tolerance", least=0, below=1, advice="such as 0.005")
    if optimizer is not None:
        check_optimizer(optimizer)
    terms = {} if terms is None else dict(of_type(terms, "terms", Mapping, "a dict of terms by name"))
    for name, term in terms.items():
        if term is None and name not in ("correlation", "patches", "bottlenecks"):
            raise InputError(
                f"there is no term {name!r} to remove. Name correlation, patches or bottlenecks."
            )
        if term is not None:
            check_term(name, term)
    warn_if_box_is_small(target, shape)
    if match == "correlation":
        return correlation_sampler(target, shape, steps, terms, optimizer, tolerance)
    progress("Measuring the reference", 0.0)
    return connectivity_sampler(target, shape, steps, terms, optimizer, polish)


def chosen_match(target: Target, shape: tuple[int, ...], match: Match | None) -> Match:
    """`match` if the target allows it, or the most that the target allows."""
    target.along_axes(len(shape))
    sides = () if target.image is None else np.shape(target.image)
    possible = len(sides) == len(shape) and min(sides) >= SMALLEST_SIDE
    need = f"a {len(shape)}-D image with sides of at least {SMALLEST_SIDE}"
    if match is not None:
        one_of(match, "match", STEPS)
    if match == "connectivity" and not possible:
        raise InputError(
            f"connectivity can only be taken from {need}. Give one, or {keyword('match', 'correlation')}."
        )
    if match is None and not possible:
        notify(f"matching G alone, which loses connectivity: that can only be taken from {need}.")
    return match or ("connectivity" if possible else "correlation")
