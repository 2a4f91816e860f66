"""The first page, and the page that waits for the instruments."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QListWidget, QPushButton, QWidget

from boilbench.calibrate.kinds import CALIBRATION_KINDS
from daq.benches import KITS
from gui.desk import Desk
from gui.recent import recent_files
from gui.widgets import button, column, holding, label, progress_bar, row


class StartPage(QFrame):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, requests = desk, desk.requests
        self.setObjectName("large")
        self.buttons: dict[str, QPushButton] = {}
        cards = [
            self._card(
                "Run a test",
                "Describe your bench, watch its readings, calibrate it, and run a test or carry one on.",
                {
                    "New test": requests.new_test.emit,
                    "Calibrate": partial(requests.calibrate.emit, next(iter(CALIBRATION_KINDS))),
                },
            ),
            self._card(
                "Try the demo",
                "A whole test on a simulated bench, in a minute or two. It needs no instruments.",
                {title: partial(requests.demo.emit, name) for name, title in KITS.items()},
            ),
            self._card(
                "Review data",
                "Open runs, other loggers' files, tables of points or a study, or drop them on this window.",
                {"Open…": requests.choose_files.emit},
            ),
        ]
        title = label("boilbench", "hero")
        tagline = label("Boiling heat-transfer tests, from the instruments to the report", "muted")
        self.recent, self._recent_title = QListWidget(), label("Recent files", "muted")
        self.recent.setFixedHeight(5 * (self.fontMetrics().height() + 4))
        self.recent.itemClicked.connect(lambda item: requests.open.emit(item.text()))
        block = column(title, tagline, row(*cards, spacing=16), self._recent_title, self.recent, spacing=4)
        block.insertSpacing(3, 16)
        block.insertSpacing(2, 24)
        self.setLayout(layout := column(None, row(None, block, None), None))
        layout.setStretch(0, 2)
        layout.setStretch(2, 3)

    def list_recent(self) -> None:
        self.recent.clear()
        self.recent.addItems([str(path) for path in recent_files(self._desk.settings)])
        for part in (self._recent_title, self.recent):
            part.setVisible(self.recent.count() > 0)

    def _card(self, title: str, text: str, choices: Mapping[str, Callable[[], object]]) -> QFrame:
        made = {name: button(name, then, "primary") for name, then in choices.items()}
        self.buttons |= made
        words = label(text, "muted", wrap=True)
        words.setAlignment(Qt.AlignmentFlag.AlignTop)
        parts = label(title, "heading"), words, column(*made.values())
        card = holding(layout := column(*parts, margin=24, spacing=14), "card")
        layout.setStretch(1, 1)
        card.setFixedWidth(min(55 * self.fontMetrics().averageCharWidth(), 410))
        return card


def waiting_page(cancel: Callable[[], None]) -> QWidget:
    words = (
        label("Connecting to the instruments…", "heading"),
        label("No output is changed until they all answer.", "muted"),
    )
    block = column(*words, progress_bar(maximum=0), row(button("Cancel", cancel), None), spacing=12)
    return holding(column(None, row(None, block, None), None))
