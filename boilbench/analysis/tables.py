"""A user's table, or an exported one, as points."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from boilbench.analysis.points import SIMULATED_MARK, Points
from daq.benches import bench_part
from daq.logs.labels import curve_columns, find_column, labels_in, listed, rows_matching
from daq.logs.points import PointTable, read_point_table
from daq.recipe import Recipe
from reduction.quantities import Use, quantities_for
from reduction.table import SIMULATED, with_stored_flags

_YES, _NO = ("1", "1.0", "true", "yes", "y", "x"), ("0", "0.0", "false", "no", "n")
_OTHER_DATE_HEADINGS = ("test date", "date time", "timestamp", "test day", "day")


def table_points(path: Path, recipe: Recipe) -> Points:
    """Of the recipe, only its choice of rows applies, and what its rig says of the fluid."""
    table, rig = read_point_table(path), recipe.rig.rig if recipe.rig else None
    if where := [(name, value) for name, value in recipe.where if find_column(table.cells, name)]:
        table = table.rows(rows_matching(table.cells, where, str(path)))
    bench = bench_part("boilbench.analysis", table.bench)
    table, assumptions = bench.completed(table, rig)
    table = table.complete()
    columns = table.values | {name: np.array(cells, dtype=object) for name, cells in table.text.items()}
    headings = (find_column(table.cells, name) for name in _OTHER_DATE_HEADINGS)
    if "date" not in columns and (heading := next(filter(None, headings), None)):
        columns["date"] = np.array(table.cells[heading], dtype=object)
    for name in columns.keys() & {"rejected", "steady", SIMULATED}:
        columns[name] = np.array([_one_or_zero(cell) for cell in columns[name]])
    simulated = 1 in columns.pop(SIMULATED, [])
    # Version 1 exports say so only in the label of each point's source.
    simulated |= any(cell.endswith(SIMULATED_MARK) for cell in table.text.get("source", []))
    caveats = ["it holds points from the simulated bench"] if simulated else []
    caveats += [*assumptions, *_pooled_curves(table, bench.SERIES_COLUMNS)]
    if columns.pop("scan", None) is not None:
        caveats.append("it has a scan column; single scans are not steady points, and make bands too narrow")
    label = ", ".join([path.stem, *(f"{name} {value}" for name, value in recipe.where)])
    return Points(
        label + SIMULATED_MARK if simulated else label,
        table.bench,
        with_stored_flags(columns),
        caveats=caveats,
        path=path,
        fluid=rig.charged_fluid if rig else None,
        simulated=simulated,
        recipe=Recipe(recipe.rig, where=recipe.where),
        cells=table.cells,
    )


def _pooled_curves(table: PointTable, series_columns: Sequence[str]) -> list[str]:
    """A caveat if it holds several curves, other than those that the bench's study keeps apart."""
    apart = {find_column(table.cells, name) for name in series_columns}
    stepped = table.values[quantities_for(table.bench, Use.NEEDED)[0].column]
    found = curve_columns({name: cells for name, cells in table.cells.items() if name not in apart}, stepped)
    if not found:
        return []
    column, labels = found[0], labels_in(table.cells, found[0], "")
    return [
        f'it seems to hold several curves, which are pooled: "{column}" has {listed(labels)}. '
        f'Fit each with --by "{column}", or pick one with --where "{column}={labels[0]}"'
    ]


def _one_or_zero(cell: str) -> float:
    word = cell.strip().lower()
    return 1.0 if word in _YES else 0.0 if word in _NO else np.nan
