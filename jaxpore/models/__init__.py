"""Synthetic rock: each model takes a random key and a target, and returns a boolean image.

A `Target` says what to imitate: a porosity φ, and usually the correlation function G(r), which tells how
alike two points are at a distance r, the lag. G is 1 at r = 0, and falls to 0 over about the size of a grain.
The models are `gaussian`, `annealing`, `diagenesis` and `gradient`. The toolkits `swaps`, `sandstone`,
`relaxed` and `flips` hold their parts.
"""

from jaxpore.models import flips, relaxed, sandstone, swaps
from jaxpore.models.ensembles import ensemble
from jaxpore.models.level_cut.model import gaussian
from jaxpore.models.misfit import Misfit, correlation_misfit
from jaxpore.models.relaxed.model import gradient
from jaxpore.models.rounding import threshold_by_rank
from jaxpore.models.sandstone.model import diagenesis
from jaxpore.models.sections.cuts import Sections
from jaxpore.models.swaps.driver import annealing
from jaxpore.models.target import Target

__all__ = [
    "Misfit",
    "Sections",
    "Target",
    "annealing",
    "correlation_misfit",
    "diagenesis",
    "ensemble",
    "flips",
    "gaussian",
    "gradient",
    "relaxed",
    "sandstone",
    "swaps",
    "threshold_by_rank",
]
