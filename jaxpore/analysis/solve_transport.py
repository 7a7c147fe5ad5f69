"""Runs the transport solvers along the axes of a sample."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from jaxtyping import ArrayLike

from jaxpore import transport
from jaxpore.core.axes import axis_names
from jaxpore.core.feedback import InputError, Progress, no_progress, notify
from jaxpore.core.memory import machine_memory
from jaxpore.core.scan import Scan
from jaxpore.results.transport import Convergence, Transport
from jaxpore.transport.problem import checked

# Peak bytes for each pore voxel, rounded down from runs on sandstone, and for each voxel of the image.
_CONDUCTION_BYTES, _FLOW_BYTES, _VOXEL_BYTES = 110, 480, 6


def solve_transport(
    image: Scan | ArrayLike,
    *,
    axes: Iterable[str] | None = None,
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
        image: a `Scan`, whose voxel size gives physical units, or a boolean array with True for pore.
        axes: names, as in "z", "x,y" or ["x", "y"]. By default all.
        permeability: also solve Stokes' equations, which takes about six times as long.
        side_walls: let the fluid stick to the side faces of the sample.
        fields: keep the potential, pressure and velocity of each voxel.
        tolerance, max_iterations: as in `transport.formation_factor`.
        progress: called now and then with the solve and the share of it that is done.
    """
    if side_walls and not permeability:
        raise InputError(
            "Side walls matter only to the flow. Ask for the permeability too, or leave them out."
        )
    pore, _ = checked(image, 0, tolerance, max_iterations)  # type: ignore[arg-type]
    scan = image if isinstance(image, Scan) else Scan(pore)
    chosen = _chosen_axes(axes, pore.ndim)
    _check_memory(pore, permeability, len(chosen) if fields else 0)
    if pore.ndim == 2:
        notify(
            "This is a section, so the figures are those of a 2-D medium. They say little about a 3-D rock."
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
            notify(f"No pore path crosses the sample along {name}, so nothing is conducted that way.")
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
    )


def _chosen_axes(axes: Iterable[str] | None, ndim: int) -> dict[str, int]:
    """The number of each axis by its name, in the order x, y, z."""
    names = axis_names(ndim)
    given = names if axes is None else axes
    if isinstance(given, str):
        given = given.lower().replace(",", "").replace(" ", "")
    asked = set(given) if isinstance(given, Iterable) else set()
    if not asked or not asked <= set(names):
        raise InputError(f"{axes!r} does not name axes of this image. Choose from {','.join(sorted(names))}.")
    return {name: names.index(name) for name in sorted(asked)}


def _check_memory(pore: np.ndarray, permeability: bool, axes_with_fields: int) -> None:
    field_bytes = 4 * axes_with_fields * (2 + pore.ndim if permeability else 1)
    needed = int(np.count_nonzero(pore)) * (_FLOW_BYTES if permeability else _CONDUCTION_BYTES)
    needed += pore.size * (_VOXEL_BYTES + field_bytes)
    if needed > machine_memory():
        side = int((0.8 * pore.size * machine_memory() / needed) ** (1 / pore.ndim))
        raise InputError(
            f"This needs about {needed / 2**30:.1f} GiB, and the machine has {machine_memory() / 2**30:.1f}. "
            f"Crop the image to a side of about {side} voxels."
        )


def _convergence(result: transport.Conduction | transport.Flow) -> Convergence:
    return Convergence(result.residual, result.converged, result.iterations)


def _layer_means(field: np.ndarray, axis: int) -> np.ndarray:
    return np.array([np.nanmean(layer) for layer in np.moveaxis(field, axis, 0)])


def _side_view(field: np.ndarray, axis: int) -> np.ndarray:
    """`field` as a stack of slices, whose rows run along `axis`."""
    turned = np.moveaxis(field, axis, -1)
    return turned.reshape(-1, *turned.shape[-2:])
