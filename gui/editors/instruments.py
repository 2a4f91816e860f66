"""The rig editor's instruments: adding one by its model or by asking who it is, its settings, and a test."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QListWidget, QWidget

from daq.editing.document import Document
from daq.editing.review import driver_of, wiring_only
from daq.engine.discovery import Answer, ask
from daq.engine.monitor import Sighting
from daq.errors import USER_ERRORS, InputError, describe
from drivers.listing import Listing, list_devices
from drivers.registry import models
from gui import dialogs
from gui.desk import Desk
from gui.editors.draft import Draft
from gui.editors.form import TableForm, guard_wheel, remove
from gui.monitoring import LiveReadings, value_in_words
from gui.widgets import action, button, column, holding, label, menu_button, row, shortened

_AT = ("instruments",)


def add_instrument(draft: Draft, table: Mapping[str, Any]) -> None:
    """It is named after what it does, such as "bath"."""
    driver, taken = driver_of(table), draft.document.get(_AT) or {}
    role = driver.role if driver else "instrument"
    name = next(
        name for n in range(1, len(taken) + 2) if (name := f"{role}{n}" if n > 1 else role) not in taken
    )
    draft.reshape((*_AT, name), lambda document: document.set((*_AT, name), dict(table)))


class InstrumentsPart(QWidget):
    def __init__(self, desk: Desk, draft: Draft) -> None:
        super().__init__()
        adding, self.menu = menu_button("Add by model")
        for model in models():
            self.menu.addAction(action(self.menu, model, partial(add_instrument, draft, {"model": model})))
        finding = button("Find an instrument…", lambda: DiscoveryDialog(self.window(), desk, draft))
        self.setLayout(
            layout := column(row(label("Instruments", "heading"), None, finding, adding), spacing=10)
        )
        names = list(draft.document.get(_AT) or {})
        self.cards = {name: InstrumentCard(desk, draft, name) for name in names}
        # The newest is where the button that added it is.
        for card in reversed(self.cards.values()):
            layout.addWidget(holding(column(card, margin=12), "card"))
        if not names:
            layout.addWidget(label("A rig for reducing other loggers' files needs none.", "muted"))


class InstrumentCard(QWidget):
    def __init__(self, desk: Desk, draft: Draft, name: str) -> None:
        super().__init__()
        self._draft, self._name, at = draft, name, (*_AT, name)
        table = draft.document.get(at)
        self.outcome, self._readings = label(wrap=True), LiveReadings(self, desk)
        self.outcome.hide()
        self._readings.seen.connect(self._show)
        self._readings.ended.connect(self._end)
        testing = button("Test", self._test)
        testing.setToolTip("Connect to it and read it once. No output is changed.")
        self.model = QComboBox(placeholderText="Choose its model")
        self.model.addItems(models())
        self.model.setCurrentIndex(
            self.model.findText(str(table.get("model", "")).lower()) if driver_of(table) else -1
        )
        self.model.textActivated.connect(
            lambda model: draft.reshape(at, lambda d: d.set((*at, "model"), model))
        )
        guard_wheel(self.model)
        buttons = testing, button("Rename…", self._ask_name), button("Remove", partial(remove, draft, at))
        self.setLayout(
            layout := column(row(label(name, "heading"), self.model, None, *buttons), self.outcome)
        )
        if driver := driver_of(table):
            layout.addWidget(TableForm(draft, at, driver.settings_type, without=["model"], folded=True))

    def _say(self, words: str) -> None:
        self.outcome.setText(shortened(words, 500))
        self.outcome.show()

    def _end(self, error: Exception | None) -> None:
        if error:
            self._say(f"⚠ {describe(error)}")

    def _test(self) -> None:
        document = self._draft.document
        self._say("Connecting…")
        self._readings.start(partial(wiring_only, document.text, document.path, self._name), whole=False)

    def _show(self, sighting: Sighting) -> None:
        self._readings.stop()
        findings = sighting.findings
        if failed := [each for each in findings if each.problem]:
            self._say(f"⚠ {failed[0].channel} {failed[0].problem}")
        else:
            values = ", ".join(f"{each.channel} {value_in_words(each)}" for each in findings if each.channel)
            self._say(f"✓ {findings[0].identity}. {values}")

    def _ask_name(self) -> None:
        field, at = QLineEdit(self._name), (*_AT, self._name)

        def rename(document: Document) -> None:
            document.rename(at, name := field.text().strip())
            for channel, table in (document.get(("channels",)) or {}).items():
                if table.get("instrument") == at[-1]:
                    document.set(("channels", channel, "instrument"), name)

        def accept(draft: Draft = self._draft) -> str | None:
            try:
                draft.reshape(at, rename)
            except InputError as error:
                return str(error)
            return None

        dialogs.Form(self.window(), "Rename", "Its channels follow it.", {"Name": field}, "Rename", accept)


class DiscoveryDialog(QDialog):
    def __init__(self, parent: QWidget, desk: Desk, draft: Draft) -> None:
        super().__init__(parent)
        self._desk, self._draft = desk, draft
        self._answer: Answer | None = None
        self.devices, self.outcome, self._notes = (
            QListWidget(),
            label(wrap=True),
            label(style="muted", wrap=True),
        )
        self.address = QLineEdit(placeholderText="COM3, or TCPIP::HOST::5025::SOCKET")
        self.add = button("Add to the rig", self._add, "primary")
        self.add.setEnabled(False)
        about = (
            "Pick a device, or type an address. Only that one is asked who it is, and no output is changed."
        )
        asking = row(self.address, button("Ask who it is", self._ask))
        buttons = row(None, button("Close", self.reject), self.add)
        parts = label(about, wrap=True), self.devices, self._notes, asking, self.outcome, buttons
        self.setLayout(column(*parts, margin=16, spacing=10))
        self.setMinimumWidth(620)
        desk.background.run(self, "list", list_devices, self._list)
        dialogs.show(self, "Find an instrument")

    def _list(self, listing: Listing) -> None:
        self.devices.addItems(
            [f"{each.address}   {each.kind}, {each.description}" for each in listing.devices]
        )
        self.devices.currentRowChanged.connect(
            lambda index: self.address.setText(listing.devices[index].address)
        )
        self._notes.setText(" ".join(listing.notes))

    def _ask(self) -> None:
        address = self.address.text().strip()

        def work() -> Answer:
            self._desk.free_instruments()
            return ask(address)

        def refuse(error: Exception) -> None:
            if isinstance(error, USER_ERRORS):
                self.outcome.setText(f"⚠ {describe(error)}")
            else:
                self._desk.failed.emit(error)

        self.add.setEnabled(False)
        self.outcome.setText("Asking…")
        self._desk.background.run(self, "ask", work, self._show, failed=refuse)

    def _show(self, answer: Answer) -> None:
        self._answer = answer
        self.add.setEnabled(bool(answer.model))
        if answer.model:
            self.outcome.setText(f"✓ {answer.identity}. Its model is {answer.model}.")
        else:
            self.outcome.setText(
                f"⚠ {answer.problem or f'It says {answer.identity}, for which there is no driver.'}"
            )

    def _add(self) -> None:
        assert self._answer
        add_instrument(self._draft, self._answer.settings)
        self.accept()
