"""The pool bench's part of the commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from boilbench.cli.printing import Format, filled, print_json, print_line, print_table, printable, say
from boilbench.output.cells import columns_of
from daq.errors import InputError

if TYPE_CHECKING:
    from boilbench.analysis.pool.study import PoolStudy

FIT_HELP = "the boiling curve"
COMPARE_HELP = "A's heat flux over B's at equal superheat"
RANGE_HELP = "the baseline's heat flux in W/m2"
MODELS = ("cooper", "gorenflo", "stephan-abdelsalam", "mostinski", "rohsenow", "nanolubricant")
FIGURES = (
    "curve",
    "ratio",
    "comparison",
    "coefficient",
    "residuals",
    "uncertainty",
    "excess",
    "methods",
    "course",
    "conditions",
)
FIT_FIGURE, COMPARISON_FIGURE = "curve", "comparison"
SIMULATOR_OPTIONS: dict[str, Any] = {}
_COMMONEST = 3
_VERDICTS = {
    "enhancement": "Significant enhancement",
    "degradation": "Significant degradation",
    "classical_enhancement": "Classical enhancement",
    "classical_degradation": "Classical degradation",
}


def check_fit(study: "PoolStudy") -> None:
    if study.baseline or study.choices.form != "linear":
        raise InputError("--baseline and --form are for the tube bench. For two boiling curves, use compare.")


def print_fit(summary: dict[str, Any], style: Format) -> None:
    from boilbench.output.records.pool import fit_rows, segment_rows

    if style is Format.csv:
        print_table(columns_of(fit_rows(summary)), style)
        return
    rows = segment_rows(summary)
    split = summary["split_K"]
    titles = ["all points"] if split is None else [f"below {split:.6g} K", f"from {split:.6g} K"]
    columns = {title: list(row.values()) for title, row in zip(titles, rows, strict=True)}
    print(printable(", ".join(summary["sources"])))
    print_table(
        {"": list(rows[0]), **columns}, style, "superheat_K = A0 + A1 q + A2 q^2 + A3 q^3, q in W/m2\n"
    )
    print(f"\nPoints: {summary['points']}, outliers included")
    estimated = " (an undated sweep counts as a day)" if summary["days_estimated"] else ""
    print(f"Days: {summary['days']}{estimated}")
    if models := list(summary["conduction_models"].items())[:_COMMONEST]:
        print_line(f"Commonest conduction models: {', '.join(f'{terms} ({n})' for terms, n in models)}")
    for name, text in summary["in_words"].items():
        print_line(f"{name}: {text}")


def print_comparison(study: "PoolStudy", style: Format) -> None:
    from boilbench.analysis.pool.evidence import excess_facts
    from boilbench.output.records.pool import comparison_rows

    summary = study.comparison_summary()
    if style is Format.json:
        print_json(summary)
    elif style is Format.csv:
        print_table(columns_of(comparison_rows(study)), style)
    else:
        lines = {
            "Mean ratio": "{mean_ratio:.3f}, from {heat_flux_min_W_m2:.0f} to {heat_flux_max_W_m2:.0f} W/m2",
            "Greatest": "{max_ratio:.3f} at {max_ratio_at_W_m2:.0f} W/m2",
            "Least": "{min_ratio:.3f} at {min_ratio_at_W_m2:.0f} W/m2",
        }
        for name, title in _VERDICTS.items():
            ranges = comparison_rows(study)[0][f"{name}_W_m2"]
            lines[title] = f"{ranges} W/m2" if ranges else "nowhere"
        if not study.day_comparison.testable:
            lines[_VERDICTS["enhancement"]] = lines[_VERDICTS["degradation"]] = "cannot be told"
        print_line(f"Heat flux of {summary['a']} over {summary['b']}, at equal superheat.")
        print("Heat fluxes are the baseline's. Significant means that the 95 % band excludes 1.")
        print_line(
            "That band counts test days. The papers' classical one counts points, and claims too much."
        )
        print()
        for name, line in lines.items():
            print_line(f"{name:25}{line.format(**summary)}", 25)
        for name, text in excess_facts(study.excess_difference).items() if study.excess_difference else ():
            print_line(f"{name:25}{text}", 25)
        print(f"\n{filled(printable(summary['evidence']), 110)}")
        for overlay in study.overlays:
            print_line(overlay.in_words())


def draft_rig(log: Path) -> str:
    from daq.logs import draft

    return draft.draft_rig(log)


def has_dataset(name: str) -> bool:
    from sim.published.catalog import DATASETS

    return name.lower() in DATASETS


def print_dataset(name: str, style: Format) -> None:
    from reduction.quantities import HEAT_FLUX, SUPERHEAT, SWEEP
    from sim.published.catalog import dataset

    found = dataset(name)
    say(f"{found.description}. Source: {found.source}. {found.limits}".rstrip())
    print_table(
        {SWEEP.column: found.sweep, SUPERHEAT.column: found.superheat, HEAT_FLUX.column: found.heat_flux},
        style,
    )


def list_datasets(style: Format) -> None:
    from sim.published.catalog import DATASETS

    rows: list[dict[str, Any]] = [
        {
            "name": entry.name,
            "fluid": entry.description,
            "rows": len(entry.heat_flux),
            "heat_flux_min_W_m2": entry.heat_flux.min(),
            "heat_flux_max_W_m2": entry.heat_flux.max(),
            "saturation_temperature_K": entry.saturation_temperature,
            "source": entry.source,
            "limits": entry.limits,
        }
        for entry in DATASETS.values()
    ]
    if style is Format.table:
        _print_with_footnotes(rows)
    else:
        print_table(columns_of(rows), style)


def _print_with_footnotes(rows: list[dict[str, Any]]) -> None:
    sources = list(dict.fromkeys(row["source"] for row in rows))
    brief = [
        {key: row[key] for key in ("name", "rows")}
        | {"source": f"[{sources.index(row['source']) + 1}]"}
        | {"fluid": row["fluid"]}
        for row in rows
    ]
    print_table(
        columns_of(brief), Format.table, "Pool boiling on a roughened flat copper plate; mixtures by mass"
    )
    notes = {
        "Sources": [f"[{number}] {source}." for number, source in enumerate(sources, start=1)],
        "Limits": [f"{row['name']}: {row['limits']}" for row in rows if row["limits"]],
    }
    for heading, lines in notes.items():
        print(f"\n{heading}")
        for line in lines:
            print(filled(line, 100, "    "))
