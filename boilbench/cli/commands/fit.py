"""boilbench fit"""

from typing import Any

import typer

from boilbench.cli import options
from boilbench.cli import study_options as shared
from boilbench.cli.benches import commands_of, for_each_bench
from boilbench.cli.figure_options import check_plot, with_figure_options
from boilbench.cli.printing import Format, FormatOption, print_json, print_table
from boilbench.output.cells import columns_of


def register(app: typer.Typer) -> None:
    each = for_each_bench(lambda bench: bench.FIT_HELP)
    app.command(help=f"Fit a curve, or design equations, to points.\n\nSeveral files are pooled. {each}")(fit)


@with_figure_options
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
    where: options.WhereOption = None,
    baseline_where: shared.BaselineWhere = None,
    by: shared.By = None,
    group: shared.Groups = None,
    label: shared.Label = "",
    baseline_label: shared.BaselineLabel = "",
    last: options.LastOption = None,
    style: FormatOption = Format.table,
    looks: Any = None,
) -> None:
    from boilbench.analysis.study import Choices, Study
    from boilbench.cli.opening import Asked
    from boilbench.output.export.figures import write_figure
    from boilbench.output.summaries import fit_rows, of_each_group

    check_plot(plot, looks)
    recipe = options.recipe_from(rig, calibration, exclude, reject, method=method, ramp=ramp, where=where)
    choices = Choices(split=split, form=form.value, label=label, baseline_label=baseline_label)
    asked = Asked(files, baseline, recipe, last, choices, by, group, baseline_where)
    study = asked.opened()
    bench = commands_of(study.bench)
    if isinstance(study, Study):
        bench.check_fit(study)
        summary = study.fit_summary()
    else:
        for each in () if asked.is_a_study_file else study.studies.values():
            bench.check_fit(each)
        summary = {"groups": study.each(lambda each: each.fit_summary())}
    if plot:
        write_figure(study, plot, bench.FIT_FIGURE, looks)
    shared.say_notes(study.notes())
    if style is Format.json:
        print_json(summary)
    elif isinstance(study, Study):
        bench.print_fit(summary, style)
    elif style is Format.csv:
        print_table(columns_of(of_each_group(study, fit_rows)), style)
    else:
        for name in shared.under_headings(summary["groups"]):
            bench.print_fit(summary["groups"][name], style)
