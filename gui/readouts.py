"""The large figures, the plan's progress, and the slider through time."""

import time

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QSlider

from boilbench.analysis.following import CONTROLS_NOTHING
from daq.engine.steady import Steadiness
from daq.engine.wording import duration, state_in_words
from gui.advice import for_the_window
from gui.axes import time_in_words
from gui.display import Display
from gui.theme import Theme
from gui.widgets import Line, button, column, label, progress_bar, row, sentence, timer
from gui.workspace import Workspace
from reduction.quantities import NO_VALUE, Quantity
from reduction.table import Row, flags_in


class Readout(QFrame):
    """One result with its U and unit. The figures grow with the window, to be read across a room."""

    def __init__(self, quantity: Quantity, theme: Theme) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setAccessibleName(quantity.heading)
        self.quantity, self._theme = quantity, theme
        self.value, self.footing, self.doubt = NO_VALUE, quantity.unit, ""

    def show_row(self, scan: Row) -> None:
        quantity = self.quantity
        self.value = quantity.number(scan.get(quantity.column, "nan"))
        U = quantity.difference(scan.get(quantity.U_column, "nan"))
        self.doubt = "indicative" if flags_in(scan).has(quantity.doubt) else ""
        # An indicative value's U leaves out its greatest error, so it is not shown.
        bare = self.doubt or NO_VALUE in (self.value, U)
        self.footing = quantity.unit if bare else f"± {U} {quantity.unit}"
        self.setAccessibleDescription(f"{self.value} {self.footing} {self.doubt}")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        height, theme = self.height(), self._theme
        left, right = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
        title = f"{self.quantity.name}  {self.quantity.symbol}"
        with QPainter(self) as painter:
            for text, top, bottom, size, side, colour in (
                (title, 0.05, 0.27, 0.14, left, theme.muted),
                (self.value, 0.25, 0.73, 0.42, left, theme.text),
                (self.footing, 0.71, 0.95, 0.16, left, theme.muted),
                (self.doubt, 0.71, 0.95, 0.12, right, theme.caution),
            ):
                place = QRectF(
                    0.13 * height, top * height, self.width() - 0.26 * height, (bottom - top) * height
                )
                font = QFont(self.font())
                font.setPixelSize(round(size * height))
                font.setBold(text is self.value)
                if (needed := QFontMetricsF(font).horizontalAdvance(text)) > place.width() > 0:
                    font.setPixelSize(max(1, int(font.pixelSize() * place.width() / needed)))
                painter.setFont(font)
                painter.setPen(QColor(colour))
                painter.drawText(place, side | Qt.AlignmentFlag.AlignVCenter, text)


class SteadinessBar(QFrame):
    def __init__(self, display: Display) -> None:
        super().__init__()
        self._display = display
        self.steady, self._bar, self.holding = Line("strong"), progress_bar(), Line("muted")
        self.setLayout(column(self.steady, self._bar, self.holding, spacing=4))

    def show_steadiness(self, steadiness: Steadiness) -> None:
        self._bar.setValue(round(1000 * min(steadiness.nearness, 1)))
        self.steady.say(
            "✓ Steady" if steadiness.steady else f"Not steady: {int(100 * steadiness.nearness)} % of the way"
        )
        self.holding.say(
            sentence(
                self._display.annotated("; ".join(steadiness.holding_back))
                or "Everything is within its limits"
            )
        )


class ProgressPanel(QFrame):
    """During a test: how far the plan is, how near steady state, and what holds that back."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("card")
        self._recording, self._display = workspace.recording, workspace.display
        self.step, self.doing, self._plan_bar = Line("strong"), Line("muted"), progress_bar()
        self.steadiness = SteadinessBar(workspace.display)
        plan = column(self.step, self._plan_bar, self.doing, spacing=4)
        self.setLayout(layout := row(plan, self.steadiness, spacing=32))
        layout.setContentsMargins(12, 6, 12, 6)
        layout.setStretch(0, 2)
        layout.setStretch(1, 3)

    def refresh(self) -> None:
        if not (state := self._recording.state):
            return
        progress = state.progress
        self.step.say(
            f"Step {progress.step} of {progress.step_count}: {self._display.annotated(progress.label)}"
        )
        done = progress.step - 1 + progress.points_taken / (progress.points_wanted + 1)
        self._plan_bar.setValue(round(1000 * done / progress.step_count))
        doing = sentence(state_in_words(state))
        simulated = self._recording.points.simulated and not state.hold
        self.doing.say(f"{doing} in simulated time" if simulated else doing)
        self.steadiness.show_steadiness(state.progress.steadiness)


class FollowPanel(QFrame):
    """For a log that another program is writing."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("card")
        self._recording, self.steadiness, self.news = (
            workspace.recording,
            SteadinessBar(workspace.display),
            Line("muted"),
        )
        warning = column(label(f"⚠ {CONTROLS_NOTHING}", "caution", wrap=True), self.news, spacing=4)
        stop = button("Stop following", workspace.requests.stop_following.emit)
        self.setLayout(layout := row(warning, self.steadiness, stop, spacing=24))
        layout.setContentsMargins(12, 6, 12, 6)
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        timer(self, 1000, self.refresh).start()

    def refresh(self) -> None:
        recording = self._recording
        age = duration(time.monotonic() - recording.grew_at)
        news = f"{recording.scan_count:,} rows. The last new one was read {age} ago."
        self.news.say(f"⚠ {for_the_window(recording.trouble)}" if recording.trouble else news)
        if recording.steadiness:
            self.steadiness.show_steadiness(recording.steadiness)


class TimePanel(QFrame):
    """In review: moves every view to any scan."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("card")
        self._recording, self._start = workspace.recording, workspace.clock_start
        self._display = workspace.display
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(1, max(1, workspace.recording.scan_count))
        self.slider.setValue(self.slider.maximum())
        self.slider.setAccessibleName("Time")
        self.slider.setToolTip("Move through time. The arrow keys move by one scan.")
        self.slider.valueChanged.connect(workspace.requests.seek)
        self._clock, self.place = label(style="strong"), Line("muted")
        self.setLayout(
            layout := row(label("Time", "muted"), self._clock, self.slider, self.place, spacing=12)
        )
        layout.setContentsMargins(12, 8, 12, 8)
        layout.setStretch(2, 3)
        layout.setStretch(3, 2)

    def refresh(self) -> None:
        recording, moment = self._recording, self._recording.moment
        if moment is None:
            self.place.say("It holds no scans.")
            return
        self.slider.blockSignals(True)
        self.slider.setMaximum(recording.scan_count)
        self.slider.setPageStep(max(1, recording.scan_count // 50))
        if not self.slider.isSliderDown():
            self.slider.setValue(recording.sought or moment.count)
        self.slider.blockSignals(False)
        self._clock.setText(time_in_words(moment.time_s, self._start))
        steps = (
            e.text
            for e in reversed(recording.events)
            if e.scan <= moment.count and "targets" in e.data and e.kind == "step"
        )
        step = self._display.annotated(next(steps, ""))
        self.place.say(f"Scan {moment.count:,} of {recording.scan_count:,}. {step}")
