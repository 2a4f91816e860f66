"""What stays above every page: the title, the commands, "Make safe", and the banners."""

from PySide6.QtWidgets import QApplication, QWidget

from gui.editing import Editing
from gui.live import Live
from gui.outputs import Outputs
from gui.recording import Recording
from gui.widgets import Banner, Line, button_for, column, holding, label, menu_button, row, timer

_BLINK_MS = 600
_BLINKS_A_BEEP = 8
_ON_THE_BAR = ("pause", "skip", "repeat", "point", "quench", "setpoint", "note", "stop")
_STATUS = {"recording": "being recorded by another program: read-only", "interrupted": "INTERRUPTED"}


class TopBar(QWidget):
    def __init__(self, live: Live, editing: Editing, outputs: Outputs) -> None:
        super().__init__()
        self.title, self.subtitle, self.badge = Line("heading"), Line("muted"), label("SIMULATED", "badge")
        self.badge.setToolTip("No instrument is real. These numbers are not measurements.")
        self.buttons = {name: button_for(live.actions[name]) for name in _ON_THE_BAR}
        self.live_bar = holding(row(*self.buttons.values(), spacing=4))
        self.buttons |= {name: button_for(command) for name, command in editing.actions.items()}
        self.buttons["safe"] = button_for(live.actions["safe"], "safe")
        self.buttons["analyses"], analyses = menu_button("Analyses")
        analyses.aboutToShow.connect(lambda: editing.list_analyses(analyses))
        self.buttons["export"], exports = menu_button("Export")
        exports.addActions(outputs.export_menu.actions())
        self.buttons["report"] = button_for(outputs.actions["report"])
        on_review = ("reprocess", "analyses", "save", "export", "report")
        self.review_bar = holding(row(*(self.buttons[name] for name in on_review), spacing=4))
        names = column(self.title, self.subtitle, spacing=0)
        bar = row(names, row(self.badge), self.live_bar, self.review_bar, self.buttons["safe"], spacing=12)
        bar.setStretch(0, 1)
        self.badge.setFixedHeight(self.fontMetrics().height() + 10)
        self.setLayout(bar)


def heading_of(recording: Recording, *, unsaved: bool) -> tuple[str, str]:
    """A title, and a line of details."""
    fluid = recording.points.fluid if recording.origin or recording.header else None
    details = [recording.name] if fluid else []
    if run := recording.run:
        details.append(_STATUS.get(run.status, run.status))
    if recording.points.analysis:
        details.append(f"analysis “{recording.points.analysis}”")
    if unsaved:
        details.append("changed, not saved")
    if recording.header:
        details += [f"{recording.header.started:%Y-%m-%d %H:%M}", recording.header.operator]
    else:
        details.append("another logger's file" if recording.origin else "points only")
    return fluid.label if fluid else recording.name, "  ·  ".join(filter(None, details))


class AlarmBanner(Banner):
    """It says ALARM, blinks, beeps and flashes the task bar: none of that needs colour vision."""

    def __init__(self, *buttons: QWidget) -> None:
        super().__init__("alarm", *buttons)
        self._blinks = 0
        self._timer = timer(self, _BLINK_MS, self._blink)

    def raise_for(self, alarms: list[str]) -> None:
        text = "⚠ ALARM: " + " ".join(f"{alarm.rstrip('.')}." for alarm in alarms) if alarms else ""
        self.say(text)
        if not alarms:
            self._timer.stop()
        elif not self._timer.isActive():
            self._blinks = 0
            self._timer.start()
            self._blink()

    def _blink(self) -> None:
        if self._blinks % _BLINKS_A_BEEP == 0:
            QApplication.beep()
            QApplication.alert(self.window())
        self._blinks += 1
        self.setProperty("lit", self._blinks % 2 == 1)
        self.style().polish(self)
        self.update()
