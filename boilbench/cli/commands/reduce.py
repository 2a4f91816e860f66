"""boilbench reduce"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from boilbench.cli import options
from boilbench.cli.leaving import leave_quickly
from boilbench.cli.printing import Format, FormatOption, print_blocks, print_table, say, warn
from boilbench.output.cells import Columns
from daq.errors import USER_ERRORS, InputError, describe

if TYPE_CHECKING:
    from boilbench.analysis.batch import Job


def register(app: typer.Typer) -> None:
    app.command()(reduce)


def reduce(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Runs, or other loggers' files.")],
    rig: options.RigOption = None,
    calibration: options.CalibrationOption = None,
    exclude: options.ExcludeOption = None,
    reject: options.RejectOption = None,
    method: options.MethodOption = None,
    ramp: options.RampOption = False,
    scans: Annotated[bool, typer.Option("--scans", help="A row for each scan, not each point.")] = False,
    last: options.LastOption = None,
    save: Annotated[
        str | None, typer.Option(metavar="NAME", help="Store the points in the run as a new analysis.")
    ] = None,
    analysis: Annotated[str | None, typer.Option(metavar="NAME", help="Start from a saved analysis.")] = None,
    all_columns: Annotated[
        bool,
        typer.Option(
            "--all-columns",
            help="Add the budget, classical intervals and the rest. Points in CSV and JSON always have them.",
        ),
    ] = False,
    style: FormatOption = Format.table,
) -> None:
    """Make points from runs or from other loggers' files."""
    from boilbench.analysis.batch import Job
    from boilbench.analysis.sources import each_once
    from daq.runfile.analyses import check_analysis_name

    leave_quickly()
    if (scans and last) or ((scans or last) and (save is not None or analysis is not None)):
        raise InputError("Choose only one of --scans, --last, and --save or --analysis.")
    if ramp and (scans or last):
        raise InputError("--ramp makes points of its own, so it cannot go with --scans or --last.")
    if scans and reject:
        raise InputError("--reject marks points, and --scans makes none.")
    if save is not None:
        check_analysis_name(save)
    job = Job(
        options.recipe_from(rig, calibration, exclude, reject, method=method, ramp=ramp), last, analysis, save
    )
    errors: list[str] = []
    files = each_once(files)
    if scans:
        print_blocks(_scan_blocks(job, files, all_columns, style, errors), style)
    else:
        _print_points(job, files, all_columns or style is not Format.table, style, errors)
    for error in errors:
        say(f"Error: {error}")
    if errors:
        raise typer.Exit(2)


def _print_points(job: "Job", files: list[Path], all_columns: bool, style: Format, errors: list[str]) -> None:
    from boilbench.analysis.batch import CHANGE, reduce_files
    from reduction.quantities import with_unit_names
    from reduction.table import concatenated, with_file, with_simulated

    results = reduce_files(job, files)
    if len(files) > 1:
        from rich.console import Console
        from rich.progress import track

        console = Console(stderr=True)
        results = iter(
            list(
                track(
                    results,
                    "Reducing",
                    len(files),
                    console=console,
                    transient=True,
                    disable=not console.is_terminal,
                )
            )
        )
    tables = []
    unsteady: list[str] = []
    for reduced in results:
        for note in reduced.notes:
            say(f"Note: {note}")
        for warning in reduced.warnings:
            warn(warning)
        if reduced.error:
            (unsteady if reduced.is_unsteady else errors).append(reduced.error)
            continue
        changes = [name for name in reduced.points if name.startswith(CHANGE)]
        main = ["point", *reduced.main_columns[:-1], *changes, "flags"]
        # A saved analysis has the columns of the release that made it.
        if all_columns:
            table = with_unit_names(reduced.points)
        else:
            table = {name: reduced.points[name] for name in main if name in reduced.points}
        if style is not Format.table:
            table = with_simulated(table, reduced.simulated)
        if len(files) > 1:
            table = with_file(table, reduced.path)
            table["file"][:] = reduced.files or table["file"]
        tables.append(table)
    if not tables:
        errors += unsteady
    else:
        for message in unsteady:
            warn(f"{message} This file is skipped.")
        print_table(concatenated(tables), style)


def _scan_blocks(
    job: "Job", files: list[Path], all_columns: bool, style: Format, errors: list[str]
) -> Iterator[Columns]:
    from boilbench.analysis.sources import described, open_scans
    from reduction.quantities import with_unit_names
    from reduction.table import with_file, with_simulated

    heading: list[str] = []
    for path in files:
        try:
            source = open_scans(path, job.recipe)
            records, reducer = described(source), source.reducer
            if records.caveats:
                say(f"Note: {path}: {' and '.join(records.caveats)}.")
            for block in source.scan_blocks(channels=all_columns):
                names = list(block) if all_columns else ["scan", "time_s", *reducer.main_columns]
                if names != (heading := heading or names):
                    raise InputError(
                        f"{path}: its columns differ from the first file's. Reduce it by itself."
                    )
                table = {name: block[name] for name in names}
                if style is not Format.table:
                    table = with_simulated(with_unit_names(table), records.simulated)
                yield with_file(table, path) if len(files) > 1 else table
        except USER_ERRORS as error:
            errors.append(describe(error))
