"""The differentiable toolkit behind `models.gradient`: relaxed images, their descriptors, losses, descent.

A relaxed image has grey values from 0 in matrix to 1 in pore, and counts as pore above one half. A descriptor
is any figure that is measured on an image. A loss is a dict of `Term`s, each of which says how far a
descriptor is from the rock's. Descent changes the grey values in small steps that lower the loss.
"""

from jaxpore.models.relaxed.defaults import default_loss, default_optimizer
from jaxpore.models.relaxed.descent import State, Term, evaluate, init, step
from jaxpore.models.relaxed.descriptors import Moments, correlation, local_porosity_moments, specific_surface
from jaxpore.models.relaxed.driver import descend
from jaxpore.models.relaxed.finishing import round_to_porosity
from jaxpore.models.relaxed.images import coarsen, harden, refine, soften
from jaxpore.models.relaxed.known import known_bounds
from jaxpore.models.relaxed.terms import (
    match,
    match_bottlenecks,
    match_correlation,
    match_patches,
    wrap_around,
)
from jaxpore.models.relaxed.throats import bottlenecks

__all__ = [
    "Moments",
    "State",
    "Term",
    "bottlenecks",
    "coarsen",
    "correlation",
    "default_loss",
    "default_optimizer",
    "descend",
    "evaluate",
    "harden",
    "init",
    "known_bounds",
    "local_porosity_moments",
    "match",
    "match_bottlenecks",
    "match_correlation",
    "match_patches",
    "refine",
    "round_to_porosity",
    "soften",
    "specific_surface",
    "step",
    "wrap_around",
]
