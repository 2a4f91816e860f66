"""Follows a run or a log that another program is still writing."""

import time
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject

from boilbench.analysis.following import Told, log_state, steadiness_of
from boilbench.analysis.points import Points
from boilbench.analysis.scans import Block, caught_up
from daq.engine.alarms import Alarm
from daq.engine.steady import Steadiness
from daq.errors import USER_ERRORS, describe
from daq.run import Run
from gui.background import claim_warnings
from gui.desk import Desk
from gui.recording import Recording
from gui.safety import alarm_of
from gui.widgets import timer
from gui.workspace import Workspace

_FOLLOW_MS = 1000
#: A log is read again whole, so each reading is followed by a rest this many times as long.
_REST = 5

_LogNews = tuple[object, Points, list[Block], Steadiness, list[str]]


class Follower(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        #: The points that were last made of a log, and the state of its file then.
        self._seen: tuple[Points, object] | None = None
        self._rest_until, self._told = 0.0, Told()
        timer(self, _FOLLOW_MS, self._follow).start()

    def alarms(self) -> list[Alarm]:
        """Those of a run that another program is recording. They are answered there."""
        alarms: list[Alarm] = []
        if run := self._followed_run():
            for event in run.events:
                if event.kind in ("reset", "restart"):
                    alarms = []
                elif event.kind == "acknowledge":
                    alarms = [replace(alarm, acknowledged=True) for alarm in alarms]
                elif event.kind in ("trip", "unsafe"):
                    alarms.append(alarm_of("unsafe" if event.kind == "unsafe" else "limit", event.text))
        return alarms

    def _followed_run(self) -> Run | None:
        run = self._desk.workspace.recording.run if self._desk.workspace else None
        return run if run and run.status == "recording" else None

    def _follow(self) -> None:
        if not (workspace := self._desk.workspace):
            return
        if self._followed_run():
            self._follow_run(workspace)
        elif workspace.recording.is_followed_log and time.monotonic() >= self._rest_until:
            self._follow_log(workspace)

    def _follow_run(self, workspace: Workspace) -> None:
        desk, recording, earlier = self._desk, workspace.recording, workspace.recording.points

        def take(news: tuple[Points, list[Block]]) -> None:
            newer, blocks = news
            if recording.points is not earlier:
                return
            for scans, moment in blocks:
                recording.append(scans, moment)
            recording.points = newer
            assert recording.run
            recording.events, workspace.stale = recording.run.events, True
            if newer.table is not earlier.table or not newer.growing:
                workspace.revise()
            if not newer.growing and desk.workspace is workspace:
                if words := ending(recording):
                    desk.warned.emit(" ".join(words))
                else:
                    desk.said.emit("The run has finished.")

        work = partial(caught_up, earlier, recording.scan_count)
        desk.background.run(self, "follow", work, take, failed=workspace.explained(desk.warned.emit))

    def _follow_log(self, workspace: Workspace) -> None:
        recording, earlier, began = workspace.recording, workspace.recording.points, time.monotonic()
        seen = self._seen[1] if self._seen and self._seen[0] is earlier else None
        if seen is None:
            self._told = Told()

        def rest(trouble: str) -> None:
            self._rest_until = time.monotonic() + _REST * (time.monotonic() - began)
            recording.trouble, workspace.stale = trouble, True

        def take(news: _LogNews | None) -> None:
            rest("")
            if news and recording.points is earlier:
                state, recording.points, blocks, recording.steadiness, warnings = news
                if new := list(filter(self._told.is_news, warnings)):
                    self._desk.warned.emit(" ".join(new))
                self._seen = recording.points, state
                for scans, moment in blocks:
                    recording.append(scans, moment)
                    recording.grew_at = time.monotonic()
                workspace.revise()

        def failed(error: Exception) -> None:
            rest(describe(error))
            if not isinstance(error, USER_ERRORS):
                self._desk.failed.emit(error)

        self._rest_until = float("inf")
        work = partial(_news_of_log, earlier, recording.scan_count, seen)
        self._desk.background.run(self, "follow log", work, take, failed=failed)


def _news_of_log(points: Points, start: int, seen: object) -> _LogNews | None:
    assert points.path
    if (state := log_state(points.path)) and state == seen:
        return None
    newer, blocks = caught_up(points, start)
    return state, newer, blocks, steadiness_of(newer), claim_warnings()


def ending(recording: Recording) -> list[str]:
    """What to say of a run that did not end as planned."""
    if not (run := recording.run) or run.status in ("finished", "recording"):
        return []
    if run.status == "interrupted":
        return ["This run was interrupted: its program ended without warning."]
    return [
        f"This run did not finish ({run.status}).",
        *(e.text for e in run.events[-1:] if e.kind == "end"),
    ]
