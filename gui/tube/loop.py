"""A diagram of the loop, with its values at this scan."""

from collections.abc import Sequence
from itertools import pairwise

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QPolygonF

from gui.widgets import shortened
from gui.workspace import View, Workspace
from reduction import quantities as shown

#: It is drawn at this size, and scaled to fit.
_WIDTH, _HEIGHT = 660, 380
_LINE = 19
#: Each box's left, top and width, and its lines: a name, and a role in [tube.channels] or a result.
_BOXES: dict[str, tuple[tuple[int, int, int], Sequence[tuple[str, str | shown.Quantity]]]] = {
    "Water annulus": (
        (384, 8, 250),
        [
            ("Flow", "water_flow"),
            ("In", "water_inlet_temperature"),
            ("Out", "water_outlet_temperature"),
            ("Heat given", shown.WATER_HEAT),
        ],
    ),
    "Flow meter": ((20, 168, 160), [("Flow", "refrigerant_flow"), ("Backup", "volume_flow")]),
    "Preheater": (
        (204, 149, 152),
        [
            ("Inlet", "preheater_inlet_temperature"),
            ("Voltage", "preheater_voltage"),
            ("Current", "preheater_current"),
            ("Power", shown.PREHEATER),
        ],
    ),
    "Test tube": (
        (384, 149, 250),
        [
            ("Inlet pressure", "inlet_pressure"),
            ("Pressure drop", shown.PRESSURE_DROP),
            ("Saturation", shown.TUBE_SATURATION),
            ("Quality in", shown.QUALITY_IN),
            ("Quality out", shown.QUALITY_OUT),
        ],
    ),
    "Checks": (
        (20, 8, 336),
        [("Energy balance (liquid only)", shown.BALANCE), ("Backup meter differs by", shown.FLOW_CHECK)],
    ),
    "Condenser and pump": ((235, 330, 190), []),
}
_PIPE_HEIGHT, _RETURN_HEIGHT = 204, 347


class LoopView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        assert self.recording.reducer and self.recording.reducer.context.rig.tube
        self._channels = self.recording.reducer.context.rig.tube.channels.by_role
        #: By box: each line's name and value.
        self.lines: dict[str, list[tuple[str, str]]] = {}

    def show_moment(self) -> None:
        if not (moment := self.recording.moment):
            return
        for title, (_, lines) in _BOXES.items():
            self.lines[title] = [
                (name, quantity.in_words(moment.row))
                for name, source in lines
                if (quantity := self._quantity(source))
            ]
        self.update()

    def _quantity(self, source: str | shown.Quantity) -> shown.Quantity | None:
        quantity = (
            self.recording.chartable.get(self._channels.get(source, ""))
            if isinstance(source, str)
            else source
        )
        return quantity and self.display.of(quantity)

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = min(self.width() / _WIDTH, self.height() / _HEIGHT)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate((self.width() - scale * _WIDTH) / 2, (self.height() - scale * _HEIGHT) / 2)
            painter.scale(scale, scale)
            refrigerant, y, back = self.theme.colour(0), _PIPE_HEIGHT, _RETURN_HEIGHT
            for corners in (
                [(180, y), (204, y)],
                [(356, y), (384, y)],
                [(634, y), (650, y), (650, back), (425, back)],
                [(235, back), (4, back), (4, y), (20, y)],
            ):
                _arrow(painter, corners, refrigerant)
            for x in (469, 509, 549):
                _arrow(painter, [(x, 118), (x, 149)], self.theme.colour(1))
            for title, (place, _) in _BOXES.items():
                self._box(painter, title, *place)

    def _box(self, painter: QPainter, title: str, left: int, top: int, width: int) -> None:
        lines, theme = self.lines.get(title, []), self.theme
        painter.setPen(QPen(QColor(theme.border), 1))
        painter.setBrush(QColor(theme.window))
        painter.drawRoundedRect(QRectF(left, top, width, 34 + _LINE * len(lines)), 6, 6)

        def write(text: str, line: int, side: Qt.AlignmentFlag, colour: str, *, bold: bool = False) -> None:
            font = QFont(self.font())
            font.setPixelSize(13)
            font.setBold(bold)
            painter.setFont(font)
            painter.setPen(QColor(colour))
            place = QRectF(left + 9, top + 7 + _LINE * line, width - 18, _LINE)
            painter.drawText(place, side | Qt.AlignmentFlag.AlignVCenter, shortened(text, 30))

        write(title, 0, Qt.AlignmentFlag.AlignLeft, theme.text, bold=True)
        for line, (name, value) in enumerate(lines, 1):
            write(name, line, Qt.AlignmentFlag.AlignLeft, theme.muted)
            write(value, line, Qt.AlignmentFlag.AlignRight, theme.text)


def _arrow(painter: QPainter, corners: Sequence[tuple[int, int]], colour: str) -> None:
    *points, tip = (QPointF(*corner) for corner in corners)
    along = (tip - points[-1]) / (tip - points[-1]).manhattanLength() * 10
    across = QPointF(along.y(), -along.x()) * 0.6
    painter.setPen(QPen(QColor(colour), 3))
    for start, end in pairwise([*points, tip - along]):
        painter.drawLine(start, end)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawPolygon(QPolygonF([tip, tip - along + across, tip - along - across]))
