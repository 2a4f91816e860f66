"""The pool bench's results: the plate's field, the superheat, the heater's power and the excess layer."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from daq.config.rig import Rig
from daq.errors import InputError
from daq.pool.block import heated_block
from daq.pool.course import PoolCourse, may_hold_a_crisis
from daq.pool.heater import balance, electrical_heat_flux
from daq.pool.layer import EXCESS, EXCESS_U, LAYER_FLAGS, THICKNESS, layer_columns
from daq.pool.liquid import LiquidReader, PoolState, no_liquid
from daq.processing.junctions import Junctions
from daq.processing.measured import Measured
from daq.processing.reducer import Context, Need, Reducer
from daq.runfile.layout import Event
from reduction import flags
from reduction.flags import Flag, Raised, with_flags
from reduction.pool.block import BlockFit, BlockReadings
from reduction.pool.quench import Quench, extrapolate_quench
from reduction.pool.results import pool_results
from reduction.pool.surface import Surface, in_squares
from reduction.quantities import ELECTRICAL, HEAT_BALANCE, HEAT_FLUX, SUBCOOLING, WALL, Quantity
from reduction.table import Row, Table, flags_in, median

#: The `model` of a row whose heat flux is the electrical one.
ELECTRICAL_MODEL = "electrical"
#: To guess at stored heat: J/(m3 K), and how many m of copper a heater's block is like.
_COPPER_HEAT_CAPACITY, _HEATER_DEPTH = 3.44e6, 0.1


class PoolReducer(Reducer):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        rig = context.rig
        assert rig.plate
        self._plate, self._heater = rig.plate, rig.heater
        # The fit of a side loss goes on until every row has settled.
        self.takes_points_together = rig.plate.side_loss is None
        self._block = heated_block(rig.plate)
        self._liquid = LiquidReader(context) if rig.liquid else None
        self._junctions = Junctions(rig.channels, rig, context.calibrations)
        self._channels = [*rig.excludable, *(rig.heater.channels if rig.heater else [])]
        self.followed_channels = (*rig.plate.channels, *(rig.heater.channels if rig.heater else []))

    @staticmethod
    def channels_needed(rig: Rig, source: str) -> Iterator[Need]:
        if rig.plate is None:
            raise InputError(f"{source}: it has no [plate] or [tube] table, so there is nothing to reduce.")
        if not (rig.plate.has_gradient or rig.heater):
            raise InputError(
                f"{source}: plate.sensors: all lie at one depth; a heat flux needs two or more values of "
                "x_mm, or a [heater] table that gives the electrical power."
            )
        if rig.heater and not rig.heater.surface_mm2(rig.plate):
            raise InputError(f"{source}: heater.area_mm2 is missing: give the boiling surface's area.")
        for index, name in enumerate(rig.plate.channels):
            yield ["plate", "sensors", index], name, "K"
        if liquid := rig.liquid:
            for name in liquid.thermometers:
                yield ["liquid", "channels" if name in liquid.channels else "witness_channels"], name, "K"
            for name in liquid.gauges:
                key = "pressure_channel" if name == liquid.pressure_channel else "witness_pressure_channel"
                yield ["liquid", key], name, "Pa"
        for key, name, unit in rig.heater.readings if rig.heater else []:
            yield ["heater", key], name, unit
        for name in rig.fluorescence.channels if rig.fluorescence else []:
            yield ["fluorescence", "instrument"], name, None

    @staticmethod
    def optional_quantities(rig: Rig) -> tuple[Quantity, ...]:
        applies = {
            SUBCOOLING: rig.liquid and rig.liquid.knows_saturation and rig.liquid.channels,
            ELECTRICAL: rig.heater,
            HEAT_BALANCE: rig.heater and rig.plate and rig.plate.has_gradient,
        }
        return tuple(quantity for quantity, it_does in applies.items() if it_does)

    def fit(self, measured: Measured, excluded: Collection[str]) -> BlockFit:
        """The whole fit, field and residuals included. Sensors are in the rig file's order."""
        names = self._plate.channels
        readings = BlockReadings(
            measured.stack(names),
            measured.stack_U(names),
            np.array([measured.common_U.get(name, 0.0) for name in names]),
            measured.stack_rates(names),
            averaged=bool(measured.scatter_U),
        )
        left_out = [
            index for index, name in enumerate(names) if name in excluded or name in self._plate.exclude
        ]
        return BlockFit(self._block, readings, left_out)

    def reduce(self, measured: Measured, excluded: Collection[str]) -> Table:
        fit = self.fit(measured, excluded)
        left_out = [name for name in self._channels if name in excluded or name in self._plate.exclude]
        raised = measured.flags(set(self._channels) - set(left_out))
        if left_out:
            raised.append(
                (np.ones(measured.rows, bool), Flag(flags.EXCLUDED, f"excluded: {', '.join(left_out)}"))
            )
        pool = self._liquid.read(measured, excluded) if self._liquid else no_liquid(measured.rows)
        surface, heating, heater_flags = self._heated(fit, measured)
        columns = pool_results(fit.plate, surface, pool.saturation.kelvin, pool.saturation.U)
        columns |= self._junctions.cancelled_in_superheat(columns) | heating | _liquid_columns(pool, surface)
        layer, layer_flags = layer_columns(self.context, measured, columns)
        columns["flags"] = with_flags(
            columns["flags"], raised + fit.raised + pool.raised + heater_flags + layer_flags
        )
        return self.arranged(layer | columns)

    def _heated(self, fit: BlockFit, measured: Measured) -> tuple[Surface, Table, Raised]:
        """The heat flux is the gradient's where two depths read, and else the electrical one."""
        heater, names = self._heater, self._plate.channels
        if heater is None:
            return fit.surface, {}, []
        area = (heater.surface_mm2(self._plate) or math.nan) / 1e6
        electrical = electrical_heat_flux(heater, area, measured, fit.temperature, fit.warming)
        no_gradient = np.isnan(fit.plate.heat_flux) & np.isfinite(electrical.heat_flux + fit.temperature)
        columns = {
            ELECTRICAL.column: electrical.heat_flux,
            ELECTRICAL.U_column: in_squares(electrical.budget),
            "model": np.where(no_gradient, ELECTRICAL_MODEL, fit.plate.model),
        }
        none = np.zeros(measured.rows)
        scatter_U = np.column_stack([measured.scatter_U.get(name, none) for name in names])
        if not self._plate.has_gradient:
            return fit.under_known_flux(electrical.heat_flux, electrical.budget, scatter_U), columns, []
        ratio, U, raised = balance(heater, electrical, fit.surface, fit.feigned_heat_flux, tuple(names))
        columns |= {HEAT_BALANCE.column: ratio, HEAT_BALANCE.U_column: U}
        raised.append(
            (no_gradient, Flag(flags.RESULT, "one depth is left: the heat flux is the electrical one"))
        )
        # How much of the power crosses the sensors is unknown now, unless the rig file states the loss.
        budget = electrical.budget | (
            {} if heater.states_loss else {"loss": np.abs(electrical.heat_flux) / 2}
        )
        by_power = fit.under_known_flux(electrical.heat_flux, budget, scatter_U)
        return fit.surface.or_else(by_power, no_gradient), columns, raised

    def course(
        self, scans: Iterable[Table], events: Sequence[Event] = (), log: Measured | None = None
    ) -> PoolCourse:
        plan = self.context.plan
        return PoolCourse(
            scans,
            [event.scan for event in events if event.kind == "crisis"],
            search=may_hold_a_crisis(self._plate, log) if log else self._heater is not None,
            is_ramp=bool(plan and plan.pool and plan.pool.ramp_kW_m2_min),
        )

    def on_a_ramp(self, point: Row, mean: Measured) -> Row:
        """Flags it if stored heat may pass its U, and the rig does not say how much is stored."""
        if point["model"] == ELECTRICAL_MODEL and self._heater:
            known, depth, key = self._heater.heat_capacity_J_K, _HEATER_DEPTH, "[heater] heat_capacity_J_K"
        else:
            known, depth, key = self._block.heat_capacity, self._block.x.mean(), "[plate] heat_capacity_J_m3K"
        rates = mean.stack_rates(self._plate.channels)
        stored = _COPPER_HEAT_CAPACITY * depth * abs(median(rates)) * self._block.area_ratio
        if not mean.rates:
            text = "stored heat is not corrected for: the log has no times"
        elif not known and stored > np.nan_to_num(point[HEAT_FLUX.U_column]):
            text = f"stored heat is not corrected for: give {key}"
        else:
            return point
        return point | {"flags": flags_in(point).plus(Flag(flags.RESULT, text))}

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


def _liquid_columns(pool: PoolState, surface: Surface) -> Table:
    """A junction that is out moves the wall too. The superheat's U has that already, from the liquid's."""
    columns = {WALL.U_column: np.hypot(surface.wall_U, pool.junction_U)}
    if pool.bulk:
        columns[SUBCOOLING.column] = pool.saturation.kelvin - pool.bulk.kelvin
        columns[SUBCOOLING.U_column] = np.hypot(pool.saturation.U, pool.bulk.U)
    return columns


def quench_of(elapsed_s: np.ndarray, scans: Table) -> Quench:
    return extrapolate_quench(elapsed_s, scans[EXCESS], scans[EXCESS_U])
