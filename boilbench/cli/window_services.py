"""Gives the window the simulator, the published data and the writers, none of which it may import."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from boilbench.analysis import sources
from boilbench.analysis.study import Choices
from boilbench.analysis.summary import summary_of
from boilbench.benches.kit import Choice, kit
from boilbench.benches.simulation import demo_engine, new_demo_path, remote_operator
from boilbench.output.export.figures import FIGURES, export_figure
from boilbench.output.export.tables import export_points, export_scans
from boilbench.output.report import write_report
from daq.config.rig import Rig
from daq.engine.engine import Engine
from daq.engine.supervisor import Operator
from daq.errors import USER_ERRORS, describe
from daq.files.new import write_new_files
from daq.logs.draft import draft_rig
from daq.processing.runs import REJECTED
from daq.recipe import Recipe
from daq.run import Run
from gui.services import Points, Shown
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

    def figures(self, bench: str) -> Sequence[str]:
        return list(FIGURES[bench])

    def write(self, what: str, shown: Shown, path: Path) -> list[str]:
        if what in ("scans", "raw"):
            assert shown.origin
            export_scans(shown.origin, path, raw=what == "raw")
            return []
        whole = (
            sources.described(shown.origin, shown.analysis)
            if shown.origin
            else sources.load_points(shown.source)
        )
        kept = np.array([not flags.startswith(REJECTED) for flags in shown.points["flags"]], bool)
        points = replace(whole, columns=sources.rows_where(shown.points, kept), with_rejected=shown.points)
        if what == "points":
            export_points([points], path)
            return []
        baseline, choices = cast(sources.Points | None, shown.baseline), Choices(shown.models, shown.split)
        if what == "report":
            return write_report([points], path, baseline, choices)
        return export_figure([points], path, what, baseline, choices)
