"""Drains a sample, and sets its curve beside the lab's and its estimate of k beside the direct one."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jaxpore.analysis.room import check_room
from jaxpore.analysis.solve_transport import solve_transport
from jaxpore.core.arguments import as_progress, of_type, one_or_several, switch
from jaxpore.core.axes import Axis, axis_letter, by_axis
from jaxpore.core.centre import central_box
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress, notify
from jaxpore.core.formatting import listed, number
from jaxpore.core.images import Image, as_scan, refuse_mask
from jaxpore.core.scan import with_voxel_size
from jaxpore.core.units import parse_length, tidy
from jaxpore.core.values import host_values
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.results.drainage import Drainage
from jaxpore.results.fluids import MERCURY, Fluids, parse_fluids
from jaxpore.results.lab_curve import LabCurve
from jaxpore.transport.invasion import Turns, checked_radii, invade, radius_field

_BYTES_PER_VOXEL = 14  # at the peak, rounded down from runs on sandstone
_WIDEST_SECTION, _RESOLVED_RADIUS, _LAB_SLACK = 1024, 2, 0.05


def drain(
    image: Image,
    *,
    voxel_size: float | str | None = None,
    radii: Sequence[float | str] | np.ndarray | str | None = None,
    inlet: Axis = "all",
    fluids: str | tuple[float, float] = "mercury-air",
    lab: LabCurve | None = None,
    transport: bool = False,
    permeability: bool = False,
    fields: bool = False,
    progress: Progress = no_progress,
) -> Drainage:
    """Simulate mercury injection or any other drainage, for its curve, the throat sizes and an estimate of k.

    The fluid invades the pore as far as balls of ever smaller radius r can pass from the inlet;
    `transport.drainage` has the definition. With the tension γ between the fluids and their contact angle θ,
    Washburn's equation gives the capillary pressure of each radius,

        P = 2γ |cos θ| / r

    The radius at which the fluid first crosses the sample gives Katz and Thompson's estimate of the
    permeability, k = (2r)² / 226F, where F is the formation factor. It cannot stand inside `jit`, `vmap` or
    `grad`: `transport.drainage` can.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`. A
            mask is honoured.
        voxel_size: for pressures; in metres, or text such as `"5um"`. By default that of the `Scan`.
        radii: in voxels or with units, as in `[1, 1.5, 2]` or `"5um,10um"`. By default six to each doubling,
            from 1 voxel to beyond the largest pore.
        inlet: "all" for the whole surface, as in mercury injection, or an axis for the first face across it.
        fluids: "mercury-air" (480 mN/m, 140°), "air-brine" (72 mN/m, 0°), or a pair of the tension in mN/m
            and the contact angle in degrees.
        lab: a measured curve to compare with, as `io.read_lab_curve` gives it. It needs a voxel size.
        transport: solve for F, which the estimate of k then uses in place of φ⁻². It takes no mask.
        permeability: the same, and also solve for the direct k.
        fields: keep the radius at which each voxel is invaded.
        progress: a callback, such as that of `jaxpore.progress_bar()`. It gets the name of the stage and the
            share of it that is done.

    Returns:
        A `Drainage`, with radii in voxels, pressures in Pa and k in voxel². It prints as a table.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> slit = np.zeros((16, 16, 16), bool)
        >>> slit[:, :, 4:12] = True  # a slit 8 voxels wide, with φ = 1/2
        >>> result = jaxpore.drain(slit, voxel_size="5um", radii=[5, 4, 1], fluids="air-brine")
        >>> result.saturation.tolist(), round(result.breakthrough_pressure["z"])  # 2 · 72 mN/m / 20 µm
        ([0.0, 1.0, 1.0], 7200)

    References:
        Katz and Thompson (1986), for the estimate of k.
    """
    scan, progress = with_voxel_size(as_scan(image, on_host=True), voxel_size), as_progress(progress)
    face, pair = axis_letter(inlet, len(scan.shape), "inlet", ["all"]), parse_fluids(fluids)
    transport, permeability = switch(transport, "transport"), switch(permeability, "permeability")
    fields, wanted = switch(fields, "fields"), _in_voxels(radii, scan.voxel_size)
    lab = None if lab is None else _with_radii(lab, pair, scan.voxel_size)
    if transport or permeability:
        refuse_mask(scan, "transport")
    check_room(_BYTES_PER_VOXEL * math.prod(scan.shape), scan)
    solved = (
        solve_transport(scan, permeability=permeability, progress=progress)
        if transport or permeability
        else None
    )

    progress("Drainage", 0.0)
    pore, mask = on_device(scan)
    if not (voxels := pore.size if mask is None else int(np.count_nonzero(mask))):
        raise InputError("no voxel is inside the sample. Check the mask.")
    falling, found, turns = invade(pore, mask, wanted, face)
    invaded, crossing = jax.device_get((found.invaded, found.breakthrough_radius))
    result = Drainage(
        name=scan.name,
        source=scan.source,
        phase=scan.phase,
        voxel_size=scan.voxel_size,
        shape=scan.shape,
        inlet=face,
        voxels=voxels,
        pore_voxels=int(np.count_nonzero(pore)),
        radii=falling.copy(),
        invaded=invaded.astype(np.int64),
        breakthrough_radius=by_axis(np.sqrt(np.round(crossing.astype(float) ** 2)).tolist()),
        fluids=pair.name,
        tension=pair.tension,
        contact_angle=pair.contact_angle,
        section=_section(turns, pore, mask, found.radii, face),
        invasion_radius=np.asarray(radius_field(turns, pore, found.radii)) if fields else None,
        lab=lab,
        transport=solved,
    )
    progress("Drainage", 1.0)
    _warn(result)
    return result


def _in_voxels(radii: object, voxel_size: float | None) -> np.ndarray | None:
    if radii is None:
        return None
    given = radii.split(",") if isinstance(radii, str) else one_or_several(radii, "radii")
    has_unit = [isinstance(each, str) and each.strip()[-1:].isalpha() for each in given]
    if any(has_unit) and not all(has_unit):
        raise InputError(
            f"{keyword('radii', radii)} has a unit for some radii only. Give each its own, or none."
        )
    lengths = [parse_length(each, voxel_size, "radii") for each in given]
    return checked_radii(np.array(list(map(tidy, lengths)) if any(has_unit) else lengths))


def _with_radii(lab: LabCurve, fluids: Fluids, voxel_size: float | None) -> LabCurve:
    """The checked curve, by falling radius."""
    of_type(lab, "lab", LabCurve, "what `io.read_lab_curve` returns, or a `LabCurve`")
    if not voxel_size:
        raise InputError(f"the lab's curve has physical units. Give {keyword('voxel_size')}, to draw it.")
    shares = host_values(lab.saturation, "lab", float)
    pressure, radius = (
        None if x is None else host_values(x, "lab", float) for x in (lab.pressure, lab.radius)
    )
    steps = [each for each in (pressure, radius) if each is not None]
    fits = all(each.shape == shares.shape and np.all((each > 0) & (each < np.inf)) for each in steps)
    if not (steps and fits and shares.ndim == 1 and shares.size and np.all((shares >= 0) & (shares <= 1))):
        raise InputError(
            f"{keyword('lab')} cannot be used. Give saturations from 0 to 1, and a pressure or a radius "
            "above 0 for each."
        )
    if pressure is not None:
        theirs = _lab_fluids(lab, fluids)
        stated, radius = radius, theirs.pressure_times_radius / pressure
        if stated is not None and abs((ratio := float(np.median(stated / radius))) - 1) > _LAB_SLACK:
            notify(
                f"the radii in {lab.source} are {number(ratio)} times what its pressures give for {theirs}. "
                f"The pressures count. Give {keyword('fluids')} the lab's own tension and angle."
            )
    assert radius is not None
    order = np.argsort(-radius, kind="stable")
    pressure = None if pressure is None else pressure[order]
    return replace(lab, saturation=shares[order], pressure=pressure, radius=radius[order])


def _lab_fluids(lab: LabCurve, fluids: Fluids) -> Fluids:
    is_mercury = fluids.tension > MERCURY.tension / 2
    if lab.liquid == "mercury" and not is_mercury:
        notify(
            f"{lab.source} names mercury, so its pressures are taken as those of {MERCURY}, and converted."
        )
        return MERCURY
    if lab.liquid == "water" and is_mercury:
        notify(
            f"{lab.source} names water, and yet its pressures are taken as mercury's. If they are not, give "
            f"{keyword('fluids')}, as in {keyword('fluids', 'air-brine')}."
        )
    return fluids


def _section(turns: Turns, pore: Pore, mask: Mask, radii: jax.Array, inlet: str) -> np.ndarray:
    """A slice that holds the direction of the flow."""
    axis = int(inlet == "z")
    cut: tuple[Any, ...] = (*[slice(None)] * axis, (pore.shape[axis] - 1) // 2) if pore.ndim == 3 else ()
    section = np.array(radius_field(np.asarray(turns)[(slice(None), *cut)], np.asarray(pore)[cut], radii))
    if mask is not None:
        section[~np.asarray(mask)[cut]] = -1
    return section[central_box(section.shape, [_WIDEST_SECTION] * 2)].copy()


def _warn(result: Drainage) -> None:
    if result.porosity in (0, 1):
        notify(f"the sample is all {'pore' if result.porosity else 'matrix'}, so it has no throats.")
    elif len(result.shape) == 2:
        notify(
            "this is a section, so the fluid passes within its plane alone. In the rock it would reach far "
            "more, at far lower pressures."
        )
    elif narrow := [axis for axis, radius in result.breakthrough_radius.items() if radius < _RESOLVED_RADIUS]:
        notify(
            f"the throats that lead across {listed(narrow)} have a radius under {_RESOLVED_RADIUS} voxels, "
            "so the grid sets the breakthrough and the estimate of k. Scan with smaller voxels."
        )
