"""Predicts a rock's F and k: volumes are made from halves of its sections, and solved."""

import itertools
import math
from collections.abc import Sequence

import jax
import numpy as np
from jaxtyping import PRNGKeyArray

from jaxpore.analysis.solving.volumes import solved_volumes
from jaxpore.core.arguments import as_progress, refuse_traced, whole_number
from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.centre import central_section
from jaxpore.core.feedback import Progress, no_progress, notify, overheard
from jaxpore.core.images import Image
from jaxpore.core.scan import Scan, with_voxel_size
from jaxpore.core.units import tidy
from jaxpore.measure.correlation_formulas import surface_from_curve
from jaxpore.models.inputs import check_key
from jaxpore.models.lengths import correlation_lengths
from jaxpore.models.relaxed.model import checked_order
from jaxpore.models.relaxed.recipe import Order
from jaxpore.models.sections.correlations import PooledG
from jaxpore.models.sections.cuts import Cut, cuts_of, porosity_of, scans_of, sections_of
from jaxpore.models.sections.halves import PixelCounts, typical_halves
from jaxpore.models.sections.resolution import warn_of_repeats
from jaxpore.models.target import Target
from jaxpore.results.prediction import Prediction
from jaxpore.results.ranges import Seen, ranges_of

_LENGTHS_A_SIDE, _USUAL_SIDES, _SIDES = 20, (160, 200), (32, 256)
_FEWEST_VOLUMES = 4  # the scatter of fewer says too little
_PICTURES, _LAGS = 3, 5  # the second in correlation lengths
_TIGHT, _LOOSE = 0.08, 0.3  # porosities, a little beyond those of the rocks that were tried


def predict(
    key: PRNGKeyArray,
    sections: Image | Sequence[Image],
    *,
    normals: Axis | Sequence[Axis] | None = None,
    porosity: float | None = None,
    voxel_size: float | str | None = None,
    coarsen: int | None = None,
    count: int = 6,
    size: int | None = None,
    progress: Progress = no_progress,
) -> Prediction:
    """Predict a rock's formation factor F and permeability k from 2-D sections, each with a 90 % range.

    Several volumes are made, each from a random half of the sections' area, and F and k are solved on them.
    The prediction is their median. In the logarithm, the range reaches

        √((t · s)² + (1.645 σ)²)

    to each side of it. Here s is the error of the small area that was seen, from the scatter between the
    volumes, and t is Student's factor for the number of sections. σ is the error of the method, which we take
    as 0.14 for F and 0.28 for k. The method is our own, and assumes a packing of grains.

    The volumes are spread over this host's devices. It takes minutes, even at the least size, and cannot
    stand inside `jit`, `vmap` or `grad`.

    Args:
        key: a JAX random key, such as `jax.random.key(0)`. The same key gives the same prediction.
        sections: a boolean 2-D array with True for pore or a `Scan`, or a list of them. They may differ in
            shape, but have one size of pixel. Their masks are honoured.
        normals: the axis across all sections, or across each. Without them the rock is alike in all
            directions.
        porosity: of the whole rock, from 0 to 1, which is taken as exact. Without it each volume has that of
            its half of the sections, and the ranges are wider.
        voxel_size: the side of a pixel, for k in mD; in metres, or text such as `"2.9um"`. By default that of
            the `Scan`s.
        coarsen: so many pixels make the side of a voxel of the volumes. By default it is chosen as in
            `models.Target.from_sections`.
        count: the number of volumes, at least 4.
        size: their side in their own voxels, from 32 to 256. By default 20 correlation lengths, but from 160
            to 200.
        progress: a callback, such as that of `jaxpore.progress_bar()`, which is called every few seconds.

    Returns:
        A `Prediction`. Its `formation_factor`, its `permeability` in pixel² and its `permeability_md` are
        each a `Range`, with a `median`, a `low` and a `high`. It prints as a table.

    Examples:
        >>> import jax
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> sections = [binary_blobs(256, 0.08, volume_fraction=0.2, rng=seed) for seed in range(3)]
        >>> prediction = jaxpore.predict(jax.random.key(0), sections, voxel_size="3um", count=4, size=64)
        >>> k = prediction.permeability_md
        >>> k.low < k.median < k.high, round(prediction.section_porosity, 2)
        (True, 0.2)
    """
    refuse_traced(key, "key")
    check_key(key)
    count, progress = whole_number(count, "count", _FEWEST_VOLUMES), as_progress(progress)
    size = None if size is None else whole_number(size, "size", *_SIDES)
    halves_key, volumes_key = jax.random.split(key)
    with overheard() as notices:
        scans = [with_voxel_size(each, voxel_size) for each in scans_of(sections)]
        target = Target.from_sections(scans, normals=normals, porosity=porosity, coarsen=coarsen)
        assert target.sections is not None
        working, cuts, rows = target.sections, cuts_of(target.sections), target.along_axes(3)
        warn_of_repeats(cuts, [each.name for each in scans])
        _warn_if_untried(target.porosity)
        length = correlation_lengths(rows)[1]
        order = checked_order(target, (size or _usual_side(length),) * 3)
        given = None if porosity is None else target.porosity
        random = np.random.default_rng(np.asarray(jax.random.bits(halves_key, (4,), np.uint32)))
        halves = typical_halves(random, cuts, count, lambda half: half.estimate(given))
        lags = min(round(_LAGS * length), rows.shape[1] - 1, order.shape[0] // 2)
        across = [axis_index(each, 3) for each in working.normals or "z"][:_PICTURES]
        orders = [_order_of(order, half, given) for half in halves]
        solved = solved_volumes(volumes_key, orders, across, lags, progress)

    volumes = tuple(each.transport for each in solved)
    factor, tally = working.coarsening, PixelCounts.of(cuts)
    seen = Seen([cut.area for cut in cuts], length, target.porosity, given is not None, factor)
    surfaces = [surface_from_curve(each.correlation, each.transport.porosity) for each in solved]
    shown = (_fullest_part(each, order.shape[0]) for each in cuts[:_PICTURES])
    return Prediction(
        names=tuple(each.name for each in scans),
        sources=tuple(each.source for each in scans),
        phases=tuple(each.phase for each in scans),
        normals=working.normals,
        voxel_size=working.voxel_size and tidy(working.voxel_size / factor),
        coarsening=factor,
        area=tally.area * factor**2,
        correlation_length=length * factor,
        section_porosity=tally.porosity,
        specific_surface=tally.surface(target.porosity) / factor,
        kozeny_carman=tally.estimate(given) * factor**2,
        **ranges_of(volumes, np.array(surfaces), seen),
        volumes=volumes,
        pictures={"sections": tuple(shown), "volumes": tuple(each.picture for each in solved)},
        correlations={
            "sections": rows[:, : lags + 1].mean(axis=0),
            "volumes": np.array([each.correlation for each in solved]),
        },
        notices=tuple(notices),
    )


def _usual_side(length: float) -> int:
    return int(np.clip(8 * math.ceil(_LENGTHS_A_SIDE * length / 8), *_USUAL_SIDES))


def _warn_if_untried(porosity: float) -> None:
    if porosity > _LOOSE:
        notify(
            f"the ranges were not checked on rock with a porosity as high as {porosity:.3f}. Check the "
            "threshold, and the prediction against a measured F or k."
        )
    if porosity < _TIGHT:
        notify(
            f"at a porosity of {porosity:.3f} a few throats decide the flow, and the ranges were not checked "
            "on rock so tight. Check the prediction against a measured F or k."
        )


def _fullest_part(cut: Cut, side: int) -> np.ndarray:
    """The picture of the middle, or of another square if that shows more rock."""
    starts = ((room // 2, 0, room) for room in np.maximum(np.subtract(cut.mask.shape, side), 0))
    boxes = (np.s_[top : top + side, left : left + side] for top, left in itertools.product(*starts))
    box = max(boxes, key=lambda box: cut.mask[box].sum())
    return central_section(Scan(cut.pore[box], cut.mask[box]))


def _order_of(whole: Order, half: Sequence[Cut], given: float | None) -> Order:
    assert whole.target.sections is not None
    sections = sections_of(half, whole.target.sections.coarsening, whole.target.sections.voxel_size)
    return whole._replace(target=Target(given or porosity_of(half), PooledG.of(half).rows, None, sections))
