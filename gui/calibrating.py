"""A calibration's fit with its residuals, and the button that puts it in force."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QTabWidget, QWidget

from boilbench.analysis.sources import is_run
from boilbench.calibrate.fitting import fit_readings
from boilbench.calibrate.in_force import put_in_force
from boilbench.calibrate.job import Calibrated, Details
from boilbench.calibrate.kinds import CALIBRATION_KINDS, CalibrationKind, Setting
from boilbench.output.plotting import figure_bytes
from daq.editing.entries import text_of
from daq.editing.typed import Measure
from daq.errors import USER_ERRORS, InputError, describe
from daq.recipe import Recipe
from gui import dialogs
from gui.advice import for_the_window
from gui.background import Background, claim_warnings
from gui.fields import NumberField
from gui.recording import Recording
from gui.tables import TextTable
from gui.widgets import Notes, button, column, holding, label, row, sentence
from gui.workspace import View, Workspace

_DOTS_PER_INCH = 130


def kinds_recorded_by(recording: Recording) -> list[CalibrationKind]:
    plan = recording.plan
    return [kind for kind in CALIBRATION_KINDS.values() if plan and kind.plan_table == plan.procedure]


class _Fitted(NamedTuple):
    result: Calibrated
    picture: QImage
    doubts: list[str]


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()

    def paintEvent(self, event: QPaintEvent) -> None:
        size = self.image.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            place = self.rect().adjusted((self.width() - size.width()) // 2, 0, 0, 0)
            place.setSize(size)
            painter.drawImage(place, self.image)


class CalibrationPanel(QWidget):
    def __init__(
        self,
        background: Background,
        settings: QSettings,
        kinds: Sequence[CalibrationKind],
        sources: Sequence[Path],
    ) -> None:
        super().__init__()
        self._background, self._kinds, self._sources = background, kinds, sources
        self.result: Calibrated | None = None
        self.kind, self.rig = QComboBox(), QLineEdit(str(settings.value("test/rig", "")))
        self.kind.addItems([kind.title for kind in kinds])
        wanted = [kind.name for kind in kinds if kind.name == settings.value("test/purpose", "")]
        self.kind.setCurrentIndex([kind.name for kind in kinds].index(wanted[0]) if wanted else 0)
        self.picture, self.table, self.notes = _Picture(), TextTable(), Notes()
        self.verdict = label(style="strong", wrap=True)
        self._options, self._fields = holding(QFormLayout()), dict[Setting, NumberField | QLineEdit]()
        self.reference, self.valid_days = QLineEdit(), NumberField(Measure("days"), Details().valid_days)
        tabs = QTabWidget()
        for title, page in (
            ("Residuals", self.picture),
            ("Constants", self.table),
            ("Options", self._options),
        ):
            tabs.addTab(page, title)
        self.use = button("Put in force", self._put_in_force, "primary")
        self.use.setToolTip("Save it beside the rig file, and add it to that rig's calibrations")
        top = row(self.kind, button("Fit again", self.fit), None)
        bottom = row(label("Rig"), dialogs.with_browse(self.rig, "Rig file", dialogs.TOML_FILES), self.use)
        self.setLayout(layout := column(top, self.verdict, self.notes, tabs, bottom, margin=8))
        layout.setStretch(3, 1)
        self.kind.currentIndexChanged.connect(self._choose)
        self._choose()

    @property
    def _kind(self) -> CalibrationKind:
        return self._kinds[self.kind.currentIndex()]

    def _choose(self) -> None:
        form = self._options.layout()
        assert isinstance(form, QFormLayout)
        for field in (self.reference, self.valid_days):
            field.setParent(None)
        while form.rowCount():
            form.removeRow(0)
        self._fields = {
            setting: QLineEdit() if setting.type is str else NumberField(Measure())
            for setting in self._kind.settings
        }
        form.addRow(label("Reference's serial number"), self.reference)
        form.addRow(label("Valid for"), self.valid_days)
        for setting, field in self._fields.items():
            name = sentence(setting.flag.lstrip("-").replace("-", " "))
            form.addRow(label(name), column(field, label(setting.help, "muted", wrap=True), spacing=0))
        self.fit()

    def _settings(self) -> dict[str, object]:
        chosen: dict[str, object] = {}
        for setting, field in self._fields.items():
            if isinstance(field, QLineEdit):
                chosen[setting.keyword] = field.text().strip() or setting.default
            else:
                chosen[setting.keyword] = None if field.is_empty else _checked(field.value(), setting)
        return chosen

    def fit(self) -> None:
        kind, sources, rig = self._kind, self._sources, dialogs.path_in(self.rig)
        self._show_nothing("Fitting…")
        try:
            settings, days = self._settings(), self.valid_days.value()
            if not (days >= 1 and days.is_integer()):
                raise InputError("A calibration is valid for a whole number of days, one or more.")
        except InputError as error:
            self._refuse(error)
            return
        details = Details(self.reference.text().strip(), valid_days=int(days))

        def work() -> _Fitted:
            # A run holds its own rig; a table of readings needs one.
            recipe = Recipe() if all(map(is_run, sources)) else Recipe.load(rig)
            result = fit_readings(kind, sources, recipe, details, **settings)
            picture = QImage.fromData(figure_bytes(result.figure(), "png", dpi=_DOTS_PER_INCH))
            return _Fitted(result, picture, claim_warnings())

        self._background.run(self, "fit", work, self._show, failed=self._refuse, doing="Fitting…")

    def _show_nothing(self, words: str) -> None:
        self.result, self.picture.image = None, QImage()
        self.verdict.setText(words)
        self.notes.list([])
        self.table.fill_rows((), [])
        self.use.setEnabled(False)
        self.picture.update()

    def _refuse(self, error: Exception) -> None:
        if isinstance(error, USER_ERRORS):
            self.verdict.setText(f"⚠ {for_the_window(describe(error))}")
        else:
            self._background.failed.emit(error)

    def _show(self, fitted: _Fitted) -> None:
        self.result, self.picture.image, doubts = fitted
        result = fitted.result
        self.verdict.setText(" ".join(["✓" if result.passed else "⚠", *result.summary[:1]]))
        self.notes.list([*doubts, *result.summary[1:]])
        names = list(dict.fromkeys(name for each in result.rows for name in each))
        self.table.fill_rows(names, [[_cell(each.get(name)) for name in names] for each in result.rows])
        self.use.setEnabled(result.calibration is not None)
        self.picture.update()

    def _put_in_force(self) -> None:
        assert self.result
        calibration, rig = self.result.calibration, dialogs.path_in(self.rig)
        if not (rig and calibration):
            self.verdict.setText("⚠ Choose the rig file that is to use it.")
            return

        def done(path: Path) -> None:
            self.use.setEnabled(False)
            self.verdict.setText(f"✓ In force from the next test: {rig.name} lists {path.name}.")

        self._background.run(self, "use", lambda: put_in_force(calibration, rig), done, failed=self._refuse)


def _checked(value: float, setting: Setting) -> float:
    if setting.limits is None and value > 0:
        return value
    if setting.limits and value.is_integer() and setting.limits[0] <= value <= setting.limits[1]:
        return int(value)
    allowed = "a whole number from {} to {}".format(*setting.limits) if setting.limits else "above zero"
    raise InputError(f"{sentence(setting.keyword.replace('_', ' '))} must be {allowed}.")


def _cell(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else text_of(value)


class CalibrationView(View):
    """While the readings are taken it says what is going on, and afterwards it fits them."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        kinds, run = kinds_recorded_by(self.recording), self.recording.run
        self.panel: CalibrationPanel | None = None
        if run and run.status != "recording":
            self.panel = CalibrationPanel(workspace.background, workspace.settings, kinds, [run.path])
            self.setLayout(column(self.panel))
            return
        guide = (
            "Do what the blue bar asks. Each setting is recorded once it is steady. When the last is done, "
            "the fit and its residuals appear here, with a button that puts it in force."
        )
        titles = label(", ".join(kind.title for kind in kinds), "heading")
        purposes = [label(kind.purpose, wrap=True) for kind in kinds]
        self.setLayout(
            column(titles, *purposes, label(guide, "muted", wrap=True), None, margin=16, spacing=10)
        )


def fit_files(
    parent: QWidget, background: Background, settings: QSettings, kind: CalibrationKind, files: Sequence[Path]
) -> None:
    """For readings that were taken elsewhere, or several runs together."""
    dialog = QDialog(parent)
    dialog.setLayout(column(CalibrationPanel(background, settings, [kind], files), margin=8))
    dialog.resize(820, 680)
    dialogs.show(dialog, "Calibration")
