"""The differentiable toolkit behind `models.gradient`: relaxed images, their descriptors, losses, descent."""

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
