"""F and k of an ensemble. As over the axes, the means are of 1/F and k, so a sealed member counts as 0."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxpore.results.transport import Transport
from jaxpore.results.uncertainty import Measured, mean_and_spread

TransportFigures = dict[tuple[str, str], Measured]
"""By quantity and axis, which is empty for the mean over the axes."""


def transport_figures(members: Sequence[Transport]) -> TransportFigures:
    """Those of one sample with their errors, or the means of several with their spreads."""
    figures = [each._measured() for each in members]
    if len(figures) == 1:
        return figures[0]
    means = {"formation_factor": _mean_factor, "permeability": mean_and_spread}
    return {key: means[key[0]]([each[key] for each in figures]) for key in figures[0]}


def _mean_factor(members: Sequence[Measured]) -> Measured:
    mean, spread, freedom, _ = mean_and_spread([Measured(1 / each.value) for each in members])
    value, spread = (1 / mean, spread / mean**2) if mean else (math.inf, math.nan)
    return Measured(value, spread, freedom, tuple(members))


def mean_transport(name: str, source: str, members: Sequence[Transport]) -> Transport:
    """The record that stands for all. It ended as the worst solve did, and has no errors or pictures."""
    figures, first = transport_figures(members), members[0]
    axes = list(first.formation_factor)
    return replace(
        first,
        name=name,
        source=source,
        porosity=float(np.mean([each.porosity for each in members])),
        spanning_porosity={
            axis: float(np.mean([each.spanning_porosity[axis] for each in members])) for axis in axes
        },
        formation_factor={axis: figures["formation_factor", axis].value for axis in axes},
        permeability={axis: figures["permeability", axis].value for axis in first.permeability},
        convergence={
            quantity: {
                axis: max(
                    (each.convergence[quantity][axis] for each in members),
                    key=lambda solve: (not solve.converged, solve.residual),
                )
                for axis in axes
            }
            for quantity in first.convergence
        },
        profiles={},
        pictures={},
        blocks={},
        estimate={},
    )
