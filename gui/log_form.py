"""Asks how another logger's files are to be read."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QLineEdit

from daq.errors import InputError
from daq.files.new import write_new_files
from daq.files.sections import PLACEHOLDER
from daq.logs.draft import draft_rig
from daq.recipe import Recipe
from gui import dialogs
from gui.desk import Desk
from gui.point_making import PointMaking, PointMakingFields
from gui.widgets import button, row


class LogReading(NamedTuple):
    rig: Path | None = None
    making: PointMaking = PointMaking()
    follow: bool = False

    def recipe(self) -> Recipe:
        return Recipe.load(self.rig, method=self.making.method, ramp=self.making.ramp)


class LogForm(dialogs.Form):
    def __init__(
        self,
        desk: Desk,
        log: Path,
        start: LogReading,
        then: Callable[[LogReading], object],
        *,
        may_follow: bool,
    ) -> None:
        self._desk, self._log, self._read = desk, log, then
        self._rig = QLineEdit(str(start.rig or desk.settings.value("review/rig", "")))
        self._making = PointMakingFields(start.making)
        self._follow = QCheckBox("Follow it: its logger is still writing")
        self._follow.setChecked(start.follow)
        self._follow.setEnabled(may_follow)
        drafting = button(
            "Draft one…", lambda: dialogs.choose_folder(self, "Folder for rig.toml", self._draft, log.parent)
        )
        text = f"{log.name} is not a run. For another logger's file, a rig file says where the sensors are."
        rig_row = row(dialogs.with_browse(self._rig, "Rig file", dialogs.TOML_FILES), drafting)
        fields = {"Rig file": rig_row, **self._making.fields, "": self._follow}
        super().__init__(desk.widget, "Open a log", text, fields, "Reduce", self._reduce)

    def _reduce(self) -> str | None:
        if not (rig := dialogs.path_in(self._rig)):
            return "Choose the rig file, or draft one."
        try:
            making = self._making.value()
        except InputError as error:
            return str(error)
        if making.last and self._follow.isChecked():
            return "A log that is followed has no last rows yet. Choose another way to make its points."
        self._desk.settings.setValue("review/rig", str(rig))
        self._read(LogReading(rig, making, self._follow.isChecked()))
        return None

    def _draft(self, folder: Path) -> None:
        log, rig = self._log, folder / "rig.toml"

        def drafted(_: object) -> None:
            self._rig.setText(str(rig))
            self.point_out(f'Replace each "{PLACEHOLDER}" in the editor and save it, then press Reduce.')
            self._desk.requests.edit_rig.emit(rig)

        self._desk.background.run(
            self, "draft", lambda: write_new_files(folder, {rig.name: draft_rig(log)}), drafted
        )
