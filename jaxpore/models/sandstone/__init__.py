"""The sedimentation, compaction and diagenesis model of Bakke and Øren, step by step.

`simulate` does it all. Its steps are `deposit`, `compact`, `cement_thresholds` and `precipitate_clay`. The
grain sizes come from `log_normal_sizes`, `tabulated_sizes` or `measure_grain_sizes`.
"""

from jaxpore.models.sandstone.cementation import cement_thresholds
from jaxpore.models.sandstone.clay import precipitate_clay
from jaxpore.models.sandstone.grains import Grains, compact
from jaxpore.models.sandstone.granulometry import measure_grain_sizes
from jaxpore.models.sandstone.model import Phase, Sandstone, simulate
from jaxpore.models.sandstone.sedimentation import deposit
from jaxpore.models.sandstone.sizes import GrainSizes, log_normal_sizes, tabulated_sizes

__all__ = [
    "GrainSizes",
    "Grains",
    "Phase",
    "Sandstone",
    "cement_thresholds",
    "compact",
    "deposit",
    "log_normal_sizes",
    "measure_grain_sizes",
    "precipitate_clay",
    "simulate",
    "tabulated_sizes",
]
