"""What must be plain from across the room: whether the heat is on, the interlocks' margins, and alarms."""

import math
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QFrame, QLabel, QSizePolicy, QWidget

from daq.engine.alarms import Alarm, AlarmKind
from daq.engine.messages import Guard, Heat
from gui.display import Display, unit_of_difference
from gui.tables import TextTable
from gui.theme import Theme
from gui.widgets import column, label, row, shortened, timer, tooltip
from gui.workspace import View, Workspace
from reduction.quantities import NO_VALUE, Quantity, typeset

_HEAT_WORDS: dict[Heat, str] = {"on": "HEAT ON", "off": "Heat off", "unknown": "HEAT ?", "by hand": "BY HAND"}
_HOT, _UNSURE = "#F28C00", "#F0E442"
_BLINK_MS = 600
_BLINKS_A_BEEP = 8
_MOST_ALARMS_SHOWN = 2
_LONGEST_LINE = 400


class HeatCard(QFrame):
    """Filled with colour unless the heat is known to be off. The words say the same without colour vision."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setAccessibleName("Heat")
        self._theme = theme
        self.show_heat("unknown", "")

    def show_heat(self, heat: Heat, footing: str) -> None:
        self.heat, self.words, self.footing = heat, _HEAT_WORDS[heat], footing
        self.setAccessibleDescription(f"{self.words} {footing}")
        self.setToolTip(tooltip(footing))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        height, is_off = self.height(), self.heat == "off"
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not is_off:
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(_HOT if self.heat == "on" else _UNSURE))
                painter.drawRoundedRect(self.rect(), 6, 6)
            painter.setPen(QColor(self._theme.muted if is_off else "black"))
            for text, top, bottom, size in ((self.words, 0.1, 0.7, 0.42), (self.footing, 0.68, 0.95, 0.16)):
                place = QRectF(8, top * height, self.width() - 16, (bottom - top) * height)
                font = QFont(self.font())
                font.setBold(text is self.words)
                font.setPixelSize(max(1, round(size * height)))
                if (needed := QFontMetricsF(font).horizontalAdvance(text)) > place.width() > 0:
                    font.setPixelSize(max(9, int(font.pixelSize() * place.width() / needed)))
                painter.setFont(font)
                painter.drawText(place, Qt.AlignmentFlag.AlignCenter, text)


class GuardsTable(TextTable):
    def show_guards(self, guards: Sequence[Guard], display: Display) -> None:
        headings = ("Interlock", "Channel", "Now", "Limit", "Margin", "State")
        self.fill_rows(headings, [_cells(guard, display) for guard in guards], [2, 3, 4])


def _cells(guard: Guard, display: Display) -> tuple[str, ...]:
    quantity = display.channel(guard.channel, guard.unit)
    margin = replace(quantity, unit=unit_of_difference(quantity), zero=0.0)

    def number(value: float, of: Quantity) -> str:
        decimals = 3 if of.unit == "bar" else 2
        return f"{of.shown(value):z.{decimals}f} {of.unit}" if math.isfinite(value) else NO_VALUE

    doubts = [f"{name} {why}" for name, why in guard.blind.items()]
    if guard.margin < 0:
        doubts.insert(0, "past its limit")
    state = f"⚠ {'; '.join(doubts)}" if doubts else "✓"
    numbers = number(guard.value, quantity), number(guard.limit, quantity), number(guard.margin, margin)
    return guard.name, guard.channel, *numbers, state


class InterlocksView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table, self._note = GuardsTable(), label(style="muted", wrap=True)
        self.setLayout(column(self.table, self._note, margin=8))

    def show_moment(self) -> None:
        if state := self.recording.state:
            self.table.show_guards(state.guards, self.display)
            self._note.setText(
                "Each shows its channel that is nearest to the limit."
                if state.guards
                else "This rig has no interlocks."
            )


def alarm_of(kind: AlarmKind, what: str, done: str = "", advice: str = "") -> Alarm:
    """One that no running engine stands behind."""
    return Alarm(what, kind, what, done, advice, "", 0.0, latched=False)


class AlarmPanel(QFrame):
    """It says ALARM, and until it is acknowledged it blinks, beeps and flashes the task bar."""

    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.setObjectName("alarm")
        self._lines = [(_wrapping(""), _wrapping("advice")) for _ in range(_MOST_ALARMS_SHOWN)]
        self._more, self._alarms = _wrapping("advice"), list[Alarm]()
        words = column(*(line for pair in self._lines for line in pair), self._more, spacing=1)
        self.setLayout(layout := row(words, *buttons))
        layout.setContentsMargins(12, 4, 4, 4)
        layout.setStretch(0, 1)
        self._blinks, self._timer = 0, timer(self, _BLINK_MS, self._blink)
        self.hide()

    @property
    def is_sounding(self) -> bool:
        return self._timer.isActive()

    def text(self) -> str:
        return " ".join(f"⚠ ALARM: {typeset(alarm.text)}" for alarm in self._alarms)

    def show_alarms(self, alarms: Sequence[Alarm]) -> None:
        # A heater that may be on comes first, then what the operator has not yet seen, trips first.
        alarms = sorted(
            alarms, key=lambda alarm: (alarm.kind != "unsafe", alarm.acknowledged, not alarm.latched)
        )
        if alarms == self._alarms:
            return
        self._alarms = alarms
        for index, (what, advice) in enumerate(self._lines):
            alarm = alarms[index] if index < len(alarms) else None
            passed = " That has passed." if alarm and not alarm.present else ""
            _say(what, f"⚠ ALARM: {alarm.what}{passed}" if alarm else "")
            _say(advice, f"{alarm.done} {alarm.advice}" if alarm else "")
        others = " ".join(alarm.what for alarm in alarms[_MOST_ALARMS_SHOWN:])
        _say(self._more, f"Also: {others}" if others else "")
        self.setToolTip(tooltip("\n\n".join(f"{alarm.text} {alarm.detail}" for alarm in alarms)))
        self.setVisible(bool(alarms))
        if all(alarm.acknowledged for alarm in alarms):
            self._timer.stop()
            self._light(False)
        elif not self.is_sounding:
            self._blinks = 0
            self._timer.start()
            self._blink()

    def _blink(self) -> None:
        if self._blinks % _BLINKS_A_BEEP == 0:
            QApplication.beep()
            QApplication.alert(self.window())
        self._blinks += 1
        self._light(self._blinks % 2 == 1)

    def _light(self, lit: bool) -> None:
        self.setProperty("lit", lit)
        self.style().polish(self)
        self.update()


def _wrapping(style: str) -> QLabel:
    made = label(style=style, wrap=True)
    made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return made


def _say(line: QLabel, text: str) -> None:
    line.setText(shortened(typeset(text), _LONGEST_LINE))
    line.setVisible(bool(text.strip()))
