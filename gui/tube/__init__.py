"""The tube bench's views."""

from collections.abc import Sequence

import numpy as np

from gui.benches import BenchViews, Tabs
from gui.recording import Recording
from gui.tube.curves import BalanceView, CoefficientView, FactorsView, PressureDropView
from gui.tube.loop import LoopView
from gui.views.lists import PointsView
from gui.views.strips import StripsView
from reduction.quantities import BALANCE, HEADLINES, PRESSURE_DROP, Quantity


def _result_tabs(recording: Recording) -> Tabs:
    tabs: Tabs = {"Coefficient": CoefficientView, "Pressure drop": PressureDropView}
    # Only points with liquid throughout have a balance. The loop shows each scan's in any case.
    plan = recording.plan
    if (plan and plan.single_phase) or np.isfinite(BALANCE.of(recording.points.table)).any():
        tabs["Energy balance"] = BalanceView
    return tabs | {"Points": PointsView, "Compare": FactorsView}


def _scan_tabs(_: Recording) -> Tabs:
    return {"Loop": LoopView, "Strip charts": StripsView}


def _readouts(recording: Recording) -> Sequence[Quantity]:
    return HEADLINES[recording.bench]


def _first_models(recording: Recording) -> Sequence[str]:
    return ("shah", "gungor-winterton") if recording.plan and recording.plan.tube else ()


VIEWS = BenchViews(_result_tabs, _scan_tabs, _readouts, _first_models, differences=[PRESSURE_DROP])
