"""Runs the transport solvers along the axes of a sample."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from jaxpore import transport
from jaxpore.core.arguments import as_progress, switch
from jaxpore.core.axes import Axis, axis_index, axis_letters, axis_names
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress, notify
from jaxpore.core.images import Image, as_scan
from jaxpore.core.memory import machine_memory
from jaxpore.core.scan import with_voxel_size
from jaxpore.results.transport import Convergence, Transport
from jaxpore.transport.problem import checked_limits, checked_pore

# Peak bytes for each pore voxel, rounded down from runs on sandstone, and for each voxel of the image.
_CONDUCTION_BYTES, _FLOW_BYTES, _VOXEL_BYTES = 110, 480, 6


def solve_transport(
    image: Image,
    *,
    voxel_size: float | str | None = None,
    axes: Axis | Iterable[Axis] | None = None,
    permeability: bool = False,
    side_walls: bool = False,
    fields: bool = False,
    tolerance: float = 1e-3,
    max_iterations: int = 1000,
    progress: Progress = no_progress,
) -> Transport:
    """The formation factor, and on request the permeability, along each axis.

    It cannot stand inside `jit`, `vmap` or `grad`.

    Args:
        image: a boolean array with True for pore, or a `Scan`. A mask is refused.
        voxel_size: for physical units; in metres, or text such as `"5um"`. By default that of the `Scan`.
        axes: letters or numbers, as in "z", 0, "x,y" or ["x", 1]. By default all.
        permeability: also solve Stokes' equations, which takes about six times as long.
        side_walls: let the fluid stick to the side faces of the sample.
        fields: keep the potential, pressure and velocity of each voxel.
        tolerance, max_iterations: as in `transport.formation_factor`.
        progress: called now and then with the solve and the share of it that is done.
    """
    permeability, side_walls = switch(permeability, "permeability"), switch(side_walls, "side_walls")
    fields, progress = switch(fields, "fields"), as_progress(progress)
    tolerance, max_iterations = checked_limits(tolerance, max_iterations)
    if side_walls and not permeability:
        raise InputError(
            f"{keyword('side_walls')} matters only to the flow. Give {keyword('permeability', True)} too, "
            "or leave it out."
        )
    scan = with_voxel_size(as_scan(image, on_host=True), voxel_size)
    pore = checked_pore(scan)
    letters = axis_letters(axis_names(pore.ndim) if axes is None else axes, pore.ndim, "axes")
    chosen = {letter: axis_index(letter, pore.ndim) for letter in letters}
    _check_memory(pore, permeability, len(chosen) if fields else 0)
    if pore.ndim == 2:
        notify(
            "this is a section, so the figures are those of a 2-D medium. They say little about a 3-D rock."
        )
    limits: dict[str, Any] = {"tolerance": tolerance, "max_iterations": max_iterations, "progress": progress}

    spanning, factors, permeabilities, kept = {}, {}, {}, {}
    convergence: dict[str, dict[str, Convergence]] = {}
    profiles: dict[str, dict[str, np.ndarray]] = {}
    pictures: dict[str, dict[str, np.ndarray]] = {}

    def conduct(name: str, axis: int) -> None:
        result = transport.formation_factor(pore, axis, potential=True, **limits)
        spanning[name], factors[name] = result.spanning_porosity, result.formation_factor
        convergence.setdefault("formation_factor", {})[name] = _convergence(result)
        assert result.potential is not None
        if result.spanning_porosity:
            profiles.setdefault("potential", {})[name] = _layer_means(result.potential, axis)
            slices = _side_view(result.potential, axis)
            pictures.setdefault("potential", {})[name] = slices[len(slices) // 2].copy()
        else:
            notify(f"no pore path crosses the sample along {name}, so nothing is conducted that way.")
        if fields:
            kept[f"potential_{name}"] = result.potential

    def flow(name: str, axis: int) -> None:
        result = transport.permeability(pore, axis, side_walls=side_walls, fields=True, **limits)
        permeabilities[name] = result.permeability
        convergence.setdefault("permeability", {})[name] = _convergence(result)
        assert result.pressure is not None and result.velocity is not None
        if 0 < result.permeability < np.inf:
            profiles.setdefault("pressure", {})[name] = _layer_means(result.pressure, axis)
            speed = _side_view(np.sqrt(sum(part**2 for part in result.velocity)), axis).mean(axis=0)
            pictures.setdefault("speed", {})[name] = speed / speed.mean()
        if fields:
            kept[f"pressure_{name}"] = result.pressure
            for along, part in zip(axis_names(pore.ndim), result.velocity, strict=True):
                kept[f"velocity_{name}_{along}"] = part

    for solve in (conduct, flow) if permeability else (conduct,):
        for name, axis in chosen.items():
            solve(name, axis)
    return Transport(
        name=scan.name,
        source=scan.source,
        phase=scan.phase,
        voxel_size=scan.voxel_size,
        shape=pore.shape,
        porosity=int(np.count_nonzero(pore)) / pore.size,
        side_walls=side_walls,
        tolerance=tolerance,
        spanning_porosity=spanning,
        formation_factor=factors,
        permeability=permeabilities,
        convergence=convergence,
        profiles=profiles,
        pictures=pictures,
        fields=kept,
        blocks={"porosity": _octant_porosities(pore)},
    )


def _check_memory(pore: np.ndarray, permeability: bool, axes_with_fields: int) -> None:
    field_bytes = 4 * axes_with_fields * (2 + pore.ndim if permeability else 1)
    needed = int(np.count_nonzero(pore)) * (_FLOW_BYTES if permeability else _CONDUCTION_BYTES)
    needed += pore.size * (_VOXEL_BYTES + field_bytes)
    if needed > machine_memory():
        side = int((0.8 * pore.size * machine_memory() / needed) ** (1 / pore.ndim))
        raise InputError(
            f"this needs about {needed / 2**30:.1f} GiB, and the machine has {machine_memory() / 2**30:.1f}. "
            f"Crop the image to a side of about {side} voxels."
        )


def _convergence(result: Any) -> Convergence:
    return Convergence(result.residual, result.converged, result.iterations)


def _octant_porosities(pore: np.ndarray) -> np.ndarray:
    parts = [pore]
    for axis in range(pore.ndim):
        parts = [half for part in parts for half in np.array_split(part, 2, axis)]
    return np.array([np.count_nonzero(part) / part.size if part.size else np.nan for part in parts])


def _layer_means(field: np.ndarray, axis: int) -> np.ndarray:
    return np.array([np.nanmean(layer) for layer in np.moveaxis(field, axis, 0)])


def _side_view(field: np.ndarray, axis: int) -> np.ndarray:
    """`field` as a stack of slices, whose rows run along `axis`."""
    turned = np.moveaxis(field, axis, -1)
    return turned.reshape(-1, *turned.shape[-2:])
