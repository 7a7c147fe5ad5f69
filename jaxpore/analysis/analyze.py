"""The paper's whole analysis of one scan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from jaxpore.analysis.cell_sizes import CellSizes, default_sizes, parse_sizes, with_l_star
from jaxpore.analysis.passes import correlations
from jaxpore.analysis.passes.cell_plan import least_memory, tile_shape
from jaxpore.analysis.passes.cells import count_cells
from jaxpore.analysis.passes.clusters import find_connectivity
from jaxpore.analysis.passes.l_star import find_l_star
from jaxpore.analysis.passes.morphology import morphology
from jaxpore.analysis.passes.slices import slice_stack
from jaxpore.analysis.passes.totals import Totals, count_totals
from jaxpore.analysis.tiling.workers import Workers
from jaxpore.analysis.variants import analysis_figures, checked_variants, sensitivity_to
from jaxpore.core.arguments import as_progress, switch
from jaxpore.core.centre import central_pore, central_section
from jaxpore.core.checkpoint import Checkpoint, check_checkpoint
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress, notify
from jaxpore.core.images import Image, as_scan
from jaxpore.core.memory import machine_memory
from jaxpore.core.scan import Scan, with_voxel_size
from jaxpore.measure.inputs import checked_stride
from jaxpore.results.analysis import Analysis
from jaxpore.results.cell_statistics import CellStatistics
from jaxpore.results.significance import judged_sizes

_FIELD_BYTES_PER_CELL = 16


def analyze(
    image: Image,
    *,
    voxel_size: float | str | None = None,
    cell_sizes: CellSizes | None = None,
    stride: int | str = 1,
    periodic: bool = False,
    fields: CellSizes = (),
    descriptors: bool = True,
    variants: Sequence[Image] = (),
    memory: float | str | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress = no_progress,
) -> Analysis:
    """Measure the porosity, correlations, clusters and local porosity theory of a segmented image.

    Local porosity theory looks at the rock through cells, which are cubes of side L at every place in the
    image. It asks how their porosity φ is distributed, μ(φ, L), and what share λ(φ, L) of the cells of each
    porosity percolates, which means that a pore path crosses them. The share of all cells that percolate is

        p(L) = Σ over φ of μ(φ, L) · λ(φ, L)

    L* is the smallest L at which every cell holds both pore and matrix. The correlation G(r) says how alike
    two voxels are at the distance r. `jaxpore.measure` has the formula of each quantity.

    The work is cut into tiles, and spread over the cores or accelerators and hosts; no count depends on how.
    It loops on the host, so it cannot stand inside `jit`, `vmap` or `grad`: `jaxpore.measure` can.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`. A
            mask is honoured.
        voxel_size: in metres, or text such as `"5um"`. By default that of the `Scan`.
        cell_sizes: the sides L in voxels, as numbers or as text such as `"4,10-20,lstar"`. By default a
            ladder from 1 to 60 with 4, 20 and L*, cut to what fits.
        stride: place a cell at every `stride`-th voxel; `"cell"` makes them disjoint.
        periodic: let G wrap around from each face to its opposite. Cells never do.
        fields: sizes for which to keep the porosity of every cell, and whether it percolates. They join
            `cell_sizes`.
        descriptors: whether to measure `Analysis.morphology`, with chords, pore sizes and the like.
        variants: the same scan at other thresholds, as `read` gives with a `shift`. The main figures are
            repeated on each, for `Analysis.sensitivity`.
        memory: the budget of one host for the tiles, in bytes or as in `"8GiB"`.
        checkpoint: keeps each finished cell size, and gives it back to a later call. Give
            `jaxpore.io.AnalysisCheckpoint(folder)`, or any mapping.
        progress: a callback, such as that of `jaxpore.progress_bar()`. It gets the name of the stage and the
            share of it that is done.

    Returns:
        An `Analysis`, with lengths in voxels. It prints as a table.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> round(analysis.porosity, 2), analysis.l_star, analysis.connected
        (0.3, 10, {'x': False, 'y': True, 'z': False})
        >>> analysis.cell_sizes[8].cells  # (32 − 8 + 1)³
        15625

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, sections II and IV A.
    """
    _, analysis = in_two_stages(
        image,
        voxel_size=voxel_size,
        cell_sizes=cell_sizes,
        stride=stride,
        periodic=periodic,
        fields=fields,
        descriptors=descriptors,
        variants=variants,
        memory=memory,
        checkpoint=checkpoint,
        progress=progress,
    )
    return analysis


def in_two_stages(
    image: Image,
    *,
    voxel_size: float | str | None,
    cell_sizes: CellSizes | None,
    stride: int | str,
    periodic: bool,
    fields: CellSizes,
    descriptors: bool,
    variants: Sequence[Image],
    memory: float | str | None,
    checkpoint: Checkpoint | None,
    progress: Progress,
) -> Iterator[Analysis]:
    """The result of `analyze`: first without the cells, which take most of the time, and then whole."""
    scan = with_voxel_size(as_scan(image, on_host=True), voxel_size)
    periodic, descriptors = switch(periodic, "periodic"), switch(descriptors, "descriptors")
    progress, variants = as_progress(progress), checked_variants(variants, scan)
    if checkpoint is not None:
        check_checkpoint(checkpoint, "AnalysisCheckpoint(folder)")
    shortest, step = min(scan.shape), checked_stride(stride)
    sizes, wants_l_star = (
        (default_sizes(shortest), True) if cell_sizes is None else parse_sizes(cell_sizes, shortest)
    )
    field_sizes, wants_l_star_field = parse_sizes(fields, shortest, "fields")
    _check_fields_fit(scan, len(field_sizes) + wants_l_star_field, step or min(field_sizes, default=8))
    largest = max(sizes | field_sizes, default=1)
    workers = Workers.within(memory, least_memory(scan.shape, largest))
    tile_shape(scan.shape, [largest], workers)  # refuses a budget that is too small

    totals = count_totals(scan)
    cell_options = sorted(sizes), wants_l_star, sorted(field_sizes), wants_l_star_field, step
    workers = workers.for_job(totals.digest, periodic, cell_options)
    if not totals.voxels:
        raise InputError("no voxel is inside the sample. Check the mask.")
    porosity = totals.pore_voxels / totals.voxels
    if porosity in (0, 1):
        notify(f"the sample is all {'pore' if porosity else 'matrix'}, so G and L* are undefined.")
        l_star, octant_l_star = None, np.full(2 ** len(scan.shape), np.nan)
    else:
        l_star, octant_l_star = find_l_star(scan, workers, partial(progress, "L*"))
        sizes = with_l_star(sizes, wants_l_star or wants_l_star_field, l_star)
        field_sizes |= {l_star} if wants_l_star_field and l_star else set()
    pairs = correlations.correlate(scan, periodic, workers, partial(progress, "Correlation"))
    clusters = find_connectivity(scan, workers, partial(progress, "Clusters"))

    box = central_pore(scan, 256 if len(scan.shape) == 3 else 4096)
    matrix_voxels = max(totals.voxels - totals.pore_voxels, 1)
    octants = 2 ** len(scan.shape)
    without_cells = Analysis(
        name=scan.name,
        source=scan.source,
        phase=scan.phase,
        digest=totals.digest,
        voxel_size=scan.voxel_size,
        shape=scan.shape,
        periodic=periodic,
        voxels=totals.voxels,
        pore_voxels=totals.pore_voxels,
        correlation=pairs.axial,
        diagonal_correlation=correlations.diagonals(pairs.at_offsets, scan.shape),
        radial_correlation=correlations.radial(pairs.at_offsets, scan.shape),
        l_star=l_star,
        cell_sizes={},
        predicted_variance={},
        pore_clusters=clusters.pore_clusters,
        percolating_porosity={
            name: int(each.sum()) / totals.voxels for name, each in clusters.spanning_voxels.items()
        },
        isolated_matrix_clusters=clusters.isolated_clusters,
        isolated_matrix_share=int(clusters.isolated_voxels.sum()) / matrix_voxels,
        blocks=pairs.octants
        | {
            "l_star": octant_l_star,
            "percolating_porosity": clusters.spanning_voxels["c"] * octants / totals.voxels,
            "isolated_matrix_share": clusters.isolated_voxels * octants / matrix_voxels,
        },
        porosity_profiles=totals.profiles,
        section=central_section(scan),
        centre=central_pore(scan),
        morphology=morphology(box) if descriptors and box.size else None,
    )
    yield without_cells

    cells = _all_sizes(
        scan, totals, sorted(sizes | field_sizes), step, field_sizes, workers, checkpoint, progress
    )
    if unplaced := [size for size, each in cells.items() if not each.cells]:
        notify(
            f"no cell of side {', '.join(map(str, unplaced))} is wholly inside the mask. "
            f"Choose smaller {keyword('cell_sizes')}."
        )
    predicted = {size: correlations.predicted_variance(pairs.at_offsets, porosity, size) for size in cells}
    analysis = replace(without_cells, cell_sizes=cells, predicted_variance=predicted)
    (size,) = judged_sizes([analysis])
    again = partial(
        analyze,
        cell_sizes=[size or 1],
        stride=stride,
        periodic=periodic,
        descriptors=False,
        memory=memory,
        checkpoint=checkpoint,
    )
    sensitivity = sensitivity_to(variants, analysis, again, partial(analysis_figures, size=size), progress)
    yield replace(analysis, slices=slice_stack(scan, size) if size else None, sensitivity=sensitivity)


def _check_fields_fit(scan: Scan, count: int, stride: int) -> None:
    needed = count * _FIELD_BYTES_PER_CELL * np.prod([-(-side // stride) for side in scan.shape], dtype=float)
    if needed > machine_memory():
        raise InputError(
            f"the fields need {needed / 2**30:.0f} GiB, which is more than this machine has. "
            f"Ask for fewer {keyword('fields')}, raise {keyword('stride')}, or crop the image."
        )


def _all_sizes(
    scan: Scan,
    totals: Totals,
    sizes: list[int],
    stride: int | None,
    field_sizes: set[int],
    workers: Workers,
    checkpoint: Checkpoint | None,
    progress: Progress,
) -> dict[int, CellStatistics]:
    def key(size: int) -> str:
        return f"{totals.digest}-size{size}-stride{stride or size}{'-fields' * (size in field_sizes)}"

    kept: Checkpoint = {} if checkpoint is None else checkpoint
    found = {size: kept[key(size)] for size in sizes if workers.all_agree(key(size) in kept)}
    missing = [size for size in sizes if size not in found]
    if found:
        notify(f"{len(found)} of the {len(sizes)} cell sizes were finished before. Continuing from there.")
    for each in count_cells(
        scan,
        missing,
        stride=stride,
        porosity=totals.pore_voxels / totals.voxels,
        fields=field_sizes,
        workers=workers,
        advance=partial(progress, "Cells"),
    ):
        found[each.size] = kept[key(each.size)] = each
    return dict(sorted(found.items()))
