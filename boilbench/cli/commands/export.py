"""boilbench export"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boilbench.cli import options
from boilbench.cli import study_options as shared
from boilbench.cli.benches import for_each_bench
from boilbench.cli.figure_options import with_figure_options
from boilbench.cli.printing import say
from daq.errors import InputError

if TYPE_CHECKING:
    from daq.recipe import Recipe


def register(app: typer.Typer) -> None:
    app.command()(export)


@with_figure_options
def export(
    files: shared.Sources,
    out: Annotated[
        Path, typer.Option(metavar="NAME", help="A table (.csv, .xlsx) or a figure (.png, .svg, .pdf).")
    ],
    scans: Annotated[
        bool, typer.Option("--scans", help="A row for each scan: results and calibrated channels.")
    ] = False,
    raw: Annotated[
        bool, typer.Option("--raw", help="A row for each scan, as the instruments gave it.")
    ] = False,
    figure: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"{for_each_bench(lambda bench: ', '.join(bench.FIGURES))} By default the first.",
        ),
    ] = None,
    baseline: shared.Baseline = None,
    model: shared.Models = None,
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
    looks: Any = None,
) -> None:
    """Save points or scans as a table, or a figure for a paper."""
    from boilbench.analysis.points import counted
    from boilbench.analysis.study import Choices, Study
    from boilbench.cli.opening import Asked
    from boilbench.output.export.figures import write_figure
    from boilbench.output.export.tables import TABLE_FORMATS, export_groups, export_study
    from boilbench.output.plotting import FORMATS
    from daq.files.new import check_new_path

    kind = out.suffix[1:].lower()
    choices = Choices(model or (), split, baseline_split, limits, form.value, label, baseline_label)
    if kind not in (*TABLE_FORMATS, *FORMATS):
        raise InputError(f"{out}: the name must end in .csv or .xlsx for a table, or .png, .svg or .pdf.")
    if kind in FORMATS and (scans or raw):
        raise InputError(f"{out}: --scans and --raw make a table, whose name ends in .csv or .xlsx.")
    # A workbook of points has their fit, and their comparison.
    is_fitted = kind == "xlsx" and not (scans or raw)
    if kind in TABLE_FORMATS and (
        figure or looks or model or (not is_fitted and (baseline or choices != Choices()))
    ):
        raise InputError(f"{out}: those options are for a figure, whose name ends in .png, .svg or .pdf.")
    if (scans or raw) and (len(files) > 1 or (scans and raw) or last or reject or ramp):
        raise InputError("Give --scans or --raw one file, without each other, --last, --ramp or --reject.")
    if (scans or raw) and (where or by or group):
        raise InputError("--where, --by and --group pick points, and --scans and --raw make none.")
    if raw and (rig or calibration or exclude or method):
        raise InputError("--raw gives a run's readings as they were stored; it takes no corrections.")
    check_new_path(out)
    recipe = options.recipe_from(rig, calibration, exclude, reject, method=method, ramp=ramp, where=where)
    if scans or raw:
        say(f"Wrote {counted(_export_scans(files[0], recipe, out, raw), 'scan')} to {out}.")
        return
    study = Asked(files, baseline, recipe, last, choices, by, group, baseline_where).opened()
    if kind in FORMATS:
        write_figure(study, out, figure, looks)
        shared.say_notes(study.notes())
        say(f"Wrote {out}.")
    else:
        count = export_study(study, out) if isinstance(study, Study) else export_groups(study, out)
        shared.say_notes(study.cautions())
        say(f"Wrote {counted(count, 'point')} to {out}.")


def _export_scans(source: str, recipe: "Recipe", out: Path, raw: bool) -> int:
    from rich.console import Console
    from rich.progress import Progress

    from boilbench.analysis.group import Group
    from boilbench.analysis.sources import described, open_scans
    from boilbench.output.export.tables import export_scans

    origin = open_scans(source, recipe)
    shared.say_notes(Group([described(origin)]).cautions())
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Exporting")
        return export_scans(
            origin, out, raw=raw, progress=lambda done, total: bar.update(task, completed=done, total=total)
        )
