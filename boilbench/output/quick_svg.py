"""Readies a finished figure to be saved quickly as SVG.

Matplotlib makes five artists for each minor tick and measures them all at every pass of its layout. It also
draws the whole figure once in vain.
Here the minor ticks of an edge are one artist, and the figure is drawn once.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_POINTS_PER_INCH = 72


def settle_layout(figure: "Figure") -> None:
    """For a figure of `new_panels` that is about to be saved as SVG, and will not be changed again."""
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.ticker import NullFormatter, NullLocator

    if (engine := figure.get_layout_engine()) is None:
        return
    every_axis = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    locators = {
        axis: axis.get_minor_locator()
        for axis in every_axis
        if isinstance(axis.get_minor_formatter(), NullFormatter)
    }
    for axis in locators:
        axis.set_minor_locator(NullLocator())
    # Text is then measured as the SVG will have it.
    FigureCanvasSVG(figure)
    figure.set_dpi(_POINTS_PER_INCH)
    engine.execute(figure)
    figure.set_layout_engine(None)
    for axis, locator in locators.items():
        axis.set_minor_locator(locator)
        _add_ticks(axis, list(axis.get_minorticklocs()))
        axis.set_minor_locator(NullLocator())


def _add_ticks(axis: "Axis", places: list[float]) -> None:
    from matplotlib import rcParams
    from matplotlib.lines import Line2D
    from matplotlib.markers import TICKDOWN, TICKLEFT, TICKRIGHT, TICKUP

    axes, (low, high) = axis.axes, sorted(axis.get_view_interval())
    places = [place for place in places if low <= place <= high]
    is_x = axis is axes.xaxis
    markers: tuple[Any, Any] = (TICKUP, TICKDOWN) if is_x else (TICKRIGHT, TICKLEFT)
    for edge, marker in enumerate(markers):
        edges = [edge] * len(places)
        ticks = Line2D(
            *((places, edges) if is_x else (edges, places)),
            transform=axes.get_xaxis_transform() if is_x else axes.get_yaxis_transform(),
            linestyle="none",
            marker=marker,
            markersize=rcParams["xtick.minor.size"],
            markeredgewidth=rcParams["xtick.minor.width"],
            color="black",
            zorder=axis.get_zorder(),
            clip_on=False,
        )
        axes.add_artist(ticks)
