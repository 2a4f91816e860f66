"""Opens files, moves through their time, lays others over them, and follows one that is being written."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QLineEdit, QSpinBox

from daq.errors import InputError
from daq.files.sections import PLACEHOLDER
from daq.recipe import Recipe
from daq.run import Run
from daq.runfile.reader import is_hdf5
from gui import dialogs
from gui.history import Recent
from gui.recording import Moment, Recording, look_back, of_points, read_log, read_run, scans_of
from gui.services import Points, Services
from gui.widgets import button, row, timer
from reduction.table import Table

if TYPE_CHECKING:
    from gui.window import MainWindow

_FILES = f"Runs, logs and point tables (*.h5 *.csv *.tsv *.txt *.xlsx *.lvm *.tdms *.dat);;{dialogs.ANY_FILE}"
_FOLLOW_MS = 1000


class NeedsRig(InputError):
    """Neither a run nor a table of points, so perhaps another logger's file."""


def read(services: Services, source: str, recipe: Recipe, last: int | None) -> Recording:
    path = Path(source)
    file, _, analysis = source.rpartition("#")
    if not path.exists() and file and Path(file).is_file():
        return read_run(Path(file), analysis=analysis)
    if path.exists() and (is_hdf5(path) or path.suffix.lower() in (".h5", ".hdf5")):
        return read_run(path, recipe)
    if recipe.rig:
        return read_log(path, recipe, last)
    try:
        return of_points(source, services.load_points(source), recipe)
    except InputError as error:
        if not path.is_file():
            raise
        raise NeedsRig(str(error).partition(" If it is a logger's file")[0]) from None


class Review(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        timer(self, _FOLLOW_MS, self._follow).start()

    def choose(self, *, as_overlays: bool = False) -> None:
        def chosen(paths: Sequence[Path]) -> None:
            self._window.remember_folder(paths[0])
            (self.overlay if as_overlays else self.open)(*map(str, paths))

        title, many = "Overlay" if as_overlays else "Open", QFileDialog.FileMode.ExistingFiles
        dialogs.choose_files(self._window, title, _FILES, chosen, self._window.folder, many)

    def open(self, *sources: str) -> None:
        """The first is shown, and the others are laid over it. During a test they all are."""
        if self._window.live.test:
            self.overlay(*sources)
        else:
            self._window.editing.if_nothing_is_lost(partial(self._open, sources))

    def _open(self, sources: Sequence[str], rig: Path | None = None, last: int | None = None) -> None:
        window = self._window

        def show(recording: Recording) -> None:
            if not window.live.test:
                window.show_recording(recording)
                if ending := _ending(recording):
                    window.notice.say(" ".join(ending))
                self.overlay(*sources[1:])

        def failed(error: Exception) -> None:
            if isinstance(error, NeedsRig):
                self._ask_for_rig(sources, f"If it was meant as a table of points: {error}")
            elif rig and (message := window.services.describe(error)):
                self._ask_for_rig(sources, message.replace("with --last N", "under Points"), last)
            else:
                window.show_error(error)

        def work() -> Recording:
            return read(window.services, sources[0], Recipe.load(rig), last)

        window.notice.say()
        window.background.run(
            self, "open", work, show, failed=failed, doing=f"Opening {Path(sources[0]).name}…"
        )

    def _ask_for_rig(self, sources: Sequence[str], objection: str, last: int | None = None) -> None:
        window, log = self._window, Path(sources[0])
        field = QLineEdit(str(window.settings.value("review/rig", "")))
        rows = QSpinBox(maximum=10**7, value=last or 0, prefix="One, from the last ", suffix=" rows")
        rows.setSpecialValueText("One for each steady plateau")
        rows.setToolTip("Type a number of rows to make one point of the log's end")

        def reduce() -> str | None:
            if not (rig := dialogs.path_in(field)):
                return "Choose the rig file, or draft one."
            window.settings.setValue("review/rig", str(rig))
            self._open(sources, rig, rows.value() or None)
            return None

        def drafted(rig: Path) -> None:
            field.setText(str(rig))
            form.point_out(f'Replace each "{PLACEHOLDER}" in that file and save it, then press Reduce.')
            dialogs.edit_text_file(form, rig)

        def draft(folder: Path) -> None:
            work = partial(window.services.write_draft_rig, folder, log)
            window.background.run(form, "draft", work, lambda _: drafted(folder / "rig.toml"))

        drafting = button(
            "Draft one…", lambda: dialogs.choose_folder(form, "Folder for rig.toml", draft, log.parent)
        )
        text = f"{log.name} is not a run. For another logger's file, a rig file says where the sensors are."
        rig_row = row(dialogs.with_browse(field, "Rig file", dialogs.TOML_FILES), drafting)
        form = dialogs.Form(
            window, "Open a log", text, {"Rig file": rig_row, "Points": rows}, "Reduce", reduce
        )
        form.point_out(objection)

    def overlay(self, *sources: str) -> None:
        if not (study := self._window.study):
            return
        recording, services = study.recording, study.services

        def load(source: str) -> Points:
            # Logs are taken to come from the same rig as the log on show.
            same_rig = not recording.header and Path(source).is_file() and not is_hdf5(Path(source))
            points = services.load_points(source, Recipe(recording.recipe.rig) if same_rig else None)
            if points.bench != recording.bench:
                raise InputError(
                    f"{source}: it is from a {points.bench} bench, and this is a {recording.bench} bench."
                )
            return points

        def add(source: str, points: Points) -> None:
            study.overlays[source] = points
            study.revise()

        for source in sources:
            work, doing = partial(load, source), f"Reading {Path(source).name}…"
            study.background.run(self, f"overlay {source}", work, partial(add, source), doing=doing)

    def seek(self, count: int) -> None:
        if not ((study := self._window.study) and study.recording.origin and study.recording.scan_count):
            return
        recording = study.recording
        recording.sought = count = min(max(count, 1), recording.scan_count)

        def arrive(found: tuple[Recent, Moment | None]) -> None:
            if found[1]:
                recording.recent, recording.moment = found
            if recording.sought == count:
                recording.sought = None
            study.stale = True

        study.background.run(self, "seek", partial(look_back, recording, count), arrive)

    def alarms(self) -> list[str]:
        """Those of a run that another program is recording."""
        alarms: list[str] = []
        if run := self._followed():
            for event in run.events:
                if event.kind in ("reset", "restart"):
                    alarms = []
                elif event.kind in ("trip", "unsafe"):
                    alarms.append(event.text.rstrip("."))
        return alarms

    def _followed(self) -> Run | None:
        run = self._window.study.recording.run if self._window.study else None
        return run if run and run.status == "recording" else None

    def _follow(self) -> None:
        window = self._window
        if not ((run := self._followed()) and (study := window.study)):
            return
        recording = study.recording

        def take(news: tuple[Run, list[tuple[Table, Moment]]]) -> None:
            newer, blocks = news
            if recording.origin is not run:
                return
            for scans, moment in blocks:
                recording.append(scans, moment)
            recording.origin, recording.events, recording.caveats = newer, newer.events, newer.caveats()
            study.stale = True
            if newer.points is not recording.points or newer.status != run.status:
                recording.points = newer.points
                study.revise()
            if newer.status != run.status and window.study is study:
                window.notice.say(" ".join(_ending(recording)) or "The run has finished.")

        window.background.run(
            self, "follow", partial(_news_of, run), take, failed=study.explained(window.notice.say)
        )


def _news_of(run: Run) -> tuple[Run, list[tuple[Table, Moment]]]:
    newer = Run(run.path, run.recipe)
    newer.processing = run.processing
    unchanged = not any(event.kind in ("point", "quench_end") for event in newer.events[len(run.events) :])
    newer.points = run.points if unchanged else newer.points
    return newer, list(scans_of(newer, run.scan_count, newer.scan_count))


def _ending(recording: Recording) -> list[str]:
    """What to say of a run that did not end as planned."""
    if not (run := recording.run) or run.status in ("finished", "recording"):
        return []
    if run.status == "interrupted":
        return ["⚠ This run was interrupted: its program ended without warning. New test can resume it."]
    return [
        f"⚠ This run did not finish ({run.status}).",
        *(e.text for e in run.events[-1:] if e.kind == "end"),
    ]
