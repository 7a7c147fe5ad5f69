"""The one way to give an axis, and the paper's five directions α."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from jaxpore.core.arguments import one_or_several, refuse_traced
from jaxpore.core.feedback import InputError, keyword

Axis = int | str
"""A letter, "z", "y" or "x"; or a number, as NumPy counts axes. So z is 0 in 3-D, and x is always −1."""

_Value = TypeVar("_Value")


def axis_names(ndim: int) -> str:
    """The axes in index order: "zyx", or "yx" for a section."""
    return "zyx"[-ndim:]


def _spellings(ndim: int) -> dict[str, int]:
    numbers = {str(number): number % ndim for number in range(-ndim, ndim)}
    return numbers | {letter: number for number, letter in enumerate(axis_names(ndim))}


def _text(value: Any, name: str) -> str:
    refuse_traced(value, name)
    return str(value).strip().lower()


def axis_index(axis: Axis, ndim: int, name: str = "axis", others: Sequence[str] = ()) -> int:
    """The number of `axis`, from 0. `others` are the further choices that the caller has dealt with."""
    index = _spellings(ndim).get(_text(axis, name))
    if index is None:
        letters = ", ".join([*sorted(axis_names(ndim)), *others])
        raise InputError(
            f"{keyword(name, axis)} names no axis of a {ndim}-D image. Choose from {letters}, or give the "
            f"axis's number, from 0 for {axis_names(ndim)[0]} to {ndim - 1} for x."
        )
    return index


def axis_letter(axis: Axis, ndim: int, name: str = "axis", others: Sequence[str] = ()) -> str:
    """The letter of `axis`, or else which of the `others` it is."""
    text = _text(axis, name)
    return text if text in others else axis_names(ndim)[axis_index(axis, ndim, name, others)]


def axis_letters(axes: Axis | Iterable[Axis], ndim: int, name: str, others: Sequence[str] = ()) -> list[str]:
    """One axis or several, as in 0, "xz", "x,z" or ["x", 0]: each once, in the order x, y, z."""
    given = re.findall(r"-?\d+|[^\s,]", axes) if isinstance(axes, str) else one_or_several(axes, name)
    return sorted({axis_letter(axis, ndim, name, others) for axis in given or [axes]})


def by_axis(values: Sequence[_Value] | np.ndarray) -> dict[str, _Value]:
    """From index order to a dict in the order x, y, z, as the records have it."""
    return dict(zip(axis_names(len(values))[::-1], values[::-1], strict=True))


COMBINED = ("3", "c")
"""The directions beyond the axes: along every axis, and along some axis."""


def directions(along: np.ndarray) -> dict[str, np.ndarray]:
    """From one flag an axis to Λ_α for α = x, y, z, 3 and c."""
    return by_axis(along) | {"3": np.logical_and.reduce(along), "c": np.logical_or.reduce(along)}
