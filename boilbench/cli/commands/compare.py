"""boilbench compare"""

from typing import Annotated, Any

import typer

from boilbench.cli import options
from boilbench.cli import study_options as shared
from boilbench.cli.benches import commands_of, for_each_bench
from boilbench.cli.figure_options import check_plot, with_figure_options
from boilbench.cli.printing import Format, FormatOption, print_json, print_table
from boilbench.output.cells import columns_of
from daq.errors import InputError


def register(app: typer.Typer) -> None:
    app.command(
        help=f"Compare A with the baseline B.\n\n{for_each_bench(lambda bench: bench.COMPARE_HELP)} "
        "The reprocessing options act on A. If B is a log, it shares --rig. --method and --ramp act on both."
    )(compare)


@with_figure_options
def compare(
    files: Annotated[
        list[str],
        typer.Argument(metavar="A... [B]", help=f"{shared.SOURCES} Without --baseline, give A and then B."),
    ],
    baseline: shared.Baseline = None,
    split_a: shared.Split = None,
    split_b: shared.Split = None,
    limits: shared.Range = None,
    model: shared.Models = None,
    plot: shared.Plot = None,
    rig: options.RigOption = None,
    calibration: options.CalibrationOption = None,
    exclude: options.ExcludeOption = None,
    reject: options.RejectOption = None,
    method: options.MethodOption = None,
    last: options.LastOption = None,
    ramp: options.RampOption = False,
    where: options.WhereOption = None,
    baseline_where: shared.BaselineWhere = None,
    by: shared.By = None,
    group: shared.Groups = None,
    label: shared.Label = "",
    baseline_label: shared.BaselineLabel = "",
    style: FormatOption = Format.table,
    looks: Any = None,
) -> None:
    from boilbench.analysis.study import Choices, Study
    from boilbench.analysis.study_file import study_path
    from boilbench.cli.opening import Asked
    from boilbench.output.export.figures import write_figure
    from boilbench.output.summaries import comparison_rows, of_each_group

    check_plot(plot, looks)
    if not baseline and not (len(files) == 1 and study_path(files[0])):
        if len(files) != 2:
            raise InputError(
                "Give A and its baseline B, or several sources and each baseline after --baseline."
            )
        files, baseline = files[:1], files[1:]
    recipe = options.recipe_from(rig, calibration, exclude, reject, method=method, ramp=ramp, where=where)
    choices = Choices(model or (), split_a, split_b, limits, label=label, baseline_label=baseline_label)
    study = Asked(files, baseline, recipe, last, choices, by, group, baseline_where).opened()
    bench = commands_of(study.bench)
    # A comparison's remarks are among the notes, so it comes before them.
    if isinstance(study, Study):
        summaries = {"": study.comparison_summary()}
    else:
        summaries = (study := study.compared()).each(lambda each: each.comparison_summary())
    if plot:
        write_figure(study, plot, bench.COMPARISON_FIGURE, looks)
    shared.say_notes(study.notes())
    if isinstance(study, Study):
        bench.print_comparison(study, style)
    elif style is Format.json:
        print_json({"groups": summaries})
    elif style is Format.csv:
        print_table(columns_of(of_each_group(study, comparison_rows)), style)
    else:
        for name in shared.under_headings(summaries):
            bench.print_comparison(study.studies[name], style)
