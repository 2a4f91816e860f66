"""The dialog that sets notifications up."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QDialog, QLineEdit, QListWidget

from daq.errors import USER_ERRORS, describe
from daq.notifying import settings
from daq.notifying.sending import try_addresses
from gui import dialogs
from gui.desk import Desk
from gui.widgets import button, column, label, row

_ABOUT = (
    "Alarms, prompts, lasting faults, the guardian's action and the end of a test are sent to these "
    "addresses. An address holds a secret, so it is kept in your own settings and is never shown again. "
    "Changes hold from the next test."
)


class NotificationsDialog(QDialog):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.widget)
        self._desk = desk
        self.addresses, self.outcome = QListWidget(), label(wrap=True)
        self.address = QLineEdit(placeholderText="ntfys://TOPIC or mailtos://USER:PASSWORD@SERVER")
        self.sound = QCheckBox("Beep for prompts, lasting faults and the end of a test (alarms always beep)")
        self.sound.clicked.connect(self._set_sound)
        buttons = row(
            button("Remove", self._remove),
            button("Send a trial", self._try),
            None,
            button("Close", self.accept),
        )
        adding = row(self.address, button("Add", self._add, "primary"))
        parts = label(_ABOUT, wrap=True), self.addresses, adding, self.sound, self.outcome, buttons
        self.setLayout(column(*parts, margin=16, spacing=10))
        self.setMinimumWidth(600)
        self._do(lambda: "")
        dialogs.show(self, "Notifications")

    def _do(self, change: Callable[[], str | None]) -> None:
        def work() -> tuple[str | None, settings.NotificationSettings]:
            return change(), settings.read_settings()

        def show(result: tuple[str | None, settings.NotificationSettings]) -> None:
            words, now = result
            self.addresses.clear()
            self.addresses.addItems(
                [f"{n}. {settings.service_of(each)}" for n, each in enumerate(now.addresses, 1)]
            )
            self.sound.setChecked(now.sound)
            self.outcome.setText(words or ("" if now.addresses else "Notifications are off."))

        def refuse(error: Exception) -> None:
            if isinstance(error, USER_ERRORS):
                self.outcome.setText(f"⚠ {describe(error)}")
            else:
                self._desk.failed.emit(error)

        self._desk.background.run(self, "notifications", work, show, failed=refuse)

    def _add(self) -> None:
        address = self.address.text()
        self.address.clear()
        self._do(lambda: settings.add_address(address))

    def _remove(self) -> None:
        if number := self.addresses.currentRow() + 1:
            self._do(lambda: settings.remove_address(number))

    def _set_sound(self, sound: bool) -> None:
        self._do(
            lambda: settings.write_settings(settings.read_settings().model_copy(update={"sound": sound}))
        )

    def _try(self) -> None:
        self.outcome.setText("Sending…")
        self._do(lambda: "\n".join(words for _, words in try_addresses()))
