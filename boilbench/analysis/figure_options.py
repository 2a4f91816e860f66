"""How a figure for a paper looks: the options of the commands, and the keys of a study file's figures."""

from typing import Annotated

from pydantic import Field

from daq.files.sections import Section

Millimetres = Annotated[float, Field(ge=40, le=500)]


class FigureOptions(Section):
    #: The figure's width and height. A journal's single column is about 90 mm wide.
    size_mm: Annotated[list[Millimetres], Field(min_length=2, max_length=2)] | None = None
    #: A line of text above the figure.
    title: str = ""
    #: The label of the horizontal axis, in place of the usual one.
    x_label: str = ""
    #: The label of the vertical axis of the first panel, in place of the usual one.
    y_label: str = ""
    #: Units to show, such as "W/cm2". Each applies to every axis that can be in it.
    units: list[str] = Field(default_factory=list)
    #: Makes the horizontal axis logarithmic.
    log_x: bool = False
    #: Makes the vertical axis logarithmic.
    log_y: bool = False
