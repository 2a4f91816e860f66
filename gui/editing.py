"""Review that changes results: rejecting points, reprocessing, and saved analyses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QLayout, QLineEdit, QMenu, QWidget

from daq.config.calibrations import read_calibrations
from daq.config.setup import load_rig
from daq.engine.messages import Request
from daq.errors import InputError
from daq.recipe import Recipe
from daq.run import Run
from daq.runfile.analyses import check_analysis_name
from gui import dialogs
from gui.recording import Recording, read_run
from gui.review import read
from gui.views.lists import changes
from gui.widgets import action, button, row
from gui.workspace import Workspace
from reduction.table import Table, length_of

if TYPE_CHECKING:
    from gui.window import MainWindow


class Editing(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self.actions = {
            "reprocess": action(
                window, "Reprocess…", self._ask_recipe, "Ctrl+R", "Use a corrected rig or calibration"
            ),
            "save": action(window, "Save analysis…", self._ask_name, "Ctrl+S", "Store this view in the run"),
        }

    @property
    def _study(self) -> Workspace:
        assert self._window.study
        return self._window.study

    def enable_actions(self) -> None:
        study = self._window.study
        recording = study.recording if study and not self._window.live.test else None
        run = recording.run if recording else None
        self.actions["reprocess"].setEnabled(bool(recording and recording.origin))
        self.actions["save"].setEnabled(bool(run and run.status != "recording" and length_of(run.points)))

    def if_nothing_is_lost(self, then: Callable[[], object]) -> None:
        """Asks first if the view holds rejections or corrections that are not saved."""
        study = self._window.study
        if not (study and study.unsaved):
            then()
            return

        def discard() -> None:
            study.unsaved = False
            then()

        choices: dict[str, Callable[[], object]] = {"Discard": discard}
        if self.actions["save"].isEnabled():
            choices["Save analysis…"] = self._ask_name
        text = f"Your rejections and corrections of {study.recording.name} are not saved."
        dialogs.ask(self._window, "Unsaved changes", text, choices)

    def exclude(self, name: str, leave_out: bool) -> None:
        recording = self._study.recording
        others = tuple(each for each in recording.recipe.exclude if each.casefold() != name.casefold())
        if self._window.live.test:
            self._window.live.submit(Request("exclude" if leave_out else "include", name))
        elif leave_out or others != recording.recipe.exclude:
            self.apply(partial(replace, recording.recipe, exclude=others + (name,) * leave_out))
        else:
            text = f"The operator excluded {name} during the test. That is part of the run's record."
            dialogs.tell(self._window, "Include a sensor", text)

    def reject(self, numbers: list[int], rejecting: bool) -> None:
        study = self._study

        def change(reason: str = "") -> None:
            recipe = study.recording.recipe
            others = {number: why for number, why in recipe.rejected.items() if number not in numbers}
            rejected = others | dict.fromkeys(numbers if rejecting else (), reason)
            if self._window.study is study:
                self._change_points(replace(recipe, rejected=rejected))

        if rejecting:
            which = f"Point {numbers[0]} stays" if len(numbers) == 1 else f"These {len(numbers)} points stay"
            text = f"{which} in the table with your reason, but out of fits, comparisons and figures."
            dialogs.ask_text(self._window, "Reject", text, "Reason", "Reject", change)
        else:
            change()

    def _change_points(self, recipe: Recipe) -> None:
        """A run's scans need not be read again for a rejection."""
        study, recording = self._study, self._study.recording
        if not (run := recording.run) or run.status == "recording":
            self.apply(lambda: recipe)
            return

        def work() -> tuple[Run, Table]:
            revised = Run(run.path, recipe)
            return revised, revised.points

        def show(revised: tuple[Run, Table]) -> None:
            recording.origin, recording.points = revised
            recording.analysis, study.unsaved = "", True
            study.revise()

        recording.recipe = recipe
        study.background.run(self, "reprocess", work, show, doing="Reducing…")

    def apply(self, make_recipe: Callable[[], Recipe]) -> None:
        window, study = self._window, self._study
        source, last = study.recording.source, study.recording.last

        def show(recording: Recording) -> None:
            if window.study is study:
                study.unsaved = recording.recipe.changes_values or bool(recording.recipe.rejected)
                window.show_recording(recording, same_study=True)
                window.notice.say(_movements(recording))

        study.background.run(
            self,
            "reprocess",
            lambda: read(study.services, source, make_recipe(), last),
            show,
            doing="Reprocessing…",
        )

    def _ask_recipe(self) -> None:
        recording, recipe = self._study.recording, self._study.recording.recipe
        rig = QLineEdit(placeholderText=f"Keep {recipe.rig.source}" if recipe.rig else "Keep the run's own")
        kept = ", ".join(recipe.calibrations) or "those in force"
        files = QLineEdit(placeholderText=f"Keep {kept}")
        sensors = QLineEdit(", ".join(recipe.exclude), placeholderText="Names, such as T3, T17")

        def browse() -> None:
            dialogs.choose_files(
                form,
                "Calibrations",
                dialogs.TOML_FILES,
                lambda paths: files.setText("|".join(map(str, paths))),
                self._window.folder,
                QFileDialog.FileMode.ExistingFiles,
            )

        def reprocess() -> None:
            rig_path, excluded = dialogs.path_in(rig), tuple(sensors.text().replace(",", " ").split())
            paths = [Path(name.strip().strip('"')) for name in files.text().split("|") if name.strip()]
            if self._window.study and self._window.study.recording is recording:
                self.apply(
                    lambda: Recipe(
                        load_rig(rig_path) if rig_path else recipe.rig,
                        read_calibrations(paths) or recipe.calibrations,
                        excluded,
                        recording.recipe.rejected,
                    )
                )

        fields: dict[str, QWidget | QLayout] = {
            "Corrected rig": dialogs.with_browse(rig, "Corrected rig", dialogs.TOML_FILES),
            "Newer calibrations": row(files, button("Browse…", browse)),
            "Sensors to exclude": sensors,
        }
        text = "The points are made again from the raw readings, which never change."
        form = dialogs.Form(self._window, "Reprocess", text, fields, "Reprocess", reprocess)

    def _ask_name(self) -> None:
        study, name = self._study, QLineEdit()

        def saved(under: str) -> None:
            study.recording.analysis, study.unsaved = under, False
            study.revise()
            self._window.notice.say(f"Saved in {study.recording.name} as the analysis “{under}”.")

        def save() -> str | None:
            run, chosen = study.recording.run, name.text().strip()
            assert run
            try:
                check_analysis_name(chosen)
            except InputError as error:
                return str(error)
            if chosen in run.analyses:
                return "The run already has an analysis of that name."
            study.background.run(
                self, "save", partial(run.save, chosen), lambda _: saved(chosen), doing="Saving…"
            )
            return None

        text = "The points, and what made them, are added to the run. Raw data and earlier analyses stay."
        dialogs.Form(self._window, "Save analysis", text, {"Name": name}, "Save", save)

    def list_analyses(self, menu: QMenu) -> None:
        menu.clear()
        study = self._window.study
        if not (study and (run := study.recording.run)):
            return

        def show(found: Recording) -> None:
            if self._window.study is study:
                self._window.show_recording(found, same_study=True)

        def load(name: str) -> None:
            work = partial(read_run, run.path, analysis=name)
            study.background.run(self, "reprocess", work, show, doing="Opening the analysis…")

        for name in ["", *run.analyses]:
            choose = partial(self.if_nothing_is_lost, partial(load, name))
            menu.addAction(choice := action(menu, name or "As recorded", choose))
            choice.setCheckable(True)
            choice.setChecked(name == study.recording.analysis and not study.unsaved)


def _movements(recording: Recording) -> str:
    sentences = []
    for quantity, change in changes(recording):
        if len(known := change[np.isfinite(change)]):
            largest = known[abs(known).argmax()]
            mean = f"{known.mean():+z.3f} {quantity.unit}"
            sentences.append(f"{quantity.name} moved by {mean} on average, {largest:+z.3f} at most.")
    return " ".join(sentences)
