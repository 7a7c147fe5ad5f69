"""The parts of simulated annealing: its rules, a state and a pure step, and the loop that drives them.

A proposal is to swap one pore voxel with one matrix voxel. It is accepted or rejected by its effect on the
energy E, the squared misfit in the correlation function G. A chain is a sequence of proposals, and a step is
a block of many of them.
"""

from jaxpore.models.swaps.chain import step
from jaxpore.models.swaps.driver import run
from jaxpore.models.swaps.resuming import Snapshot
from jaxpore.models.swaps.rules import PAPER, Cooling, Rules, metropolis, relative_metropolis
from jaxpore.models.swaps.state import State, init

__all__ = [
    "PAPER",
    "Cooling",
    "Rules",
    "Snapshot",
    "State",
    "init",
    "metropolis",
    "relative_metropolis",
    "run",
    "step",
]
