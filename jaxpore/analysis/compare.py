"""Analyses several samples alike, and sets them beside a reference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from jaxpore.analysis.analyze import analyze
from jaxpore.analysis.cell_sizes import L_STAR, CellSizes, parse_sizes
from jaxpore.analysis.drain import drain
from jaxpore.analysis.groups import Group, as_group, check_groups
from jaxpore.analysis.passes.slices import slice_stack
from jaxpore.analysis.solve_transport import check_flow_options, solve_transport
from jaxpore.core.arguments import as_progress, one_or_several, switch
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress, notify
from jaxpore.core.images import Image, refuse_mask
from jaxpore.core.memory import parse_memory
from jaxpore.core.scan import Scan, changed
from jaxpore.measure.inputs import checked_stride
from jaxpore.results.analysis import Analysis
from jaxpore.results.comparison import Comparison
from jaxpore.results.drainage import pooled_drainage
from jaxpore.results.ensemble import ensemble_of
from jaxpore.results.ensemble_transport import mean_transport
from jaxpore.results.significance import judged_sizes
from jaxpore.results.size_matching import relative_voxels

Sample = Analysis | Image


def compare(
    reference: Sample | Group,
    *others: Sample | Sequence[Sample] | Group,
    names: Sequence[str] | None = None,
    cell_sizes: CellSizes | None = None,
    stride: int | str | None = None,
    periodic: bool | None = None,
    transport: bool = False,
    permeability: bool = False,
    scheme: str = "corrected",
    drainage: bool = False,
    descriptors: bool = True,
    memory: float | str | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Set samples beside a reference, and test which differences exceed their uncertainties.

    Each sample is analysed as by `analyze`. The standard error of a figure comes from its scatter between the
    sample's octants, which are its eight corner blocks. Two figures a and b with the errors u and v then go
    through a t-test of

        t = |a − b| / √(u² + v²)

    Holm's rule raises each chance for the number of figures that are tested together, and a difference counts
    if its chance stays below 0.01. These errors and tests are our own addition to the paper's comparison. It
    cannot stand inside `jit`, `vmap` or `grad`.

    Args:
        reference, others: each an image as `analyze` takes it, or an `Analysis`, which is used as it is. Any
            but the reference may be an ensemble, which is one sample with a spread: a list of 3-D images or
            of analyses, or the stack of shape (members, z, y, x) that `models.ensemble` returns.
        names: one for each sample. By default their own, numbered where they repeat.
        cell_sizes: the sides of the cubic cells, as in `analyze`, and in each sample's own voxels. By default
            an image gets the cells of the first sample that is analysed, at the same physical size, and its
            own L*, the smallest size at which every cell holds both phases.
        stride, periodic: as in `analyze`. By default those of the first `Analysis` given, if any. `periodic`
            wraps the correlation G alone: F and k are solved between two faces, with sealed sides.
        transport: also solve for the formation factor F. This needs images, and takes no masks.
        permeability: the same, and also solve for the permeability k.
        scheme: as in `solve_transport`.
        drainage: also `drain` each sample from all faces, and show the curves together. This needs images.
        descriptors, memory, progress: as in `analyze`.

    Returns:
        A `Comparison`, with the analysis of each sample, the tests and the verdicts. It prints as a table.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> comparison = jaxpore.compare(rock, rock[::-1], ~rock, names=["rock", "mirror", "inverse"],
        ...                              cell_sizes=[4, 8])
        >>> comparison.differs_in["mirror"], "porosity" in comparison.differs_in["inverse"]
        ((), True)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section IV and table II, for
        the figures that are compared.
    """
    if not others:
        raise InputError("there is nothing to compare. Give a reference and at least one other sample.")
    given = [as_group(reference, "reference"), *(as_group(each, "others") for each in others)]
    transport, permeability = switch(transport, "transport"), switch(permeability, "permeability")
    periodic, progress = None if periodic is None else switch(periodic, "periodic"), as_progress(progress)
    descriptors, drainage = switch(descriptors, "descriptors"), switch(drainage, "drainage")
    check_flow_options(permeability, scheme)
    if memory is not None:
        parse_memory(memory)
    if isinstance(cell_sizes, Iterator):  # each sample reads them
        cell_sizes = list(cell_sizes)
    names = _distinct([each.name for each in given] if names is None else names, len(given))
    groups = [_with_name(each, name) for each, name in zip(given, names, strict=True)]
    check_groups(groups)
    solves = transport or permeability
    images = [[_image(each, solves) for each in group.members if solves or drainage] for group in groups]
    for each in (members := [each for group in groups for each in group.members]):
        _check_choices(each, cell_sizes, stride, periodic)

    model = next((each for each in members if isinstance(each, Analysis)), None)
    stride = stride if stride is not None else _stride(model) if model else 1
    periodic = periodic if periodic is not None else bool(model and model.periodic)
    analyses: list[list[Analysis]] = []
    for group in groups:
        analyses.append([])
        for place, each in enumerate(group.members):
            if isinstance(each, Scan):
                each = analyze(
                    each,
                    cell_sizes=_sizes_like(model, each) if cell_sizes is None and model else cell_sizes,
                    stride=stride,
                    periodic=periodic,
                    descriptors=descriptors,
                    memory=memory,
                    progress=_named(progress, group, place),
                )
            analyses[-1].append(each)
            model = analyses[0][0]
    for group, analysed, size in zip(
        groups, analyses, judged_sizes([each[0] for each in analyses]), strict=True
    ):
        first, shown = group.members[0], analysed[0].slices
        if isinstance(first, Scan) and size and shown and shown.cell_size != size:
            analysed[0] = replace(analysed[0], slices=slice_stack(first, size))  # the same cells in all
    samples, solutions, curves = [], [], []
    for group, analysed, scans in zip(groups, analyses, images, strict=True):
        solved = [
            solve_transport(
                each, permeability=permeability, scheme=scheme, progress=_named(progress, group, place)
            )
            for place, each in enumerate(scans if solves else ())
        ]
        if drainage:
            drained = [
                drain(each, progress=_named(progress, group, place)) for place, each in enumerate(scans)
            ]
            curves.append(pooled_drainage(group.name, drained))
        samples.append(ensemble_of(group.name, analysed, solved) if analysed[1:] else analysed[0])
        solutions += [mean_transport(group.name, samples[-1].source, solved)] if solved[1:] else solved
    comparison = Comparison(tuple(samples), tuple(solutions), tuple(curves))
    for caveat in comparison.caveats:
        notify(caveat)
    return comparison


def _renamed(sample: Analysis | Scan, name: str) -> Analysis | Scan:
    return changed(sample, name=name) if isinstance(sample, Scan) else replace(sample, name=name)


def _with_name(group: Group, name: str) -> Group:
    """Members keep their own names, and are numbered where those repeat."""
    own = [each.name for each in group.members]
    if len(own) == 1:
        own = [name]
    elif len(set(own)) < len(own):
        own = [f"{name} {place}" for place in range(1, len(own) + 1)]
    return Group(name, list(map(_renamed, group.members, own)))


def _named(progress: Progress, group: Group, place: int) -> Progress:
    return lambda stage, done: progress(f"{group.name}: {stage}", (place + done) / len(group.members))


def _distinct(names: Sequence[str], count: int) -> list[str]:
    found = [str(name) for name in one_or_several(names, "names")]
    if len(found) != count:
        raise InputError(f"{keyword('names')} does not match the {count} samples. Give one for each.")
    while len(set(found)) < count:
        found = [f"{name} {place}" if found.count(name) > 1 else name for place, name in enumerate(found, 1)]
    return found


def _image(sample: Analysis | Scan, solves: bool) -> Scan:
    if isinstance(sample, Analysis):
        if sample.centre.shape != sample.shape:
            raise InputError(
                f"the analysis of {sample.name} does not hold its whole image, which "
                f"{'transport' if solves else 'drainage'} needs. Give the image in its place."
            )
        scan = Scan(sample.centre, name=sample.name, source=sample.source, phase=sample.phase)
        return changed(scan, voxel_size=sample.voxel_size)
    if solves:
        refuse_mask(sample, f"{sample.name}: transport")
    return sample


def _stride(analysis: Analysis) -> int | str:
    strides = {cells.stride for cells in analysis.cell_sizes.values()}
    return "cell" if len(strides) > 1 else max(strides, default=1)


def _check_choices(
    sample: Analysis | Scan,
    cell_sizes: CellSizes | None,
    stride: int | str | None,
    periodic: bool | None,
) -> None:
    """Refuse what does not fit before any sample is analysed, and say what a finished analysis ignores."""
    try:
        sizes, l_star = parse_sizes(() if cell_sizes is None else cell_sizes, min(sample.shape))
    except InputError as error:
        raise InputError(f"{sample.name}: {error}") from error
    step = checked_stride(1 if stride is None else stride)
    if isinstance(sample, Analysis):
        sizes |= {sample.l_star} if l_star and sample.l_star else set()
        unmet = {
            "cell sizes": not sizes <= set(sample.cell_sizes),
            "stride": stride is not None
            and any(c.stride != (step or c.size) for c in sample.cell_sizes.values()),
            "periodicity": periodic not in (None, sample.periodic),
        }
        if any(unmet.values()):
            notify(
                f"{sample.name} is already analysed, and keeps its own "
                f"{' and '.join(choice for choice, differs in unmet.items() if differs)}. "
                "Give its image to analyse it anew."
            )


def _sizes_like(model: Analysis, scan: Scan) -> list[int | str]:
    voxel = relative_voxels([model.voxel_size, scan.voxel_size])[1]
    sizes = {round(size / voxel) for size in model.cell_sizes} | ({4} & set(model.cell_sizes))
    return [*(size for size in sizes if 1 <= size <= min(scan.shape)), L_STAR]
