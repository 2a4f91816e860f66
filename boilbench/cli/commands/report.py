"""boilbench report"""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli import options
from boilbench.cli import study_options as shared
from boilbench.cli.leaving import leave_quickly
from boilbench.cli.printing import say


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    files: shared.Sources,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="By default beside the first file, named after it."),
    ] = None,
    baseline: shared.Baseline = None,
    model: shared.Models = None,
    title: Annotated[str, typer.Option(metavar="TEXT", help="By default the fluid's name.")] = "",
    split: shared.Split = None,
    baseline_split: shared.Split = None,
    limits: shared.Range = None,
    form: shared.Form = shared.FormName.linear,
    rig: options.RigOption = None,
    calibration: options.CalibrationOption = None,
    exclude: options.ExcludeOption = None,
    reject: options.RejectOption = None,
    method: options.MethodOption = None,
    ramp: options.RampOption = False,
    where: options.WhereOption = None,
    baseline_where: shared.BaselineWhere = None,
    by: shared.By = None,
    group: shared.Groups = None,
    label: shared.Label = "",
    baseline_label: shared.BaselineLabel = "",
    last: options.LastOption = None,
) -> None:
    """Write one self-contained HTML file of a test's results.

    Several files are pooled into one curve; --baseline compares with another. A study file or --by gives
    each group a curve of its own.
    """
    from boilbench.analysis.study import Choices
    from boilbench.cli.opening import Asked
    from boilbench.output.report.writing import check_report_path, default_report_path, write_report

    leave_quickly()
    if out:
        check_report_path(out)
    recipe = options.recipe_from(rig, calibration, exclude, reject, method=method, ramp=ramp, where=where)
    choices = Choices(model or (), split, baseline_split, limits, form.value, label, baseline_label)
    study = Asked(files, baseline, recipe, last, choices, by, group, baseline_where).opened()
    path = out or default_report_path(study)
    write_report(study, path, title=title)
    shared.say_notes(study.notes())
    say(f"Wrote {path}. Open it in a browser; print it from there for a PDF.")
