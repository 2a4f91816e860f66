"""What the procedures of calibration runs share."""

import math
from collections.abc import Sequence

from daq.config.setup import Setup
from daq.engine.procedure import Procedure
from daq.engine.steady import Criterion
from daq.errors import InputError
from daq.files.sections import Place, mistake


class CalibratingProcedure(Procedure):
    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def _wrong(self, place: Place, cause: str) -> InputError:
        setup = self._setup
        return mistake(setup.plan_text, setup.plan_source, [setup.plan.procedure, *place], cause)

    def _steady(
        self, label: str, names: Sequence[str], target: float | None = None, tolerance: float = math.inf
    ) -> Criterion:
        limits = self._setup.plan.steady
        return Criterion(label, tuple(names), "K", limits.drift_K, limits.scatter_K, target, tolerance)
