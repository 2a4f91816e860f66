"""The pool bench's views."""

from gui.benches import BenchViews, Tabs
from gui.pool.curve import BoilingCoefficientView, BoilingCurveView, FitView, RatioView
from gui.pool.fluorescence import FluorescenceView
from gui.pool.plate import PlateView
from gui.pool.wells import WellsDrawing
from gui.recording import Recording
from gui.views.lists import PointsView
from gui.views.strips import StripsView
from reduction.quantities import (
    BOILING_COEFFICIENT,
    EXCESS,
    HEADLINES,
    HEAT_BALANCE,
    SUBCOOLING,
    SUPERHEAT,
    Quantity,
)


def _has_probe(recording: Recording) -> bool:
    probe = recording.points.rig.fluorescence if recording.points.rig else None
    return bool(probe and probe.channels[0] in recording.units)


def _result_tabs(_: Recording) -> Tabs:
    return {
        "Boiling curve": BoilingCurveView,
        "Coefficient": BoilingCoefficientView,
        "Points": PointsView,
        "Fit": FitView,
        "Compare": RatioView,
    }


def _scan_tabs(recording: Recording) -> Tabs:
    tabs: Tabs = {"Strip charts": StripsView, "Plate": PlateView}
    if _has_probe(recording):
        tabs["Fluorescence"] = FluorescenceView
    return tabs


def _readouts(recording: Recording) -> list[Quantity]:
    usual = [each for each in HEADLINES[recording.bench] if each is not EXCESS or _has_probe(recording)]
    return [
        *usual,
        BOILING_COEFFICIENT,
        *(each for each in (SUBCOOLING, HEAT_BALANCE) if each in recording.results),
    ]


VIEWS = BenchViews(
    _result_tabs, _scan_tabs, _readouts, differences=[SUPERHEAT, SUBCOOLING], rig_drawing=WellsDrawing
)
