"""Messages under the top bar. Each stays until it is dismissed, so that none pushes another out."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from gui.advice import for_the_window
from gui.widgets import Banner, button, column

_MOST_SHOWN = 2
#: The run's log has them all.
_MOST_KEPT = 100


class Offer(NamedTuple):
    """A button beside a notice."""

    words: str
    then: Callable[[], object]


class _Entry(NamedTuple):
    text: str
    warns: bool
    offer: Offer | None


class Notices(QWidget):
    """The newest show. A button counts the others, which come up as those are dismissed."""

    def __init__(self) -> None:
        super().__init__()
        self._entries: list[_Entry] = []
        self._offers = [button("", partial(self._take_offer, place)) for place in range(_MOST_SHOWN)]
        self._earlier = button("", self._turn)
        self._earlier.setToolTip("Show an earlier notice")
        self._banners = [
            Banner(
                "notice",
                offer,
                *([] if place else [self._earlier]),
                button("Dismiss", partial(self._dismiss, place)),
            )
            for place, offer in enumerate(self._offers)
        ]
        self.setLayout(column(*self._banners, spacing=4))
        self.hide()

    def text(self) -> str:
        return "\n".join(f"⚠ {entry.text}" if entry.warns else entry.text for entry in self._entries)

    def say(self, text: str, offer: Offer | None = None) -> None:
        self._add(_Entry(for_the_window(text), False, offer))

    def warn(self, text: str, offer: Offer | None = None) -> None:
        self._add(_Entry(for_the_window(text), True, offer))

    def clear(self) -> None:
        self._entries = []
        self._show()

    def _add(self, entry: _Entry) -> None:
        if entry.text:
            self._entries = [entry, *(other for other in self._entries if other.text != entry.text)][
                :_MOST_KEPT
            ]
            self._show()

    def _dismiss(self, place: int) -> None:
        del self._entries[place]
        self._show()

    def _turn(self) -> None:
        self._entries.append(self._entries.pop(0))
        self._show()

    def _take_offer(self, place: int) -> None:
        if offer := self._entries[place].offer:
            offer.then()

    def _show(self) -> None:
        for place, (banner, offered) in enumerate(zip(self._banners, self._offers, strict=True)):
            text, warns, offer = self._entries[place] if place < len(self._entries) else ("", False, None)
            (banner.warn if warns else banner.say)(text)
            offered.setText(offer.words if offer else "")
            offered.setVisible(offer is not None)
        self._earlier.setText(f"{len(self._entries) - _MOST_SHOWN} more")
        self._earlier.setVisible(len(self._entries) > _MOST_SHOWN)
        self.setVisible(bool(self._entries))
