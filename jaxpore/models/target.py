"""What a model is asked to reproduce."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import jax
import numpy as np
from jaxtyping import ArrayLike, Bool, Float

from jaxpore import measure
from jaxpore.core.arguments import is_traced, of_type, real_number, whole_number
from jaxpore.core.axes import Axis
from jaxpore.core.feedback import InputError
from jaxpore.core.images import Image, as_box
from jaxpore.core.values import host_values
from jaxpore.models.sections.correlations import PooledG
from jaxpore.models.sections.cuts import Sections, checked_cuts, cuts_of
from jaxpore.models.sections.resolution import at_working_resolution, warn_of_other_porosity

POROSITY_ADVICE = "as a fraction such as 0.2 for 20 %"


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Target:
    """The rock that a model imitates. Make one with `from_image`, `from_sections` or `from_correlation`.

    It holds the porosity and the correlation function G(r), which tells how alike two points are at a
    distance r, the lag.

    A target is a pytree (a container that JAX can look into) whose only leaf is the image. The porosity and G
    are static, so they keep double precision, and inside jit a model still checks them and fits to them,
    once, while tracing.

    Attributes:
        porosity: the pore's share of the volume, φ, between 0 and 1.
        correlation: G at lags of 0, 1, 2, ... voxels, as float64 of shape (rows, lags), without unit. It has
            one row if the rock is alike in all directions, or else the rows y, x or z, y, x. None if only the
            porosity is known.
        image: the boolean scan [z, y, x] or section [y, x] that these were measured on, or None.
        sections: the `Sections` of `from_sections`, after any coarsening, or None.
    """

    porosity: float
    correlation: Float[np.ndarray, "rows lags"] | None = None
    image: Bool[Any, "*shape"] | None = None
    sections: Sections | None = None

    def __post_init__(self) -> None:
        porosity = real_number(self.porosity, "porosity", above=0, below=1, advice=POROSITY_ADVICE)
        object.__setattr__(self, "porosity", porosity)
        if self.correlation is not None:
            object.__setattr__(self, "correlation", _checked_correlation(self.correlation))
        if self.image is not None:
            object.__setattr__(self, "image", as_box(self.image, "a model"))
        if self.sections is not None:
            of_type(
                self.sections, "sections", Sections, "those of another target, or use `Target.from_sections`"
            )

    @classmethod
    def from_image(cls, image: Image, *, max_lag: int = 256, periodic: bool = False) -> Self:
        """Measure the porosity and the correlation function of a scan or a 2-D section.

        With the chance S2(r) that two voxels a distance r apart are both pore, and the porosity φ,

            G(r) = (S2(r) − φ²) / (φ (1 − φ))

        G is measured along each axis, up to half its side. An axis that is too short for a lag, as z is in a
        section, takes the mean of the others there.

        Args:
            image: a boolean scan [z, y, x] or section [y, x], True for pore. A mask is refused.
            max_lag: the largest distance r in voxels, if half the longest side is not less.
            periodic: also count the pairs that wrap around from one face to the opposite one.

        Returns:
            A `Target` that has a row of G for each axis, and keeps the image.

        Examples:
            >>> from skimage.data import binary_blobs
            >>> from jaxpore import models
            >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
            >>> target = models.Target.from_image(section)
            >>> round(target.porosity, 2), target.correlation.shape  # y and x, at the lags 0 to 32
            (0.3, (2, 33))

        References:
            Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II A.
        """
        pore = as_box(image, "a model", on_host=True)
        max_lag, section = whole_number(max_lag, "max_lag", 1), pore.squeeze()
        if section.ndim < 2:
            raise InputError(f"the image has the shape {pore.shape}. Give a 2-D section or a 3-D scan.")
        porosity = np.count_nonzero(pore) / pore.size
        if porosity in (0, 1):
            raise InputError("the image holds only one phase. Check the pore value and the crop.")

        rows = np.full((pore.ndim, min(max_lag, max(pore.shape) // 2) + 1), np.nan)
        for axis, side in enumerate(pore.shape):
            if reach := min(max_lag, side // 2):
                with jax.core.eval_context():  # a fixed image may be given to a model inside jit
                    rows[axis, : reach + 1] = measure.correlation(pore, axis, reach, periodic=periodic)
        rows = np.where(np.isnan(rows), np.nanmean(rows, axis=0), rows)
        return cls(porosity, rows.clip(-1, 1), section)  # the few pairs of a small image can stray further

    @classmethod
    def from_sections(
        cls,
        sections: Image | Sequence[Image],
        *,
        normals: Axis | Sequence[Axis] | None = None,
        porosity: float | None = None,
        coarsen: int | None = None,
    ) -> Self:
        """Measure 2-D sections of one rock, from which `gradient` makes a connected volume.

        The sections may differ in size, and their masks are honoured. The correlation function G is pooled
        over them. A notice comes if they show too little rock, or are too coarse to resolve its throats.

        Args:
            sections: a boolean section, True for pore, or a list of them. All have one size of pixel, and
                sides of at least 16 pixels.
            normals: the axis across all of them, or one for each, such as "z". A section across z is indexed
                [y, x], across y [z, x], and across x [z, y]. Without normals the rock is taken to be alike in
                all directions.
            porosity: that of the whole rock, as a fraction, if it is known better than from the sections.
            coarsen: so many pixels a side make one voxel of the target, and of each rock that is made from
                it. By default that is 1, unless the correlation length (the distance at which G falls to 1/e)
                is 16 pixels or more. A notice then gives the factor.

        Returns:
            A `Target` that keeps the sections. Its G has the rows z, y, x with `normals`, and else one row.

        Examples:
            >>> from skimage.data import binary_blobs
            >>> from jaxpore import models
            >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
            >>> target = models.Target.from_sections([rock[8], rock[:, 16]], normals=["z", "y"], porosity=0.3)
            >>> target.porosity, target.sections.normals, len(target.correlation)
            (0.3, ('z', 'y'), 3)
        """
        with jax.core.eval_context():
            working = at_working_resolution(*checked_cuts(sections, normals), coarsen)
        rows = PooledG.of(cuts_of(working)).rows
        rows = rows if working.normals else rows[0]
        target = cls(working.porosity if porosity is None else porosity, rows, None, working)
        warn_of_other_porosity(working, target.porosity)
        return target

    @classmethod
    def from_correlation(
        cls,
        porosity: float,
        correlation: Float[ArrayLike, "*rows lags"],
        *,
        distances: Float[ArrayLike, " lags"] | None = None,
    ) -> Self:
        """Take the correlation function G from a table or a formula, where there is no image.

        Args:
            porosity: the pore's share of the volume, between 0 and 1.
            correlation: G, which starts at 1 and stays between −1 and 1. Give one curve of shape (lags,), or
                the rows y, x or z, y, x, of shape (2, lags) or (3, lags).
            distances: where G is given, in voxels, of shape (lags,). They rise from 0, and default to 0, 1,
                2, ... Values between them are interpolated linearly.

        Returns:
            A `Target` with G at every whole number of voxels up to the last distance, and no image.

        Examples:
            >>> from jaxpore import models
            >>> target = models.Target.from_correlation(0.2, [1, 0.5, 0], distances=[0, 2, 4])
            >>> target.correlation.tolist()
            [[1.0, 0.75, 0.5, 0.25, 0.0]]
        """
        rows = _rows(correlation)
        if distances is not None:
            r = host_values(distances, "distances", float)
            if r.shape != rows.shape[1:] or r.size < 2 or r[0] != 0 or not 0 < np.diff(r).min() < np.inf:
                raise InputError("the distances of G must start at 0 and rise. Give one for each value.")
            if r[-1] < 1:
                raise InputError(
                    f"the table of G ends at {r[-1]:g}, within one voxel. Give distances in voxels."
                )
            lags = np.arange(int(min(r[-1] + 1e-6, 1 << 16)) + 1)
            rows = np.array([np.interp(lags, r, row) for row in rows])
        return cls(porosity, rows)

    def along_axes(self, ndim: int) -> Float[np.ndarray, "ndim lags"]:
        """Give the correlation function G along each axis of a new image.

        An axis that the target lacks, as z of a section, gets the mean of the rows that it has.

        Args:
            ndim: the number of axes of the new image, from 1 to 3.

        Returns:
            G at lags of 0, 1, 2, ... voxels, as float64 of shape (ndim, lags). The last row is x.
        """
        if self.correlation is None:
            raise InputError(
                "this model needs a correlation function, and the target has only a porosity. Give an image, "
                "or a table of G(r) through `Target.from_correlation`."
            )
        rows, ndim = self.correlation, whole_number(ndim, "ndim", 1, 3)
        if ndim == 2 and len(rows) == 3 and self.image is not None and self.image.ndim == 2:
            # A volume of one slice, in any plane. `from_image` gave its thin axis the mean of the others.
            rows = np.delete(rows, np.abs(rows - rows.mean(axis=0)).max(axis=1).argmin(), axis=0)
        return np.vstack([rows.mean(axis=0)] * (ndim - len(rows)) + [rows[-ndim:]])

    def __repr__(self) -> str:
        shapes = (None if part is None else np.shape(part) for part in (self.correlation, self.image))
        more = "" if self.sections is None else f", sections={self.sections}"
        return "Target(porosity={:.6g}, correlation={}, image={}{})".format(self.porosity, *shapes, more)

    def tree_flatten(self) -> tuple[tuple[Any], tuple[float, Any, Any]]:
        rows = None if self.correlation is None else tuple(map(tuple, self.correlation.tolist()))
        return (self.image,), (self.porosity, rows, self.sections)

    @classmethod
    def tree_unflatten(cls, static: tuple[float, Any, Any], leaves: tuple[Any]) -> Self:
        target = cls(*static[:2], sections=static[2])
        object.__setattr__(target, "image", leaves[0])  # unchecked, since JAX also passes placeholders
        return target


def _rows(correlation: Any) -> Float[np.ndarray, "rows lags"]:
    rows = np.array(host_values(correlation, "correlation"), float, ndmin=2)
    if rows.ndim > 2 or not 1 <= len(rows) <= 3 or rows.shape[1] < 2:
        raise InputError(
            f"G has the shape {rows.shape}. Give one to three rows, each with the lags of 0, 1, ... voxels."
        )
    return rows


def _checked_correlation(correlation: Any) -> Float[np.ndarray, "rows lags"]:
    rows = _rows(correlation)
    if not np.isfinite(rows).all():
        raise InputError("G holds values that are not finite. Remove them from the table.")
    if np.abs(rows[:, 0] - 1).max() > 1e-3:
        raise InputError(
            f"G(0) is {rows[np.abs(rows[:, 0] - 1).argmax(), 0]:g}, and must be 1. "
            "If the table holds S2, convert it: G = (S2 - φ²) / (φ(1 - φ))."
        )
    if np.abs(rows).max() > 1.001:
        raise InputError(
            f"G reaches {rows.flat[np.abs(rows).argmax()]:g}, but lies between -1 and 1. Check the table."
        )
    rows[:, 0] = 1
    rows.flags.writeable = False
    return rows


TargetLike = Target | Image | float
"""What every model takes: a `Target`, a boolean scan or section to measure one on, or a porosity alone."""


def as_target(target: TargetLike) -> Target:
    if isinstance(target, Target):
        return target
    if any(map(is_traced, jax.tree.leaves(target))):
        raise InputError("a traced image cannot be a target. Call `Target.from_image` outside jit.")
    if isinstance(target, float | int) or getattr(target, "shape", None) == ():
        return Target(target)  # type: ignore[arg-type]
    return Target.from_image(as_box(target, "a model", "target", on_host=True))
