"""The parts of a report. Their text is escaped when the page is made, unless it is `Markup`."""

import math
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from markupsafe import Markup
from numpy.typing import ArrayLike

from boilbench.output.plotting import figure_bytes
from boilbench.output.quick_svg import settle_layout
from reduction.quantities import NO_VALUE, Quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Inches, for figures that are scaled to the page's width.
WIDE, LOW = (7.6, 4.6), (7.6, 3.2)


class GridColumn(NamedTuple):
    name: str
    unit: str
    cells: Sequence[str]
    #: "number" is set to the right, "label" stays on one line, and "text" may wrap.
    kind: str = "number"
    #: Whether it holds the U of the column before it.
    is_U: bool = False


@dataclass(frozen=True)
class Grid:
    caption: str
    columns: Sequence[GridColumn]
    #: Rows to set in grey.
    faint: Sequence[bool] = ()

    @property
    def size(self) -> int:
        return len(self.columns[0].cells)


@dataclass(frozen=True)
class FactList:
    #: Each name has one or more lines.
    facts: dict[str, list[str]]


@dataclass(frozen=True)
class Picture:
    caption: str
    figure: "Figure"


@dataclass(frozen=True)
class Formula:
    markup: Markup


@dataclass(frozen=True)
class Subheading:
    text: str


Block = str | Grid | FactList | Picture | Formula | Subheading


class ReportSection(NamedTuple):
    title: str
    blocks: Sequence[Block]


@dataclass
class Contents:
    """What one bench has to say."""

    #: The numbers at the top of the page: name to value.
    headlines: dict[str, str]
    #: The figure on the first page, if there is anything to draw.
    lead: list[Block]
    sections: list[ReportSection]
    #: For the table of points.
    columns: list[GridColumn]
    method: list[str]


def number(value: float, form: str) -> str:
    if not math.isfinite(value):
        return NO_VALUE
    text = format(value, form)
    return text.replace("-", "−") if float(text) else text.lstrip("+-")


def figures(name: str, unit: str, values: Iterable[float], form: str) -> GridColumn:
    return GridColumn(name, unit, [number(value, form) for value in values])


def span(values: Iterable[float], form: str, unit: str = "") -> str:
    """From the least known value to the greatest; empty if none is known."""
    known = [value for value in values if math.isfinite(value)]
    if not known:
        return ""
    ends = dict.fromkeys(number(end, form) for end in (min(known), max(known)))
    return f"{' to '.join(ends)} {unit}".rstrip()


def span_of(quantity: Quantity, stored: ArrayLike, decimals: int | None = None) -> str:
    """The span of values that are in the unit of the quantity's column, in the unit shown."""
    form = f".{quantity.decimals if decimals is None else decimals}f"
    return span(quantity.shown(stored).ravel(), form, quantity.unit)


def symbol_of(quantity: Quantity) -> str:
    return Markup(quantity.html_symbol) if quantity.html_symbol else quantity.symbol or quantity.name


def inline_svg(figure: "Figure", name: str) -> Markup:
    """Matplotlib escapes its text, so a user's words stay text in it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # The browser has fonts of its own.
        settle_layout(figure)
        svg = figure_bytes(figure, "svg", outlines=False).decode("utf-8")
    svg = re.sub(r"(?s)<!--.*?-->|<metadata>.*?</metadata>|<style.*?</style>", "", svg)
    pieces = re.split(r"(<[^>]*>)", svg[svg.index("<svg") :].replace("\n", " "))
    tags = re.sub(r' xmlns(:\w+)?="[^"]*"', "", "\n".join(pieces[1::2])).replace("xlink:href", "href")
    # All figures share the page's one set of ids.
    tags = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{name}-", tags)
    pieces[1::2] = re.sub(" {2,}", " ", tags).split("\n")
    return Markup("".join(piece for piece in pieces if not piece.isspace()))
