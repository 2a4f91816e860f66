"""Gives a drawn figure the labels, units and scales that the user asked for."""

from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.analysis.figure_options import FigureOptions
from boilbench.output.plotting import QUANTITY_ON, set_title
from daq.errors import InputError
from daq.logs.units import Dimension, find_unit, unit_names
from reduction.quantities import Quantity

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_MM_PER_INCH = 25.4
_TYPESET = {
    "m2K": "(m² K)",
    "cm2K": "(cm² K)",
    "m2s": "(m² s)",
    "m2": "m²",
    "cm2": "cm²",
    "h ft2": "(h ft²)",
    "h ft2 F": "(h ft² °F)",
    "degC": "°C",
    "degF": "°F",
}


def size_asked(options: FigureOptions) -> dict[str, tuple[float, float]]:
    """As a keyword of the function that draws the figure; none if it is left to that."""
    size = options.size_mm
    return {"size": (size[0] / _MM_PER_INCH, size[1] / _MM_PER_INCH)} if size else {}


def restyle(figure: "Figure", options: FigureOptions) -> None:
    """The data stay in the units in which they were drawn; only the ticks are placed and numbered anew."""
    unused = set(options.units)
    for axes in figure.axes:
        for axis, is_logarithmic in ((axes.xaxis, options.log_x), (axes.yaxis, options.log_y)):
            factor = 1.0
            for spelling in options.units:
                if (found := _in_unit(axis, spelling)) is not None:
                    factor = found
                    unused.discard(spelling)
            if is_logarithmic:
                _make_logarithmic(axes, axis)
            if is_logarithmic or factor != 1:
                _number_ticks(axis, factor, is_logarithmic)
    if unused:
        shown = [
            each for axes in figure.axes for each in map(QUANTITY_ON.get, (axes.xaxis, axes.yaxis)) if each
        ]
        known = ", ".join(unit_names(dict.fromkeys(Dimension(each.dimension) for each in shown))) or "none"
        raise InputError(f'No axis of this figure can be in "{min(unused)}". Its axes can be in: {known}.')
    for text, axis in ((options.x_label, figure.axes[-1].xaxis), (options.y_label, figure.axes[0].yaxis)):
        if text:
            axis.label.set_text("".join(filter(str.isprintable, text)))
    if options.title:
        set_title(figure, options.title)


def _in_unit(axis: "Axis", spelling: str) -> float | None:
    """Labels the axis with this unit, and returns the factor to it. None if it cannot be in that unit."""
    quantity: Quantity | None = QUANTITY_ON.get(axis)
    if quantity is None:
        return None
    dimensions = (Dimension(quantity.dimension),)
    drawn, wanted = find_unit(quantity.unit, dimensions), find_unit(spelling, dimensions)
    if drawn is None or wanted is None or wanted.offset:
        return None
    unit = "/".join(_TYPESET.get(part, part) for part in wanted.name.split("/"))
    axis.label.set_text(quantity.in_unit(unit, 1.0, 0).axis_label)
    return drawn.scale / wanted.scale


def _make_logarithmic(axes: Any, axis: "Axis") -> None:
    name = "x" if axis is axes.xaxis else "y"
    drawn = [
        np.asarray(line.get_xdata() if name == "x" else line.get_ydata(), float)
        for line in axes.lines
        if line.get_transform() == axes.transData
    ]
    values = np.concatenate([[], *drawn])
    if not (values > 0).any() or 10 * (values < 0).sum() > len(values):
        raise InputError(f"The {name} axis of this figure has negative values, so it cannot be logarithmic.")
    # Error bars and bands may reach zero, so the limits come from the points and lines.
    axes.set(
        **{f"{name}scale": "log", f"{name}lim": (values[values > 0].min() / 1.15, np.nanmax(values) * 1.15)}
    )


def _number_ticks(axis: "Axis", factor: float, is_logarithmic: bool) -> None:
    """At round numbers of the unit shown. The figure is finished, so the limits stay as they are."""
    from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    low, high = sorted(factor * end for end in axis.get_view_interval())
    major: Any = MaxNLocator(7, steps=[1, 2, 5, 10])
    if is_logarithmic:
        minor = LogLocator(subs=range(1, 10), numticks=99).tick_values(low, high)
        axis.set_minor_locator(FixedLocator([tick / factor for tick in minor]))
        if high > 3 * low:
            major = LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5), numticks=99)
    ticks = np.asarray(major.tick_values(low, high))
    axis.set_major_locator(FixedLocator((ticks[(ticks >= low) & (ticks <= high)] / factor).tolist()))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value * factor:.8g}".replace("-", "−")))
    axis.set_minor_formatter(NullFormatter())
