"""A slice through a field: a value for each voxel, or for each cell."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from jaxpore.core.arguments import one_of, whole_number
from jaxpore.core.axes import COMBINED, Axis, axis_index, axis_letter, axis_names
from jaxpore.core.feedback import InputError
from jaxpore.core.lazy_array import in_memory
from jaxpore.report.plots.lettering import as_text
from jaxpore.report.plots.samples import DIRECTION_NAMES, axis_or_new, is_result, only_sample
from jaxpore.report.plots.style import BLOCKED, add_key, as_pixels
from jaxpore.results.analysis import Analysis
from jaxpore.results.transport import Transport

if TYPE_CHECKING:
    from jaxpore.core.images import Image

_OPEN = "#a9d6f0"


class _Field(NamedTuple):
    """What to draw.

    Attributes:
        values: numbers, or booleans.
        known: False where a value means nothing; None if all do.
        label: of the colour bar, or of True.
        cell_size, stride: the side of the cell that each value belongs to, and the distance between cells.
        limits: of the colours. By default those of the values.
    """

    values: np.ndarray
    known: np.ndarray | None
    label: str
    cell_size: int = 1
    stride: int = 1
    limits: tuple[float, float] | None = None


def plot_field(
    analysis: "Analysis | Transport | Image",
    field: Axis = "3",
    *,
    cell_size: int | None = None,
    axis: Axis = "z",
    position: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a slice through a field, which has a value for each voxel or for each cell.

    A cell is a cube of side L in the image, and is drawn at its centre.

    Args:
        analysis: an `Analysis` from `analyze(fields=...)`, a `Transport` from `solve_transport(fields=True)`,
            or a plain array of numbers or booleans of shape (z, y, x) or (y, x). NaN and masked values are
            left blank.
        field: of an `Analysis`, "porosity"; or an axis, "3" for all axes at once, or "c" for at least one,
            for the cells that are open and blocked that way. Of a `Transport`, a name in its `fields`, by
            default the first. For an array, a label.
        cell_size: L in voxels. Of an `Analysis`, by default the largest that has fields. For an array with a
            value for each cell, as `measure.local_porosity` returns, their side.
        axis, position: the slice is across `axis`, through the cells centred nearest to the voxel `position`;
            by default through the middle. A 2-D field is shown whole.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with both scales in voxels.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> local = jaxpore.measure.local_porosity(slab, 4)
        >>> jaxpore.report.plot_field(local, "local porosity", cell_size=4).get_title()
        'L = 4, z = 8'
    """
    size = None if cell_size is None else whole_number(cell_size, "cell_size", 1)
    if isinstance(analysis, Transport):
        shown, shape = _of_transport(analysis, field), analysis.shape
    elif is_result(analysis):
        sample = only_sample(analysis)  # type: ignore[arg-type]
        shown, shape = _of_analysis(sample, field, size), sample.shape
    else:
        shown = _of_array(analysis, "value" if str(field) == "3" else str(field), size or 1)
        shape = tuple(side + shown.cell_size - 1 for side in shown.values.shape)

    names, normal = axis_names(len(shape)), axis_index(axis, 3)
    cut: tuple[Any, ...] = ()
    titles = [f"L = {shown.cell_size}"] if size or is_result(analysis) else []
    if len(shape) == 3:
        side = shape[normal]
        wanted = side // 2 if position is None else whole_number(position, "position", 0, side - 1)
        centres = np.arange(shown.values.shape[normal]) * shown.stride + shown.cell_size // 2
        layer = int(np.abs(centres - wanted).argmin())
        cut = (*[slice(None)] * normal, layer)
        titles.append(f"{names[normal]} = {centres[layer]}")
        names = names.replace(names[normal], "")

    ax = axis_or_new(ax)
    _draw(ax, shown, cut)
    ax.set(xlabel=f"{names[1]} (voxels)", ylabel=f"{names[0]} (voxels)")
    ax.set_title(", ".join(titles), fontsize="medium")
    return ax


def _of_analysis(analysis: Analysis, field: Axis, cell_size: int | None) -> _Field:
    kept = [size for size, cells in analysis.cell_sizes.items() if cells.fields]
    if not kept or cell_size not in (None, *kept):
        raise InputError(f"the analysis lacks these fields. Run `analyze` with `fields=[{cell_size or 20}]`.")
    cells = analysis.cell_sizes[cell_size or kept[-1]]
    name = axis_letter(field, len(analysis.shape), "field", [*COMBINED, "porosity"])
    porosity = cells.fields["porosity"]
    if name == "porosity":
        limits = 0, np.nanmax(porosity, initial=0.01)
        return _Field(porosity, None, "local porosity φ", cells.size, cells.stride, limits)
    label = f"open along {DIRECTION_NAMES[name]}"
    return _Field(cells.fields[f"percolates_{name}"], ~np.isnan(porosity), label, cells.size, cells.stride)


def _of_transport(result: Transport, field: Axis) -> _Field:
    if not result.fields:
        raise InputError("the result has no fields. Run `solve_transport` with `fields=True`.")
    name = next(iter(result.fields)) if str(field) == "3" else str(one_of(field, "field", result.fields))
    return _Field(result.fields[name], None, name.replace("_", " "))


def _of_array(array: Any, label: str, cell_size: int) -> _Field:
    # Only here, since results are drawn without JAX.
    from jaxpore.core.images import check_dimensions, wrapped
    from jaxpore.core.values import host_values

    if array is None:
        raise InputError(
            "the field is None, since a solver keeps one only on request. Give `potential=True` to "
            "`formation_factor`, or `fields=True` to `permeability`."
        )
    given = wrapped(array, "analysis")
    check_dimensions(given.shape, "analysis")
    values = host_values(given.pore, "analysis")
    label = "True" if values.dtype == bool and label == "value" else label
    return _Field(values, None if given.mask is None else in_memory(given.mask), label, cell_size)


def _draw(ax: Axes, field: _Field, cut: tuple[Any, ...]) -> None:
    section = field.values[cut].astype(np.float32)
    if field.known is not None:
        section[~field.known[cut]] = np.nan
    edge = (field.cell_size - field.stride) / 2
    bottom, right = edge + np.array(section.shape) * field.stride
    pixels = as_pixels((edge, right, bottom, edge))
    if field.values.dtype == bool:
        ax.imshow(section, ListedColormap([BLOCKED, _OPEN]), vmin=0, vmax=1, **pixels)
        add_key(ax, {field.label: _OPEN, "blocked" if field.label.startswith("open") else "False": BLOCKED})
    else:
        low, high = field.limits or (None, None)
        drawn = ax.imshow(section, "viridis", vmin=low, vmax=high, **pixels)
        as_text(
            ax.figure.colorbar(drawn, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=field.label).ax.yaxis.label
        )
