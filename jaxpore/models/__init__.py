"""Key and target to image: synthetic rock."""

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
