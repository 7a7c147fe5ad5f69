"""The size of a voxel: from the user, the header or jaxpore's record, and only if it can be believed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jaxpore.core.axes import axis_names
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.units import ALIKE, length_text, one_side_each, relative_sides, sides_text, tidy
from jaxpore.io.meaning.stored_image import Spacing, StoredImage

_INCH = 0.0254
# Converters carry these into headers of every format.
_SCREEN_DPI = (72, 96, 120, 144, 150, 220, 300, 600)
_FINEST_PRINT_DPI = 1200
_COARSE = 1e-3
_RECORD = "jaxpore's record"


@dataclass(frozen=True)
class Voxel:
    """A cubic voxel, and the stored one in terms of it.

    Attributes:
        size: its side in metres, if known.
        source: where that comes from, in words.
        stretch: the sides of a stored voxel in these, along each axis, if it is another.
    """

    size: float | None
    source: str
    stretch: tuple[float, ...] | None = None


def step_between(positions: Sequence[float] | np.ndarray, axis: str) -> tuple[float, str]:
    """The distance between layers at these positions, and in words how they are uneven, if they are."""
    steps = np.diff(np.asarray(positions, float))
    step = float(steps.mean())
    # Positions are often written with few digits. A missing layer doubles a step.
    if np.abs(steps - step).max() <= 0.3 * abs(step):
        return abs(step), ""
    return abs(step), f"its layers along {axis} lie from {steps.min():.6g} to {steps.max():.6g} apart"


def cubic_voxel(
    stored: StoredImage, given: tuple[float, ...], resample: bool, label: str, any_shape: bool = False
) -> Voxel:
    """`given` has no length, one, or one for each axis.

    Voxels that are not cubes need `resample`, or a user that takes `any_shape` and gets their shortest side.
    """
    names = axis_names(stored.voxels.ndim)
    if len(given) > 1:
        sides_given = dict(zip(names, one_side_each(given, len(names)), strict=True))
        spacing, size = Spacing(sides_given, 1.0, "as given"), None
    else:
        size = given[0] if given else None
        spacing = _believed(stored, label, quiet=bool(given))
    sides = [spacing.sides[axis] for axis in names if axis in spacing.sides]
    if spacing.irregular:
        problem = f"{label} is no regular grid: {spacing.irregular} ({spacing.source})."
        if size is None:
            raise InputError(
                f"{problem} Check that no slice is missing; if the header is wrong, pass "
                f"{keyword('voxel_size')}."
            )
        notify(f"{problem} It is taken as one, as {keyword('voxel_size')} says.")
    if resample and len(sides) == len(names):
        return _resampled(sides, spacing, size)
    if len(given) > 1:
        return Voxel(min(given), spacing.source, relative_sides(given))
    if sides and (stretch := relative_sides(sides)):
        if any_shape and size is None and len(sides) == len(names):
            return replace(
                _from_header(sorted(sides, reverse=True), spacing, len(names), label), stretch=stretch
            )
        _refuse_or_override(sides, spacing, size, resample or (any_shape and size is None), any_shape, label)
    if resample:
        notify(f"{label} does not give every side of its voxels, so it is not resampled. {_all_sides()}")
    if size:
        return Voxel(size, "as given")
    if spacing.source == _RECORD:
        return Voxel(stored.stamp.voxel_size, _RECORD)
    return _from_header(sides, spacing, len(names), label)


def _all_sides() -> str:
    return f"Give the sides along z, y, x as in {keyword('voxel_size', '20x5x5um')}."


def _believed(stored: StoredImage, label: str, *, quiet: bool) -> Spacing:
    """The header's spacing, or else the record's."""
    spacing, recorded = stored.spacing, stored.stamp.voxel_size
    if not all(0 < side < math.inf for side in spacing.sides.values()):
        spacing = Spacing(source=f"{spacing.source} holds no length" if spacing.source else "")
    sides = [side * spacing.unit for side in spacing.sides.values()] if spacing.unit else []
    if recorded:
        if all(max(side / recorded, recorded / side) <= ALIKE for side in sides):
            every = dict.fromkeys(axis_names(stored.voxels.ndim), recorded)
            return Spacing(every, 1.0, _RECORD)
        if not quiet:
            notify(
                f"jaxpore recorded voxels of {length_text(recorded)} in {label}, but {spacing.source} "
                f"differs, and is taken as the newer. If not, pass {keyword('voxel_size')}."
            )
    across, down = (spacing.sides.get(axis, math.nan) * (spacing.unit or math.nan) for axis in "xy")
    if math.isclose(across, down, rel_tol=1e-3) and _is_for_display(dpi := _INCH / across, spacing.for_print):
        source = f"{spacing.source} is {dpi:.0f} dpi, a screen's or a printer's"
        if not quiet and (not spacing.for_print or (dpi > 101 and round(dpi) not in _SCREEN_DPI)):
            real = keyword("voxel_size", f"{across * 1e6:.6g}um")
            notify(f"in {label}, {source}, and no voxel size is taken from it. If it is real, pass {real}.")
        return Spacing(source=source)
    return spacing


def _is_for_display(dpi: float, for_print: bool) -> bool:
    if any(math.isclose(dpi, usual, rel_tol=3e-4) for usual in _SCREEN_DPI):
        return True
    # Multiples of 127 dpi are round lengths: 254 dpi is 100 µm.
    whole = abs(dpi - round(dpi)) < 0.05 and round(dpi) % 127 != 0
    return for_print and (dpi < 240 or (whole and round(dpi) in (*range(_FINEST_PRINT_DPI + 1), 2400)))


def _refuse_or_override(
    sides: Sequence[float],
    spacing: Spacing,
    size: float | None,
    needs_depth: bool,
    any_shape: bool,
    label: str,
) -> None:
    problem = f"the voxels of {label} are not cubes: {sides_text(sides, spacing.unit)} ({spacing.source})."
    if needs_depth:
        raise InputError(f"{problem} Their depth is not known. {_all_sides()}")
    if size is None:
        raise InputError(
            f"{problem} Pass {keyword('resample', True)} to make cubes of them or, if the header is wrong, "
            f"one length as {keyword('voxel_size')}."
        )
    remedy = "leave that out, or give it every side" if any_shape else f"add {keyword('resample', True)}"
    notify(
        f"{problem} They are taken as cubes, as {keyword('voxel_size')} says. If the header is right, "
        f"{remedy}."
    )


def _resampled(sides: Sequence[float], spacing: Spacing, size: float | None) -> Voxel:
    """Cubes of `size`, or of the shortest side. If the sides have no unit, `size` is that of the shortest."""
    side = size / spacing.unit if size and spacing.unit else min(sides)
    voxel = Voxel(size or (tidy(side * spacing.unit) if spacing.unit else None), spacing.source)
    if max(*sides, side) <= ALIKE * min(*sides, side):
        return voxel
    source = f"resampled from {sides_text(sides, spacing.unit)} ({spacing.source})"
    return replace(voxel, source=source, stretch=tuple(each / side for each in sides))


def _from_header(sides: Sequence[float], spacing: Spacing, ndim: int, label: str) -> Voxel:
    remedy = keyword("voxel_size")
    if not sides:
        return Voxel(None, spacing.source or "the file gives none")
    if not spacing.unit:
        if sides[-1] != 1:
            notify(f"{label} gives the spacing {sides[-1]:g} without a unit. Pass {remedy} to have lengths.")
        return Voxel(None, f"{spacing.source} is {sides[-1]:g}, without a unit")
    size = tidy(sides[-1] * spacing.unit)
    if len(sides) < ndim:
        notify(f"{label} gives no distance between slices. Its voxels are taken as cubes.")
    if size >= _COARSE:
        notify(
            f"{label} gives voxels of {size * 1e3:g} mm ({spacing.source}), larger than most pores. If that "
            f"is a program's default or another unit, pass {remedy}."
        )
    elif spacing.for_print and size > _INCH / _FINEST_PRINT_DPI:
        notify(
            f"the voxel size of {label}, {length_text(size)}, is from {spacing.source}, which may be meant "
            f"for printing. If so, pass {remedy}."
        )
    return Voxel(size, spacing.source)
