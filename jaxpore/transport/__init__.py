"""What the pore space lets through: current and flow, solved on the voxels or estimated from cells."""

from jaxpore.transport.conduction import Conduction, formation_factor
from jaxpore.transport.conductivity_estimate import Estimate, effective_medium, mixture_conductivity
from jaxpore.transport.flow import Flow, permeability

__all__ = [
    "Conduction",
    "Estimate",
    "Flow",
    "effective_medium",
    "formation_factor",
    "mixture_conductivity",
    "permeability",
]
