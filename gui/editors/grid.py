"""Many small tables as the rows of one grid, such as a rig's channels or a plate's sensors."""

import re
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import (
    QComboBox,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from daq.editing.document import Document
from daq.editing.entries import choices_of, text_of
from daq.editing.keys import Key, Shape, keys_of
from daq.editing.review import names_for
from daq.errors import InputError
from gui.editors.draft import At, Draft
from gui.tables import Index
from gui.theme import ALARM
from gui.widgets import button, column, label, row, sentence, tooltip

_LAST_NUMBER = re.compile(r"\d+(?=\D*$)")
#: A new row's keys that count on from the row before. Its other keys are copied.
_COUNTED = ("input", "channel")
_MOST_ROWS_SHOWN = 15


def _next(value: Any) -> Any:
    """T7 after T6, and 103 after 102."""
    if isinstance(value, int):
        return value + 1
    return _LAST_NUMBER.sub(lambda found: str(int(found[0]) + 1).zfill(len(found[0])), str(value))


class _Offering(QStyledItemDelegate):
    """Edits a cell in a box that lists what its `UserRole` holds."""

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        if not (offered := index.data(Qt.ItemDataRole.UserRole)):
            return super().createEditor(parent, option, index)
        box = QComboBox(parent, editable=True)
        box.addItems(offered)
        box.setCompleter(None)  # type: ignore[arg-type]
        return box


class EntriesGrid(QWidget):
    def __init__(self, draft: Draft, at: At, key: Key) -> None:
        super().__init__()
        assert key.model
        self._draft, self.at, self._named = draft, at, key.shape is Shape.NAMED_TABLES
        self._keys = list(keys_of(key.model).values())
        entries = draft.document.get(at) or ()
        #: Each row's name or number in the file.
        self.entries: list[Any] = list(entries) if self._named else list(range(len(entries)))
        #: Columns before the keys: a name, and a reading that `show_readings` fills.
        self._first = 2 if self._named else 0
        self.cells = QTableWidget(len(self.entries), self._first + len(self._keys))
        self.cells.setWordWrap(False)
        self._lay_out_cells()
        self.cells.itemChanged.connect(self._take)
        self.remark = label(style="caution", wrap=True)
        self.buttons = row(
            button("Add a row", self._add), button("Remove the selected rows", self._remove), None
        )
        self.setLayout(column(self.buttons, self.cells, self.remark))
        draft.judged.connect(self._explain)
        self._explain()

    def _lay_out_cells(self) -> None:
        cells, draft, table = self.cells, self._draft, self._draft.table
        headings = [f"{k.label} ({k.measure.symbol})" if k.measure.symbol else k.label for k in self._keys]
        cells.setHorizontalHeaderLabels(["Name", "Reading", *headings][2 - self._first :])
        cells.setItemDelegate(_Offering(cells))
        cells.setEditTriggers(cells.editTriggers() | QTableWidget.EditTrigger.SelectedClicked)
        cells.verticalHeader().setDefaultSectionSize(height := self.fontMetrics().height() + 10)
        cells.setMinimumHeight(height * (min(len(self.entries), _MOST_ROWS_SHOWN) + 2))
        for place, key in enumerate(self._keys, self._first):
            if heading := cells.horizontalHeaderItem(place):
                heading.setToolTip(tooltip(f"{key.name}. {key.hint}"))
            offered = choices_of(key) or names_for((*self.at, "any" if self._named else 0, key.name), table)
            for number, entry in enumerate(self.entries):
                at = (*self.at, entry, key.name)
                item = QTableWidgetItem(
                    draft.typos[at][0] if at in draft.typos else text_of(draft.document.get(at))
                )
                item.setData(Qt.ItemDataRole.UserRole, offered)
                cells.setItem(number, place, item)
        for number, entry in enumerate(self.entries if self._named else ()):
            cells.setItem(number, 0, QTableWidgetItem(entry))
            cells.setItem(number, 1, reading := QTableWidgetItem())
            reading.setFlags(Qt.ItemFlag.ItemIsEnabled)
        cells.resizeColumnsToContents()
        for place in range(cells.columnCount()):
            cells.setColumnWidth(place, max(cells.columnWidth(place) + 16, 90))
        if self._named:
            cells.setColumnWidth(1, 130)
            # The names stay in sight when the columns are scrolled.
            cells.setVerticalHeaderLabels(self.entries)

    def show_readings(self, readings: Mapping[str, str]) -> None:
        self.cells.blockSignals(True)
        for number, entry in enumerate(self.entries):
            if item := self.cells.item(number, 1):
                item.setText(readings.get(entry, ""))
                item.setToolTip(tooltip(item.text()))
        self.cells.blockSignals(False)

    def _cell_of(self, at: At) -> tuple[int, int] | None:
        """The row and column of a place. One that is a whole row's has the first column."""
        within, names = at[len(self.at) :], [key.name for key in self._keys]
        if not within or within[0] not in self.entries:
            return None
        is_key = len(within) > 1 and within[1] in names
        return self.entries.index(within[0]), self._first + names.index(str(within[1])) if is_key else 0

    def show_place(self, at: At) -> None:
        if cell := self._cell_of(at):
            self.cells.setCurrentCell(*cell)
        self.cells.setFocus()

    def _take(self, item: QTableWidgetItem) -> None:
        at = (*self.at, self.entries[item.row()])
        if item.column() >= self._first:
            key = self._keys[item.column() - self._first]
            self._draft.enter((*at, key.name), key, item.text())
            return
        try:
            self._draft.reshape(at, lambda document: document.rename(at, item.text().strip()))
        except InputError as error:
            item.setText(str(at[-1]))
            self.remark.setText(f"⚠ {error}")
            self.remark.show()

    def _add(self) -> None:
        def add(document: Document) -> None:
            last = document.get((*self.at, self.entries[-1])) if self.entries else {}
            entry = {name: _next(value) if name in _COUNTED else value for name, value in last.items()}
            if not self._named:
                document.append(self.at, entry)
                return
            name = self.entries[-1] if self.entries else "T1"
            while name in self.entries:
                name = _next(name) if _LAST_NUMBER.search(name) else f"{name}2"
            document.set((*self.at, name), entry)

        self._draft.reshape((*self.at, len(self.entries)), add)

    def _remove(self) -> None:
        def remove(document: Document) -> None:
            for number in sorted({index.row() for index in self.cells.selectedIndexes()}, reverse=True):
                document.set((*self.at, self.entries[number]), None)

        self._draft.reshape(self.at, remove)

    def _explain(self) -> None:
        marked, said = {}, []
        for at, why in self._draft.mistakes.items():
            if at[: len(self.at)] != self.at:
                continue
            if cell := self._cell_of(at):
                marked[cell] = sentence(why)
                entry, *keys = at[len(self.at) :]
                where = [str(entry) if self._named else f"row {cell[0] + 1}", *map(str, keys[:1])]
                why = f"{', '.join(where)}: {why}"
            said.append(f"⚠ {sentence(why)}")
        self.cells.blockSignals(True)
        for number in range(self.cells.rowCount()):
            for place in range(self.cells.columnCount()):
                if item := self.cells.item(number, place):
                    why = marked.get((number, place), "")
                    item.setBackground(QColor(ALARM) if why else QBrush())
                    item.setForeground(QColor("white") if why else QBrush())
                    item.setToolTip(tooltip(why))
        self.cells.blockSignals(False)
        self.remark.setText("\n".join(said[:3]))
        self.remark.setVisible(bool(said))
