"""Everything that is open, gathered into groups with a baseline."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QLineEdit

from boilbench.analysis.gathering import Member, values_under
from daq.logs.labels import find_column
from gui import dialogs
from gui.tables import TextTable
from gui.widgets import Line, button, choice_box, column, label, row, shortened
from gui.workspace import View, Workspace

_MOST_VALUES = 200


class BaselineBox(QComboBox):
    """Chooses the group with which the others are compared."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(minimumContentsLength=22)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._workspace = workspace
        self.activated.connect(self._choose)

    def list_groups(self) -> None:
        gathering = self._workspace.gathering
        self.clear()
        self.addItem("None", "")
        for name in gathering.groups:
            self.addItem(shortened(name, 48), name)
        chosen = gathering.baseline_of(gathering.label_of(self._workspace.shown)) or gathering.baseline
        self.setCurrentIndex(self.findData(chosen))

    def _choose(self) -> None:
        self._workspace.gathering.choose_baseline(self.currentData())
        self._workspace.revise()


class StudyView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._gathering, self._listed = workspace.gathering, list[Member]()
        self.table, self.baseline, self._note = TextTable(), BaselineBox(workspace), Line("muted")
        self.table.selectionModel().selectionChanged.connect(self._enable)
        self.table.doubleClicked.connect(self._show)
        self._grouping, self._removing = button("Group…", self._ask_group), button("Remove", self._remove)
        self._showing = button("Show", self._show)
        self._showing.setToolTip("Show this source's scans and points, and its group's curve")
        self.column, self.value = choice_box(), choice_box()
        self.column.activated.connect(self._list_values)
        self.value.activated.connect(self._pick)
        self._each = button(
            "A group for each", lambda: self.requests.group_by.emit(self.column.currentData())
        )
        adding = button("Add…", self.requests.choose_overlays.emit)
        top = row(
            adding, self._grouping, self._showing, self._removing, None, label("Baseline"), self.baseline
        )
        picking = row(label("Pick by"), self.column, self.value, self._each, None)
        picking.addWidget(button("Save study…", self.requests.save_study.emit))
        self.setLayout(column(top, self.table, self._note, picking, margin=8))

    def _selected(self) -> list[Member]:
        return [self._listed[index] for index in self.table.selected_rows()]

    def _enable(self) -> None:
        selected = self._selected()
        others = bool(selected) and self.workspace.shown not in selected
        self._grouping.setEnabled(bool(selected))
        self._removing.setEnabled(others)
        self._showing.setEnabled(others and len(selected) == 1 and not self.recording.state)

    def _show(self) -> None:
        if self._showing.isEnabled():
            self.requests.show_member.emit(self._selected()[0])

    def _remove(self) -> None:
        workspace, selected = self.workspace, self._selected()

        def remove() -> None:
            workspace.gathering.remove([member for member in selected if member is not workspace.shown])
            workspace.revise()

        if any(member.unsaved for member in selected):
            text = "Their rejections and corrections are not saved."
            dialogs.ask(self.window(), "Unsaved changes", text, {"Discard": remove})
        else:
            remove()

    def _ask_group(self) -> None:
        selected = self._selected()
        name = QLineEdit(selected[0].group, maxLength=200)
        name.selectAll()
        text = "A group's sources are pooled into one curve. With no name, each stands by itself."
        group = partial(_put_in_group, self.workspace, selected, name)
        dialogs.Form(self.window(), "Group", text, {"Name": name}, "Group", group)

    def show_points(self) -> None:
        gathering, rows = self._gathering, []
        groups = gathering.groups
        baselines = {name: gathering.baseline_of(name) for name in groups}
        if (listed := [member for members in groups.values() for member in members]) != self._listed:
            self.table.clearSelection()
        self._listed = listed
        for name, members in groups.items():
            role = (
                "is the baseline" if name in baselines.values() and not baselines[name] else baselines[name]
            )
            for member in members:
                points, mark = member.points, "▶ " if member is self.workspace.shown else ""
                used = f"{points.usable.sum()} of {len(points.usable)}"
                source = mark + shortened(points.label, 34)
                rows.append((source, shortened(member.group, 28), points.date, used, role))
        self.table.fill_rows(("Source", "Group", "Date", "Used", "Compared with"), rows, [3])
        self._note.say("▶ is on show. Select days and press Group to pool them. A report holds every group.")
        self.baseline.list_groups()
        self._list_columns()
        self._enable()

    def _list_columns(self) -> None:
        points, earlier = self.recording.points, self.column.currentData()
        picked = [heading for name, _ in points.recipe.where if (heading := find_column(points.labels, name))]
        # A column with a value of its own in most rows tells no curves apart.
        varied = [name for name, cells in points.labels.items() if 1 < len({*cells} - {""}) <= len(cells) / 2]
        names = [] if points.growing else list(dict.fromkeys([*picked, *varied]))
        self.column.clear()
        for name in names:
            self.column.addItem(shortened(name, 40), name)
        self.column.setCurrentIndex(max(0, self.column.findData(earlier)))
        for part in (self.column, self.value, self._each):
            part.setEnabled(bool(names))
        self._list_values()

    def _list_values(self) -> None:
        points, name = self.recording.points, self.column.currentData()

        def show(values: list[str]) -> None:
            chosen = [
                value for each, value in points.recipe.where if find_column(points.labels, each) == name
            ]
            self.value.clear()
            self.value.addItem("All", None)
            for value in values[:_MOST_VALUES]:
                self.value.addItem(shortened(value, 40), value)
            self.value.setCurrentIndex(self.value.findData(chosen[0]) if chosen else 0)

        if name:
            work, failed = partial(values_under, points, name), self.workspace.explained(self._note.say)
            self.workspace.background.run(self, "values", work, show, failed=failed)

    def _pick(self) -> None:
        self.requests.pick.emit(self.column.currentData(), self.value.currentData())


def _put_in_group(workspace: Workspace, members: list[Member], name: QLineEdit) -> None:
    workspace.gathering.put_in_group(members, name.text().strip())
    workspace.revise()
