"""The pool bench's results: the plate's field, the superheat and the excess layer."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from daq.config.rig import Rig
from daq.errors import InputError
from daq.pool.layer import EXCESS, EXCESS_U, LAYER_FLAGS, THICKNESS, layer_columns
from daq.processing.measured import Measured
from daq.processing.reducer import Context, Need, Reducer
from reduction import flags
from reduction.flags import Flag, with_flags
from reduction.pool.quench import Quench, extrapolate_quench
from reduction.pool.results import PoolResults, reduce_pool
from reduction.quantities import HEAT_FLUX
from reduction.table import Row, Table, flags_in


class PoolReducer(Reducer):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        assert context.rig.plate
        self._plate = context.rig.plate
        self._liquid = context.rig.liquid.channels if context.rig.liquid else []
        self._x = np.array([sensor.x_mm for sensor in self._plate.sensors]) / 1000
        self._y = np.array([sensor.y_mm for sensor in self._plate.sensors]) / 1000

    @staticmethod
    def channels_needed(rig: Rig, source: str) -> Iterator[Need]:
        if rig.plate is None:
            raise InputError(f"{source}: it has no [plate] or [tube] table, so there is nothing to reduce.")
        for index, name in enumerate(rig.plate.channels):
            yield ["plate", "sensors", index], name, "K"
        for name in rig.liquid.channels if rig.liquid else []:
            yield ["liquid", "channels"], name, "K"
        for name in rig.fluorescence.channels if rig.fluorescence else []:
            yield ["fluorescence", "instrument"], name, None

    def fit(self, measured: Measured, excluded: Collection[str]) -> PoolResults:
        """The whole fit, field and residuals included. Sensors are in the rig file's order."""
        plate, names = self._plate, self._plate.channels
        liquid, liquid_U = self._saturation(measured, excluded)
        return reduce_pool(
            self._x,
            self._y,
            measured.stack(names),
            liquid,
            length=plate.length_mm / 1000 if plate.length_mm else None,
            conductivity=plate.material or plate.conductivity_W_mK or math.nan,
            names=names,
            excluded=[index for index, name in enumerate(names) if name in excluded or name in plate.exclude],
            liquid_temperature_U=liquid_U,
            calibration_U=measured.stack_U(names),
            common_calibration_U=[measured.common_U.get(name, 0.0) for name in names],
            conductivity_relative_U=plate.conductivity_U_percent / 100,
            confidence=plate.confidence,
        )

    def reduce(self, measured: Measured, excluded: Collection[str]) -> Table:
        fit = self.fit(measured, excluded)
        left_out = [
            n for n in (*self._plate.channels, *self._liquid) if n in excluded or n in self._plate.exclude
        ]
        raised = measured.flags({*self._plate.channels, *self._liquid} - set(left_out))
        if left_out:
            raised.append(
                (np.ones(measured.rows, bool), Flag(flags.EXCLUDED, f"excluded: {', '.join(left_out)}"))
            )
        layer, layer_flags = layer_columns(self.context, measured, fit.columns)
        columns = fit.columns | layer | fit.classical | fit.budget
        columns["flags"] = with_flags(columns["flags"], raised + layer_flags)
        return self.arranged(columns)

    def _saturation(self, measured: Measured, excluded: Collection[str]) -> tuple[np.ndarray, np.ndarray]:
        """The mean of the liquid's sensors that read, and its U."""
        names = [name for name in self._liquid if name not in excluded]
        if not names or not self.context.rig.liquid:
            return np.full(measured.rows, np.nan), np.full(measured.rows, np.nan)
        readings = measured.stack(names)
        good = np.isfinite(readings)
        count = np.where(good.any(axis=1), good.sum(axis=1), np.nan)
        independent = np.sqrt((np.where(good, measured.stack_U(names), 0) ** 2).sum(axis=1)) / count
        common = max(measured.common_U.get(name, 0.0) for name in names)
        U = np.sqrt(independent**2 + common**2 + self.context.rig.liquid.temperature_U_K**2)
        return np.where(good, readings, 0).sum(axis=1) / count, U

    def finish_point(self, point: Row, targets: dict[str, float]) -> Row:
        plan = self.context.plan
        if plan is None or plan.fluorescence.covers(
            targets.get(HEAT_FLUX.column, float(point[HEAT_FLUX.column]))
        ):
            return point
        kept = flags_in(point).without(*LAYER_FLAGS)
        return point | dict.fromkeys((EXCESS, EXCESS_U, THICKNESS), math.nan) | {"flags": kept}

    def after_quench(self, point: Row, elapsed_s: np.ndarray, scans: Table) -> Row:
        quench = quench_of(elapsed_s, scans)
        if quench.flags:
            return point | {"flags": flags_in(point).plus(Flag(flags.EXCESS, quench.flags))}
        usable = np.isfinite(scans[EXCESS]) & (scans[EXCESS] != 0)
        metres_per_excess = float(np.median(scans[THICKNESS][usable] / scans[EXCESS][usable]))
        return point | {
            EXCESS: quench.value,
            EXCESS_U: quench.U,
            THICKNESS: quench.value * metres_per_excess,
            "flags": flags_in(point).without(flags.INDICATIVE),
        }


def quench_of(elapsed_s: np.ndarray, scans: Table) -> Quench:
    return extrapolate_quench(elapsed_s, scans[EXCESS], scans[EXCESS_U])
