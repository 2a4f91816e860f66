"""The manual's drawings: the plate, the tube's loop, and the wiring of a hardware cut-out."""

from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from authoring import DOCS

_INK, _LIQUID, _COPPER, _HOT, _CHANNEL = "#222222", "#d6e9f8", "#ecc9a6", "#b3401e", "#005a9c"
Place = tuple[float, float]


def _sheet(width: float, height: float) -> Axes:
    """Axes whose unit is a tenth of an inch."""
    axes = Figure(figsize=(width / 10, height / 10)).add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return axes


def _words(axes: Axes, x: float, y: float, text: str, colour: str = _INK, side: str = "center") -> None:
    family = "monospace" if colour == _CHANNEL else "sans-serif"
    axes.text(x, y, text, color=colour, ha=side, va="center", size=9, family=family)


def _box(axes: Axes, x: float, y: float, width: float, height: float, text: str, fill: str = "white") -> None:
    axes.add_patch(Rectangle((x - width / 2, y - height / 2), width, height, fc=fill, ec=_INK, zorder=2.5))
    _words(axes, x, y, text)


def _line(axes: Axes, *places: Place, colour: str = _INK, width: float = 1.5) -> None:
    axes.plot(*zip(*places, strict=True), color=colour, lw=width)


def _arrow(axes: Axes, start: Place, end: Place, colour: str = _INK) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": 1.5, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style)


def _sensor(axes: Axes, at: Place, label_at: Place, name: str) -> None:
    axes.add_patch(Circle(at, 0.45, color=_CHANNEL, zorder=4))
    rise = 1.1 if label_at[1] > at[1] else -1.1
    _line(axes, at, (at[0], label_at[1] - rise), colour=_CHANNEL, width=0.7)
    _words(axes, *label_at, name, _CHANNEL)


def plate() -> Axes:
    axes = _sheet(80, 38)
    _box(axes, 34, 32, 60, 10, "", _LIQUID)
    _box(axes, 34, 18, 60, 18, "", _COPPER)
    _words(axes, 34, 35, "Boiling liquid, at the saturation temperature")
    for y in (12, 23, 34, 45, 56):
        for depth in (3, 7, 11, 15):
            axes.add_patch(Circle((y, 27 - depth), 0.5, color=_CHANNEL, zorder=4))
        _arrow(axes, (y, 4.5), (y, 8.7), _HOT)
        axes.add_patch(Circle((y + 4, 28.3), 1.1, fc="white", ec=_INK, lw=0.6, zorder=3))
    _words(axes, 34, 2.5, "Heat, from hot water or an electrical heater", _HOT)
    _arrow(axes, (34, 27), (34, 18.3))
    _arrow(axes, (34, 27), (46, 27))
    _words(axes, 32.4, 18.3, "x")
    _words(axes, 46, 28.6, "y")
    _words(axes, 32, 28.6, "0, 0")
    _words(axes, 65, 27, "The boiling surface\nis at x = 0.", side="left")
    _words(axes, 65, 20, "x_mm is a sensor's\ndepth below it.", side="left")
    _words(axes, 65, 12.5, "y_mm is its place\nfrom the centre.", side="left")
    return axes


def loop() -> Axes:
    axes = _sheet(92, 46)
    _line(axes, (6, 9), (6, 28), (88, 28), (88, 9), (6, 9))
    for start, end in (((6, 19), (6, 22)), ((88, 20), (88, 17)), ((50, 9), (47, 9))):
        _arrow(axes, start, end)
    _box(axes, 22, 28, 12, 5, "Preheater", _COPPER)
    _box(axes, 59, 28, 30, 6, "Test tube, in a water annulus", _LIQUID)
    for x, text in ((76, "Condenser"), (58, "Pump"), (37, "Coriolis meter"), (17, "Backup meter")):
        _box(axes, x, 9, 13, 5, text)
    _line(axes, (71, 25), (71, 17), (47, 17), (47, 25), colour=_HOT)
    _arrow(axes, (71, 21.5), (71, 24.8), _HOT)
    _box(axes, 54, 17, 7, 4, "Bath")
    _box(axes, 64, 17, 7, 4, "Meter")
    _sensor(axes, (11, 28), (13, 39), "preheater_inlet_temperature")
    _sensor(axes, (22, 25.5), (22, 21), "")
    _words(axes, 21, 20, "preheater_voltage\npreheater_current", _CHANNEL)
    _sensor(axes, (36, 28), (33, 35), "inlet_temperature")
    _sensor(axes, (42, 28), (42, 43), "inlet_pressure")
    _sensor(axes, (82, 28), (82, 39), "outlet_temperature")
    _line(axes, (42, 36), (77, 36), (77, 28), colour=_CHANNEL, width=0.7)
    _sensor(axes, (59, 36), (59, 39), "pressure_drop")
    for place, text, side in (
        ((71, 19.5), "water_inlet_\ntemperature", "left"),
        ((47, 19.5), "water_outlet_\ntemperature", "right"),
    ):
        axes.add_patch(Circle(place, 0.45, color=_CHANNEL, zorder=4))
        _words(axes, place[0] + (1.2 if side == "left" else -1.2), place[1], text, _CHANNEL, side)
    _sensor(axes, (64, 19), (62, 22), "water_flow")
    _sensor(axes, (37, 6.5), (37, 3), "refrigerant_flow")
    _sensor(axes, (17, 6.5), (17, 3), "volume_flow")
    return axes


def cut_out() -> Axes:
    axes = _sheet(88, 42)
    _box(axes, 9, 34, 14, 6, "Computer")
    _box(axes, 44, 32, 22, 14, "")
    _words(axes, 44, 35, "DC supply")
    _words(axes, 44, 27, "Enable or inhibit input")
    _box(axes, 77, 34, 14, 7, "Heater", _COPPER)
    _arrow(axes, (16, 34), (33, 34))
    _words(axes, 24.5, 36, "Commands")
    for height in (32.5, 35.5):
        _line(axes, (55, height), (70, height), colour=_HOT, width=2.5)
    _words(axes, 62.5, 37.5, "Power", _HOT)
    switches = {
        20: "Over-temperature\nswitch on the heater",
        44: "Flow or level\nswitch",
        68: "Emergency\nstop",
    }
    _line(axes, (40, 25), (40, 21), (8, 21), (8, 14), (17, 14))
    _line(axes, (48, 25), (48, 21), (80, 21), (80, 14), (71, 14))
    for left, right in pairwise(switches):
        _line(axes, (left + 3, 14), (right - 3, 14))
    for x, text in switches.items():
        _line(axes, (x - 3, 14), (x + 3.9, 14.7))
        for end in (x - 3, x + 3):
            axes.add_patch(Circle((end, 14), 0.55, fc="white", ec=_INK, zorder=4))
        _words(axes, x, 10, text)
    _words(
        axes, 44, 3, "All are closed while all is well. Any one that opens, or a broken wire, cuts the power."
    )
    return axes


def write() -> None:
    for name, draw in {"plate": plate, "tube-loop": loop, "cut-out": cut_out}.items():
        figure = draw().figure
        assert isinstance(figure, Figure)
        figure.savefig(DOCS / "images" / f"{name}.png", dpi=100, metadata={"Software": None})
