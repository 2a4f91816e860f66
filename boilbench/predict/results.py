"""What a `predict` or `fluids` command has to show: a table, notes, and a figure on request."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from boilbench.output import plotting
from boilbench.output.cells import Columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FINE_POINTS = 120


@dataclass(frozen=True)
class Prediction:
    title: str
    columns: Columns
    #: Does no work until a plot is asked for.
    draw: Callable[[], "Figure"]
    notes: Sequence[str] = ()
    #: For the terminal, in place of one table too wide for it: titles, and the columns under each.
    views: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: For the terminal, below the table.
    footer: str = ""
    #: With these the JSON is an object, which has the table as its "rows".
    summary: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PlotSeries:
    label: str
    x: ArrayLike
    y: ArrayLike
    measured: bool = False


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    series: Sequence[PlotSeries]
    logarithmic: bool = False


def fine(values: ArrayLike) -> np.ndarray:
    """Enough points between the least and the greatest value for a smooth line."""
    array = np.asarray(values, dtype=float)
    return np.unique(np.linspace(array.min(), array.max(), _FINE_POINTS))


def curves(title: str, *panels: Panel) -> "Figure":
    """Panels above each other, or in two columns from four on."""
    columns = 2 if len(panels) > 3 else 1
    rows = len(panels) // columns
    figure, grid = plotting.new_panels(rows, columns, size=(3.5 + 2.5 * columns, 2 + 2.2 * rows))
    figure.suptitle(plotting.plain_text(title), fontsize=10, parse_math=False)
    for axes, panel in zip(grid, panels, strict=True):
        plotting.label_axes(axes, panel.x_label, panel.y_label)
        entries = []
        for index, series in enumerate(panel.series):
            as_points = series.measured or np.size(series.x) == 1
            style = plotting.point_style(index) if as_points else plotting.line_style(index)
            entries.append((axes.plot(series.x, series.y, **style)[0], series.label))
        if panel.logarithmic:
            axes.set(xscale="log", yscale="log")
        if any(label for _, label in entries):
            plotting.add_legend(axes, entries)
    return figure


def bars(title: str, x_label: str, names: Sequence[str], parts: Mapping[str, ArrayLike]) -> "Figure":
    """A horizontal bar per name, first at the top, stacked from its parts."""
    figure, axes = plotting.new_figure(x_label, title=title, size=(6.5, min(1.6 + 0.22 * len(names), 40)))
    places, left = np.arange(len(names)), np.zeros(len(names))
    for index, (label, widths) in enumerate(parts.items()):
        axes.barh(places, widths, left=left, color=plotting.colour(index), label=label)
        left = left + np.asarray(widths)
    # One hopeless fluid must not flatten all the others; its bar runs off the end, and its number tells.
    reach = min(left.max(), 3 * float(np.median(left)))
    for place, total in enumerate(left):
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(
            min(total, reach) + 0.015 * reach, place, f"{total:.3g}", va="center", fontsize=7.5, bbox=box
        )
    axes.set_xlim(0, 1.12 * reach)
    axes.set_yticks(places, [plotting.plain_text(name, 30) for name in names], parse_math=False)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", which="both", length=0)
    if len(parts) > 1:
        plotting.add_legend(axes, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
