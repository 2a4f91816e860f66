"""The menu bar, which holds every command with its shortcut."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QDialog, QMenu

from daq.config.setup import software
from gui import dialogs
from gui.tables import TextTable
from gui.widgets import action, button, column, label, row

if TYPE_CHECKING:
    from gui.window import MainWindow

_THEMES = {"": "Follow the system", "light": "Light", "dark": "Dark"}


def add_menus(window: MainWindow) -> None:
    bar = window.menuBar()
    _fill_file_menu(bar.addMenu("&File"), window)
    bar.addMenu("&Test").addActions(list(window.live.actions.values()))
    review = bar.addMenu("&Review")
    review.addActions(list(window.editing.actions.values()))
    review.addAction(window.outputs.actions["report"])
    review.addMenu(window.outputs.export_menu)
    _fill_view_menu(bar.addMenu("&View"), window)
    bar.addMenu("&Help").addAction(
        action(window, "Keyboard shortcuts", partial(_show_shortcuts, window), "F1")
    )


def _fill_file_menu(menu: QMenu, window: MainWindow) -> None:
    between_tests = [
        action(window, "Start page", window.show_start, "Ctrl+W"),
        action(window, "New test", window.show_new_test, "Ctrl+N"),
        action(window, "Pool demo", partial(window.start_demo, "pool")),
        action(window, "Tube demo", partial(window.start_demo, "tube")),
    ]
    menu.addActions(between_tests)
    testing = window.live.actions["safe"]
    for command in between_tests:
        testing.enabledChanged.connect(command.setDisabled)
    menu.addSeparator()
    menu.addAction(action(window, "Open…", window.review.choose, "Ctrl+O", "Open runs, logs or point tables"))
    published = menu.addMenu("Open published data")
    for bench in ("pool", "tube"):
        for name, description in window.services.datasets(bench).items():
            published.addAction(action(window, f"{name}: {description}", partial(window.review.open, name)))
    menu.addSeparator()
    menu.addAction(action(window, "Quit", window.close, "Ctrl+Q"))


def _fill_view_menu(menu: QMenu, window: MainWindow) -> None:
    themes = QActionGroup(menu)
    for name, text in _THEMES.items():
        choice = themes.addAction(action(window, text, partial(window.set_theme, name)))
        choice.setCheckable(True)
        choice.setChecked(name == window.settings.value("theme", ""))
    menu.addActions(themes.actions())
    menu.addSeparator()

    def next_tab(side: int) -> None:
        if window.page:
            window.page.next_tab(side)

    def full_screen() -> None:
        (window.showNormal if window.isFullScreen() else window.showFullScreen)()

    menu.addAction(action(window, "Next tab on the left", partial(next_tab, 0), "Ctrl+1"))
    menu.addAction(action(window, "Next tab on the right", partial(next_tab, 1), "Ctrl+2"))
    menu.addAction(action(window, "Full screen", full_screen, "F11"))


def _show_shortcuts(window: MainWindow) -> None:
    menus = [*window.menuBar().findChildren(QMenu), window.outputs.export_menu]
    commands = [command for menu in menus for command in menu.actions() if not command.shortcut().isEmpty()]
    table, dialog = TextTable(), QDialog(window)
    rows = [(each.shortcut().toString(), each.text().rstrip("…"), each.statusTip()) for each in commands]
    table.fill_rows(("Keys", "Command", ""), rows)
    dialog.setLayout(
        column(table, row(label(software(), "muted"), None, button("Close", dialog.accept)), margin=12)
    )
    dialog.resize(table.horizontalHeader().length() + 60, min(620, table.verticalHeader().length() + 110))
    dialogs.show(dialog, "Keyboard shortcuts")
