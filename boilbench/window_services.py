"""Gives the window the simulator, the published data and the writers, none of which it may import."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from boilbench import sources
from boilbench.benches.kit import Choice, kit
from boilbench.cli.errors import USER_ERRORS, describe
from boilbench.files import write_new_files
from boilbench.simulation import demo_engine, new_demo_path, remote_operator
from boilbench.summary import summary_of
from daq.engine.engine import Engine
from daq.engine.supervisor import Operator
from daq.logs.draft import draft_rig
from daq.recipe import Recipe
from daq.rig import Rig
from daq.run import Run
from daq.table import Table, length_of
from gui.services import Points
from sim.published.catalog import DATASETS


class WindowServices:
    """See `gui.services.Services`."""

    def describe(self, error: BaseException) -> str | None:
        return describe(error) if isinstance(error, USER_ERRORS) else None

    def datasets(self, bench: str) -> Mapping[str, str]:
        if bench == "tube":
            return {
                name: f"R134a evaporating in a {tube} tube" for name, tube in sources.TUBE_DATASETS.items()
            }
        return {name: dataset.description for name, dataset in DATASETS.items()}

    def summary(self, run: Run) -> Mapping[str, Any]:
        return summary_of(run)

    def load_points(self, source: str, recipe: Recipe | None = None) -> Points:
        return sources.load_points(source, recipe)

    def demo(self, bench: str) -> tuple[Engine, Callable[[], None]]:
        stack = contextlib.ExitStack()
        return stack.enter_context(demo_engine(Choice(bench), new_demo_path(), attended=True)), stack.close

    def operator(self, rig: Rig) -> Operator | None:
        return remote_operator(rig)

    def write_starter_files(self, folder: Path, bench: str) -> None:
        write_new_files(folder, kit(bench).starter_files())

    def write_draft_rig(self, folder: Path, log: Path) -> None:
        write_new_files(folder, {"rig.toml": draft_rig(log)})

    def narrowed(self, points: Points, columns: Table) -> Points:
        if not (rejected := length_of(points.columns) - length_of(columns)):
            return points
        caveats = [*points.caveats, f"{rejected} rejected points are left out"]
        kept = {name: columns[name] for name in points.columns}
        return replace(cast(sources.Points, points), columns=kept, caveats=caveats)

    def write_report(self, sources: Sequence[Points], path: Path, baseline: Points | None) -> None:
        from boilbench.report import write_report

        write_report(sources, path, baseline)

    def export(self, what: str, sources: Sequence[Points], path: Path) -> None:
        raise NotImplementedError
