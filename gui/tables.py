"""A read-only table of text, whose cells are worded only when they show."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QTableView

from boilbench.output.cells import as_text_cell
from gui.widgets import tooltip

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_WIDEST_COLUMN = 900


class _Cells(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.headings: Sequence[str] = ()
        self.numeric: Collection[int] = ()
        self.count = 0
        self.cell: Callable[[int, int], str] = lambda *_: ""

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.headings)

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignRight if column in self.numeric else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter

    def data(self, index: Index, role: int = 0) -> Any:
        if role == _DISPLAY:
            return " ".join(self.cell(index.row(), index.column()).split())
        if role == _ALIGNMENT:
            return self._alignment(index.column())
        return tooltip(self.cell(index.row(), index.column())) if role == _TOOLTIP else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.headings):
            return None
        return {_DISPLAY: self.headings[section], _ALIGNMENT: self._alignment(section)}.get(role)


_DISPLAY, _ALIGNMENT, _TOOLTIP = (
    int(Qt.ItemDataRole.DisplayRole),
    int(Qt.ItemDataRole.TextAlignmentRole),
    int(Qt.ItemDataRole.ToolTipRole),
)


class TextTable(QTableView):
    def __init__(self) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self._cells = _Cells(self)
        self.setModel(self._cells)
        self.setMinimumHeight(60)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)

    def fill(
        self,
        headings: Sequence[str],
        count: int,
        cell: Callable[[int, int], str],
        numeric: Collection[int] = (),
    ) -> None:
        """The selection stays, and so does a view of the last row as more arrive."""
        cells, bar = self._cells, self.verticalScrollBar()
        at_end = bar.value() == bar.maximum() and cells.count > 0
        cells.cell, cells.numeric = cell, numeric
        if headings != cells.headings or count < cells.count:
            cells.beginResetModel()
            cells.headings, cells.count = headings, count
            cells.endResetModel()
        elif count > cells.count:
            cells.beginInsertRows(_ROOT, cells.count, count - 1)
            cells.count = count
            cells.endInsertRows()
            if at_end:
                self.scrollToBottom()
        self._size_columns()
        self.viewport().update()

    def fill_rows(
        self, headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Collection[int] = ()
    ) -> None:
        self.fill(headings, len(rows), lambda row, column: rows[row][column], numeric)

    def _size_columns(self) -> None:
        """From a sample of rows, so that the cost does not grow with the table."""
        cells, width = self._cells, self.fontMetrics().horizontalAdvance
        sample = range(cells.count - 1, -1, -max(1, cells.count // 25))
        for column, heading in enumerate(cells.headings):
            texts = [*heading.split("\n"), *(cells.cell(row, column)[:200] for row in sample)]
            self.setColumnWidth(column, min(max(map(width, texts)) + 20, _WIDEST_COLUMN))
        self.horizontalHeader().setStretchLastSection(self.horizontalHeader().length() <= self.width())

    def text(self, row: int) -> list[str]:
        return [
            " ".join(self._cells.cell(row, column).split()) for column in range(len(self._cells.headings))
        ]

    def selected_rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not event.matches(QKeySequence.StandardKey.Copy):
            super().keyPressEvent(event)
            return
        # A spreadsheet would run a pasted cell that begins like a formula.
        rows = [
            "\t".join(as_text_cell(cell).replace("−", "-") for cell in self.text(row))
            for row in self.selected_rows()
        ]
        QApplication.clipboard().setText("\n".join(rows))
