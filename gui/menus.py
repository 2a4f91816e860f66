"""The menu bar, which holds every command with its shortcut."""

from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QDialog, QMenu, QMenuBar, QWidget

from boilbench.analysis.published import dataset_descriptions
from boilbench.analysis.study_file import example_studies
from daq.benches import BENCHES, KITS
from daq.config.setup import software
from gui import dialogs
from gui.desk import Desk
from gui.display import SWITCHES, UNITS
from gui.editing import Editing
from gui.live import Live
from gui.manual import ManualWindow
from gui.notifications import NotificationsDialog
from gui.outputs import Outputs
from gui.recent import recent_files
from gui.tables import TextTable
from gui.widgets import action, button, column, label, row

_THEMES = {"": "Follow the system", "light": "Light", "dark": "Dark"}


def add_menus(bar: QMenuBar, desk: Desk, live: Live, editing: Editing, outputs: Outputs) -> None:
    _fill_file_menu(bar.addMenu("&File"), desk, live.actions["safe"])
    test = bar.addMenu("&Test")
    test.addActions(list(live.actions.values()))
    test.addSeparator()
    hint = "Have alarms sent to a phone or a mailbox"
    test.addAction(action(desk.widget, "Notifications…", partial(NotificationsDialog, desk), "", hint))
    review = bar.addMenu("&Review")
    review.addActions(list(editing.actions.values()))
    review.addAction(outputs.actions["report"])
    review.addMenu(outputs.export_menu)
    _fill_view_menu(bar.addMenu("&View"), desk)

    def show() -> None:
        _show_shortcuts(desk.widget, [*bar.findChildren(QMenu), outputs.export_menu])

    helping = bar.addMenu("&Help")
    helping.addAction(action(desk.widget, "Manual", partial(ManualWindow, desk.widget), "F1"))
    helping.addAction(action(desk.widget, "Keyboard shortcuts", show, "Shift+F1"))


def _fill_file_menu(menu: QMenu, desk: Desk, only_in_tests: QAction) -> None:
    window, requests = desk.widget, desk.requests
    between_tests = [
        action(window, "Start page", requests.start_page.emit, "Ctrl+W"),
        action(window, "New test", requests.new_test.emit, "Ctrl+N"),
        *(action(window, f"{title} demo", partial(requests.demo.emit, name)) for name, title in KITS.items()),
    ]
    menu.addActions(between_tests)
    for command in between_tests:
        only_in_tests.enabledChanged.connect(command.setDisabled)
    menu.addSeparator()
    hint = "Open runs, logs, point tables or a study"
    menu.addAction(action(window, "Open…", requests.choose_files.emit, "Ctrl+O", hint))
    recent = menu.addMenu("Open recent")
    recent.aboutToShow.connect(partial(_list_recent, recent, desk))
    published = menu.addMenu("Open published data")
    for bench in BENCHES:
        for name, description in dataset_descriptions(bench).items():
            published.addAction(action(window, f"{name}: {description}", partial(requests.open.emit, name)))
    examples = menu.addMenu("Open an example study")
    for name in example_studies():
        examples.addAction(action(window, name, partial(requests.open.emit, name)))
    hint = "Keep the open sources, their groups and the baseline in a file"
    menu.addAction(action(window, "Save study…", requests.save_study.emit, "Ctrl+Shift+S", hint))
    menu.addSeparator()
    menu.addAction(action(window, "Quit", window.close, "Ctrl+Q"))


def _list_recent(menu: QMenu, desk: Desk) -> None:
    menu.clear()
    for path in recent_files(desk.settings):
        menu.addAction(action(menu, str(path), partial(desk.requests.open.emit, str(path))))


def _fill_view_menu(menu: QMenu, desk: Desk) -> None:
    window, requests, themes = desk.widget, desk.requests, QActionGroup(menu)
    for name, text in _THEMES.items():
        choice = themes.addAction(action(window, text, partial(requests.theme.emit, name)))
        choice.setCheckable(True)
        choice.setChecked(name == desk.settings.value("theme", ""))
    menu.addActions(themes.actions())
    menu.addSeparator()
    for kind, units in UNITS.items():
        group = QActionGroup(menu)
        for unit in units:
            choice = group.addAction(action(window, unit, partial(requests.display.emit, kind, unit)))
            choice.setCheckable(True)
            choice.setChecked(unit == getattr(desk.display, kind))
        menu.addMenu(kind.replace("_", " ").capitalize()).addActions(group.actions())
    for name, text in SWITCHES.items():
        choice = menu.addAction(text)
        choice.setCheckable(True)
        choice.setChecked(getattr(desk.display, name))
        choice.toggled.connect(partial(requests.display.emit, name))
    menu.addSeparator()

    def full_screen() -> None:
        (window.showNormal if window.isFullScreen() else window.showFullScreen)()

    menu.addAction(action(window, "Next tab on the left", partial(requests.next_tab.emit, 0), "Ctrl+1"))
    menu.addAction(action(window, "Next tab on the right", partial(requests.next_tab.emit, 1), "Ctrl+2"))
    menu.addAction(action(window, "Full screen", full_screen, "F11"))


def _show_shortcuts(window: QWidget, menus: list[QMenu]) -> None:
    commands = [command for menu in menus for command in menu.actions() if not command.shortcut().isEmpty()]
    table, dialog = TextTable(), QDialog(window)
    rows = [(each.shortcut().toString(), each.text().rstrip("…"), each.statusTip()) for each in commands]
    table.fill_rows(("Keys", "Command", ""), rows)
    dialog.setLayout(
        column(table, row(label(software(), "muted"), None, button("Close", dialog.accept)), margin=12)
    )
    dialog.resize(table.horizontalHeader().length() + 60, min(620, table.verticalHeader().length() + 110))
    dialogs.show(dialog, "Keyboard shortcuts")
