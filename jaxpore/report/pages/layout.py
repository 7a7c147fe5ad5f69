"""Places the panels of a figure, once for all its files.

matplotlib's own layout measures every label a dozen times, and every drawing finds and measures the ticks
again. In a plain row of curves it is enough to do so once, and to leave plain marks and texts in their place.
"""

import copy
from collections import defaultdict
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, NullLocator
from matplotlib.transforms import Bbox, ScaledTranslation

# In inches. Margins are indexed by the near or the far side, and then by x or y.
_PAD, _GAP, _LINE = 3 / 72, 0.1, 15 / 72
_USUAL_MARGINS = np.array([[0.65, 0.47], [0.05, 0.05]])
_NEED_TICKS: tuple[Any, ...] = ("axes.grid", "xtick.minor.visible", "ytick.minor.visible")
_LABEL_ANCHORS = {"bottom": (0.5, 0), "top": (0.5, 1), "left": (0, 0.5), "right": (1, 0.5)}


def lay_out(figure: Figure, renderer: Any) -> None:
    """Make the panels as large as their labels allow."""
    styled = any(matplotlib.rcParams[key] for key in _NEED_TICKS)
    if not styled and all(map(_is_plain, figure.axes)):
        _fit_row(figure, renderer)
    elif engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def _is_plain(ax: Axes) -> bool:
    place = ax.get_subplotspec()
    return bool(place and place.get_geometry()[0] == 1 and not (ax.images or ax.get_title()) and ax.axison)


def _fit_row(figure: Figure, renderer: Any) -> None:
    panels: dict[Any, list[Axes]] = defaultdict(list)  # twins share a panel
    for ax in figure.axes:
        panels[ax.get_subplotspec()].append(ax)
    row = list(panels.values())
    _place(figure, row, np.array([_USUAL_MARGINS] * len(row)))  # the room decides how many ticks there are
    _place(figure, row, np.array([_margins(twins, renderer) for twins in row]))


def _place(figure: Figure, row: list[list[Axes]], margins: np.ndarray) -> None:
    """Give the panels one size, with their `margins` around them."""
    inches, margins = figure.get_size_inches(), margins + _PAD
    bottom, top = margins[..., 1].max(axis=0)
    width = (inches[0] - margins[..., 0].sum() - _GAP * (len(row) - 1)) / len(row)
    edge = 0.0
    for twins, (left, right) in zip(row, margins[..., 0], strict=True):
        corners = np.array([[edge + left, bottom], [edge + left + width, inches[1] - top]])
        twins[0].set_position(Bbox(corners / inches))
        edge += left + width + right + _GAP


def _margins(twins: list[Axes], renderer: Any) -> np.ndarray:
    """How far the lettering of a panel stands out on each side."""
    panel, children = twins[0], [child for ax in twins for child in ax.child_axes]
    for child in children:  # an axis in µm follows its parent only when it is told to
        child.apply_aspect(child.get_axes_locator()(child, renderer))
    axes = [axis for ax in (*twins, *children) for axis in (ax.xaxis, ax.yaxis) if axis.get_visible()]
    whole = Bbox.union([_fix_lettering(axis, panel, renderer) for axis in axes])
    return np.abs(whole.get_points() - panel.bbox.get_points()) / panel.figure.dpi


def _fix_lettering(axis: Axis, panel: Axes, renderer: Any) -> Bbox:
    """Fix the ticks and the label of an axis. Returns the box that holds them and the panel."""
    boxes = [panel.bbox, *(label.get_window_extent(renderer) for label in _replace_ticks(axis))]
    side, dpi = axis.get_label_position(), panel.figure.dpi
    far, across = int(side in ("top", "right")), int(side in ("bottom", "top"))
    depth = abs(Bbox.union(boxes).get_points() - panel.bbox.get_points())[far, across] / dpi
    shift = np.eye(2)[across] * (depth + axis.labelpad / 72) * (1 if far else -1)
    outward = ScaledTranslation(shift[0], shift[1], panel.figure.dpi_scale_trans)
    axis.set_label_coords(*_LABEL_ANCHORS[side], transform=panel.transAxes + outward)
    if axis.label.get_text():
        boxes.append(axis.label.get_window_extent(renderer))
    if axis.get_major_formatter().get_offset() and not across:  # such as "1e-5", above the panel
        boxes.append(panel.bbox.padded(0, _LINE * dpi))
    return Bbox.union(boxes)


def _replace_ticks(axis: Axis) -> list[Text]:
    """Draw the ticks as copies of one tick's marks and labels, which cost far less. Returns the labels."""
    values, formatter = np.asarray(axis.get_majorticklocs()), axis.get_major_formatter()
    texts = formatter.format_ticks(list(values))
    low, high = sorted(axis.get_view_interval())
    (shown,) = np.nonzero(np.abs(values - values.clip(low, high)) <= 1e-10 * (high - low))
    (tick,), name = axis.get_major_ticks(1), "x" if axis is axis.axes.xaxis else "y"

    def copied(model: Any, **changes: Any) -> Any:
        artist = axis.axes.add_artist(copy.copy(model))
        for key, value in (changes | {"clip_on": False}).items():
            getattr(artist, f"set_{key}")(value)
        return artist

    for marks in filter(Artist.get_visible, (tick.tick1line, tick.tick2line)):
        copied(marks, **{f"{name}data": values[shown]})
    models = filter(Artist.get_visible, (tick.label1, tick.label2))
    labels = [copied(model, text=texts[at], **{name: values[at]}) for model in models for at in shown]
    no_labels = FixedFormatter([])
    no_labels.set_offset_string(formatter.get_offset())
    axis.set_major_locator(NullLocator())
    axis.set_major_formatter(no_labels)
    return labels
