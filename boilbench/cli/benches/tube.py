"""The tube bench's part of the commands."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boilbench.cli.printing import Format, print_json, print_table, printable, say
from boilbench.output.cells import columns_of, rows_of

if TYPE_CHECKING:
    from boilbench.analysis.tube.study import TubeStudy


class TubeName(StrEnum):
    smooth = "smooth"
    micro_fin = "micro-fin"


class EsterName(StrEnum):
    sus_169 = "169"
    sus_369 = "369"


TubeOption = Annotated[TubeName | None, typer.Option(case_sensitive=False, help="For the tube bench.")]
OilOption = Annotated[EsterName | None, typer.Option(help="The tube bench's ester, by viscosity in SUS.")]
OilFractionOption = Annotated[float | None, typer.Option(help="The tube bench's oil mass fraction, to 0.05.")]

FIT_HELP = "the design equations of the factors over --baseline, or else over the files without oil"
COMPARE_HELP = "the enhancement and penalty factors"
RANGE_HELP = "the mass flux in kg/(m2 s)"
MODELS = ("shah", "kandlikar", "gungor-winterton", "chaddock-brunemann", "jung")
FIGURES = ("coefficient", "pressure-drop", "factors", "design", "balance")
FIT_FIGURE, COMPARISON_FIGURE = "design", "factors"
SIMULATOR_OPTIONS = {"tube": TubeOption, "oil": OilOption, "oil_fraction": OilFractionOption}


def check_fit(study: "TubeStudy") -> None:
    """The study has refused a split, and every other option applies."""


def print_fit(summary: dict[str, Any], style: Format) -> None:
    if style is Format.csv:
        from boilbench.output.records.tube import fit_rows

        print_table(columns_of(fit_rows(summary)), style)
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


def print_comparison(study: "TubeStudy", style: Format) -> None:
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


def draft_rig(log: Path) -> str:
    from daq.logs.draft import draft_tube_rig

    return draft_tube_rig(log)


def _tube_named(dataset: str) -> str:
    return dataset.lower().removeprefix("tube-")


def has_dataset(name: str) -> bool:
    return _tube_named(name) in list(TubeName)


def print_dataset(name: str, style: Format) -> None:
    from sim.published.catalog import TUBE_PAPER, tube_rows

    say(f"Pure R134a evaporating in the {_tube_named(name)} tube. Source: {TUBE_PAPER}.")
    print_table(tube_rows(_tube_named(name)), style)


def list_datasets(style: Format) -> None:
    """CSV and JSON hold one table, and its columns are those of boiling curves."""
    if style is Format.table:
        print("\nIn-tube evaporation")
        print(", ".join(f"tube-{tube}" for tube in TubeName))
