"""The misfits of a descent against its steps."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jaxpore.core.feedback import InputError, keyword
from jaxpore.report.plots.samples import axis_or_new
from jaxpore.report.plots.style import GREY, add_legend, sample_style


def plot_misfits(misfits: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the misfit of each term of a gradient descent against its steps.

    A grey line marks where a finer grid begins.

    Args:
        misfits: the dict that `models.gradient` has filled; a dict with a row of shape (steps,) for each
            term, as `lax.scan` stacks those of `relaxed.step`; or a list of the misfits that
            `relaxed.descend` yields.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis. Its scale of misfits is logarithmic unless one is negative or all are 0.

    Examples:
        >>> from jaxpore import report
        >>> ax = report.plot_misfits({"correlation": [0.4, 0.1, 0.02], "surface": [0.2, 0.1, 0.05]})
        >>> [line.get_label() for line in ax.lines], ax.get_yscale()
        (['correlation', 'surface'], 'log')
    """
    stages, ax, first = _stages(misfits), axis_or_new(ax), 0
    names = list(dict.fromkeys(name for stage in stages for name in stage))
    lines = {}
    for stage in stages:
        if first:
            ax.axvline(first - 0.5, color=GREY, linewidth=0.6)
        for name, row in stage.items():
            style = sample_style(names.index(name), markers=row.size == 1)
            (lines[name],) = ax.plot(first + np.arange(row.size), row, label=name, linewidth=1, **style)
        first += max(row.size for row in stage.values())
    values = np.concatenate([row for stage in stages for row in stage.values()])
    is_logarithmic = (values > 0).any() and not (values < 0).any()
    ax.set(xlabel="step", ylabel="misfit", yscale="log" if is_logarithmic else "linear")
    add_legend(ax, list(lines.values()), loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _stages(misfits: Any) -> list[dict[str, np.ndarray]]:
    try:
        if not isinstance(misfits, Mapping):
            misfits = {name: [step[name] for step in misfits] for name in misfits[0]}
        nested = all(isinstance(each, Mapping) for each in misfits.values())
        stages = [
            {str(name): np.asarray(row, float) for name, row in stage.items()}
            for stage in (misfits.values() if nested else [misfits])
        ]
    except (LookupError, TypeError, ValueError):
        stages = []
    if not stages or not all(stage and all(row.ndim == 1 for row in stage.values()) for stage in stages):
        raise InputError(
            f"{keyword('misfits')} holds no rows of misfits. Give the dict that `models.gradient(..., "
            "misfits=...)` has filled."
        )
    return stages
