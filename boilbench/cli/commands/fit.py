"""boilbench fit"""

import typer

from boilbench.cli import options
from boilbench.cli import study_options as shared
from boilbench.cli.benches import commands_of, for_each_bench
from boilbench.cli.printing import Format, FormatOption, print_json


def register(app: typer.Typer) -> None:
    each = for_each_bench(lambda bench: bench.FIT_HELP)
    app.command(help=f"Fit a curve, or design equations, to points.\n\nSeveral files are pooled. {each}")(fit)


def fit(
    files: shared.Sources,
    split: shared.Split = None,
    plot: shared.Plot = None,
    baseline: shared.Baseline = None,
    form: shared.Form = shared.FormName.linear,
    rig: options.RigOption = None,
    calibration: options.CalibrationOption = None,
    exclude: options.ExcludeOption = None,
    reject: options.RejectOption = None,
    method: options.MethodOption = None,
    ramp: options.RampOption = False,
    last: options.LastOption = None,
    style: FormatOption = Format.table,
) -> None:
    from boilbench.analysis.studies import open_study
    from boilbench.analysis.study import Choices
    from boilbench.output.export.figures import write_figure
    from boilbench.output.plotting import check_figure_path

    if plot:
        check_figure_path(plot)
    recipe = options.recipe_from(rig, calibration, exclude, reject, method=method, ramp=ramp)
    study = open_study(files, baseline or [], recipe, last, Choices(split=split, form=form.value))
    bench = commands_of(study.bench)
    bench.check_fit(study)
    summary = study.fit_summary()
    if plot:
        write_figure(study, plot, bench.FIT_FIGURE)
    shared.say_notes(study.notes())
    if style is Format.json:
        print_json(summary)
    else:
        bench.print_fit(summary, style)
