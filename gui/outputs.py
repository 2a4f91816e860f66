"""Reports and exports of what is on screen."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from gui import dialogs
from gui.services import Shown
from gui.widgets import action
from reduction.table import length_of

if TYPE_CHECKING:
    from gui.window import MainWindow

_TABLES = "CSV (*.csv);;Excel workbook (*.xlsx)"
_FIGURES = "PNG (*.png);;SVG (*.svg);;PDF (*.pdf)"
#: The kinds of file on offer, and the ending of the proposed name. Anything else is a figure.
_FILES = {
    "report": ("Web page (*.html)", ".html"),
    "points": (_TABLES, "-points.csv"),
    "scans": (_TABLES, "-scans.csv"),
    "raw": (_TABLES, "-raw.csv"),
}


class Outputs(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self.actions = {
            what: action(window, text, partial(self._ask, what), keys, hint)
            for what, text, keys, hint in (
                ("report", "Report…", "Ctrl+P", "Write a report, with the Compare tab's baseline"),
                ("points", "Points…", "Ctrl+E", "Export the points as a table"),
                ("scans", "Scans…", "", ""),
                ("raw", "Raw readings…", "", ""),
            )
        }
        self.export_menu = QMenu("Export", window)
        self.export_menu.addActions([self.actions[what] for what in ("points", "scans", "raw")])
        self.figure_menu = self.export_menu.addMenu("Figure")
        self.figure_menu.aboutToShow.connect(self._list_figures)

    def enable_actions(self) -> None:
        study = self._window.study
        recording = study.recording if study and not self._window.live.test else None
        has_points = bool(
            recording and length_of(recording.points) and (recording.origin or not recording.header)
        )
        for command in (self.actions["report"], self.actions["points"], self.figure_menu.menuAction()):
            command.setEnabled(has_points)
        self.actions["scans"].setEnabled(bool(recording and recording.origin))
        self.actions["raw"].setEnabled(bool(recording and recording.run))

    def _list_figures(self) -> None:
        self.figure_menu.clear()
        if study := self._window.study:
            for name in study.services.figures(study.recording.bench):
                text = f"{name.replace('-', ' ').capitalize()}…"
                self.figure_menu.addAction(action(self.figure_menu, text, partial(self._ask, name)))

    def _ask(self, what: str) -> None:
        window, study = self._window, self._window.study
        assert study

        def write(path: Path) -> None:
            recording = study.recording
            shown = Shown(
                recording.source,
                recording.origin,
                recording.analysis,
                recording.points,
                study.chosen_baseline,
                sorted(study.models),
                study.split,
            )
            work, done = partial(study.services.write, what, shown, path), partial(window.show_written, path)
            study.background.run(self, f"write {path}", work, done, doing=f"Writing {path.name}…")

        kinds, ending = _FILES.get(what, (_FIGURES, f"-{what}.png"))
        source = Path(study.recording.source)
        stem = source.with_suffix("") if source.is_file() else window.folder / source.name
        title = "Report" if what == "report" else f"Export {what}"
        dialogs.choose_new_file(window, title, kinds, write, Path(f"{stem.absolute()}{ending}"))
