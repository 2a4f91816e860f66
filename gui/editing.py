"""Review that changes results: rejecting points, reprocessing, and saved analyses."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QLayout, QLineEdit, QMenu, QWidget

from boilbench.analysis.corrections import corrected, picked, restored, with_exclusions, with_point_making
from boilbench.analysis.gathering import Member, made_like
from boilbench.analysis.plateaus import as_finished, has_unsaved_edits, save_edits
from boilbench.analysis.points import Points
from boilbench.analysis.sources import load_points, points_of
from daq.errors import InputError
from daq.processing.logs import LogReduction
from daq.recipe import Recipe
from daq.run import Run
from daq.runfile.analyses import check_analysis_name
from gui import dialogs
from gui.desk import Desk
from gui.display import Display, unit_of_difference
from gui.point_making import PointMaking, PointMakingFields
from gui.recording import Recording
from gui.widgets import action, button, row
from gui.workspace import Workspace
from reduction.table import length_of, numbers

Change = Callable[[Points], Points]


class _Changed(NamedTuple):
    points: Points
    #: None where the scans' values are as they were.
    recording: Recording | None
    #: The other sources, made in the same way.
    others: dict[Member, Points]


class Editing(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk, widget = desk, desk.widget
        #: Changes take turns, so that each comes on top of the one before. The first is under way.
        self._turns: deque[Callable[[], None]] = deque()
        self.actions = {
            "reprocess": action(
                widget, "Reprocess…", self._ask_recipe, "Ctrl+R", "Use a corrected rig or calibration"
            ),
            "save": action(
                widget,
                "Save analysis…",
                self._save,
                "Ctrl+S",
                "Store this view in the run, or beside the log",
            ),
        }
        desk.requests.exclude.connect(self._exclude)
        desk.requests.include.connect(self._include)
        desk.requests.reject.connect(self._reject)
        desk.requests.restore.connect(self._restore)
        desk.requests.edit_plateaus.connect(self._change_points)
        desk.requests.pick.connect(
            lambda name, value: self._change_points(partial(picked, column=name, value=value))
        )
        desk.requests.stop_following.connect(lambda: self._apply(self._workspace, as_finished, "Reducing…"))

    @property
    def _workspace(self) -> Workspace:
        assert self._desk.workspace
        return self._desk.workspace

    def enable_actions(self) -> None:
        recording = self._desk.reviewed.recording if self._desk.reviewed else None
        has_run = (
            recording and recording.run and not recording.points.growing and length_of(recording.points.table)
        )
        is_log = bool(recording and recording.is_log)
        self.actions["reprocess"].setEnabled(bool(recording and recording.points.path))
        self.actions["save"].setEnabled(bool(has_run or (recording and recording.has_plateaus)))
        self.actions["save"].setText("Save plateaus" if is_log else "Save analysis…")

    def if_nothing_is_lost(self, then: Callable[[], object]) -> None:
        """Asks first if there are rejections, corrections or groups that are not saved."""
        workspace = self._desk.workspace
        if not (workspace and workspace.unsaved):
            then()
            return
        choices: dict[str, Callable[[], object]] = {"Discard": then}
        if workspace.shown.unsaved and (save := self.actions["save"]).isEnabled():
            choices[save.text()] = self._save
        choices["Save study…"] = self._desk.requests.save_study.emit
        changed = ", ".join(member.points.label for member in workspace.gathering.members if member.unsaved)
        text = (
            f"Your changes to {changed} are not saved." if changed else "Your study's groups are not saved."
        )
        dialogs.ask(self._desk.widget, "Unsaved changes", text, choices)

    # Taking turns.

    def _apply(
        self,
        workspace: Workspace,
        change: Change,
        doing: str,
        *,
        same_scans: bool = False,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """With `same_scans`, the change leaves the scans' values alone, so they are not read again."""

        member = workspace.shown

        def work(points: Points, others: list[Member]) -> _Changed:
            changed = change(points)
            if same_scans:
                return _Changed(changed, Recording.of_points(changed) if points.growing else None, {})
            alike = {other: made_like(other.points, points, changed) for other in others}
            return _Changed(changed, Recording.of_points(changed), alike)

        def done(result: _Changed) -> None:
            try:
                if self._desk.workspace is workspace and workspace.shown is member:
                    self._show(workspace, result)
                    then()
            finally:
                self._next_turn()

        def failed(error: Exception) -> None:
            self._desk.failed.emit(error)
            # A plateau's edge that was dragged in vain goes back.
            workspace.revise()
            self._next_turn()

        def start() -> None:
            job = partial(
                work, member.points, [each for each in workspace.gathering.members if each is not member]
            )
            self._desk.background.run(self, "change", job, done, failed=failed, doing=doing)

        self._turns.append(start)
        if len(self._turns) == 1:
            start()

    def _next_turn(self) -> None:
        self._turns.popleft()
        if self._turns:
            self._turns[0]()

    def _show(self, workspace: Workspace, result: _Changed) -> None:
        points, gathering = result.points, workspace.gathering
        workspace.shown.unsaved = _is_unsaved(points)
        gathering.unsaved |= gathering.path is not None
        remade = [member for member, alike in result.others.items() if alike is not member.points]
        for member in remade:
            member.points = result.others[member]
        if result.recording:
            self._desk.replaced.emit(result.recording)
            self._desk.said.emit(_movements(result.recording, workspace.display))
        else:
            workspace.recording.points = points
            workspace.revise()
        if remade:
            self._desk.said.emit(f"Reprocessed alike: {', '.join(member.points.label for member in remade)}.")

    def _change_points(self, change: Change) -> None:
        if workspace := self._desk.reviewed:
            self._apply(workspace, change, "Reducing…", same_scans=True)

    # Sensors and points.

    def _exclude(self, name: str) -> None:
        if workspace := self._desk.reviewed:
            self._apply(workspace, partial(corrected, later=Recipe(exclude=(name,))), "Reprocessing…")

    def _include(self, name: str) -> None:
        if not (workspace := self._desk.reviewed):
            return

        def others(points: Points) -> tuple[str, ...]:
            return tuple(each for each in points.recipe.exclude if each.casefold() != name.casefold())

        if others(workspace.recording.points) != workspace.recording.points.recipe.exclude:
            self._apply(workspace, lambda points: with_exclusions(points, others(points)), "Reprocessing…")
        else:
            text = f"The operator excluded {name} during the test. That is part of the run's record."
            dialogs.tell(self._desk.widget, "Include a sensor", text)

    def _reject(self, chosen: list[int]) -> None:
        if self._desk.testing:
            return
        workspace, selected_in = self._workspace, self._workspace.recording.points

        def reject(reason: str) -> None:
            change = partial(corrected, later=Recipe(rejected=dict.fromkeys(chosen, reason)))
            self._apply(workspace, _if_numbered_as(selected_in, change), "Reducing…", same_scans=True)

        which = f"Point {chosen[0]} stays" if len(chosen) == 1 else f"These {len(chosen)} points stay"
        text = f"{which} in the table with your reason, but out of fits, comparisons and figures."
        dialogs.ask_text(self._desk.widget, "Reject", text, "Reason", "Reject", reject)

    def _restore(self, chosen: list[int]) -> None:
        if self._desk.testing:
            return
        workspace = self._workspace

        def explain() -> None:
            points = workspace.recording.points
            if np.isin(points.point_numbers[points.rejected], chosen).any():
                self._desk.warned.emit(
                    "A point that was rejected during its test, or in the table itself, stays rejected."
                )

        change = _if_numbered_as(workspace.recording.points, partial(restored, numbers=chosen))
        self._apply(workspace, change, "Reducing…", same_scans=True, then=explain)

    def _ask_recipe(self) -> None:
        workspace, recipe = self._workspace, self._workspace.recording.points.recipe
        rig = QLineEdit(placeholderText=f"Keep {recipe.rig.source}" if recipe.rig else "Keep the run's own")
        kept = ", ".join(recipe.calibrations) or "those in force"
        files = QLineEdit(placeholderText=f"Keep {kept}")
        sensors = QLineEdit(", ".join(recipe.exclude), placeholderText="Names, such as T3, T17")

        making = PointMakingFields(PointMaking(recipe.method, recipe.ramp, workspace.recording.points.last))

        def browse() -> None:
            dialogs.choose_files(
                form,
                "Calibrations",
                dialogs.TOML_FILES,
                lambda paths: files.setText("|".join(map(str, paths))),
                self._desk.folder,
                QFileDialog.FileMode.ExistingFiles,
            )

        def reprocess() -> str | None:
            try:
                chosen = making.value() if workspace.recording.origin else None
            except InputError as error:
                return str(error)
            excluded = sensors.text().replace(",", " ").split()
            paths = [Path(name.strip().strip('"')) for name in files.text().split("|") if name.strip()]
            taken_back = [name for name in recipe.exclude if name not in excluded]
            change = partial(_reprocessed, dialogs.path_in(rig), paths, excluded, taken_back, chosen)
            self._apply(workspace, change, "Reprocessing…")
            return None

        fields: dict[str, QWidget | QLayout] = {
            "Corrected rig": dialogs.with_browse(rig, "Corrected rig", dialogs.TOML_FILES),
        }
        text = "A rig file tells a table of points its fluid and its saturation temperature."
        if workspace.recording.origin:
            text = "The points are made again from the raw readings, which never change."
            fields["Newer calibrations"] = row(files, button("Browse…", browse))
            fields |= {"Sensors to exclude": sensors, **making.fields}
        form = dialogs.Form(self._desk.widget, "Reprocess", text, fields, "Reprocess", reprocess)

    # Saved analyses.

    def _save(self) -> None:
        if not self._workspace.recording.is_log:
            self._ask_name()
            return
        written: list[Path] = []

        def save(points: Points) -> Points:
            points, written[:] = save_edits(points)
            return points

        def say() -> None:
            names = ", ".join(path.name for path in written)
            self._desk.said.emit(
                f"Saved beside the log, in {names}." if names else "The log has no edits to keep."
            )

        self._apply(self._workspace, save, "Saving…", same_scans=True, then=say)

    def _ask_name(self) -> None:
        workspace, field = self._workspace, QLineEdit()

        def save() -> str | None:
            run, name = workspace.recording.run, field.text().strip()
            assert run
            try:
                check_analysis_name(name)
            except InputError as error:
                return str(error)
            if name in run.analyses:
                return "The run already has an analysis of that name."
            say = partial(self._desk.said.emit, f"Saved in {run.path.name} as the analysis “{name}”.")
            self._apply(workspace, partial(_saved_as, name), "Saving…", same_scans=True, then=say)
            return None

        text = "The points, and what made them, are added to the run. Raw data and earlier analyses stay."
        dialogs.Form(self._desk.widget, "Save analysis", text, {"Name": field}, "Save", save)

    def list_analyses(self, menu: QMenu) -> None:
        menu.clear()
        workspace = self._desk.workspace
        if not (workspace and (run := workspace.recording.run)):
            return

        def load(name: str) -> None:
            def opened(_: Points) -> Points:
                return points_of(run.analysis(name)) if name else load_points(run.path)

            self._apply(workspace, opened, "Opening the analysis…")

        for name in ["", *run.analyses]:
            choose = partial(load, name)
            if workspace.shown.unsaved:
                choose = partial(self.if_nothing_is_lost, choose)
            menu.addAction(choice := action(menu, name or "As recorded", choose))
            choice.setCheckable(True)
            choice.setChecked(name == workspace.recording.points.analysis and not workspace.shown.unsaved)


def _if_numbered_as(selected_in: Points, change: Change) -> Change:
    """A log may be reprocessed, and its plateaus numbered anew, while a dialog is open."""

    def checked(points: Points) -> Points:
        earlier, later = (numbers(each.table, "first_scan") for each in (selected_in, points))
        if not np.array_equal(earlier, later[: len(earlier)], equal_nan=True):
            raise InputError("The points were found afresh after you selected them. Select them again.")
        return change(points)

    return checked


def _reprocessed(
    rig: Path | None,
    files: Sequence[Path],
    excluded: Sequence[str],
    taken_back: Sequence[str],
    making: PointMaking | None,
    points: Points,
) -> Points:
    if taken_back:
        points = with_exclusions(points, [name for name in points.recipe.exclude if name not in taken_back])
    later = Recipe.load(rig, files, excluded)
    if making and (making.ramp or making.last):
        # First, since the log may have no plateau.
        return corrected(with_point_making(points, *making), later)
    points = corrected(points, later)
    return with_point_making(points, *making) if making else points


def _is_unsaved(points: Points) -> bool:
    """A log's rig is a file already, and is named each time that it is opened."""
    recipe = points.recipe
    if isinstance(points.origin, LogReduction):
        return has_unsaved_edits(points) or bool(recipe.exclude or recipe.calibrations)
    return not points.analysis and (recipe.rejects or (recipe.changes_values and points.origin is not None))


def _saved_as(name: str, points: Points) -> Points:
    assert isinstance(points.origin, Run)
    points.origin.save(name)
    return points_of(points.origin.analysis(name))


def _movements(recording: Recording, display: Display) -> str:
    sentences = []
    for quantity, change in recording.changes():
        shown = display.of(quantity)
        if len(known := change[np.isfinite(change)] / shown.scale):
            largest = known[abs(known).argmax()]
            mean = f"{known.mean():+z.3f} {unit_of_difference(shown)}"
            sentences.append(f"{quantity.name} moved by {mean} on average, {largest:+z.3f} at most.")
    return " ".join(sentences)
