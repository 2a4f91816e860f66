"""The rig editor."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from daq.benches import BENCHES
from daq.config.rig import Rig
from daq.editing.keys import keys_of
from daq.editing.review import review_rig, wiring_only
from daq.engine.monitor import Sighting
from daq.errors import describe
from gui.benches import views_of
from gui.desk import Desk
from gui.editors.draft import Draft
from gui.editors.editor import Editor, FilePart
from gui.editors.grid import EntriesGrid
from gui.editors.instruments import InstrumentsPart
from gui.monitoring import LiveReadings, value_in_words
from gui.theme import Theme
from gui.widgets import button, column, holding, label

#: In the order in which a bench is described. The other tables follow.
_FIRST = ("instruments", "channels", *(kind.rig_table for kind in BENCHES.values()), "liquid", "interlocks")


class RigEditor(Editor):
    def __init__(self, desk: Desk, path: Path, theme: Theme) -> None:
        super().__init__(desk, path, Rig, lambda text: review_rig(text, path))
        drawn = {kind.rig_table: views_of(name).rig_drawing for name, kind in BENCHES.items()}
        self.drawings = {table: make(theme) for table, make in drawn.items() if make}
        for drawing in self.drawings.values():
            self.middle.addWidget(drawing, 2)
        self.draft.judged.connect(self._draw)
        self.parts.currentRowChanged.connect(self._draw)
        self.begin("Rig")

    def file_parts(self) -> list[FilePart]:
        general, *tables = super().file_parts()
        plain = tuple(name for name in general.keys if name != "instruments")
        parts = {part.keys[0]: part for part in tables} | {
            "instruments": FilePart(
                "Instruments", ("instruments",), partial(InstrumentsPart, self.desk, self.draft)
            ),
            "channels": FilePart("Channels", ("channels",), partial(ChannelsPart, self.desk, self.draft)),
        }
        first = [parts.pop(name) for name in _FIRST]
        return [
            FilePart(general.title, plain, partial(self.general_part, ("instruments",))),
            *first,
            *parts.values(),
        ]

    def _draw(self) -> None:
        for table, drawing in self.drawings.items():
            values = self.draft.document.get((table,))
            drawing.setVisible(shown := table in self.shown_part.keys and isinstance(values, dict))
            if shown:
                drawing.show_table(values)


class ChannelsPart(QWidget):
    def __init__(self, desk: Desk, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.grid = EntriesGrid(draft, ("channels",), keys_of(Rig)["channels"])
        self.readings, self.outcome = LiveReadings(self, desk), label(style="caution", wrap=True)
        self.readings.seen.connect(self._show)
        self.readings.ended.connect(self._end)
        self._switch = button("Show live values", self._toggle)
        self._switch.setToolTip("Read every channel once a second. No output is changed.")
        self.grid.buttons.addWidget(self._switch)
        self._read_text = ""
        draft.judged.connect(self._follow_edits)
        about = label("Each names one input of an instrument, and the sensor on it.", "muted", wrap=True)
        self.outcome.hide()
        self.setLayout(column(holding(column(label("Channels", "heading"), about)), self.outcome, self.grid))

    def _toggle(self) -> None:
        if self.readings.monitor:
            self.readings.stop()
        else:
            self._start()

    def _start(self) -> None:
        document = self._draft.document
        self._read_text = document.text
        self.outcome.hide()
        self.grid.show_readings({})
        self._switch.setText("Stop reading")
        self.readings.start(partial(wiring_only, document.text, document.path), whole=False)

    def _follow_edits(self) -> None:
        """Values are always those of the channels as they stand."""
        if self.readings.monitor and self._read_text != self._draft.document.text:
            self._start()

    def _show(self, sighting: Sighting) -> None:
        self.grid.show_readings(
            {
                each.channel: f"⚠ {each.problem}" if each.problem else value_in_words(each)
                for each in sighting.findings
            }
        )
        silent = [
            f"⚠ {each.instrument}: {each.problem}"
            for each in sighting.findings
            if each.problem and not each.channel
        ]
        self.outcome.setText("\n".join(silent))
        self.outcome.setVisible(bool(silent))

    def _end(self, error: Exception | None) -> None:
        self.grid.show_readings({})
        self._switch.setText("Show live values")
        self.outcome.setText(f"⚠ {describe(error)}" if error else "")
        self.outcome.setVisible(error is not None)
