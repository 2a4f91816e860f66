"""The fluorescence signal, and the excess density followed back to the latest quench."""

from bisect import bisect_right

import numpy as np

from calibration.fluorescence import fluorescence
from daq.pool.reducer import quench_of
from daq.runfile.layout import Event
from gui.axes import time_in_words, time_label
from gui.charts import SOLID, Chart, Legend, place_marks
from gui.widgets import Line, column
from gui.workspace import View, Workspace
from reduction.quantities import EXCESS

_SIGNAL_SPAN_S = 900.0
_EVENTS_SEARCHED = 200


class FluorescenceView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        assert self.recording.reducer
        context = self.recording.reducer.context
        assert context.rig.fluorescence and context.plan
        self._channels, self._follow_s = context.rig.fluorescence.channels, context.plan.fluorescence.follow_s
        measured, fitted = self.theme.colour(0), self.theme.colour(1)
        signal = Chart(
            self.theme,
            time_label(workspace.clock_start),
            "Signal / lamp",
            clock=True,
            start=workspace.clock_start,
        )
        self.signal = signal.add_trace(measured)
        self._chart = Chart(self.theme, "Time since the quench (s)", f"Γ ({EXCESS.unit})")
        self._chart.add_level(0.0, angle=90)
        self._chart.setXRange(-self._follow_s / 2, self._follow_s)
        self.readings = self._chart.add_marks(size=6, pen=None, brush=measured)
        self.decay = self._chart.add_line(colour=fitted, width=2)
        self._start = self._chart.add_marks(symbol="d", size=13, pen=None, brush=fitted)
        self.verdict, legend = Line("strong"), Legend()
        legend.list([(measured, "●", "Readings"), (fitted, SOLID, "Decay"), (fitted, "◆", "At the quench")])
        self.setLayout(layout := column(signal, self.verdict, legend, self._chart, margin=8, spacing=4))
        for index, chart in ((0, signal), (3, self._chart)):
            chart.hold_still()
            layout.setStretch(index, 1)

    def show_moment(self) -> None:
        if not (moment := self.recording.moment):
            return
        times, *currents = self.recording.recent.since(moment.time_s - _SIGNAL_SPAN_S, *self._channels)
        light = fluorescence(*currents)
        self.signal.setData(*((times, light) if np.isfinite(light).any() else ([], [])), connect="finite")
        for item in (self.readings, self.decay, self._start):
            item.setData([], [])
        if (found := self._latest_quench(moment.time_s)) is None:
            self.verdict.say("No recent quench. Values read while boiling are only indicative.")
            return
        start_s, stop_s = found
        columns = self.recording.recent.since(start_s - self._follow_s / 2, EXCESS.column, EXCESS.U_column)
        times, excess, U = (cells[columns[0] <= stop_s] for cells in columns)
        place_marks(self.readings, times - start_s, excess)
        quench = quench_of(times - start_s, {EXCESS.column: excess, EXCESS.U_column: U})
        result = quench.flags
        if not quench.flags:
            self.decay.setData(elapsed := np.linspace(0, self._follow_s, 50), quench.curve(elapsed))
            self._start.setData([0.0], [quench.value])
            result = f"Γ = {quench.value:.3f} ± {quench.U:.3f} {EXCESS.unit}"
        self.verdict.say(f"Quench at {time_in_words(start_s, self.workspace.clock_start)}: {result}")

    def _latest_quench(self, now_s: float) -> tuple[float, float] | None:
        """When it was, and until when it was followed."""
        events = self.recording.events
        stop = bisect_right(events, now_s, key=lambda event: event.time_s)
        oldest_s = self.recording.recent.since(-np.inf)[0][0]
        for event in reversed(events[max(0, stop - _EVENTS_SEARCHED) : stop]):
            if event.time_s < oldest_s:
                break
            if event.kind == "quench_end":
                return event.data["quench_s"], event.time_s
            if _marks_quench(event):
                return event.time_s, event.time_s + self._follow_s
        return None


def _marks_quench(event: Event) -> bool:
    done_for_us = event.kind == "prompt" and event.data["action"] == "quench" and event.data["simulated"]
    return event.kind == "quench" or done_for_us
