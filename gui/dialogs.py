"""Plain dialogs. None is modal, so "Make safe" stays in reach while one is open."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QMessageBox,
    QWidget,
)

from gui.advice import for_the_window
from gui.widgets import button, column, label, row

ANY_FILE = "All files (*)"
TOML_FILES = f"TOML files (*.toml);;{ANY_FILE}"
RUN_FILES = f"Runs (*.h5);;{ANY_FILE}"
_LONGEST_MESSAGE = 1500


def show(dialog: QDialog, title: str) -> None:
    dialog.setWindowTitle(title)
    dialog.setWindowModality(Qt.WindowModality.NonModal)
    dialog.finished.connect(dialog.deleteLater)
    dialog.show()


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    words = for_the_window(text)[:_LONGEST_MESSAGE]
    return QMessageBox(parent, icon=icon, text=words, textFormat=Qt.TextFormat.PlainText)


def tell(parent: QWidget, title: str, text: str, details: str = "") -> None:
    box = _box(parent, QMessageBox.Icon.Warning, text)
    box.setDetailedText(details)
    box.addButton(QMessageBox.StandardButton.Ok)
    show(box, title)


def ask(parent: QWidget, title: str, text: str, choices: Mapping[str, Callable[[], object]]) -> None:
    """Enter and Escape both cancel."""
    box = _box(parent, QMessageBox.Icon.Question, text)
    for wording, then in choices.items():
        box.addButton(wording, QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda *_, f=then: f())
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    show(box, title)


class Form(QDialog):
    """Labelled fields. `then` returns what is wrong with them, or nothing to close the dialog."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        text: str,
        fields: Mapping[str, QWidget | QLayout],
        verb: str,
        then: Callable[[], str | None],
    ) -> None:
        super().__init__(parent)
        self._then, self.objection = then, label(style="caution", wrap=True)
        self.objection.hide()
        form = QFormLayout()
        for name, field in fields.items():
            form.addRow(label(name), field)
        self.confirm = button(verb, self._try, "primary")
        self.confirm.setDefault(True)
        buttons = row(None, button("Cancel", self.reject), self.confirm)
        self.setLayout(column(label(text, wrap=True), form, self.objection, buttons, margin=16, spacing=12))
        self.setMinimumWidth(520)
        show(self, title)

    def _try(self) -> None:
        if objection := self._then():
            self.point_out(objection)
        else:
            self.accept()

    def point_out(self, objection: str) -> None:
        self.objection.setText(for_the_window(objection)[:_LONGEST_MESSAGE])
        self.objection.show()
        self.adjustSize()


def ask_text(
    parent: QWidget, title: str, text: str, name: str, verb: str, then: Callable[[str], object]
) -> None:
    field = QLineEdit()

    def accept() -> str | None:
        if not field.text().strip():
            return f"Fill in the {name.lower()}."
        then(field.text().strip())
        return None

    Form(parent, title, text, {name: field}, verb, accept)


def choose_files(
    parent: QWidget,
    title: str,
    kinds: str,
    then: Callable[[Sequence[Path]], object],
    start: Path,
    mode: QFileDialog.FileMode = QFileDialog.FileMode.ExistingFile,
) -> QFileDialog:
    """`start` is a folder, or a file to propose."""
    dialog = QFileDialog(parent, title, str(start), kinds)
    dialog.setFileMode(mode)
    if mode == QFileDialog.FileMode.AnyFile:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        # Nothing is ever overwritten, so the offer to do so would mislead.
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        dialog.setDefaultSuffix(start.suffix[1:])
    dialog.filesSelected.connect(lambda names: then([Path(name) for name in names]))
    show(dialog, title)
    return dialog


def choose_new_file(
    parent: QWidget, title: str, kinds: str, then: Callable[[Path], object], proposal: Path
) -> None:
    dialog = choose_files(
        parent, title, kinds, lambda paths: then(paths[0]), proposal, QFileDialog.FileMode.AnyFile
    )
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.rpartition(".")[2].rstrip(")")))


def choose_folder(parent: QWidget, title: str, then: Callable[[Path], object], start: Path) -> None:
    choose_files(parent, title, "", lambda paths: then(paths[0]), start, QFileDialog.FileMode.Directory)


def path_in(field: QLineEdit) -> Path | None:
    """Windows' "Copy as path" adds quotes."""
    text = field.text().strip().strip('"')
    return Path(text) if text else None


def with_browse(field: QLineEdit, title: str, kinds: str) -> QLayout:
    def browse() -> None:
        start = path_in(field) or Path()
        choose_files(field.window(), title, kinds, lambda paths: field.setText(str(paths[0])), start)

    return row(field, button("Browse…", browse))
