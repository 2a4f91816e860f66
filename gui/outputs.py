"""Reports and exports of what is on screen."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu

from boilbench.analysis.study import Study
from boilbench.analysis.study_file import example_studies
from boilbench.analysis.study_set import StudySet
from boilbench.output.export.figures import FIGURES, GROUP_FIGURES, write_figure
from boilbench.output.export.tables import export_groups, export_scans, export_study
from boilbench.output.report import write_report
from gui import dialogs
from gui.desk import Desk
from gui.widgets import action
from reduction.table import length_of

_TABLE_FILES = "CSV (*.csv);;Excel workbook (*.xlsx)"
_FIGURE_FILES = "PNG (*.png);;SVG (*.svg);;PDF (*.pdf)"

Writer = Callable[[Study | StudySet, Path], list[str]]
"""Returns notes for the user."""


def _report(study: Study | StudySet, path: Path) -> list[str]:
    write_report(study, path)
    return study.notes()


def _figure(study: Study | StudySet, path: Path, *, name: str) -> list[str]:
    write_figure(study, path, name)
    return study.notes()


def _points(study: Study | StudySet, path: Path) -> list[str]:
    if isinstance(study, StudySet):
        export_groups(study, path)
    else:
        export_study(study, path)
    return []


class Outputs(QObject):
    #: With the file's path, and a list of notes.
    written = Signal(object, object)

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk, widget = desk, desk.widget
        report = partial(self._ask_for_study, "Report", "Web page (*.html)", ".html", _report)
        points = partial(self._ask_for_study, "Export points", _TABLE_FILES, "-points.csv", _points)
        self.actions = {
            "report": action(
                widget, "Report…", report, "Ctrl+P", "Write a report of every group that is open"
            ),
            "points": action(widget, "Points…", points, "Ctrl+E", "Export the points as a table"),
            "scans": action(widget, "Scans…", partial(self._ask_for_scans, "scans", raw=False)),
            "raw": action(widget, "Raw readings…", partial(self._ask_for_scans, "raw", raw=True)),
        }
        self.export_menu = QMenu("Export", widget)
        self.export_menu.addActions([self.actions[what] for what in ("points", "scans", "raw")])
        self.figure_menu = self.export_menu.addMenu("Figure")
        self.figure_menu.aboutToShow.connect(self._list_figures)

    def enable_actions(self) -> None:
        recording = self._desk.reviewed.recording if self._desk.reviewed else None
        has_points = bool(
            recording and length_of(recording.points.table) and (recording.origin or not recording.header)
        )
        for command in (self.actions["report"], self.actions["points"], self.figure_menu.menuAction()):
            command.setEnabled(has_points and not (recording and recording.is_calibration))
        self.actions["scans"].setEnabled(bool(recording and recording.origin))
        self.actions["raw"].setEnabled(bool(recording and recording.run))

    def _list_figures(self) -> None:
        self.figure_menu.clear()
        if workspace := self._desk.workspace:
            for name in FIGURES[workspace.recording.bench]:
                write, of_all = (
                    partial(_figure, name=name),
                    name in GROUP_FIGURES[workspace.recording.bench].FIGURES,
                )
                ask = partial(
                    self._ask_for_study, f"Export {name}", _FIGURE_FILES, f"-{name}.png", write, of_all
                )
                text = f"{name.replace('-', ' ').capitalize()}…"
                self.figure_menu.addAction(action(self.figure_menu, text, ask))

    def _ask_for_study(self, title: str, kinds: str, ending: str, write: Writer, of_all: bool = True) -> None:
        """What cannot hold all the groups is made of the one on show."""
        workspace = self._desk.workspace
        assert workspace

        def job_for(path: Path) -> Callable[[], list[str]]:
            gathering = workspace.gathering.snapshot()
            return workspace.study_job(lambda study: write(gathering.whole() if of_all else study, path))

        self._ask(title, kinds, ending, job_for)

    def _ask_for_scans(self, name: str, *, raw: bool) -> None:
        workspace = self._desk.workspace
        assert workspace

        def write(path: Path) -> list[str]:
            assert workspace.recording.origin
            export_scans(workspace.recording.origin, path, raw=raw)
            return []

        self._ask(f"Export {name}", _TABLE_FILES, f"-{name}.csv", lambda path: partial(write, path))

    def _ask(
        self, title: str, kinds: str, ending: str, job_for: Callable[[Path], Callable[[], list[str]]]
    ) -> None:
        desk = self._desk
        assert desk.workspace

        def write(path: Path) -> None:
            done = partial(self.written.emit, path)
            desk.background.run(self, f"write {path}", job_for(path), done, doing=f"Writing {path.name}…")

        points, study = desk.workspace.recording.points, desk.workspace.gathering.path
        source = None if study in example_studies().values() else study or points.path
        stem = source.with_suffix("") if source else desk.folder / (study.stem if study else points.label)
        dialogs.choose_new_file(desk.widget, title, kinds, write, Path(f"{stem.absolute()}{ending}"))
