"""A user's table, or an exported one, as points."""

from pathlib import Path

import numpy as np

from boilbench.analysis.points import SIMULATED_MARK, Points
from daq.logs.points import read_point_table
from daq.recipe import Recipe
from reduction.table import SIMULATED, with_stored_flags

_YES, _NO = ("1", "1.0", "true", "yes", "y", "x"), ("0", "0.0", "false", "no", "n")


def table_points(path: Path, recipe: Recipe) -> Points:
    """Of the recipe, only its rig's fluid applies."""
    table = read_point_table(path)
    columns = table.values | {name: np.array(cells, dtype=object) for name, cells in table.text.items()}
    for name in columns.keys() & {"rejected", "steady", SIMULATED}:
        columns[name] = np.array([_one_or_zero(cell) for cell in columns[name]])
    simulated = 1 in columns.pop(SIMULATED, [])
    # Version 1 exports say so only in the label of each point's source.
    simulated |= any(cell.endswith(SIMULATED_MARK) for cell in table.text.get("source", []))
    caveats = ["it holds points from the simulated bench"] if simulated else []
    if columns.pop("scan", None) is not None:
        caveats.append("it has a scan column; single scans are not steady points, and make bands too narrow")
    return Points(
        path.stem + SIMULATED_MARK if simulated else path.stem,
        table.bench,
        with_stored_flags(columns),
        caveats=caveats,
        path=path,
        fluid=recipe.rig.rig.charged_fluid if recipe.rig else None,
        simulated=simulated,
        recipe=Recipe(recipe.rig),
    )


def _one_or_zero(cell: str) -> float:
    word = cell.strip().lower()
    return 1.0 if word in _YES else 0.0 if word in _NO else np.nan
