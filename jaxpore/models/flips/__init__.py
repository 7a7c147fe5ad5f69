"""Flips of voxels at the pore walls that give an image the look of a rock: a target, a state and a step.

A pattern is the arrangement of pore and matrix in a window of 4 × 4 voxels. `count_patterns` finds how often
a rock shows each, `init` starts from an image, and each `step` brings that image's counts nearer to the
rock's.
"""

from jaxpore.models.flips.chain import step
from jaxpore.models.flips.state import State, init
from jaxpore.models.flips.target import Patterns, count_patterns

__all__ = ["Patterns", "State", "count_patterns", "init", "step"]
