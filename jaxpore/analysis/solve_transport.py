"""Runs the transport solvers along the axes of a sample."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from jaxpore.analysis.room import check_room
from jaxpore.analysis.solving.sample import Specimen, checked_sample
from jaxpore.analysis.solving.seams import matching_faces
from jaxpore.analysis.solving.solves import Solves
from jaxpore.analysis.solving.views import octant_porosities
from jaxpore.analysis.variants import checked_variants, sensitivity_to, solved_figures
from jaxpore.core.arguments import as_progress, one_of, switch, whole_number
from jaxpore.core.axes import Axis, axis_letters, axis_names
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress, notify
from jaxpore.core.images import Image
from jaxpore.core.stored_values import Conductivities, Values, value_text
from jaxpore.measure.uniform_cells import l_star
from jaxpore.results.transport import Transport
from jaxpore.transport.flow_estimate import permeability_estimate
from jaxpore.transport.problem import check_sides, checked_limits
from jaxpore.transport.solver.walls import SCHEMES

# Peak bytes for each pore voxel, rounded down from runs on sandstone, and for each voxel of the image.
_CONDUCTION_BYTES, _FLOW_BYTES, _VOXEL_BYTES = 110, 210, 6
# Likewise for each voxel that conducts, if the bonds differ or the faces are periodic.
_WEIGHTED_BYTES = 160
_MOST_SPLITS = 64


def solve_transport(
    image: Image,
    *,
    voxel_size: float | str | Sequence[float | str] | None = None,
    spacing: Sequence[float] | None = None,
    axes: Axis | Iterable[Axis] | None = None,
    conductivities: Conductivities | None = None,
    pore: Values | None = None,
    permeability: bool = False,
    scheme: str = "corrected",
    side_walls: bool = False,
    periodic: bool = False,
    refine: int = 1,
    estimate: bool = False,
    fields: bool = False,
    variants: Sequence[Image] = (),
    tolerance: float = 1e-3,
    max_iterations: int = 1000,
    progress: Progress = no_progress,
) -> Transport:
    """Solve for the formation factor F, and on request the permeability k, along each axis.

    F is the conductivity of the pore fluid over that of the rock, from Laplace's equation in the pore. k
    comes from Stokes' equations and Darcy's law:

        F = σ_fluid / σ_rock
        k = viscosity · flow rate · length / (area · pressure drop)

    `transport.formation_factor` and `transport.permeability` describe the schemes and their boundaries. It
    cannot stand inside `jit`, `vmap` or `grad`.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, or a `Scan`; with `conductivities`,
            an array of the value of each voxel's phase. A mask is refused.
        voxel_size: for physical units; in metres, or text such as `"5um"`. By default that of the `Scan`. For
            voxels that are not cubes, the sides along z, y and x, as in `"10x5x5um"`.
        spacing: the ratios of those sides, if their lengths are not known. A voxel size is the shortest.
        axes: letters or numbers, as in "z", 0, "x,y" or ["x", 1]. By default all.
        conductivities: that of each value, relative to the fluid's, as in `{0: 1, 2: 0.05}`. Other values
            insulate.
        pore: with those, the values that count for the porosity and the flow. By default those of
            conductivity 1.
        permeability: also solve Stokes' equations, which takes several times as long.
        scheme: for the flow beside the walls: "corrected", or "plain", whose k is too high in narrow throats.
        side_walls: let the fluid stick to the side faces of the sample.
        periodic: join each face to its opposite, and find the whole tensors.
        refine: also solve with each voxel split up to so many times a side, to find the error of the grid.
        estimate: add local porosity theory's estimate of k, from `transport.permeability_estimate` at its
            default cell size.
        fields: keep the potential, pressure and velocity of each voxel.
        variants: the same scan at other thresholds, as `read` gives with a `shift`. Each is solved too, for
            `Transport.sensitivity`.
        tolerance: the residual at which a solve stops, which is its estimated relative error. That of F and k
            is about its square.
        max_iterations: stop a solve after so many, with a notice and `converged` False.
        progress: a callback, such as that of `jaxpore.progress_bar()`. It gets the name of the solve and the
            share of it that is done.

    Returns:
        A `Transport`, whose figures are dicts by axis. F is dimensionless, and k is in voxel², and with a
        voxel size also in m² and mD. It prints as a table.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> slit = np.zeros((16, 16, 16), bool)
        >>> slit[:, :, 4:12] = True  # a slit 8 voxels wide, with φ = 1/2
        >>> result = jaxpore.solve_transport(slit, axes="z", permeability=True, voxel_size="1um")
        >>> round(result.formation_factor["z"], 2), f"{result.permeability_m2['z']:.2e}"  # 1/φ and φh² / 12
        (2.0, '2.67e-12')

    References:
        Archie (1942), The electrical resistivity log as an aid in determining some reservoir characteristics,
        Petroleum Technology, T.P. 1422, defines F and the exponent m.
    """
    permeability, side_walls = switch(permeability, "permeability"), switch(side_walls, "side_walls")
    periodic, fields = switch(periodic, "periodic"), switch(fields, "fields")
    refine, progress = whole_number(refine, "refine", 1, _MOST_SPLITS), as_progress(progress)
    tolerance, max_iterations = checked_limits(tolerance, max_iterations)
    check_flow_options(permeability, scheme, side_walls)
    check_sides(side_walls, periodic)
    sample = checked_sample(image, conductivities, pore, voxel_size, spacing)
    scan, ndim = sample.scan, len(sample.scan.shape)
    if (switch(estimate, "estimate") or permeability) and sample.pore is None:
        raise InputError(f"the flow needs a pore space. Say which values are pore with {keyword('pore')}.")
    if (variants := checked_variants(variants, scan)) and conductivities is not None:
        raise InputError(
            f"{keyword('variants')} have two phases, and {keyword('conductivities')} more. Give one of them."
        )
    names = axis_letters(axis_names(ndim) if axes is None else axes, ndim, "axes")
    _check_memory(sample, permeability, periodic, refine, len(names) if fields else 0)
    if ndim == 2:
        notify(
            "this is a section, so the figures are those of a 2-D medium. They say little about a 3-D rock."
        )
    estimated = _estimate(sample) if estimate else {}
    faces_match = matching_faces(sample) if periodic else {}

    limits = {"tolerance": tolerance, "max_iterations": max_iterations}
    solves = Solves(sample, periodic, side_walls, scheme, fields, limits, progress)
    for solve in (solves.current, solves.flow) if permeability else (solves.current,):
        for name in names:
            solve(name)
    for quantity in solves.groups["convergence"] if refine > 1 else ():
        for name in names:
            solves.refine(quantity, name, refine)
    solved = Transport(
        name=scan.name,
        source=scan.source,
        phase=scan.phase,
        voxel_size=scan.voxel_size,
        shape=scan.shape,
        porosity=math.nan if sample.pore is None else int(np.count_nonzero(sample.pore)) / sample.pore.size,
        side_walls=side_walls,
        tolerance=tolerance,
        spanning_porosity=solves.figures["spanning_porosity"],
        formation_factor=solves.figures["formation_factor"],
        permeability=solves.figures["permeability"],
        convergence=solves.groups["convergence"],
        profiles=solves.groups["profiles"],
        pictures=solves.groups["pictures"],
        fields=solves.figures["fields"],
        blocks={} if sample.pore is None else {"porosity": octant_porosities(sample.pore)},
        scheme=scheme,
        spacing=sample.spacing,
        conductivities={value_text(value): each for value, each in sample.conductivities.items()},
        parallel_conductivity=None if sample.values is None else float(sample.medium().mean(dtype=float)),
        periodic=periodic,
        faces_match=faces_match,
        tensors=solves.groups["tensors"],
        refinement=solves.groups["refinement"],
        estimate=estimated,
    )
    del solves
    again = partial(
        solve_transport,
        spacing=sample.spacing,
        axes=names,
        permeability=permeability,
        scheme=scheme,
        side_walls=side_walls,
        periodic=periodic,
        tolerance=tolerance,
        max_iterations=max_iterations,
    )
    return replace(solved, sensitivity=sensitivity_to(variants, solved, again, solved_figures, progress))


def _estimate(sample: Specimen) -> dict[str, float]:
    assert sample.pore is not None
    if sample.spacing:
        raise InputError(
            f"the cells of local porosity theory need cubic voxels. Resample the image, or leave out "
            f"{keyword('estimate', True)}."
        )
    size = float(l_star(sample.pore))
    if math.isnan(size):
        notify("this image has no L*, so local porosity theory gives no estimate of k.")
        return {"permeability": math.nan, "cell_size": math.nan}
    found = permeability_estimate(sample.pore, int(size))
    if found.reason:
        notify(f"local porosity theory's estimate of k is 0: {found.reason}.")
    return {"permeability": found.permeability, "cell_size": found.cell_size}


def check_flow_options(permeability: bool, scheme: str, side_walls: bool = False) -> None:
    """Refuse an unknown scheme, and a choice for a flow that is not solved for."""
    chosen = {"scheme": one_of(scheme, "scheme", SCHEMES) != "corrected", "side_walls": side_walls}
    for name, given in chosen.items():
        if given and not permeability:
            raise InputError(
                f"{keyword(name)} matters only to the flow. Give {keyword('permeability', True)} too, "
                "or leave it out."
            )


def _check_memory(
    sample: Specimen, permeability: bool, periodic: bool, refine: int, axes_with_fields: int
) -> None:
    shape = sample.scan.shape
    ndim, size = len(shape), math.prod(shape)
    weighted = sample.values is not None or sample.spacing or periodic
    solving = int(np.count_nonzero(sample.medium())) * (_WEIGHTED_BYTES if weighted else _CONDUCTION_BYTES)
    if permeability and sample.pore is not None:
        solving = max(solving, int(np.count_nonzero(sample.pore)) * _FLOW_BYTES)
    field_bytes = 4 * axes_with_fields * (2 + ndim if permeability else 1)
    needed = refine**ndim * (solving + size * _VOXEL_BYTES) + size * field_bytes
    check_room(needed, sample.scan, f"Lower {keyword('refine')}, or crop" if refine > 1 else "Crop")
