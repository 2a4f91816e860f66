"""What stays above every page: the title, the commands, "Make safe", and the banners."""

from PySide6.QtWidgets import QWidget

from gui.editing import Editing
from gui.live import Live
from gui.outputs import Outputs
from gui.widgets import Line, button_for, column, holding, label, menu_button, row
from gui.workspace import Workspace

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


def heading_of(workspace: Workspace) -> tuple[str, str]:
    """A title, and a line of details."""
    recording, gathering = workspace.recording, workspace.gathering
    is_grouped = gathering.path or workspace.shown.group
    fluid = recording.points.fluid if recording.origin or recording.header else None
    details = [recording.name] if fluid or recording.is_calibration or is_grouped else []
    if run := recording.run:
        details.append(_STATUS.get(run.status, run.status))
    if recording.points.analysis:
        details.append(f"analysis “{recording.points.analysis}”")
    if workspace.unsaved:
        details.append("changed, not saved")
    if recording.header:
        details += [f"{recording.header.started:%Y-%m-%d %H:%M}", recording.header.operator]
    else:
        details.append("another logger's file" if recording.origin else "points only")
    title = "Calibration" if recording.is_calibration else fluid.label if fluid else recording.name
    if is_grouped:
        title = ": ".join(
            filter(None, [gathering.path.stem if gathering.path else "", workspace.shown.group])
        )
    return title, "  ·  ".join(filter(None, details))
