"""The last lines of the demo in a terminal: what it measured, and what to try next."""

from pathlib import Path

import numpy as np

from boilbench.analysis.points import counted
from boilbench.cli.printing import printable
from daq.benches import KITS
from daq.run import Run
from reduction.quantities import Use, quantities_for
from reduction.table import length_of


def closing_words(run: Run, bench: str) -> str:
    lines = [f"\nThe simulated test gave {counted(length_of(run.points), 'point')}."]
    for quantity in quantities_for(run.header.bench, Use.NEEDED):
        values = run.points.get(quantity.column, np.array([]))
        if len(known := values[np.isfinite(values)]):
            span = " to ".join(quantity.number(end) for end in (known.min(), known.max()))
            lines.append(f"  {quantity.name}: {span} {quantity.unit}")
    name, other = _as_typed(run.path), next(each for each in reversed(list(KITS)) if each != bench)
    steps = {
        f"report {name}": "a page of figures and results",
        f"export {name} --out points.xlsx": "the points as a workbook",
        f"demo --bench {other}": "another bench, in the window",
        f"init --bench {bench} my-bench": "files to adapt to your own bench",
    }
    lines.append("\nTry next:")
    lines += [f"  For {result}:\n    boilbench {command}" for command, result in steps.items()]
    return "\n".join(lines)


def _as_typed(path: Path) -> str:
    """Double quotes work in the shells of Windows too."""
    name = printable(str(path))
    return name if all(each.isalnum() or each in "-_./\\:" for each in name) else f'"{name}"'
