"""Flips of voxels at the pore walls that give an image the look of a rock: a target, a state and a step."""

from jaxpore.models.flips.chain import step
from jaxpore.models.flips.state import State, init
from jaxpore.models.flips.target import Patterns, count_patterns

__all__ = ["Patterns", "State", "count_patterns", "init", "step"]
