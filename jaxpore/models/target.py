"""What a model is asked to reproduce."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import jax
import numpy as np
from jaxtyping import ArrayLike, Bool, Float

from jaxpore import measure
from jaxpore.core.feedback import InputError, notify
from jaxpore.models.rounding import pore_count


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Target:
    """The rock that a model imitates. Make one with `from_image` or `from_correlation`.

    A target is a pytree whose only leaf is the image. The porosity and G are static, so they keep
    double precision, and inside jit a model still checks them and fits to them, once, while tracing.

    Attributes:
        porosity: φ.
        correlation: G at lags of 0, 1, 2, ... voxels. One row if it is isotropic, or else the rows
            y, x or z, y, x. None if only the porosity is known.
        image: the scan or section that these were measured on, if there is one.
    """

    porosity: float
    correlation: Float[np.ndarray, "rows lags"] | None = None
    image: Bool[Any, "*shape"] | None = None

    def __post_init__(self) -> None:
        if not 0 < self.porosity < 1:
            raise InputError(
                f"a porosity of {self.porosity:g} is impossible for a rock model. "
                "Give a fraction strictly between 0 and 1, such as 0.2 for 20 %."
            )
        object.__setattr__(self, "porosity", float(self.porosity))
        if self.correlation is not None:
            object.__setattr__(self, "correlation", _checked_correlation(self.correlation))

    @classmethod
    def from_image(cls, image: Any, *, max_lag: int = 256, periodic: bool = False) -> Self:
        """Measure a boolean scan or 2-D section, up to `max_lag` or half its longest side.

        An axis that is too short for a lag, as z is in a section, takes the mean of the others.
        """
        if getattr(image, "mask", None) is not None:
            raise InputError("a model cannot be fitted to a masked scan. Crop it to a box inside the mask.")
        pore = np.asarray(image)
        if pore.dtype != bool:
            raise InputError(f"the image holds {pore.dtype}, not booleans. Pass `image == pore_value`.")
        section = pore.squeeze()
        if pore.ndim > 3 or section.ndim < 2:
            raise InputError(f"the image has shape {pore.shape}. Give a 2-D section or a 3-D scan.")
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
    def from_correlation(
        cls,
        porosity: float,
        correlation: Float[ArrayLike, "*rows lags"],
        *,
        distances: Float[ArrayLike, " lags"] | None = None,
    ) -> Self:
        """Take G from a table: one curve, or the rows y, x or z, y, x.

        `distances` are in voxels, rise from 0, and default to 0, 1, 2, ... Values between them are
        interpolated linearly.
        """
        rows = np.atleast_2d(np.asarray(correlation, float))
        if distances is not None:
            r = np.asarray(distances, float)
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
        """G along each axis of a new image. The z of a section is the mean of its y and x."""
        if self.correlation is None:
            raise InputError("this model needs a correlation function. Give an image, or a table of G(r).")
        rows = self.correlation
        return np.vstack([rows.mean(axis=0)] * (ndim - len(rows)) + [rows[-ndim:]])

    def __repr__(self) -> str:
        shapes = (None if part is None else np.shape(part) for part in (self.correlation, self.image))
        return "Target(porosity={:.6g}, correlation={}, image={})".format(self.porosity, *shapes)

    def tree_flatten(self) -> tuple[tuple[Any], tuple[float, Any]]:
        rows = None if self.correlation is None else tuple(map(tuple, self.correlation.tolist()))
        return (self.image,), (self.porosity, rows)

    @classmethod
    def tree_unflatten(cls, static: tuple[float, Any], leaves: tuple[Any]) -> Self:
        return cls(*static, *leaves)


def _checked_correlation(correlation: Any) -> Float[np.ndarray, "rows lags"]:
    rows = np.array(correlation, float, ndmin=2)
    if rows.ndim > 2 or not 1 <= len(rows) <= 3 or rows.shape[1] < 2:
        raise InputError(
            f"G has shape {rows.shape}. Give one to three rows, each with the lags of 0, 1, ... voxels."
        )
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


def as_target(target: Any) -> Target:
    """`target` itself, or the target measured on it if it is an image."""
    if isinstance(target, Target):
        return target
    if isinstance(target, jax.core.Tracer):
        raise InputError("a traced image cannot be a target. Call Target.from_image outside jit.")
    return Target.from_image(target)


def checked_shape(shape: Sequence[int], porosity: float) -> tuple[int, ...]:
    """`shape` as a tuple, if a box of that shape can be built and can hold both phases."""
    sides = tuple(map(operator.index, shape)) if np.ndim(shape) == 1 else ()
    if len(sides) not in (2, 3) or min(sides) < 2:
        raise InputError(f"the shape {shape} is impossible. Give (Z, Y, X) or (Y, X), each at least 2.")
    if math.prod(sides) >= 2**31:
        raise InputError(f"a box of shape {sides} has 2³¹ voxels or more. Choose a smaller one.")
    if not 0 < pore_count(porosity, sides) < math.prod(sides):
        raise InputError(f"a box of shape {sides} is too small for a porosity of {porosity:g}. Enlarge it.")
    return sides


def correlation_lengths(rows: Float[np.ndarray, "ndim lags"], level: float) -> list[float]:
    """The lag at which each row first falls to `level`; infinite if it never does."""
    ends = [int(np.argmax(row <= level)) for row in rows]
    return [
        end - (level - row[end]) / (row[end - 1] - row[end]) if end else math.inf
        for row, end in zip(rows, ends, strict=True)
    ]


def warn_if_box_is_small(target: Target, shape: tuple[int, ...]) -> None:
    """Issue a notice if G has not decayed within a quarter of the box, or within its own table."""
    rows = target.along_axes(len(shape))
    for name, side, length in zip("zyx"[-len(shape) :], shape, correlation_lengths(rows, 0.1), strict=True):
        if math.isinf(length):
            return notify(
                f"G along {name} is still above 0.1 at its last lag, {rows.shape[1] - 1} voxels, so the "
                "largest structures are unknown. Give a larger image or a longer table."
            )
        if 4 * length > side:
            return notify(
                f"the correlation length along {name} (G = 0.1 at {length:.1f} voxels) is near the box's "
                f"side of {side}, so the sample will not be representative. "
                f"Use a side of at least {math.ceil(4 * length)}."
            )
    return None
