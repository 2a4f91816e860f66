"""boilbench fit"""

from typing import Any

import typer

from boilbench.cli import options
from boilbench.cli import study_options as shared
from boilbench.cli.printing import Format, FormatOption, print_json, print_table, printable
from boilbench.output.cells import columns_of
from daq.errors import InputError

_COMMONEST = 3


def register(app: typer.Typer) -> None:
    app.command()(fit)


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
    last: options.LastOption = None,
    style: FormatOption = Format.table,
) -> None:
    """Fit a boiling curve, or a tube's design equations.

    Several files are pooled. A tube's factors are relative to --baseline, or else to the files without oil.
    """
    from boilbench.analysis.studies import open_study
    from boilbench.analysis.study import Choices
    from boilbench.output.export.figures import write_figure
    from boilbench.output.plotting import check_figure_path

    if plot:
        check_figure_path(plot)
    recipe = options.recipe_from(rig, calibration, exclude, reject)
    study = open_study(files, baseline or [], recipe, last, Choices(split=split, form=form.value))
    is_pool = study.bench == "pool"
    if is_pool and (baseline or form is not shared.FormName.linear):
        raise InputError("--baseline and --form are for the tube bench. For two boiling curves, use compare.")
    summary = study.fit_summary()
    if plot:
        write_figure(study, plot, "curve" if is_pool else "design")
    shared.say_notes(study.notes())
    if style is Format.json:
        print_json(summary)
    else:
        (_print_curve if is_pool else _print_equations)(summary, style)


def _print_curve(summary: dict[str, Any], style: Format) -> None:
    rows = [
        {f"A{power}": value for power, value in enumerate(segment["coefficients"])}
        | {name: value for name, value in segment.items() if name != "coefficients"}
        for segment in summary["segments"]
    ]
    if style is Format.csv:
        numbered = [{"segment": n, **row, "split_K": summary["split_K"]} for n, row in enumerate(rows, 1)]
        print_table(columns_of(numbered), style)
        return
    split = summary["split_K"]
    titles = ["all points"] if split is None else [f"below {split:.6g} K", f"from {split:.6g} K"]
    columns = {title: list(row.values()) for title, row in zip(titles, rows, strict=True)}
    print(printable(", ".join(summary["sources"])))
    print_table(
        {"": list(rows[0]), **columns}, style, "superheat_K = A0 + A1 q + A2 q^2 + A3 q^3, q in W/m2\n"
    )
    print(f"\nPoints: {summary['points']}, outliers included")
    print(f"Days: {summary['days']}" + " (an undated sweep counts as a day)" * summary["days_estimated"])
    if models := list(summary["conduction_models"].items())[:_COMMONEST]:
        print(printable(f"Commonest conduction models: {', '.join(f'{terms} ({n})' for terms, n in models)}"))


def _print_equations(summary: dict[str, Any], style: Format) -> None:
    if style is Format.csv:
        rows = [
            {"factor": fit["factor"], "form": fit["form"], "term": term, "coefficient": value}
            | {"standard_error": fit["standard_errors"].get(term)}
            | {name: fit[name] for name in ("adjusted_r_squared", "residual_sd", "points")}
            for fit in summary["equations"]
            for term, value in fit["coefficients"].items()
        ]
        print_table(columns_of(rows), style)
        return
    print(printable(f"{'; '.join(summary['sources'])} over {summary['baseline']}"))
    first = summary["equations"][0]
    print(
        "w is the oil mass fraction, {:.3g} to {:.3g}.".format(*first["oil_mass_fraction_range"]),
        f"G' = G / {summary['reference_mass_flux_kg_m2s']:g}",
        "for G from {:.0f} to {:.0f} kg/(m2 s).\n".format(*first["mass_flux_range_kg_m2s"]),
    )
    shown = ("factor", "adjusted_r_squared", "residual_sd", "points", "equation")
    print_table(columns_of([{name: fit[name] for name in shown} for fit in summary["equations"]]), style)
