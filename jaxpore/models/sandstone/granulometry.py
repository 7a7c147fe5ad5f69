"""Grain sizes from a scan or a section, by erosion and dilation.

Eroding the matrix with ever larger balls cuts it at the necks between grains, cemented or not. The last
point of a grain to vanish is its centre, and dilating that point again gives the largest ball inside it.
The distance transform holds all those erosions at once.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from jaxpore.core.centre import central_box
from jaxpore.core.feedback import InputError, notify
from jaxpore.core.images import Image, as_box
from jaxpore.core.largest_box import largest_box
from jaxpore.measure.distance import distance_transform
from jaxpore.models.sandstone.sizes import GrainSizes, tabulated_sizes
from jaxpore.models.sections.cuts import cuts_of
from jaxpore.models.target import Target

_GRAIN_FRACTION = 0.65  # the grains' share of a low-energy bed after a compaction of 0.1
_VOXELS = 200**3  # looked at, from the middle of a larger image
_CLASSES = 32
# By dimension: a ball whose centre is within this many of its radii of a larger ball is part of that grain.
# A section shows fewer pores between its grains, so there they overlap more and must be kept apart.
_LOBE = {2: 0.0, 3: 0.4}


def measure_grain_sizes(image: Image) -> GrainSizes:
    """Estimate the sizes that the grains of a scan or a section had before they were cemented.

    Eroding the matrix cuts it at the necks between grains, and leaves the largest ball inside each. Cement
    enlarges that ball, and an angular grain holds less ball than its volume. Neither changes the number of
    grains. So the balls are scaled by one factor, until they fill 65 % of the image as the grains of the
    model's bed do, or all its matrix if that is less. This scaling is jaxpore's own. The discs of a section
    are then unfolded into spheres.

    Of a large image the middle is used. Below a porosity of 0.1 fused grains measure too large, and a notice
    says so. Runs on the host, and cannot stand inside `jit`.

    Args:
        image: a boolean scan [z, y, x] or section [y, x], True for pore. A mask is refused.

    Returns:
        The `GrainSizes`, with 32 classes of equal volume, and diameters in voxels.

    Examples:
        >>> import jax
        >>> from jaxpore.models import diagenesis, sandstone
        >>> sizes = sandstone.log_normal_sizes(10)
        >>> rock = diagenesis(jax.random.key(0), 0.2, (32, 32, 32), grain_sizes=sizes)
        >>> found = sandstone.measure_grain_sizes(rock)
        >>> found.diameters.shape, 0.8 < found.quantile(0.5) / sizes.quantile(0.5) < 1.25
        ((32,), True)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III B, measures grains
        by erosion and dilation.
    """
    return _sizes_in([_view_of(as_box(image, "`measure_grain_sizes`", on_host=True))])


def grain_sizes_of(target: Target | None) -> GrainSizes | None:
    """Those of its image, or of the largest rectangle of rock in each of its sections."""
    if target is not None and target.sections is not None:
        return _sizes_in([_view_of(cut.pore[largest_box(cut.mask)]) for cut in cuts_of(target.sections)])
    return None if target is None or target.image is None else measure_grain_sizes(target.image)


class _View(NamedTuple):
    """The part of an image that is looked at, and its `_grain_balls`, in the image's own voxels."""

    ndim: int
    voxels: int
    porosity: float
    radii: np.ndarray
    densities: np.ndarray


def _view_of(pore: np.ndarray) -> _View:
    if pore.ndim == 3 and min(pore.shape) < min(64, sorted(pore.shape)[1] / 4):
        pore = pore.take(min(pore.shape) // 2, axis=np.argmin(pore.shape))  # too thin to hold whole grains

    step, side = 1, round(_VOXELS ** (1 / pore.ndim))
    while True:  # coarse grains need a wider view, and can do with coarser voxels
        view = pore[central_box(pore.shape, [side * step] * pore.ndim)][
            (slice(None, None, step),) * pore.ndim
        ]
        radii, densities = _grain_balls(view)
        if len(radii) >= 300 or side * step >= max(pore.shape) or (len(radii) and np.median(radii) < 10):
            scale = step**pore.ndim
            return _View(pore.ndim, view.size * scale, float(view.mean()), step * radii, densities / scale)
        step *= 2


def _sizes_in(views: Sequence[_View]) -> GrainSizes:
    shares = np.array([view.voxels for view in views]) / sum(view.voxels for view in views)
    ndim, porosity = views[0].ndim, shares @ [view.porosity for view in views]
    radii = np.concatenate([view.radii for view in views])
    densities = np.concatenate([share * view.densities for share, view in zip(shares, views, strict=True)])
    if len(radii) == 0:
        raise InputError("no whole grain was found in the image. Give a larger one, or the grain sizes.")
    if len(radii) < 30:
        notify(f"the grain sizes rest on only {len(radii)} grains. Give a larger image, or the grain sizes.")
    if porosity < 0.1:
        notify("below a porosity of 0.1 fused grains measure too large. Give the grain sizes if known.")

    filled = densities * radii**ndim * (math.pi if ndim == 2 else 4 / 3 * math.pi)
    scale = (min(_GRAIN_FRACTION, 1 - porosity) / filled.sum()) ** (1 / ndim)
    diameters = 2 * scale * radii
    if ndim == 2:
        diameters, filled = _unfold(diameters, filled)
    middles = (np.arange(_CLASSES) + 0.5) / _CLASSES
    classes = np.quantile(diameters, middles, weights=filled, method="inverted_cdf")
    return tabulated_sizes(classes, np.ones(_CLASSES))


def _grain_balls(pore: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The radius of the largest ball in each grain, and the number per voxel that each stands for."""
    # One speck of noise inside a grain would split it into several.
    labels, _ = ndimage.label(pore)
    pore = pore & (np.bincount(labels.ravel()) > 3 ** (pore.ndim - 1))[labels]
    depth = np.asarray(distance_transform(~pore))
    centres = np.argwhere((depth == ndimage.maximum_filter(depth, 3)) & (depth > 1.5) & np.isfinite(depth))
    centres = centres[np.argsort(-depth[tuple(centres.T)], kind="stable")]
    radii = depth[tuple(centres.T)].astype(float)

    tree, kept, lobe = KDTree(centres), np.ones(len(radii), bool), _LOBE[pore.ndim]
    for ball, radius in enumerate(radii):
        if kept[ball]:
            near = np.array(tree.query_ball_point(centres[ball], (1 + lobe) * radius))
            inside = np.linalg.norm(centres[near] - centres[ball], axis=1) < radius + lobe * radii[near]
            kept[near[inside & (near > ball)]] = False

    # A ball at a face may be a grain from outside. Large ones are left out more often, and so weigh more.
    border = np.ceil(radii / 2)[:, None]
    kept &= ((centres >= border) & (centres < pore.shape - border)).all(axis=1)
    return radii[kept], 1 / (pore.shape - 2 * border[kept]).prod(axis=1)


def _unfold(discs: np.ndarray, areas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The diameters and volume shares of spheres whose sections are discs of these diameters and areas.

    Of the area that spheres of diameter D show, the share in discs wider than d is
    s (3 - s²) / 2, with s = √(1 - d²/D²). The mixture is fitted by expectation and maximisation, stopped
    early since the problem is ill-posed.
    """
    edges = np.linspace(0, 1.001 * discs.max(), 41)
    spheres = edges[1:]
    s = np.sqrt(np.maximum(1 - (edges[:, None] / spheres) ** 2, 0))
    kernel = -np.diff(s * (3 - s**2) / 2, axis=0)
    seen = np.histogram(discs, edges, weights=areas)[0]
    shares = np.ones(len(spheres))
    for _ in range(30):
        shares *= kernel.T @ (seen / np.maximum(kernel @ shares, 1e-300))
    return spheres, shares
