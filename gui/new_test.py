"""Sets a test up: its files and details, a check of the instruments, and a preview of the plan."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from boilbench.benches.kit import kit
from boilbench.benches.simulation import remote_operator
from daq.benches import BENCHES
from daq.config.fluid import Fluid
from daq.config.setup import Setup, load_rig, load_setup
from daq.engine.check import check_rig
from daq.engine.engine import Engine
from daq.engine.preview import preview
from daq.engine.survey import Finding
from daq.engine.wording import duration
from daq.errors import InputError
from daq.files.new import write_new_files
from daq.files.sections import validate
from gui import dialogs
from gui.desk import Desk
from gui.live import ReadyTest, make_ready
from gui.tables import TextTable
from gui.widgets import action, button, column, holding, label, menu_button, row
from reduction.fluids.lubricants import LUBRICANTS
from reduction.fluids.refrigerants import as_refrigerant
from reduction.quantities import RESULTS, channel, typeset

Result = TypeVar("Result")
_USUAL_REFRIGERANTS = ("R134a", "R123", "R1234yf", "R1234ze(E)", "R1233zd(E)", "R245fa", "R32", "Water")
_LARGEST = (1500, 760)
_NO_LUBRICANT = "None"
_HINT = """1.  Choose the rig and plan files, or write starter files and edit them.

2.  Check instruments reads every channel once, and lists the readings here.

3.  Preview plan lists the steps, their duration and any doubts.

4.  Start test. Until then, no bath or heater is touched."""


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
        self.fraction = QDoubleSpinBox(suffix=" % by mass", maximum=99, decimals=3)
        self.fraction_U = QDoubleSpinBox(prefix="± ", suffix=" %", maximum=10, decimals=3)
        self.resume = QCheckBox("Carry on this interrupted run where it stopped")
        self.buttons = {
            "back": button("Back", desk.requests.start_page.emit),
            "check": button("Check instruments", self._check),
            "preview": button("Preview plan", self._preview),
            "start": button("Start test", self._start, "primary"),
        }
        self._form = self._make_form()
        self.verdict, self.doubts = label(_HINT, wrap=True), label(style="caution", wrap=True)
        self.table = TextTable()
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
        self._recall()

    def _make_form(self) -> QFormLayout:
        starters, menu = menu_button("Write starter files")
        for bench, kind in BENCHES.items():
            menu.addAction(action(menu, f"{kind.title}…", partial(self._ask_starter_folder, bench)))

        def editable(field: QLineEdit, title: str) -> QLayout:
            edit = button("Edit", lambda: dialogs.edit_text_file(self, dialogs.path_in(field)))
            return row(dialogs.with_browse(field, title, dialogs.TOML_FILES), edit)

        self.rig.setPlaceholderText("rig.toml: the bench, its wiring and its limits")
        self.plan.setPlaceholderText("plan.toml: the steps of the test")
        form = QFormLayout(verticalSpacing=10)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("Rig", editable(self.rig, "Rig file"))
        form.addRow("Plan", editable(self.plan, "Plan file"))
        form.addRow("", row(label("No such files yet?", "muted"), starters, None))
        form.addRow("Fluid", self.own_fluid)
        form.addRow("Refrigerant", self.refrigerant)
        self._oil = holding(row(self.lubricant, self.fraction, self.fraction_U))
        form.addRow("Lubricant", self._oil)
        form.addRow("Operator", self.operator)
        form.addRow("Notes", self.notes)
        form.addRow("Run file", row(self.out, button("Browse…", self._browse_run_file)))
        form.addRow("", self.resume)
        return form

    def _remembered(self) -> dict[str, tuple[Callable[[], object], Callable[[str], object]]]:
        """Each setting's reader and writer."""
        fields = {name: getattr(self, name) for name in ("rig", "plan", "operator")}
        return {
            **{name: (field.text, field.setText) for name, field in fields.items()},
            "notes": (self.notes.toPlainText, self.notes.setPlainText),
            "refrigerant": (self.refrigerant.currentText, self.refrigerant.setCurrentText),
            "lubricant": (self.lubricant.currentText, self.lubricant.setCurrentText),
            "own_fluid": (self.own_fluid.isChecked, lambda text: self.own_fluid.setChecked(text == "True")),
            "fraction": (self.fraction.value, lambda text: self.fraction.setValue(float(text))),
            "fraction_U": (self.fraction_U.value, lambda text: self.fraction_U.setValue(float(text))),
        }

    def _recall(self) -> None:
        for name, (_, write) in self._remembered().items():
            if text := str(self._settings.value(f"test/{name}", "")):
                write(text)
        self._enable_fluid()
        self.propose()

    def propose(self) -> None:
        """A fresh name for the run, beside the last one."""
        self.resume.setChecked(False)
        self._propose_run_file()
        self._say(_HINT, [])

    def _propose_run_file(self) -> None:
        last = Path(str(self._settings.value("test/out", "")) or Path.cwd() / "run.h5")
        new = last.with_name(f"run-{datetime.now():%Y%m%d-%H%M%S}.h5")
        given = dialogs.path_in(self.out)
        if not self.resume.isChecked():
            self.out.setText(str(new))
        elif not (given and given.is_file()):
            self.out.setText(str(last) if last.is_file() else "")
        self.buttons["start"].setText("Resume test" if self.resume.isChecked() else "Start test")

    def _enable_fluid(self) -> None:
        own = self.own_fluid.isChecked()
        for line in (self.refrigerant, self._oil):
            self._form.setRowVisible(line, own)
        for amount in (self.fraction, self.fraction_U):
            amount.setEnabled(own and self.lubricant.currentIndex() > 0)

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

    def _run(self, doing: str, work: Callable[[], Result], then: Callable[[Result], object]) -> None:
        """One thing at a time: a check and a test must not share the instruments."""

        def finish(show: Callable[[Any], object], result: Any) -> None:
            self.setEnabled(True)
            self._say(_HINT, [])
            show(result)

        for name, (read, _) in self._remembered().items():
            self._settings.setValue(f"test/{name}", str(read()))
        self.setEnabled(False)
        self._say(doing, [])
        failed = partial(finish, self._desk.failed.emit)
        self._desk.background.run(self, "setup", work, partial(finish, then), failed=failed, doing=doing)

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
        if self.lubricant.currentIndex() > 0:
            table["lubricant"] = self.lubricant.currentText()
            table["lubricant_mass_fraction"] = self.fraction.value() / 100
            table["lubricant_mass_fraction_U"] = self.fraction_U.value() / 100

        def load() -> Setup:
            fluid = validate(Fluid, table, "", "The fluid") if own else None
            if fluid:
                as_refrigerant(fluid.refrigerant)
            return load_setup(
                _given(rig, "rig"), _given(plan, "plan"), operator=operator, notes=notes, fluid=fluid
            )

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

        def cells(finding: Finding) -> tuple[str, ...]:
            quantity = channel(finding.channel, finding.unit)
            value = f"{finding.value / quantity.scale:#.6g} {quantity.unit}"
            return (
                finding.instrument,
                finding.channel,
                value if math.isfinite(finding.value) else "",
                f"⚠ {finding.problem}" if finding.problem else "✓",
            )

        rows = [cells(finding) for finding in sorted(findings, key=lambda finding: not finding.problem)]
        self.table.fill_rows(("Instrument", "Channel", "Value", "Result"), rows, [2])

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

    def _start(self) -> None:
        load, out, resume = self._setup_job(), dialogs.path_in(self.out), self.resume.isChecked()

        def work() -> ReadyTest:
            setup = load()
            return make_ready(
                Engine(
                    setup,
                    _given(out, "run"),
                    resume=resume,
                    attended=True,
                    operator=remote_operator(setup.rig),
                )
            )

        def begin(test: ReadyTest) -> None:
            self._settings.setValue("test/out", str(test.engine.path.absolute()))
            self._settings.sync()
            self.ready.emit(test)

        self._run("Getting ready…", work, begin)


def _given(path: Path | None, kind: str) -> Path:
    if path is None:
        raise InputError(f"Choose the {kind} file first.")
    return path
