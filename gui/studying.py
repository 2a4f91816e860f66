"""What the Study tab asks for that reads or writes files: showing a source, parting it, and saving."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from boilbench.analysis.gathering import Gathering, Member, curves_by
from boilbench.analysis.points import Points
from boilbench.analysis.study_file import StudyFile, example_studies, write_study_file
from daq.files.new import keep_a_copy
from gui import dialogs
from gui.desk import Desk
from gui.recording import Recording


class Studying(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        desk.requests.show_member.connect(self._show)
        desk.requests.group_by.connect(self._group_by)
        desk.requests.save_study.connect(self._ask_path)

    def _show(self, member: Member) -> None:
        if not (workspace := self._desk.reviewed):
            return

        def show(recording: Recording) -> None:
            if self._desk.reviewed is workspace and member in workspace.gathering.members:
                workspace.shown = member
                self._desk.replaced.emit(recording)

        work = partial(Recording.of_points, member.points)
        self._desk.background.run(self, "show", work, show, doing=f"Opening {member.points.label}…")

    def _group_by(self, column: str) -> None:
        if not (workspace := self._desk.reviewed):
            return
        points = workspace.recording.points

        def part(curves: dict[str, Points]) -> None:
            if workspace.recording.points is points:
                workspace.shown = workspace.gathering.split(workspace.shown, curves)
                workspace.recording.points = workspace.shown.points
                workspace.revise()

        self._desk.background.run(self, "group", partial(curves_by, points, column), part, doing="Grouping…")

    def _ask_path(self) -> None:
        desk = self._desk
        if not (workspace := desk.reviewed):
            desk.warned.emit(
                "A study can be saved once the test has ended." if desk.testing else "Open something first."
            )
            return
        gathering, source = workspace.gathering, workspace.recording.points.path
        own = None if gathering.path in example_studies().values() else gathering.path

        def save(path: Path) -> None:
            def saved(file: StudyFile) -> None:
                gathering.mark_saved(path, file)
                workspace.revise()
                desk.said.emit(f"Wrote {path}")

            is_own = own is not None and path.exists() and path.resolve() == own.resolve()
            work = partial(_write, gathering.snapshot(), path, replace=is_own)
            desk.background.run(self, "save", work, saved, doing="Saving the study…")

        proposal = own or (source.absolute().parent if source else desk.folder) / "study.toml"
        dialogs.choose_new_file(desk.widget, "Save study", "Study (*.toml)", save, proposal)


def _write(gathering: Gathering, path: Path, *, replace: bool) -> StudyFile:
    file = gathering.as_file(path.parent)
    if replace:
        keep_a_copy(path)
    write_study_file(file, path, replace=replace)
    return file
