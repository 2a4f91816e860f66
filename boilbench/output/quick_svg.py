"""Readies a finished figure to be saved quickly as SVG.

Matplotlib makes five artists for each tick, measures them all at both passes of its layout and again as it
draws, and draws the whole figure once in vain. Here the layout has one pass, the ticks of an edge are one
artist, and so are the lines of a grid.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_POINTS_PER_INCH = 72
#: Around and between the panels, in units of the font's size.
_PAD, _GAP = 0.4, 1.0


def settle_layout(figure: "Figure") -> None:
    """For a figure of `new_panels` that is about to be saved as SVG, and will not be changed again."""
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.layout_engine import TightLayoutEngine
    from matplotlib.ticker import NullLocator

    if figure.get_layout_engine() is None:
        return
    # Text is then measured as the SVG will have it.
    FigureCanvasSVG(figure)
    figure.set_dpi(_POINTS_PER_INCH)
    every_axis = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    # Axes that share a scale share their locators, so all is found before any locator is replaced.
    found = {
        axis: (_shown(axis, minor=False), _shown(axis, minor=True), _labels(axis)) for axis in every_axis
    }
    for axis, (major, minor, labels) in found.items():
        if labels is not None:
            _add_grid(axis, major)
            _add_ticks(axis, major, "major")
            _add_ticks(axis, minor, "minor")
            _add_labels(axis, [(place, labels[place]) for place in major])
            axis.set_major_locator(NullLocator())
            axis.set_minor_locator(NullLocator())
    figure.set_layout_engine(None)
    TightLayoutEngine(pad=_PAD, w_pad=_GAP, h_pad=_GAP).execute(figure)


def _labels(axis: "Axis") -> dict[float, str] | None:
    """By their places. None for a logarithmic axis or one with an offset: matplotlib draws those."""
    places, formatter = list(axis.get_majorticklocs()), axis.get_major_formatter()
    labels = dict(zip(places, formatter.format_ticks(places), strict=True))
    return None if axis.get_scale() != "linear" or formatter.get_offset() else labels


def _add_labels(axis: "Axis", labels: list[tuple[float, str]]) -> None:
    sample: Any = axis.majorTicks[0]
    if not (labels and sample.label1.get_visible()):
        return
    is_x, texts = axis is axis.axes.xaxis, []
    for place, label in labels:
        x, y = (place, 0.0) if is_x else (0.0, place)
        texts.append(text := axis.axes.text(x, y, label))
        text.update_from(sample.label1)
        # The axis's own label, which is moved out past them, marks the margin on their side.
        text.set_in_layout(place in (labels[0][0], labels[-1][0]))
    box = max(texts, key=lambda text: len(text.get_text())).get_window_extent()
    axis.labelpad += sample.get_pad() + (box.height if is_x else box.width)


def _shown(axis: "Axis", *, minor: bool) -> list[float]:
    low, high = sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low)
    return [place for place in axis.get_ticklocs(minor=minor) if low - slack <= place <= high + slack]


def _add_line(axis: "Axis", along: Any, across: Any, **style: Any) -> None:
    """`across` is from 0 at one edge of the panel to 1 at the other."""
    from matplotlib.lines import Line2D

    axes = axis.axes
    is_x = axis is axes.xaxis
    line = Line2D(
        *((along, across) if is_x else (across, along)),
        transform=axes.get_xaxis_transform() if is_x else axes.get_yaxis_transform(),
        zorder=axis.get_zorder(),
        clip_on=False,
        in_layout=False,
        **style,
    )
    axes.add_artist(line)


def _add_grid(axis: "Axis", places: list[float]) -> None:
    sample = axis.majorTicks[0].gridline
    if sample.get_visible():
        style = {"color": sample.get_color(), "linewidth": sample.get_linewidth()}
        _add_line(axis, np.repeat(places, 3), np.tile([0, 1, np.nan], len(places)), **style)


def _add_ticks(axis: "Axis", places: list[float], size: str) -> None:
    from matplotlib import rcParams
    from matplotlib.markers import TICKDOWN, TICKLEFT, TICKRIGHT, TICKUP

    lengths: Any = rcParams
    style = {"markersize": lengths[f"xtick.{size}.size"], "markeredgewidth": lengths[f"xtick.{size}.width"]}
    for edge, marker in enumerate((TICKUP, TICKDOWN) if axis is axis.axes.xaxis else (TICKRIGHT, TICKLEFT)):
        _add_line(axis, places, [edge] * len(places), linestyle="none", marker=marker, color="black", **style)
