"""What an editor's parts share: the file as it stands, and what is wrong with it."""

import tomllib
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal

from daq.editing.document import Document
from daq.editing.entries import value_of
from daq.editing.keys import Key
from daq.editing.review import FileVerdict
from daq.errors import InputError
from gui.background import Background
from gui.widgets import timer

At = tuple[str | int, ...]
"""The path to a value in the file."""

_PAUSE_MS = 250


class Draft(QObject):
    #: The verdict is new.
    judged = Signal()
    #: Tables or rows have come or gone, so forms must be made again.
    reshaped = Signal()

    def __init__(
        self,
        parent: QObject,
        document: Document,
        review: Callable[[str], FileVerdict],
        background: Background,
    ) -> None:
        super().__init__(parent)
        self.document, self.verdict, self.background = document, FileVerdict(), background
        #: Text that could not be read, and why. The file keeps its earlier value there, and cannot be saved.
        self.typos: dict[At, tuple[str, str]] = {}
        self._review, self._judged_text = review, ""
        self._pause = timer(self, _PAUSE_MS, self._judge)
        self._pause.setSingleShot(True)
        self._judge()

    @property
    def table(self) -> dict[str, Any]:
        return tomllib.loads(self.document.text)

    @property
    def is_judged(self) -> bool:
        return self._judged_text == self.document.text and not self._pause.isActive()

    @property
    def mistakes(self) -> dict[At, str]:
        return self.verdict.mistakes | {at: why for at, (_, why) in self.typos.items()}

    def mistakes_within(self, at: At) -> list[str]:
        return [why for place, why in self.mistakes.items() if place[: len(at)] == at]

    def enter(self, at: At, key: Key, text: str) -> None:
        self.typos.pop(at, None)
        try:
            self.document.set(at, value_of(key, text))
        except InputError as error:
            self.typos[at] = text, str(error)
        self._pause.start()

    def reshape(self, at: At, change: Callable[[Document], object]) -> None:
        """`change` adds, removes or renames something within `at`."""
        change(self.document)
        self.typos = {place: typo for place, typo in self.typos.items() if place[: len(at)] != at}
        self.verdict = FileVerdict()
        self._pause.start()
        self.reshaped.emit()

    def _judge(self) -> None:
        text = self.document.text

        def show(verdict: FileVerdict) -> None:
            if text == self.document.text:
                self.verdict, self._judged_text = verdict, text
                self.judged.emit()

        self.background.run(self, "review", lambda: self._review(text), show)
