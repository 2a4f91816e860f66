"""boilbench compare"""

from typing import Annotated

import typer

from boilbench.cli import options
from boilbench.cli import study_options as shared
from boilbench.cli.benches import commands_of, for_each_bench
from boilbench.cli.printing import Format, FormatOption


def register(app: typer.Typer) -> None:
    app.command(
        help=f"Compare A with the baseline B.\n\n{for_each_bench(lambda bench: bench.COMPARE_HELP)} "
        "The reprocessing options act on A. If B is a log, it shares --rig. --method and --ramp act on both."
    )(compare)


def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="A run, log, point table or dataset.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The baseline, of any of those kinds.")],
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
    ramp: options.RampOption = False,
    style: FormatOption = Format.table,
) -> None:
    from boilbench.analysis.studies import open_study
    from boilbench.analysis.study import Choices
    from boilbench.output.export.figures import write_figure
    from boilbench.output.plotting import check_figure_path

    if plot:
        check_figure_path(plot)
    recipe = options.recipe_from(rig, calibration, exclude, reject, method=method, ramp=ramp)
    study = open_study([a], [b], recipe, None, Choices(model or (), split_a, split_b, limits))
    study.comparison_summary()  # Its remarks are among the notes.
    bench = commands_of(study.bench)
    if plot:
        write_figure(study, plot, bench.COMPARISON_FIGURE)
    shared.say_notes(study.notes())
    bench.print_comparison(study, style)
