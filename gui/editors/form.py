"""A form for any table of a rig or a plan."""

from collections.abc import Collection
from functools import partial

from pydantic import BaseModel
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QComboBox, QFormLayout, QLayout, QLineEdit, QVBoxLayout, QWidget

from daq.editing.entries import choices_of, text_of
from daq.editing.keys import Key, Shape, keys_of, purpose_of
from daq.editing.review import names_for
from daq.logs.units import Dimension
from gui.editors.draft import At, Draft
from gui.editors.grid import EntriesGrid
from gui.widgets import button, column, holding, label, row, sentence, tooltip

_NESTED = (Shape.TABLE, Shape.TABLES, Shape.NAMED_TABLES)
#: A list of tables with more keys than this is a stack of forms, not a grid.
_MOST_GRID_COLUMNS = 4


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
        return event.type() == QEvent.Type.Wheel


def guard_wheel(box: QComboBox) -> None:
    """Scrolling down a form must not change the values that pass under the pointer."""
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.installEventFilter(_WheelGuard(box))


class KeyField(QWidget):
    """One key's value, with its unit, and under it its mistake or else what it is for."""

    def __init__(self, draft: Draft, at: At, key: Key) -> None:
        super().__init__()
        self._draft, self.at, self._key = draft, at, key
        offered = choices_of(key) or ([] if key.many else names_for(at, draft.table))
        self.edit = QLineEdit()
        shown: QWidget = self.edit
        if offered:
            shown = box = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
            box.addItems(offered)
            box.setLineEdit(self.edit)
            box.setCompleter(None)  # type: ignore[arg-type]
            guard_wheel(box)
        self.edit.setText(draft.typos[at][0] if at in draft.typos else text_of(draft.document.get(at)))
        self.edit.setCursorPosition(0)
        self.edit.setPlaceholderText("needed" if key.required else text_of(key.default))
        self.edit.setAccessibleName(key.label)
        self.edit.textChanged.connect(partial(draft.enter, at, key))
        shown.setToolTip(tooltip(f"{key.name}. {key.hint}"))
        self._unit, self.remark = label(style="muted"), label(wrap=True)
        self._unit.setMinimumWidth(22 * self.fontMetrics().averageCharWidth())
        self.setLayout(column(line := row(shown, self._unit), self.remark, spacing=1))
        line.setStretch(0, 1)
        self.setFocusProxy(shown)
        draft.judged.connect(self._explain)
        self._explain()

    def show_place(self, at: At) -> None:
        self.setFocus()

    def _explain(self) -> None:
        key, value = self._key, self._draft.document.get(self.at)
        unit = key.measure.symbol
        if key.measure.dimension is Dimension.TEMPERATURE and isinstance(value, int | float):
            unit = key.measure.in_words(value)
        elif key.many and key.shape is not Shape.TEXT:
            unit = f"{unit}  (a; b; …)".strip()
        self._unit.setText(key.measure.symbol if self.at in self._draft.typos else unit)
        mistakes = self._draft.mistakes_within(self.at)
        self.remark.setText(f"⚠ {sentence(mistakes[0])}" if mistakes else key.hint)
        self.remark.setObjectName("caution" if mistakes else "muted")
        self.remark.style().polish(self.remark)
        self.remark.setVisible(bool(self.remark.text()))


class TableForm(QWidget):
    """A card for each table within that is needed, the plain keys, then the other tables.

    A `folded` one keeps the keys that are neither needed nor given behind a button.
    """

    def __init__(
        self,
        draft: Draft,
        at: At,
        model: type[BaseModel],
        *,
        without: Collection[str] = (),
        folded: bool = False,
    ) -> None:
        super().__init__()
        self._draft, self._at = draft, at
        keys = [key for key in keys_of(model).values() if key.name not in without]
        self._form = form = QFormLayout(verticalSpacing=8, horizontalSpacing=12)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._folded: list[KeyField] = []
        for key in sorted(
            (key for key in keys if key.shape not in _NESTED), key=lambda key: not key.required
        ):
            form.addRow(label(key.label), field := KeyField(draft, (*at, key.name), key))
            if folded and not (key.required or field.edit.text()):
                form.setRowVisible(field, False)
                self._folded.append(field)
        self._more = button("More settings", self._unfold)
        form.addRow("", row(self._more, None))
        form.setRowVisible(form.rowCount() - 1, bool(self._folded))
        self._own_mistake = label(style="caution", wrap=True)
        self.setLayout(layout := column(self._own_mistake, form, spacing=10))
        for key in keys:
            if key.shape in _NESTED:
                card = holding(column(table_part(draft, (*at, key.name), key), margin=10), "card")
                layout.insertWidget(1 if key.required else -1, card)
        if at:
            self._add_strays(layout, model, without)
        draft.judged.connect(self._explain)
        self._explain()

    def _unfold(self) -> None:
        for field in self._folded:
            self._form.setRowVisible(field, True)
        self._form.setRowVisible(self._form.rowCount() - 1, False)

    def _add_strays(self, layout: QVBoxLayout, model: type[BaseModel], without: Collection[str]) -> None:
        for name in stray_keys(self._draft, self._at, [*keys_of(model), *without]):
            layout.insertLayout(0, stray_row(self._draft, (*self._at, name)))

    def _explain(self) -> None:
        mistake = self._draft.mistakes.get(self._at, "") if self._at else ""
        self._own_mistake.setText(f"⚠ {sentence(mistake)}")
        self._own_mistake.setVisible(bool(mistake))
        if mistake or any(self._draft.mistakes_within(field.at) for field in self._folded):
            self._unfold()


def stray_keys(draft: Draft, at: At, known: Collection[str]) -> list[str]:
    """Those in the file that no field shows, such as misspelt ones."""
    table = draft.document.get(at) if at else draft.table
    shown = {draft.document.spelling_of((*at, name)) for name in known}
    return [name for name in table if name not in shown] if isinstance(table, dict) else []


def stray_row(draft: Draft, at: At) -> QLayout:
    words = label(f"⚠ The file has an unknown key here: {at[-1]}.", "caution", wrap=True)
    return row(words, button(f"Remove {at[-1]}", partial(remove, draft, at)), None)


def remove(draft: Draft, at: At) -> None:
    # The entries after a removed one move up, and their typos would point at the wrong ones.
    within = at[:-1] if isinstance(at[-1], int) else at
    draft.reshape(within, lambda document: document.set(at, None))


def table_part(draft: Draft, at: At, key: Key) -> QWidget:
    """A table, or several, under its heading. One that may be left out can be added and removed."""
    assert key.model
    name, present = key.label.lower(), draft.document.get(at) is not None
    heading = row(label(key.label, "heading"), None)
    part = holding(layout := column(heading, spacing=8))
    if hint := key.hint or purpose_of(key.model):
        layout.addWidget(label(hint, "muted", wrap=True))
    if key.shape is Shape.NAMED_TABLES or (
        key.shape is Shape.TABLES and len(keys_of(key.model)) <= _MOST_GRID_COLUMNS
    ):
        layout.addWidget(EntriesGrid(draft, at, key))
    elif key.shape is Shape.TABLES:
        heading.addWidget(button(f"Add to {name}", lambda: draft.reshape(at, lambda d: d.append(at, {}))))
        for index in range(len(draft.document.get(at) or ())):
            removal = row(None, button("Remove", partial(remove, draft, (*at, index))))
            layout.addWidget(
                holding(column(TableForm(draft, (*at, index), key.model), removal, margin=10), "card")
            )
    elif present or key.required or key.default is not None:
        layout.addWidget(TableForm(draft, at, key.model))
        if not key.required and key.default is None:
            heading.addWidget(button(f"Remove {name}", partial(remove, draft, at)))
    else:
        heading.addWidget(button(f"Add {name}", lambda: draft.reshape(at, lambda d: d.set(at, {}))))
    return part
