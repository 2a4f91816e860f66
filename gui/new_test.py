"""Sets a test up: its files and details, a check of the instruments, and a preview of the plan."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from boilbench.benches.kit import kit
from boilbench.benches.simulation import remote_operator
from boilbench.calibrate.kinds import CALIBRATION_KINDS, CalibrationKind
from boilbench.calibrate.recording import check_plan, example_plan
from daq.benches import KITS
from daq.config.fluid import Fluid
from daq.config.setup import Setup, load_rig, load_setup
from daq.editing.typed import Measure
from daq.engine.check import check_rig
from daq.engine.engine import Engine
from daq.engine.preview import preview
from daq.engine.procedure import BeyondPrediction
from daq.engine.survey import Finding
from daq.engine.wording import duration
from daq.errors import USER_ERRORS, InputError
from daq.files.new import write_new_files
from daq.files.sections import validate
from daq.logs.units import Dimension
from gui import dialogs
from gui.calibrating import fit_files
from gui.desk import Desk
from gui.fields import NumberField
from gui.live import ReadyTest, make_ready
from gui.monitoring import FindingsTable
from gui.recent import files_of_test, remember_test
from gui.widgets import action, button, column, holding, label, menu_button, row
from reduction.fluids.lubricants import LUBRICANTS
from reduction.fluids.refrigerants import as_refrigerant
from reduction.quantities import RESULTS, typeset

Result = TypeVar("Result")
_USUAL_REFRIGERANTS = (
    "R134a",
    "R123",
    "R1234yf",
    "R1234ze(E)",
    "R1233zd(E)",
    "R245fa",
    "R32",
    "Water",
    "FC-72",
    "HFE-7100",
    "Novec 649",
)
_LARGEST = (1500, 760)
_NO_LUBRICANT = "None"
_PERCENT = Measure("%", Dimension.FRACTION)
_HINT = """1.  Choose the rig and plan files. Edit opens one, or starts an empty one.

2.  Check instruments reads every channel once. Monitor keeps reading, and shows the interlocks.

3.  Preview plan lists the steps, their duration and any doubts.

4.  Start. Until then, no bath or heater is touched."""


class NewTestPage(QWidget):
    #: With a `ReadyTest`.
    ready = Signal(object)

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._settings = desk, desk.settings
        self.rig, self.plan, self.out, self.operator = QLineEdit(), QLineEdit(), QLineEdit(), QLineEdit()
        self.notes = QPlainTextEdit(tabChangesFocus=True)
        self.notes.setFixedHeight(5 * self.fontMetrics().height())
        self.own_fluid = QCheckBox("Use another fluid than the rig file's")
        self.refrigerant, self.lubricant = QComboBox(editable=True), QComboBox()
        self.refrigerant.addItems(_USUAL_REFRIGERANTS)
        self.lubricant.addItems([_NO_LUBRICANT, *LUBRICANTS])
        self.fraction, self.fraction_U = NumberField(_PERCENT, 0), NumberField(_PERCENT, 0)
        self.purpose, self._shown_purpose = QComboBox(), ""
        self.purpose.addItem("Run a test", "")
        for kind in CALIBRATION_KINDS.values():
            self.purpose.addItem(f"Calibrate: {kind.title}", kind.name)
        self._fit_files = button("Fit readings that I have…", self._ask_readings)
        self.resume = QCheckBox("Carry on this interrupted run where it stopped")
        self.buttons = {
            "back": button("Back", desk.requests.start_page.emit),
            "check": button("Check instruments", self._check),
            "monitor": button("Monitor", self._monitor),
            "preview": button("Preview plan", self._preview),
            "start": button("Start test", self._start, "primary"),
        }
        self._form = self._make_form()
        self.verdict, self.doubts = label(_HINT, wrap=True), label(style="caution", wrap=True)
        self.table = FindingsTable()
        results = holding(column(self.verdict, self.doubts, self.table, margin=16, spacing=10), "card")
        back, *others = self.buttons.values()
        form = holding(column(self._form, None, row(back, None, *others), margin=16, spacing=14), "card")
        cards = holding(layout := row(form, results, spacing=8))
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        cards.setMaximumSize(*_LARGEST)
        self.setLayout(row(cards))
        self.own_fluid.toggled.connect(self._enable_fluid)
        self.lubricant.currentTextChanged.connect(self._enable_fluid)
        self.resume.toggled.connect(self._propose_run_file)
        self.purpose.activated.connect(lambda: self.propose(self.purpose.currentData()))
        self._recall()

    def _make_form(self) -> QFormLayout:
        starters, menu = menu_button("Write starter files")
        for bench, title in KITS.items():
            menu.addAction(action(menu, f"{title}…", partial(self._ask_starter_folder, bench)))

        def editable(field: QLineEdit, title: str) -> QLayout:
            self.buttons_to_edit[title] = edit = button("Edit", partial(self._edit, field, title))
            return row(dialogs.with_browse(field, title, dialogs.TOML_FILES), edit)

        self.buttons_to_edit: dict[str, QWidget] = {}
        self.rig.setPlaceholderText("rig.toml: the bench, its wiring and its limits")
        self.plan.setPlaceholderText("plan.toml: the steps of the test")
        form = QFormLayout(verticalSpacing=10)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("To do", row(self.purpose, self._fit_files, None))
        form.addRow("Rig", editable(self.rig, "Rig file"))
        form.addRow("Plan", editable(self.plan, "Plan file"))
        form.addRow("", row(label("No such files yet?", "muted"), starters, None))
        form.addRow("Fluid", self.own_fluid)
        form.addRow("Refrigerant", self.refrigerant)
        form.addRow("Lubricant", self.lubricant)
        form.addRow("Its share by mass", self.fraction)
        form.addRow("U of that share", self.fraction_U)
        form.addRow("Operator", self.operator)
        form.addRow("Notes", self.notes)
        form.addRow("Run file", row(self.out, button("Browse…", self._browse_run_file)))
        form.addRow("", self.resume)
        return form

    def _remembered(self) -> dict[str, tuple[Callable[[], object], Callable[[str], object]]]:
        """Each setting's reader and writer."""
        fields = {name: getattr(self, name) for name in ("rig", "operator")}
        fields |= {"fraction": self.fraction.edit, "fraction_U": self.fraction_U.edit}
        if not self.purpose.currentData():
            fields["plan"] = self.plan
        return {
            **{name: (field.text, field.setText) for name, field in fields.items()},
            "notes": (self.notes.toPlainText, self.notes.setPlainText),
            "refrigerant": (self.refrigerant.currentText, self.refrigerant.setCurrentText),
            "lubricant": (self.lubricant.currentText, self.lubricant.setCurrentText),
            "own_fluid": (self.own_fluid.isChecked, lambda text: self.own_fluid.setChecked(text == "True")),
        }

    def _remember(self) -> None:
        self._settings.setValue("test/purpose", self.purpose.currentData())
        for name, (read, _) in self._remembered().items():
            self._settings.setValue(f"test/{name}", str(read()))

    def _recall(self) -> None:
        for name, (_, write) in self._remembered().items():
            if text := str(self._settings.value(f"test/{name}", "")):
                write(text)
        self._enable_fluid()
        self.propose()

    @property
    def _calibration(self) -> CalibrationKind | None:
        return CALIBRATION_KINDS.get(self.purpose.currentData())

    def propose(self, purpose: str = "") -> None:
        """A fresh name for the run, beside the last one. `purpose` names a kind of calibration."""
        self.purpose.setCurrentIndex(self.purpose.findData(purpose))
        kind, rig = self._calibration, dialogs.path_in(self.rig)
        if kind:
            self.plan.setText(str((rig.parent if rig else self._desk.folder) / kind.plan_file))
        elif self._shown_purpose:
            self.plan.setText(str(self._settings.value("test/plan", "")))
        self._shown_purpose = purpose
        self._fit_files.setVisible(kind is not None)
        self.resume.setChecked(False)
        self._propose_run_file()
        self._say(self._hint, [])

    def propose_resume(self, run: Path) -> None:
        self.propose()
        if files := files_of_test(self._settings, run):
            for field, path in zip((self.rig, self.plan), files, strict=True):
                field.setText(str(path))
        self.out.setText(str(run))
        self.resume.setChecked(True)
        self._say("Check that the rig and the plan are those that the test began with, then resume it.", [])

    @property
    def _hint(self) -> str:
        if not (kind := self._calibration):
            return _HINT
        plan = "If there is no such plan yet, an example is written for you. Edit it to suit your bench."
        ending = "5.  Do what the window asks. At the end it shows the fit, which one click puts in force."
        return f"{kind.purpose} {plan}\n\n{_HINT}\n\n{ending}"

    def _edit(self, field: QLineEdit, title: str) -> None:
        def edit(path: Path) -> None:
            field.setText(str(path))
            self._remember()
            if field is self.rig:
                self._desk.requests.edit_rig.emit(path)
            else:
                _example_if_missing(self._calibration, path)
                self._desk.requests.edit_plan.emit(path, dialogs.path_in(self.rig))

        if path := dialogs.path_in(field):
            try:
                edit(path)
            except USER_ERRORS as error:
                self._desk.failed.emit(error)
        else:
            rig = dialogs.path_in(self.rig)
            folder, stem = rig.parent if rig else self._desk.folder, "rig" if field is self.rig else "plan"
            names = (folder / f"{stem}{number if number > 1 else ''}.toml" for number in count(1))
            proposal = next(path for path in names if not path.exists())
            dialogs.choose_new_file(self, f"New {title.lower()}", dialogs.TOML_FILES, edit, proposal)

    def _monitor(self) -> None:
        self._remember()
        if rig := dialogs.path_in(self.rig):
            self._desk.requests.monitor.emit(rig)
        else:
            self._say("Choose the rig file first.", [])

    def _ask_readings(self) -> None:
        kind, desk = self._calibration, self._desk
        assert kind
        self._remember()
        then, many = (
            partial(fit_files, desk.widget, desk.background, desk.settings, kind),
            QFileDialog.FileMode.ExistingFiles,
        )
        dialogs.choose_files(self, "Readings to fit", dialogs.ANY_FILE, then, desk.folder, many)

    def _propose_run_file(self) -> None:
        last = Path(str(self._settings.value("test/out", "")) or Path.cwd() / "run.h5")
        new = last.with_name(f"{self.purpose.currentData() or 'run'}-{datetime.now():%Y%m%d-%H%M%S}.h5")
        given = dialogs.path_in(self.out)
        if not self.resume.isChecked():
            self.out.setText(str(new))
        elif not (given and given.is_file()):
            self.out.setText(str(last) if last.is_file() else "")
        verb = "Resume" if self.resume.isChecked() else "Start"
        self.buttons["start"].setText(f"{verb} {'calibration' if self._calibration else 'test'}")

    def _enable_fluid(self) -> None:
        own = self.own_fluid.isChecked()
        for line in (self.refrigerant, self.lubricant):
            self._form.setRowVisible(line, own)
        for amount in (self.fraction, self.fraction_U):
            self._form.setRowVisible(amount, own and self.lubricant.currentIndex() > 0)

    def _browse_run_file(self) -> None:
        start, kinds = dialogs.path_in(self.out) or Path("run.h5"), dialogs.RUN_FILES
        if self.resume.isChecked():
            dialogs.choose_files(self, "Run to resume", kinds, lambda p: self.out.setText(str(p[0])), start)
        else:
            dialogs.choose_new_file(self, "Run file", kinds, lambda path: self.out.setText(str(path)), start)

    def _ask_starter_folder(self, bench: str) -> None:
        def written(folder: Path) -> None:
            self.rig.setText(str(folder / "rig.toml"))
            self.plan.setText(str(folder / "plan.toml"))
            self._say("The files are examples. Press Edit to put in your own bench, then check it.", [])

        def write(folder: Path) -> None:
            def work() -> None:
                write_new_files(folder, kit(bench).starter_files())

            self._run("Writing…", work, lambda _: written(folder))

        dialogs.choose_folder(self, "Folder for rig.toml and plan.toml", write, self._desk.folder)

    def _run(
        self,
        doing: str,
        work: Callable[[], Result],
        then: Callable[[Result], object],
        refused: Callable[[Exception], object] | None = None,
    ) -> None:
        """One thing at a time: a check and a test must not share the instruments."""

        def finish(show: Callable[[Any], object], result: Any) -> None:
            self.setEnabled(True)
            self._say(self._hint, [])
            show(result)

        def with_instruments() -> Result:
            self._desk.free_instruments()
            return work()

        self._remember()
        self.setEnabled(False)
        self._say(doing, [])
        failed = partial(finish, refused or self._desk.failed.emit)
        self._desk.background.run(
            self, "setup", with_instruments, partial(finish, then), failed=failed, doing=doing
        )

    def _say(self, verdict: str, doubts: list[str]) -> None:
        self.verdict.setText(verdict)
        self.doubts.setText("\n".join(f"⚠ {typeset(doubt)[:300]}" for doubt in doubts[:6]))
        self.doubts.setVisible(bool(doubts))
        self.table.fill_rows((), [])

    def _setup_job(self) -> Callable[[], Setup]:
        rig, plan = dialogs.path_in(self.rig), dialogs.path_in(self.plan)
        operator, notes, own = (
            self.operator.text().strip(),
            self.notes.toPlainText(),
            self.own_fluid.isChecked(),
        )
        table: dict[str, object] = {"refrigerant": self.refrigerant.currentText().strip()}
        oil = self.lubricant.currentText() if own and self.lubricant.currentIndex() > 0 else ""
        shares, kind = (self.fraction.edit.text(), self.fraction_U.edit.text()), self._calibration

        def load() -> Setup:
            if oil:
                share, U = (_PERCENT.read(text) / 100 for text in shares)
                table.update(lubricant=oil, lubricant_mass_fraction=share, lubricant_mass_fraction_U=U)
            files = _given(rig, "rig"), _given(plan, "plan")
            _example_if_missing(kind, files[1])
            fluid = validate(Fluid, table, "", "The fluid") if own else None
            if fluid:
                as_refrigerant(fluid.refrigerant)
            setup = load_setup(*files, operator=operator, notes=notes, fluid=fluid)
            if kind:
                check_plan(kind, setup.plan, plan)
            return setup

        return load

    def _check(self) -> None:
        rig = dialogs.path_in(self.rig)
        self._run(
            "Reading every instrument once…",
            lambda: check_rig(load_rig(_given(rig, "rig"))),
            self._show_check,
        )

    def _show_check(self, result: tuple[list[Finding], list[str]]) -> None:
        findings, doubts = result
        failed = [finding for finding in findings if finding.problem]
        self._say(
            f"⚠ {len(failed)} of {len(findings)} checks failed."
            if failed
            else "✓ Every instrument answered.",
            doubts,
        )
        self.table.show_findings(
            sorted(findings, key=lambda finding: not finding.problem), self._desk.display
        )

    def _preview(self) -> None:
        load = self._setup_job()
        self._run("Checking the plan…", lambda: (setup := load(), *preview(setup)), self._show_preview)

    def _show_preview(self, result: tuple[Setup, list[dict[str, Any]], list[str]]) -> None:
        setup, steps, doubts = result
        fluid = f" of {setup.fluid.label}" if setup.fluid else ""
        self._say(
            f"✓ {len(steps)} steps{fluid}, in about {duration(steps[-1]['ends_after_s'])} (h:min:s).", doubts
        )
        targets = [quantity for quantity in RESULTS[setup.rig.bench] if quantity.column in steps[0]]
        rows = [
            (
                str(step["step"]),
                *(quantity.number(step.get(quantity.column, math.nan)) for quantity in targets),
                duration(step["ends_after_s"]),
                typeset(step["operator"]),
            )
            for step in steps
        ]
        headings = ["Step", *(quantity.heading for quantity in targets), "Ends after", "You will be asked to"]
        self.table.fill_rows(headings, rows, range(len(headings) - 1))

    def _start(self, *, beyond_prediction: bool = False) -> None:
        load, out, resume = self._setup_job(), dialogs.path_in(self.out), self.resume.isChecked()

        def work() -> ReadyTest:
            setup = load()
            return make_ready(
                Engine(
                    setup,
                    _given(out, "run"),
                    resume=resume,
                    attended=True,
                    beyond_prediction=beyond_prediction,
                    operator=remote_operator(setup.rig),
                )
            )

        def begin(test: ReadyTest) -> None:
            self._settings.setValue("test/out", str(test.engine.path.absolute()))
            setup = test.engine.setup
            remember_test(
                self._settings, test.engine.path, Path(setup.rig_file.source), Path(setup.plan_source)
            )
            self._settings.sync()
            self.ready.emit(test)

        def refused(error: Exception) -> None:
            if isinstance(error, BeyondPrediction):
                anyway = {"Start all the same": partial(self._start, beyond_prediction=True)}
                dialogs.ask(self._desk.widget, "Beyond what is predicted", typeset(error.finding), anyway)
            else:
                self._desk.failed.emit(error)

        self._run("Getting ready…", work, begin, refused)


def _given(path: Path | None, kind: str) -> Path:
    if path is None:
        raise InputError(f"Choose the {kind} file first.")
    return path


def _example_if_missing(kind: CalibrationKind | None, plan: Path) -> None:
    if kind and not plan.exists():
        write_new_files(plan.parent, {plan.name: example_plan(kind)})
