"""The options that say how a figure looks, for every command that saves one."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import InputError

if TYPE_CHECKING:
    from boilbench.analysis.figure_options import FigureOptions

#: By the key of `FigureOptions`: the annotation for Typer, and the default.
_OPTIONS: dict[str, tuple[Any, Any]] = {
    "size_mm": (
        Annotated[
            tuple[float, float] | None,
            typer.Option("--size", metavar="W H", help="The figure's width and height in mm."),
        ],
        None,
    ),
    "title": (Annotated[str, typer.Option(metavar="TEXT", help="A line above the figure.")], ""),
    "x_label": (Annotated[str, typer.Option(metavar="TEXT", help="In place of the usual one.")], ""),
    "y_label": (Annotated[str, typer.Option(metavar="TEXT", help="In place of the usual one.")], ""),
    "units": (
        Annotated[
            list[str] | None,
            typer.Option("--unit", metavar="UNIT", help="Show an axis in this, such as W/cm2. Repeatable."),
        ],
        None,
    ),
    "log_x": (Annotated[bool, typer.Option("--log-x", help="A logarithmic horizontal axis.")], False),
    "log_y": (Annotated[bool, typer.Option("--log-y", help="A logarithmic vertical axis.")], False),
}


def with_figure_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command these options. It receives them as `looks`, which is None if none was given."""
    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != "looks"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
        for name, (annotation, default) in _OPTIONS.items()
    ]

    @functools.wraps(command)
    def extended(**given: Any) -> None:
        chosen = {name: value for name in _OPTIONS if (value := given.pop(name))}
        command(**given, looks=_checked(chosen) if chosen else None)

    extended.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    extended.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
    return extended


def _checked(chosen: dict[str, Any]) -> "FigureOptions":
    from boilbench.analysis.figure_options import FigureOptions
    from daq.files.sections import validate

    return validate(FigureOptions, chosen, "", "The figure's options")


def check_plot(plot: Any, looks: "FigureOptions | None") -> None:
    from boilbench.output.plotting import check_figure_path

    if plot:
        check_figure_path(plot)
    elif looks:
        raise InputError("Those options are for a figure. Name its file with --plot.")
