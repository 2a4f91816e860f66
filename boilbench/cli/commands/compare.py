"""boilbench compare"""

from typing import TYPE_CHECKING, Annotated

import typer

from boilbench.cli import options
from boilbench.cli import study_options as shared
from boilbench.cli.printing import Format, FormatOption, print_json, print_table, printable
from boilbench.output.cells import columns_of, rows_of

if TYPE_CHECKING:
    from boilbench.analysis.pool.study import PoolStudy
    from boilbench.analysis.tube.study import TubeStudy


def register(app: typer.Typer) -> None:
    app.command()(compare)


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
    style: FormatOption = Format.table,
) -> None:
    """A's heat flux over B's at equal superheat, or a tube's factors.

    The reprocessing options act on A. If B is a log, it shares --rig.
    """
    from boilbench.analysis.pool.study import PoolStudy
    from boilbench.analysis.studies import open_study
    from boilbench.analysis.study import Choices
    from boilbench.analysis.tube.study import TubeStudy
    from boilbench.output.export.figures import write_figure
    from boilbench.output.plotting import check_figure_path

    if plot:
        check_figure_path(plot)
    recipe = options.recipe_from(rig, calibration, exclude, reject)
    study = open_study([a], [b], recipe, None, Choices(model or (), split_a, split_b, limits))
    study.comparison_summary()
    if plot:
        write_figure(study, plot, "comparison" if study.bench == "pool" else "factors")
    shared.say_notes(study.notes())
    if isinstance(study, PoolStudy):
        _print_ratio(study, style)
    elif isinstance(study, TubeStudy):
        _print_factors(study, style)


def _print_ratio(study: "PoolStudy", style: Format) -> None:
    summary = study.comparison_summary()

    def ranges(name: str) -> str:
        return "; ".join(f"{low:.0f} to {high:.0f}" for low, high in summary[f"{name}_W_m2"])

    if style is Format.json:
        print_json(summary)
    elif style is Format.csv:
        row = summary | {f"{name}_W_m2": ranges(name) for name in ("enhancement", "degradation")}
        del row["models"]
        for overlay in summary["models"]:
            model = overlay.pop("model").replace("-", "_")
            row |= {f"{model}_{name}": value for name, value in overlay.items()}
        print_table(columns_of([row]), style)
    else:
        lines = {
            "Mean ratio": "{mean_ratio:.3f}, from {heat_flux_min_W_m2:.0f} to {heat_flux_max_W_m2:.0f} W/m2",
            "Greatest": "{max_ratio:.3f} at {max_ratio_at_W_m2:.0f} W/m2",
            "Least": "{min_ratio:.3f} at {min_ratio_at_W_m2:.0f} W/m2",
        }
        for name in ("enhancement", "degradation"):
            lines[f"Significant {name}"] = f"{ranges(name)} W/m2" if ranges(name) else "nowhere"
        print(printable(f"Heat flux of {summary['a']} over {summary['b']}, at equal superheat."))
        print("Heat fluxes are the baseline's. Significant means that the 95 % band excludes 1.\n")
        for name, line in lines.items():
            print(f"{name:25}{line.format(**summary)}")
        for overlay in study.overlays:
            print(printable(overlay.in_words()))


def _print_factors(study: "TubeStudy", style: Format) -> None:
    summary, table = study.comparison_summary(), study.factor_table
    if style is Format.json:
        print_json(summary | {"factors": rows_of(table)})
    elif style is Format.csv:
        print_table(table, style)
    else:
        shown = {name: table[name] for name in list(table)[0 if len(study.factors) > 1 else 2 :]}
        title = f"h and pressure drop of {summary['a']} over {summary['b']}, at equal mass flux."
        print_table(shown, style, printable(title) + "\n")
        print()
        for name in study.factor_names:
            print(f"Mean {name.replace('_', ' ')}: {summary[f'mean_{name}']:.3f}")
        if summary["models"]:
            print(printable(f"Mean deviations of correlations for {study.correlations.conditions}:"))
        for model in summary["models"]:
            print(f"  {model['model']}: {100 * model['mean_deviation']:+.0f} %")
