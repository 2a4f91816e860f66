"""Opens files, moves through their time, and lays others over them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog

from boilbench.analysis.gathering import Gathering, Member, gather, members_of
from boilbench.analysis.scans import Moment
from boilbench.analysis.sources import is_run
from boilbench.analysis.study_file import study_path
from daq.errors import USER_ERRORS, NeedsRig, describe
from daq.recipe import Recipe
from daq.run import Run
from gui import dialogs
from gui.desk import Desk
from gui.editing import Editing
from gui.following import ending
from gui.history import Recent
from gui.log_form import LogForm, LogReading
from gui.recording import Recording
from gui.workspace import Workspace

_ENDINGS = "*.h5 *.csv *.tsv *.txt *.xlsx *.xls *.ods *.lvm *.tdms *.dat"
_FILES = f"Runs, logs and point tables ({_ENDINGS});;{dialogs.ANY_FILE}"
_FILES_AND_STUDIES = f"Runs, logs, point tables and studies ({_ENDINGS} *.toml);;{dialogs.ANY_FILE}"

Attempt = Callable[[LogReading], None]


class Review(QObject):
    def __init__(self, desk: Desk, editing: Editing) -> None:
        super().__init__(desk)
        self._desk, self._editing = desk, editing
        desk.requests.choose_files.connect(lambda: self._choose("Open", _FILES_AND_STUDIES, self.open))
        desk.requests.choose_overlays.connect(lambda: self._choose("Add", _FILES, self.overlay))
        desk.requests.open.connect(lambda source: self.open(source))
        desk.requests.overlay.connect(lambda source: self.overlay(source))
        desk.requests.seek.connect(self.seek)

    def _choose(self, title: str, kinds: str, then: Callable[..., None]) -> None:
        def chosen(paths: Sequence[Path]) -> None:
            self._desk.remember_folder(paths[0])
            then(*map(str, paths))

        many = QFileDialog.FileMode.ExistingFiles
        dialogs.choose_files(self._desk.widget, title, kinds, chosen, self._desk.folder, many)

    def open(self, *sources: str) -> None:
        """The first is shown, and the others are laid over it. During a test they all are."""
        if self._desk.testing:
            self.overlay(*sources)
        elif sources:
            self._editing.if_nothing_is_lost(partial(self._open, sources, LogReading()))

    def _open(self, sources: Sequence[str], reading: LogReading) -> None:
        desk = self._desk

        def work() -> tuple[Recording, Gathering, Member]:
            gathering = gather(sources, reading.recipe(), reading.making.last, follow=reading.follow)
            # A study file's first comparison says more than its baseline alone.
            compared = [members for name, members in gathering.groups.items() if gathering.baseline_of(name)]
            first = compared[0][0] if gathering.file and compared else gathering.members[0]
            return Recording.of_points(first.points), gathering, first

        def show(opened: tuple[Recording, Gathering, Member]) -> None:
            recording, gathering, _ = opened
            if not desk.testing:
                desk.gathered.emit(*opened)
                self._tell_of(gathering.members)
                if warnings := [*ending(recording), *_unapplied(recording)]:
                    desk.warned.emit(" ".join(warnings))

        failed = partial(self._refuse, sources, reading, partial(self._open, sources), may_follow=True)
        desk.background.run(
            self, "open", work, show, failed=failed, doing=f"Opening {Path(sources[0]).name}…"
        )

    def overlay(self, *sources: str) -> None:
        if workspace := self._desk.workspace:
            self._add(workspace, sources, LogReading())

    def _add(self, workspace: Workspace, sources: Sequence[str], reading: LogReading) -> None:
        shown, is_run_or_test = workspace.recording.points, workspace.recording.header is not None
        # Points are made alike on both sides, and logs are taken to share the rig of the log on show.
        alike = Recipe(method=shown.recipe.method, ramp=shown.recipe.ramp)
        if not is_run_or_test:
            alike = replace(alike, rig=shown.recipe.rig, earlier_rigs=shown.recipe.earlier_rigs)

        def work() -> list[Member]:
            if reading.rig:
                return members_of(sources, reading.recipe(), reading.making.last)
            return members_of(sources, alike, shown.last)

        def add(members: list[Member]) -> None:
            try:
                workspace.gathering.add(members)
            except USER_ERRORS as error:
                self._desk.failed.emit(error)
                return
            workspace.revise()
            self._tell_of(members)

        again = partial(self._add, workspace, sources)
        asked = reading if reading.rig or not alike.rig else LogReading(Path(alike.rig.source))
        failed = partial(self._refuse, sources, asked, again, may_follow=False)
        doing = f"Reading {Path(sources[0]).name}…"
        workspace.background.run(self, f"add {sources}", work, add, failed=failed, doing=doing)

    def _refuse(
        self,
        sources: Sequence[str],
        reading: LogReading,
        again: Attempt,
        error: Exception,
        *,
        may_follow: bool,
    ) -> None:
        """Where another rig or another way of making points may help, it asks for those."""
        files = [path for path in map(Path, sources) if path.is_file() and not is_run(path)]
        files = [] if any(map(study_path, sources)) else files
        if files and isinstance(error, NeedsRig):
            objection = f"If it was meant as a table of points: {error.as_table}"
        elif files and reading.rig and isinstance(error, USER_ERRORS):
            objection = describe(error)
        else:
            self._desk.failed.emit(error)
            return
        LogForm(self._desk, files[0], reading, again, may_follow=may_follow).point_out(objection)

    def _tell_of(self, members: Sequence[Member]) -> None:
        """What was joined, skipped, assumed or pooled. A run's caveats are on its Details tab."""
        files = [
            member for member in members if member.points.path and not isinstance(member.points.origin, Run)
        ]
        if caveats := [f"{m.points.label}: {text.rstrip('.')}." for m in files for text in m.points.caveats]:
            self._desk.warned.emit(" ".join(caveats))
        if (pooled := sum(bool(member.group) for member in files)) > 1 and not self._is_a_study():
            self._desk.said.emit(
                f"These {pooled} logs are pooled into one curve. Part them on the Study tab."
            )

    def _is_a_study(self) -> bool:
        return bool(self._desk.workspace and self._desk.workspace.gathering.file)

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


def _unapplied(recording: Recording) -> list[str]:
    """What to say of a run that has saved analyses, and was opened without one."""
    if not (run := recording.run) or not run.analyses or recording.points.analysis:
        return []
    return [
        "This run is shown as recorded: its saved analyses are not applied. "
        f"To use one, choose it under Analyses: {', '.join(run.analyses)}."
    ]
