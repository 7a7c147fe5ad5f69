"""The sample that `solve_transport` works on: its pore, its phases and the shape of its voxels."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.formatting import listed
from jaxpore.core.images import Image, as_scan, wrapped
from jaxpore.core.scan import Scan, changed
from jaxpore.core.stored_values import (
    Conductivities,
    Values,
    among,
    fluid_values,
    parse_values,
    value_text,
    values_text,
)
from jaxpore.core.units import one_side_each, parse_sides, relative_sides
from jaxpore.transport.phases import check_present, checked_phases, conductivity_field
from jaxpore.transport.problem import checked_pore, checked_spacing


class Specimen(NamedTuple):
    """A checked image in memory.

    Attributes:
        scan: its name, source and phase, and as its voxel size the shortest side.
        pore: what the fluid flows through; None if no phase is known to be it.
        spacing: the sides of a voxel in the shortest; None for cubes.
        conductivities: as given.
        values: the phase of each voxel; None if the pore alone conducts, as the fluid does.
    """

    scan: Scan
    pore: np.ndarray | None
    spacing: tuple[float, ...] | None
    conductivities: dict[float, float]
    values: np.ndarray | None

    def medium(self) -> np.ndarray:
        """What conducts, or how well. It is made for each solve, so that the flow has the room."""
        if self.values is not None:
            return conductivity_field(self.values, self.conductivities)
        assert self.pore is not None
        return self.pore


def checked_sample(
    image: Image,
    conductivities: Conductivities | None,
    pore: Values | None,
    voxel_size: Any,
    spacing: Sequence[float] | None,
) -> Specimen:
    if conductivities is not None:
        sample = _of_phases(image, conductivities, parse_values(pore, "pore"))
    elif pore is not None:
        raise InputError(
            f"{keyword('pore')} names values in an image of several phases. Give {keyword('conductivities')} "
            "too, or leave it out."
        )
    else:
        scan = as_scan(image, on_host=True)
        sample = Specimen(scan, checked_pore(scan), None, {}, None)
    ndim, lengths = len(sample.scan.shape), parse_sides(voxel_size)
    if len(lengths) > 1:
        if spacing is not None:
            raise InputError(
                f"{keyword('voxel_size')} and {keyword('spacing')} each give the shape of a voxel. Give one."
            )
        sides = one_side_each(lengths, ndim)
    else:
        sides = checked_spacing(spacing, ndim)
        if not math.isclose(min(sides), 1):
            notify(
                f"only the ratios of {keyword('spacing')} count here: lengths are in the shortest side of a "
                f"voxel, which is {keyword('voxel_size')}."
            )
    scan = changed(sample.scan, voxel_size=min(lengths, default=sample.scan.voxel_size))
    return sample._replace(scan=scan, spacing=relative_sides(sides))


def _of_phases(image: Image, conductivities: Conductivities, named: Sequence[float] | None) -> Specimen:
    scan, (values, table) = wrapped(image), checked_phases(image, conductivities)
    if named:
        check_present(values, named, "pore")
    if values.dtype == bool and not named:
        phase = f"{scan.phase}; the pore conducts {table.get(1, 0):g}, and the matrix {table.get(0, 0):g}"
        named = [1]
    else:
        named = _pore_values(table, named)
        listing = listed([f"{each:g} for {value_text(value)}" for value, each in table.items()])
        phase = f"{values_text(named)} {'is' if len(named) == 1 else 'are'} pore; " * bool(named)
        phase += f"the conductivity is {listing}, and 0 for any other value"
    pore = among(values, named) if named else None
    plain = pore is not None and np.array_equal(conductivity_field(values, table), pore)
    return Specimen(changed(scan, phase=phase), pore, None, table, None if plain else values)


def _pore_values(table: dict[float, float], named: Sequence[float] | None) -> Sequence[float]:
    if named:
        if idle := [value for value in named if not table.get(value)]:
            notify(
                f"{values_text(idle)} is pore, but {keyword('conductivities')} lets it insulate. If the "
                "fluid is to conduct, give it 1."
            )
        return named
    if len(fluid := fluid_values(table)) != 1:
        found = f"{values_text(fluid)} each have" if fluid else "no value has"
        effect = "they count as pore" if fluid else "the porosity is not known"
        notify(
            f"{found} the fluid's conductivity of 1, so {effect}. Say which is pore with {keyword('pore')}."
        )
    return fluid
