"""Journal-style matplotlib figures, made without pyplot or global settings so that any thread can draw.

figure, axes = new_figure("Wall superheat (K)", "Heat flux (kW/m²)")
(line,) = axes.plot(x, y, **point_style(0))
add_legend(axes, [(line, label)])
save_figure(figure, "curve.pdf")
"""

import io
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from boilbench.output.lettering import lend_letters
from daq.errors import InputError
from daq.files.new import check_new_path, new_file
from reduction.quantities import AxisLabel, Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

#: Okabe and Ito's palette for colour-blind readers, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
#: Their number shares no factor with the colours', so 56 series differ.
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<")
DASHES = ("-", "--", "-.", ":")
FORMATS = ("png", "svg", "pdf")
#: What each axis shows, where its label was a quantity's.
QUANTITY_ON: WeakKeyDictionary[Any, Quantity] = WeakKeyDictionary()

_LABEL_POINTS, _SMALL_POINTS = 10, 8.5
# Matplotlib's fonts and its parser of formulas (which log axes use) are shared by all figures.
_RENDERING = threading.Lock()
#: A user's own axes, and how many styles what is drawn on them has used up.
_GIVEN_AXES: ContextVar[tuple["Axes", ...]] = ContextVar("given_axes", default=())
_STYLES_USED = ContextVar("styles_used", default=0)


@contextmanager
def drawing_on(given: "Axes | Iterable[Axes]") -> Iterator[None]:
    """Within it, a new figure is these axes. What they show already keeps its styles and its legend."""
    from matplotlib.axes import Axes

    panels = tuple(getattr(given, "flat", given)) if isinstance(given, Iterable) else (given,)
    if not panels or not all(isinstance(each, Axes) for each in panels):
        raise InputError("ax must be matplotlib axes, such as the second result of pyplot.subplots().")
    on_axes, with_styles = _GIVEN_AXES.set(panels), _STYLES_USED.set(len(_legend_entries(panels[0])))
    try:
        yield
    finally:
        _GIVEN_AXES.reset(on_axes)
        _STYLES_USED.reset(with_styles)


def colour(index: int) -> str:
    return COLOURS[(index + _STYLES_USED.get()) % len(COLOURS)]


def point_style(index: int) -> dict[str, Any]:
    """Keywords of `plot` or `errorbar` for the measurements of series `index`: open markers, no line."""
    return {
        "color": colour(index),
        "marker": MARKERS[(index + _STYLES_USED.get()) % len(MARKERS)],
        "markersize": 4,
        "markerfacecolor": "none",
        "markeredgewidth": 0.8,
        "linestyle": "none",
    }


def line_style(index: int) -> dict[str, Any]:
    """Keywords of `plot` for a fit or a model. The dashes tell lines apart in grey print."""
    return {"color": colour(index), "linestyle": DASHES[index % len(DASHES)], "linewidth": 1.4}


def new_figure(
    x_label: str = "", y_label: str = "", *, title: str = "", size: tuple[float, float] = (5.5, 4.0)
) -> tuple["Figure", "Axes"]:
    """A figure of `size` inches with one set of axes. Labels are plain text; write m² for a square."""
    figure, (axes,) = new_panels(1, 1, size=size)
    label_axes(axes, x_label, y_label, title=title)
    return figure, axes


def new_panels(
    rows: int, columns: int = 1, *, size: tuple[float, float] = (5.5, 6.0), share_x: bool = False
) -> tuple["Figure", list["Axes"]]:
    """A figure with a grid of axes, listed row by row."""
    from matplotlib.figure import Figure

    if given := _GIVEN_AXES.get():
        if len(given) != rows * columns:
            raise InputError(f"This figure needs {rows * columns} axes, and ax has {len(given)}.")
        return given[0].figure.figure, list(given)
    figure = Figure(figsize=size, layout="constrained", facecolor="white")
    panels = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).flat)
    for axes in panels:
        axes.minorticks_on()
        axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=_SMALL_POINTS)
        axes.grid(color="0.92", linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, panels


def label_axes(axes: "Axes", x_label: str = "", y_label: str = "", *, title: str = "") -> None:
    axes.set_xlabel(x_label, fontsize=_LABEL_POINTS, parse_math=False)
    axes.set_ylabel(y_label, fontsize=_LABEL_POINTS, parse_math=False)
    if title:
        axes.set_title(plain_text(title), fontsize=_LABEL_POINTS, parse_math=False)
    for axis, label in ((axes.xaxis, x_label), (axes.yaxis, y_label)):
        if isinstance(label, AxisLabel):
            QUANTITY_ON[axis] = label.quantity


def set_title(figure: "Figure", title: str) -> None:
    figure.suptitle(plain_text(title, 200), fontsize=_LABEL_POINTS, parse_math=False)


def plain_text(text: str, longest: int = 80) -> str:
    """One line that fits a figure. Draw it with `parse_math=False`, or a "$" starts a formula."""
    line = "".join(character if character.isprintable() else " " for character in text)
    half = longest // 2
    return line if len(line) <= longest else f"{line[: half - 1]}…{line[-half:]}"


def add_legend(
    axes: "Axes", entries: Iterable[tuple[Any, str]] | None = None, *, wrapped: bool = False, **placement: Any
) -> "Legend":
    """A legend of (artist, label) pairs; by default, of all that was drawn with a `label`.

    Unlike `axes.legend`, it keeps labels that begin with "_" and reads no formulas in them.
    Labels keep their line breaks only if they are `wrapped`.
    """
    handles, labels = [], []
    entries = list(_labelled(axes) if entries is None else entries)
    earlier = _legend_entries(axes) if _GIVEN_AXES.get() else []
    for handle, label in [
        *earlier,
        *(each for each in entries if each[1] not in [text for _, text in earlier]),
    ]:
        handles.append(handle)
        labels.append(label)
    options: dict[str, Any] = {
        "fontsize": _SMALL_POINTS,
        "framealpha": 0.85,
        "edgecolor": "none",
        **placement,
    }
    legend = axes.legend(handles, ["label"] * len(handles), **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text="\n".join(map(plain_text, label.split("\n") if wrapped else [label])), parse_math=False)
    return legend


def _legend_entries(axes: "Axes") -> list[tuple[Any, str]]:
    if (legend := axes.get_legend()) is None:
        return []
    return list(zip(legend.legend_handles, (text.get_text() for text in legend.get_texts()), strict=True))


def _labelled(axes: "Axes") -> list[tuple[Any, str]]:
    artists: list[Any] = [*axes.lines, *axes.collections, *axes.patches, *axes.containers]
    unnamed = ("_child", "_container", "_nolegend_")  # What matplotlib calls artists without a label.
    pairs = [(artist, artist.get_label()) for artist in artists]
    return [(artist, label) for artist, label in pairs if label and not label.startswith(unnamed)]


def figure_bytes(figure: "Figure", kind: str, *, dpi: int = 300, outlines: bool = True) -> bytes:
    """The figure as the contents of a "png", "svg" or "pdf" file. `outlines` is for an SVG's text."""
    from matplotlib import rc_context

    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    # Journals refuse the Type 3 fonts that a PDF has by default.
    with _RENDERING, rc_context({"pdf.fonttype": 42, "svg.fonttype": "path" if outlines else "none"}):
        if outlines:
            lend_letters(figure)
        with warnings.catch_warnings():
            # It has been said once, or a browser will use fonts of its own.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
    return buffer.getvalue()


def check_figure_path(path: str | Path) -> Path:
    """Refuse a path that `save_figure` would refuse. Call it before slow work or printing results."""
    path = Path(path)
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    check_new_path(path)
    return path


def save_figure(figure: "Figure", path: str | Path) -> Path:
    """Write a PNG, SVG or PDF file, by the name's ending. An existing file is refused."""
    path = check_figure_path(path)
    contents = figure_bytes(figure, path.suffix[1:].lower())
    with new_file(path) as file:
        file.write(contents)
    return path
