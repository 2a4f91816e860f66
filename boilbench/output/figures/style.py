"""What the figures of all benches share."""

import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.analysis.group import Group
from boilbench.output.plotting import add_legend, plain_text, point_style
from daq.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Size = tuple[float, float]
Entries = list[tuple[Any, str]]

#: Inches: one and a half columns of most journals.
SIZE = (5.5, 4.2)
GREY = "0.45"
#: More sources than this are drawn as one.
_MOST_SOURCES = 6
_LONGEST_LABEL = 240


def by_source(pooled: Group, rows: np.ndarray) -> Iterator[tuple[int, str, np.ndarray]]:
    """The style's index, the label and the mask, for each source that has some of the rows."""
    labels = [points.label for points in pooled.sources]
    if _is_one_series(pooled):
        groups = [(pooled.label, rows)]
    else:
        groups = [(label, rows & (pooled.owner == index)) for index, label in enumerate(labels)]
    return ((index, label, mask) for index, (label, mask) in enumerate(groups) if mask.any())


def next_style(pooled: Group) -> int:
    """The first index that `by_source` leaves free."""
    return 1 if _is_one_series(pooled) else len(pooled.sources)


def _is_one_series(pooled: Group) -> bool:
    return bool(pooled.name) or len(pooled.sources) > _MOST_SOURCES


def draw_points(
    axes: "Axes",
    x: np.ndarray,
    y: np.ndarray,
    index: int,
    x_U: np.ndarray | None = None,
    y_U: np.ndarray | None = None,
    **style: Any,
) -> Any:
    """Returns the markers, for a legend."""
    style = point_style(index) | style
    across, up = (None if U is None or np.isnan(U).all() else np.abs(np.nan_to_num(U)) for U in (x_U, y_U))
    if across is not None or up is not None:
        axes.errorbar(x, y, up, across, fmt="none", ecolor=style["color"], elinewidth=0.6, alpha=0.55)
    return axes.plot(x, y, **style)[0]


def draw_legend(axes: "Axes", entries: Entries, size: Size) -> None:
    """Above the axes, where it hides no point, in as many columns as its labels leave room for."""
    room = int((size[0] - 0.7) * 15)
    width = min(max(room - 5, 10), 80)
    entries = [(handle, textwrap.fill(plain_text(label, _LONGEST_LABEL), width)) for handle, label in entries]
    lengths, columns = [max(map(len, label.split("\n"))) + 6 for _, label in entries], 1
    for count in range(2, min(len(entries), 4) + 1):
        if sum(part.max() for part in np.array_split(lengths, count)) <= room:
            columns = count
    placement = {"loc": "lower left", "bbox_to_anchor": (0, 1.01), "borderaxespad": 0, "borderpad": 0.2}
    add_legend(
        axes,
        entries,
        wrapped=True,
        ncols=columns,
        columnspacing=1.2,
        handletextpad=0.5,
        frameon=False,
        **placement,
    )


def start_at_zero(axes: "Axes") -> None:
    low, high = axes.dataLim.intervaly
    if low >= 0 and high > 0:
        axes.set_ylim(0, 1.07 * high)


def require(rows: np.ndarray, pooled: Group, what: str) -> np.ndarray:
    if not rows.any():
        raise InputError(f"{pooled.label} has no {what}.")
    return rows
