"""Opens files, moves through their time, lays others over them, and follows one that is being written."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QLineEdit, QSpinBox

from boilbench.analysis.points import Points
from boilbench.analysis.scans import Block, Moment, caught_up
from boilbench.analysis.sources import bench_of, is_run, load_baseline, load_points
from daq.engine.alarms import Alarm
from daq.errors import USER_ERRORS, InputError, NeedsRig, NoPlateau, describe
from daq.files.new import write_new_files
from daq.files.sections import PLACEHOLDER
from daq.logs.draft import draft_rig
from daq.recipe import Recipe
from daq.run import Run
from gui import dialogs
from gui.desk import Desk
from gui.editing import Editing
from gui.history import Recent
from gui.recording import Recording
from gui.safety import alarm_of
from gui.widgets import button, row, timer

_FILES = f"Runs, logs and point tables (*.h5 *.csv *.tsv *.txt *.xlsx *.lvm *.tdms *.dat);;{dialogs.ANY_FILE}"
_FOLLOW_MS = 1000


class Review(QObject):
    def __init__(self, desk: Desk, editing: Editing) -> None:
        super().__init__(desk)
        self._desk, self._editing = desk, editing
        desk.requests.choose_files.connect(lambda: self._choose("Open", self.open))
        desk.requests.choose_overlays.connect(lambda: self._choose("Overlay", self.overlay))
        desk.requests.open.connect(lambda source: self.open(source))
        desk.requests.overlay.connect(lambda source: self.overlay(source))
        desk.requests.seek.connect(self.seek)
        timer(self, _FOLLOW_MS, self._follow).start()

    def _choose(self, title: str, then: Callable[..., None]) -> None:
        def chosen(paths: Sequence[Path]) -> None:
            self._desk.remember_folder(paths[0])
            then(*map(str, paths))

        many = QFileDialog.FileMode.ExistingFiles
        dialogs.choose_files(self._desk.widget, title, _FILES, chosen, self._desk.folder, many)

    def open(self, *sources: str) -> None:
        """The first is shown, and the others are laid over it. During a test they all are."""
        if self._desk.testing:
            self.overlay(*sources)
        else:
            self._editing.if_nothing_is_lost(partial(self._open, sources))

    def _open(self, sources: Sequence[str], rig: Path | None = None, last: int | None = None) -> None:
        desk, path = self._desk, Path(sources[0])

        def work() -> Recording:
            return Recording.of_points(load_points(sources[0], rig=rig, last=last))

        def show(recording: Recording) -> None:
            if not desk.testing:
                desk.opened.emit(recording)
                if warnings := [*_ending(recording), *_unapplied(recording)]:
                    desk.warned.emit(" ".join(warnings))
                self.overlay(*sources[1:])

        def failed(error: Exception) -> None:
            if isinstance(error, NoPlateau):
                advice = "or make one point of the last rows under Points"
                self._ask_for_rig(sources, f"{error.finding}, {advice}.", last)
            elif rig and isinstance(error, USER_ERRORS):
                self._ask_for_rig(sources, describe(error), last)
            elif isinstance(error, InputError) and path.is_file() and not is_run(path):
                objection = error.as_table if isinstance(error, NeedsRig) else error
                self._ask_for_rig(sources, f"If it was meant as a table of points: {objection}")
            else:
                desk.failed.emit(error)

        desk.background.run(self, "open", work, show, failed=failed, doing=f"Opening {path.name}…")

    def _ask_for_rig(self, sources: Sequence[str], objection: str, last: int | None = None) -> None:
        desk, log = self._desk, Path(sources[0])
        field = QLineEdit(str(desk.settings.value("review/rig", "")))
        rows = QSpinBox(maximum=10**7, value=last or 0, prefix="One, from the last ", suffix=" rows")
        rows.setSpecialValueText("One for each steady plateau")
        rows.setToolTip("Type a number of rows to make one point of the log's end")

        def reduce() -> str | None:
            if not (rig := dialogs.path_in(field)):
                return "Choose the rig file, or draft one."
            desk.settings.setValue("review/rig", str(rig))
            self._open(sources, rig, rows.value() or None)
            return None

        def drafted(rig: Path) -> None:
            field.setText(str(rig))
            form.point_out(f'Replace each "{PLACEHOLDER}" in the editor and save it, then press Reduce.')
            desk.requests.edit_rig.emit(rig)

        def draft(folder: Path) -> None:
            def work() -> None:
                write_new_files(folder, {"rig.toml": draft_rig(log)})

            desk.background.run(form, "draft", work, lambda _: drafted(folder / "rig.toml"))

        drafting = button(
            "Draft one…", lambda: dialogs.choose_folder(form, "Folder for rig.toml", draft, log.parent)
        )
        text = f"{log.name} is not a run. For another logger's file, a rig file says where the sensors are."
        rig_row = row(dialogs.with_browse(field, "Rig file", dialogs.TOML_FILES), drafting)
        form = dialogs.Form(
            desk.widget, "Open a log", text, {"Rig file": rig_row, "Points": rows}, "Reduce", reduce
        )
        form.point_out(objection)

    def overlay(self, *sources: str) -> None:
        if not (workspace := self._desk.workspace):
            return
        shown = workspace.recording.points
        # Logs are taken to come from the same rig as the log on show.
        recipe = Recipe() if workspace.recording.header else shown.recipe

        def load(source: str) -> Points:
            points = load_baseline(source, recipe)
            bench_of([shown, points])
            return points

        def add(source: str, points: Points) -> None:
            workspace.overlays[source] = points
            workspace.revise()

        for source in sources:
            work, doing = partial(load, source), f"Reading {Path(source).name}…"
            workspace.background.run(self, f"overlay {source}", work, partial(add, source), doing=doing)

    def seek(self, count: int) -> None:
        if not (
            (workspace := self._desk.workspace)
            and workspace.recording.origin
            and workspace.recording.scan_count
        ):
            return
        recording = workspace.recording
        recording.sought = count = min(max(count, 1), recording.scan_count)

        def arrive(found: tuple[Recent, Moment | None]) -> None:
            if found[1]:
                recording.recent, recording.moment = found
            if recording.sought == count:
                recording.sought = None
            workspace.stale = True

        workspace.background.run(self, "seek", partial(recording.look_back, count), arrive)

    def alarms(self) -> list[Alarm]:
        """Those of a run that another program is recording. They are answered there."""
        alarms: list[Alarm] = []
        if run := self._followed():
            for event in run.events:
                if event.kind in ("reset", "restart"):
                    alarms = []
                elif event.kind == "acknowledge":
                    alarms = [replace(alarm, acknowledged=True) for alarm in alarms]
                elif event.kind in ("trip", "unsafe"):
                    alarms.append(alarm_of("unsafe" if event.kind == "unsafe" else "limit", event.text))
        return alarms

    def _followed(self) -> Run | None:
        run = self._desk.workspace.recording.run if self._desk.workspace else None
        return run if run and run.status == "recording" else None

    def _follow(self) -> None:
        desk = self._desk
        if not (self._followed() and (workspace := desk.workspace)):
            return
        recording, earlier = workspace.recording, workspace.recording.points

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
                if ending := _ending(recording):
                    desk.warned.emit(" ".join(ending))
                else:
                    desk.said.emit("The run has finished.")

        work = partial(caught_up, earlier, recording.scan_count)
        desk.background.run(self, "follow", work, take, failed=workspace.explained(desk.warned.emit))


def _unapplied(recording: Recording) -> list[str]:
    """What to say of a run that has saved analyses, and was opened without one."""
    if not (run := recording.run) or not run.analyses or recording.points.analysis:
        return []
    return [
        "This run is shown as recorded: its saved analyses are not applied. "
        f"To use one, choose it under Analyses: {', '.join(run.analyses)}."
    ]


def _ending(recording: Recording) -> list[str]:
    """What to say of a run that did not end as planned."""
    if not (run := recording.run) or run.status in ("finished", "recording"):
        return []
    if run.status == "interrupted":
        return ["This run was interrupted: its program ended without warning."]
    return [
        f"This run did not finish ({run.status}).",
        *(e.text for e in run.events[-1:] if e.kind == "end"),
    ]
