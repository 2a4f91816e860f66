"""boilbench plateaus"""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from boilbench.cli import options
from boilbench.cli.printing import Format, FormatOption, print_table, printable, say
from boilbench.cli.study_options import say_notes
from daq.errors import InputError

_TIME = re.compile(r"(?:(?:(\d{1,6}):)?(\d{1,6}):)?(\d{1,12}(?:\.\d*)?)")


def register(app: typer.Typer) -> None:
    app.command()(plateaus)


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{help} Repeatable.")


def plateaus(
    files: Annotated[list[Path], typer.Argument(metavar="LOG...", help="One test, in one file or several.")],
    rig: options.RigOption = None,
    add: Annotated[list[str] | None, _option("FROM-TO", "Make a point of these times.")] = None,
    trim: Annotated[list[str] | None, _option("FROM-TO", "Cut a plateau down to these times.")] = None,
    remove: Annotated[list[str] | None, _option("TIME", "Remove the plateau that holds this time.")] = None,
    reject: options.RejectOption = None,
    restore: Annotated[list[int] | None, _option("N", "Take back this point's rejection.")] = None,
    reset: Annotated[bool, typer.Option("--reset", help="First undo all edits and rejections.")] = False,
    calibration: options.CalibrationOption = None,
    exclude: options.ExcludeOption = None,
    style: FormatOption = Format.table,
) -> None:
    """List a log's plateaus, or edit them. Times are seconds from its first row, or h:mm:ss.

    Edits and rejections are saved beside the log, which is never changed, and every command honours them.
    Point numbers are those listed before this command's edits.
    """
    from boilbench.analysis import plateaus as editing
    from boilbench.analysis.corrections import corrected, restored
    from reduction.quantities import Use, quantities_for

    rejections = options.recipe_from(None, reject=reject)
    points = editing.open_log(files, options.recipe_from(rig, calibration, exclude))
    if reset:
        points = editing.without_edits(points)
    for number in (*(restore or ()), *rejections.rejected):
        if number not in points.point_numbers:
            raise InputError(
                f"{points.path}: there is no point {number}; it has {len(points.point_numbers)}."
            )
    points = restored(points, restore) if restore else points
    points = corrected(points, rejections) if reject else points
    for time in remove or ():
        points = editing.without_plateau(points, _seconds(time))
    for times in trim or ():
        points = editing.with_trimmed_plateau(points, *_from_and_to(times))
    for times in add or ():
        points = editing.with_plateau(points, *_from_and_to(times))
    if add or trim or remove or reject or restore or reset:
        points, saved = editing.save_edits(points)
        say(printable(f"Saved the edits in {', '.join(map(str, saved))}." if saved else "No edits are left."))
    say_notes(f"{points.label}: {caveat}." for caveat in points.caveats)
    table = editing.plateau_table(points)
    results = [each.column for each in quantities_for(points.bench, Use.NEEDED)]
    shown = ("point", "from_s", "to_s", "scans", *results, "flags")
    print_table({name: table[name] for name in shown if name in table}, style)


def _seconds(text: str) -> float:
    if not (parts := _TIME.fullmatch(text.strip())):
        raise InputError(f'"{text}" is no time. Give seconds from the log\'s first row, or h:mm:ss.')
    return 3600 * int(parts[1] or 0) + 60 * int(parts[2] or 0) + float(parts[3])


def _from_and_to(text: str) -> tuple[float, float]:
    start, dash, end = text.partition("-")
    if not dash:
        raise InputError(f'"{text}": give two times with a dash between them, such as 600-900.')
    return _seconds(start), _seconds(end)
