"""The frame of an editor: the file's parts on the left, one of them in the middle, every mistake below."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel
from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QFrame, QListWidget, QListWidgetItem, QScrollArea, QWidget

from daq.editing.document import Document
from daq.editing.keys import keys_of
from daq.editing.review import FileVerdict
from daq.errors import USER_ERRORS, describe
from gui import dialogs
from gui.desk import Desk
from gui.editors.draft import At, Draft
from gui.editors.form import KeyField, TableForm, stray_keys, stray_row, table_part
from gui.editors.grid import EntriesGrid
from gui.widgets import Line, button, column, holding, row, sentence, tooltip
from reduction.quantities import typeset

_SIZE = (1240, 700)


class FilePart(NamedTuple):
    title: str
    #: The file's keys that it shows.
    keys: tuple[str, ...]
    make: Callable[[], QWidget]


class Editor(QDialog):
    #: With the file's path.
    saved = Signal(object)

    def __init__(
        self, desk: Desk, path: Path, model: type[BaseModel], review: Callable[[str], FileVerdict]
    ) -> None:
        document = Document(path)
        super().__init__(desk.widget)
        self.desk, self._model = desk, model
        self.draft = Draft(self, document, review, desk.background)
        self.parts, self.problems, self.status = QListWidget(), QListWidget(), Line("muted")
        self.parts.setFixedWidth(26 * self.fontMetrics().averageCharWidth())
        self.parts.setSpacing(2)
        self.problems.setFixedHeight(5 * self.fontMetrics().height() + 12)
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self.middle = row(self.parts, self._scroll, spacing=12)
        self.middle.setStretch(1, 3)
        self.footer = row(self.status, button("Close", self.reject), button("Save", self.save, "primary"))
        self.footer.setStretch(0, 1)
        self.setLayout(layout := column(self.middle, self.problems, self.footer, margin=12, spacing=8))
        layout.setStretch(0, 1)
        self.resize(QSize(*_SIZE).boundedTo(desk.widget.size().expandedTo(self.screen().availableSize())))
        QShortcut(QKeySequence.StandardKey.Save, self).activated.connect(self.save)
        self._parts: list[FilePart] = []
        self.parts.currentRowChanged.connect(self._show_part)
        self.problems.itemClicked.connect(lambda item: self.show_place(item.data(Qt.ItemDataRole.UserRole)))
        self.draft.judged.connect(self._show_verdict)
        # Not at once: the widget that asked is among those to be deleted.
        self.draft.reshaped.connect(self._lay_out, Qt.ConnectionType.QueuedConnection)

    def begin(self, title: str) -> None:
        self._lay_out()
        dialogs.show(self, f"{title} – {self.draft.document.path.name.replace('[*]', '[*][*]')}")

    def file_parts(self) -> list[FilePart]:
        """By default the plain keys together, then each table by itself."""
        keys = keys_of(self._model).values()
        tables = [key for key in keys if key.model]
        plain = tuple(key.name for key in keys if not key.model)
        return [
            FilePart("General", plain, self.general_part),
            *(
                FilePart(key.label, (key.name,), partial(table_part, self.draft, (key.name,), key))
                for key in tables
            ),
        ]

    def general_part(self, without: tuple[str, ...] = ()) -> QWidget:
        keys = keys_of(self._model)
        elsewhere = [name for name, key in keys.items() if key.model]
        strays = [stray_row(self.draft, (name,)) for name in stray_keys(self.draft, (), keys)]
        form = TableForm(self.draft, (), self._model, without=[*elsewhere, *without, "format_version"])
        return holding(column(*strays, form))

    def _lay_out(self) -> None:
        current = self.shown_part.title if self._parts else ""
        self._parts, position = self.file_parts(), self._scroll.verticalScrollBar().value()
        titles = [part.title for part in self._parts]
        self.parts.blockSignals(True)
        self.parts.clear()
        self.parts.addItems(titles)
        self.parts.blockSignals(False)
        self.parts.setCurrentRow(titles.index(current) if current in titles else 0)
        QTimer.singleShot(0, self, partial(self._scroll.verticalScrollBar().setValue, position))
        self._show_verdict()

    def _show_part(self, index: int) -> None:
        self._scroll.setWidget(holding(layout := column(self._parts[index].make(), None)))
        layout.setContentsMargins(0, 0, 10, 0)

    @property
    def shown_part(self) -> FilePart:
        return self._parts[self.parts.currentRow()]

    def select(self, title: str) -> None:
        self.parts.setCurrentRow([part.title for part in self._parts].index(title))

    def show_place(self, at: At | None) -> None:
        if not at:
            return
        at = tuple(at)
        self.parts.setCurrentRow(next((n for n, part in enumerate(self._parts) if at[0] in part.keys), 0))
        fields: list[KeyField | EntriesGrid] = [*self.findChildren(KeyField), *self.findChildren(EntriesGrid)]
        for field in fields:
            if at[: len(field.at)] == field.at:
                field.show_place(at)
                self._scroll.ensureWidgetVisible(field)

    def _show_verdict(self) -> None:
        draft, mistakes = self.draft, self.draft.mistakes
        for index, part in enumerate(self._parts):
            count = sum(bool(at) and at[0] in part.keys for at in mistakes)
            item = self.parts.item(index)
            item.setText(f"{part.title}  ⚠ {count}" if count else part.title)
            in_use = index == 0 or any(draft.document.get((key,)) is not None for key in part.keys)
            item.setForeground(self.palette().text() if in_use else self.palette().placeholderText())
        self.problems.clear()
        lines = [(at, f"⚠ {sentence(_in_words(at) + typeset(why))}") for at, why in mistakes.items()]
        for at, text in [*lines, *(((), f"Note: {typeset(doubt)}") for doubt in draft.verdict.doubts)]:
            item = QListWidgetItem(" ".join(text.split()), self.problems)
            item.setData(Qt.ItemDataRole.UserRole, at)
            item.setToolTip(tooltip(text))
        if not mistakes:
            self.problems.insertItem(0, "✓ No mistakes." if draft.is_judged else "Checking…")
        if draft.document.unsaved:
            self.status.say("Not saved yet.")

    def save(self) -> bool:
        """A file with mistakes is saved too, so that work in progress is not lost."""
        self.parts.setFocus()  # A cell that is being edited is taken when it loses the focus.
        if typos := self.draft.typos:
            self.show_place(next(iter(typos)))
            self.status.say("Not saved: first mend or empty the fields that could not be read.")
            return False
        try:
            kept = self.draft.document.save()
        except USER_ERRORS as error:
            dialogs.tell(self, "Not saved", describe(error))
            return False
        words = ["Saved, with its mistakes." if self.draft.mistakes else "Saved."]
        self.status.say(" ".join([*words, f"The previous version is {kept.name}." if kept else ""]))
        self.saved.emit(self.draft.document.path)
        return True

    def _save_and_close(self) -> None:
        if self.save():
            self.accept()

    def reject(self) -> None:
        """Escape and the title bar's button come here too."""
        if not (self.draft.document.unsaved or self.draft.typos):
            self.accept()
            return
        choices = {"Discard": self.accept, "Save": self._save_and_close}
        dialogs.ask(
            self,
            "Unsaved changes",
            f"Your changes to {self.draft.document.path.name} are not saved.",
            choices,
        )


def _in_words(at: At) -> str:
    parts = [f"entry {part + 1}" if isinstance(part, int) else part for part in at]
    return f"{' › '.join(parts)}: " if at else ""
