"""`boilbench datasets`."""

import textwrap
from typing import Annotated, Any

import typer

from boilbench.cli.printing import Format, FormatOption, print_table, say
from boilbench.output.cells import columns_of

_TUBES = ("smooth", "micro-fin")


def datasets(
    name: Annotated[str | None, typer.Argument(help="Print this dataset's rows.", show_default=False)] = None,
    style: FormatOption = Format.table,
) -> None:
    """List the published pool-boiling datasets with their sources and limits, or print one."""
    from sim.published.catalog import DATASETS, TUBE_PAPER, dataset, tube_rows

    if name is not None and (tube := name.lower().removeprefix("tube-")) in _TUBES:
        say(f"Pure R134a evaporating in the {tube} tube. Source: {TUBE_PAPER}.")
        print_table(tube_rows(tube), style)
        return
    if name is not None:
        found = dataset(name)
        say(f"{found.description}. Source: {found.source}. {found.limits}".rstrip())
        print_table(
            {"sweep": found.sweep, "superheat_K": found.superheat, "heat_flux_W_m2": found.heat_flux}, style
        )
        return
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
        "In-tube evaporation": [", ".join(f"tube-{tube}" for tube in _TUBES)],
    }
    for heading, lines in notes.items():
        print(f"\n{heading}")
        for line in lines:
            print(textwrap.fill(line, 100, subsequent_indent="    "))


def register(app: typer.Typer) -> None:
    app.command()(datasets)
