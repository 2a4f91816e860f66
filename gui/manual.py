"""The manual, in a window of its own. It needs no network."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from gui import dialogs
from gui.widgets import button, column, row

_ROOT = Path(__file__).resolve().parent.parent
_SIZE = (980, 700)
_WIDEST_PICTURE = 900


def first_page() -> Path:
    """A clone has it beside the packages, and a wheel within one."""
    return (_ROOT if (_ROOT / "start.py").exists() else _ROOT / "boilbench" / "manual") / "README.md"


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        found = super().loadResource(kind, name)
        if kind == QTextDocument.ResourceType.ImageResource.value and found:
            picture = QImage.fromData(found)
            if picture.width() > _WIDEST_PICTURE:
                return picture.scaledToWidth(_WIDEST_PICTURE, Qt.TransformationMode.SmoothTransformation)
        return found


class ManualWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.pages = _Pages(openExternalLinks=True)
        self.pages.document().setDocumentMargin(16)
        self.pages.setSource(QUrl.fromLocalFile(first_page()))
        buttons = row(button("Back", self.pages.backward), button("First page", self.pages.home), None)
        self.setLayout(column(buttons, self.pages, margin=10))
        self.resize(*_SIZE)
        dialogs.show(self, "boilbench manual")
