"""Works the window with the mouse and the keyboard, and looks at its pixels."""

import os

import numpy as np
from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QDropEvent, QImage, QMouseEvent, QTextDocumentFragment, QWheelEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QDialog, QFileDialog, QLineEdit, QMenu

from gui.application import is_settled
from gui.live import make_ready


class User:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)

    def settle(self):
        self.until(lambda: is_settled(self.window))

    @property
    def recording(self):
        return self.window.workspace.recording

    @property
    def state(self):
        return self.window.live.state

    def begin(self, engine):
        self.window.begin(make_ready(engine))
        self.until(lambda: self.state and self.recording.moment)

    def button(self, text, within=None):
        buttons = (within or self.window.centralWidget()).findChildren(QAbstractButton)
        return next((b for b in buttons if b.text() == text and b.isVisible() and b.isEnabled()), None)

    def click(self, text, within=None):
        self.until(lambda: self.button(text, within))
        self.qtbot.mouseClick(self.button(text, within), Qt.MouseButton.LeftButton)

    def click_chart(self, chart, x, y):
        chart.grab()
        place = chart.mapFromScene(chart.getViewBox().mapViewToScene(QPointF(x, y)))
        self.qtbot.mouseClick(chart.viewport(), Qt.MouseButton.LeftButton, pos=place)

    def drag(self, chart, from_x, to_x):
        """With the left button, across the middle of the chart."""
        chart.grab()
        y = np.mean(chart.viewRange()[1])
        start, end = (
            chart.mapFromScene(chart.getViewBox().mapViewToScene(QPointF(x, y))) for x in (from_x, to_x)
        )
        left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
        moves = [
            (QEvent.Type.MouseMove, start + (end - start) * share, none, left) for share in (0.5, 0.9, 1.0)
        ]
        for kind, place, changed, held in (
            (QEvent.Type.MouseMove, start, none, none),
            (QEvent.Type.MouseButtonPress, start, left, left),
            *moves,
            (QEvent.Type.MouseButtonRelease, end, left, none),
        ):
            places = QPointF(place), QPointF(chart.viewport().mapToGlobal(place))
            QApplication.sendEvent(
                chart.viewport(), QMouseEvent(kind, *places, changed, held, Qt.KeyboardModifier.NoModifier)
            )
            self.qtbot.wait(15)  # pyqtgraph passes over moves that come quicker.
        self.settle()

    def scroll(self, chart, x, notches):
        chart.grab()
        place = QPointF(
            chart.mapFromScene(chart.getViewBox().mapViewToScene(QPointF(x, np.mean(chart.viewRange()[1]))))
        )
        plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
        screen = chart.viewport().mapToGlobal(place)
        QApplication.sendEvent(
            chart.viewport(), QWheelEvent(place, screen, QPoint(), QPoint(0, 120 * notches), *plain)
        )
        self.settle()

    def choose(self, text, within):
        box = next(
            b
            for b in [within, *within.findChildren(QComboBox)]
            if isinstance(b, QComboBox) and b.findText(text) >= 0
        )
        box.setCurrentText(text)
        box.activated.emit(box.currentIndex())
        self.settle()

    def menu(self, text):
        next(
            each
            for menu in self.window.menuBar().findChildren(QMenu)
            for each in menu.actions()
            if each.text() == text
        ).trigger()
        self.settle()

    def select(self, table, *rows):
        table.clearSelection()
        for row in rows:
            place = table.visualRect(table.model().index(row, 0)).center()
            self.qtbot.mouseClick(
                table.viewport(), Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier, place
            )
        self.qtbot.keyRelease(table, Qt.Key.Key_Control)

    def type_into(self, box, text):
        box.lineEdit().selectAll()
        self.qtbot.keyClicks(box, text)
        self.qtbot.keyClick(box, Qt.Key.Key_Return)

    def dialogs(self):
        return [dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible()]

    def dialog(self):
        self.until(self.dialogs)
        return self.dialogs()[-1]

    def fill_in(self, verb, *texts):
        dialog = self.dialog()
        for field, text in zip(dialog.findChildren(QLineEdit), texts, strict=False):
            field.setText(str(text))
        self.click(verb, dialog)
        return dialog

    def pick(self, path):
        self.until(lambda: any(isinstance(dialog, QFileDialog) for dialog in self.dialogs()))
        dialog = next(dialog for dialog in self.dialogs() if isinstance(dialog, QFileDialog))
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        self.settle()

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path) for path in paths])
        plain = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        self.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *plain))
        self.settle()

    def tab(self, title):
        view = self.window.page.select(title)
        self.until(lambda: self.window.background.idle)
        return view

    def overlay(self, view, start):
        view.menu.aboutToShow.emit()
        next(action for action in view.menu.actions() if action.text().startswith(start)).trigger()
        self.settle()

    def look(self, name, widget=None):
        """With BOILBENCH_PICTURES set to a folder, saves what is on screen there."""
        if folder := os.environ.get("BOILBENCH_PICTURES"):
            self.qtbot.wait(300)
            (widget or self.window).grab().save(f"{folder}/{name}.png")

    def look_in_both_themes(self, name):
        if os.environ.get("BOILBENCH_PICTURES"):
            for theme in ("dark", "light"):
                self.window.set_theme(theme)
                self.settle()
                self.look(f"{name}-{theme}")

    def logged(self, kind):
        return [event for event in self.recording.events if event.kind == kind]


def pixels_of(widget, colour, background=None):
    """Where the widget, as painted, has this colour. A smoothed line lets some background through."""
    widget.grab()
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]
    ink, paper = (np.array(QColor(each).getRgb()[:3]) for each in (colour, background or colour))
    blends = [paper + share * (ink - paper) for share in (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)]
    return np.any([np.abs(pixels - blend).max(axis=2) <= 14 for blend in blends], axis=0)


def drawn_at(chart, x, y, colour):
    painted = pixels_of(chart, colour, chart.theme.card)
    places = [
        chart.mapFromScene(chart.getViewBox().mapViewToScene(QPointF(*xy))) for xy in zip(x, y, strict=True)
    ]
    return [bool(painted[p.y() - 5 : p.y() + 6, p.x() - 5 : p.x() + 6].any()) for p in places]


def legend_of(view):
    text = QTextDocumentFragment.fromHtml(view.legend.text()).toPlainText()
    return text.replace("\xa0", " ").replace("\u2011", "-")


def rows_of(table):
    return [table.text(row) for row in range(table.model().rowCount())]
