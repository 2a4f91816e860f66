"""Small parts of every page. Qt would read a user's text as HTML; these never do."""

import html
from collections.abc import Callable, Sequence
from typing import TypeVar

from PySide6.QtCore import QObject, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from gui.advice import for_the_window

Box = TypeVar("Box", bound=QBoxLayout)
Part = QWidget | QLayout | None
"""None is a gap that stretches."""

_LONGEST_TOOLTIP = 2000
_LONGEST_NOTES = 600


def tooltip(text: str) -> str:
    return f'<p style="white-space: pre-wrap">{html.escape(text[:_LONGEST_TOOLTIP])}</p>' if text else ""


def shortened(text: str, longest: int) -> str:
    line = " ".join(text.split())
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def label(text: str = "", style: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setObjectName(style)
    return made


class Line(QLabel):
    """One line that never widens its window. What does not fit is in its tooltip."""

    def __init__(self, style: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, text: str) -> None:
        if (line := shortened(text, _LONGEST_TOOLTIP)) != self.text():
            self.setText(line)
            self.setToolTip(tooltip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Notes(QLabel):
    """What to bear in mind with a result. What does not fit is in its tooltip."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setObjectName("muted")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def list(self, notes: Sequence[str]) -> None:
        notes = [for_the_window(note) for note in notes]
        self.setText(shortened(" ".join(notes), _LONGEST_NOTES))
        self.setToolTip(tooltip("\n".join(notes)))
        self.setVisible(bool(notes))


def _filled(box: Box, parts: tuple[Part, ...], margin: int, spacing: int) -> Box:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part)
    return box


def row(*parts: Part, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing)


def holding(layout: QLayout, style: str = "") -> QFrame:
    frame = QFrame()
    frame.setObjectName(style)
    frame.setLayout(layout)
    return frame


def button(text: str, then: Callable[[], object], style: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setObjectName(style)
    made.clicked.connect(lambda: then())
    return made


def choice_box(characters: int = 12) -> QComboBox:
    """Long choices do not widen it."""
    made = QComboBox(minimumContentsLength=characters)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return made


def menu_button(text: str) -> tuple[QPushButton, QMenu]:
    made = QPushButton(f"{text} ▾")
    made.setMenu(menu := QMenu(made))
    return made, menu


def action(owner: QWidget, text: str, then: Callable[[], object], keys: str = "", hint: str = "") -> QAction:
    made = QAction(text.replace("&", "&&"), owner)
    made.setShortcut(QKeySequence(keys))
    made.setToolTip(f"{hint or text} ({keys})" if keys else tooltip(hint))
    made.setStatusTip(hint)
    made.triggered.connect(lambda: then())
    return made


def button_for(command: QAction, style: str = "") -> QPushButton:
    """It follows the action. It takes no focus, so that a stray space bar commands nothing."""
    made = button("", command.trigger, style)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def follow() -> None:
        made.setText(command.text())
        made.setToolTip(command.toolTip())
        made.setEnabled(command.isEnabled())

    follow()
    command.changed.connect(follow)
    return made


def timer(owner: QObject, interval_ms: int, then: Callable[[], object]) -> QTimer:
    made = QTimer(owner, interval=interval_ms, timerType=Qt.TimerType.PreciseTimer)
    made.timeout.connect(then)
    return made


def progress_bar(maximum: int = 1000) -> QProgressBar:
    return QProgressBar(maximum=maximum, value=0, textVisible=False)


class Banner(QFrame):
    """A message across the window, hidden while it has nothing to say."""

    changed = Signal()

    def __init__(self, style: str, *buttons: QWidget) -> None:
        super().__init__()
        self.setObjectName(style)
        self._label = label(wrap=True)
        self._label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setLayout(layout := row(self._label, *buttons))
        layout.setContentsMargins(12, 4, 4, 4)
        layout.setStretch(0, 1)
        self.hide()

    def text(self) -> str:
        return self._label.text()

    def say(self, text: str = "") -> None:
        self._show(text, warns=False)

    def warn(self, text: str) -> None:
        self._show(f"⚠ {text}" if text else "", warns=True)

    def _show(self, text: str, *, warns: bool) -> None:
        if (line := shortened(text, 280)) != self.text():
            self._label.setText(line)
            self.setToolTip(tooltip(text))
            self.setVisible(bool(text))
            self.setProperty("warns", warns)
            self.style().polish(self)
            self.changed.emit()
