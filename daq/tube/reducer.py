"""The tube bench's results: mass flux, qualities, heat transfer coefficient and pressure drop."""

from collections.abc import Collection, Iterator

import numpy as np

from calibration.tube_constants import AnnulusCalibration, PreheaterCalibration
from daq.config.calibrations import Calibrations
from daq.config.fluid import Fluid
from daq.config.rig import Rig
from daq.config.tube import Tube
from daq.errors import InputError
from daq.processing.measured import Measured
from daq.processing.reducer import Context, Need, Reducer
from daq.tube.kept_properties import kept_table
from daq.tube.witnesses import cross_examine
from reduction.errors import ReductionError
from reduction.flags import CALIBRATION, UNCALIBRATED, Flag, flag_column, with_flags
from reduction.fluids.refrigerants import Refrigerant
from reduction.quantities import COEFFICIENT, PREHEATER
from reduction.table import Table
from reduction.tube.inputs import COVERAGE, READINGS, Annulus, Preheater, Readings, TubeSetup
from reduction.tube.oil import Oil, SolubilityTable
from reduction.tube.properties import saturation_table
from reduction.tube.reduce import reduce_tube

#: By the last word of a role in [tube.channels].
_UNITS = {"flow": "kg_s", "voltage": "V", "current": "A", "temperature": "K", "pressure": "Pa", "drop": "Pa"}
_TABLE_RISE_U = 0.2


def tube_setup(rig: Rig, fluid: Fluid | None, calibrations: Calibrations) -> TubeSetup:
    """What the reduction knows of the bench. Without a calibration, its cautious default stands."""
    tube = rig.tube
    assert tube and fluid
    annulus, preheater = calibrations.of(AnnulusCalibration), calibrations.of(PreheaterCalibration)
    kept_table("Water")
    return TubeSetup(
        tube.geometry,
        _refrigerant(fluid),
        _annulus(annulus) if annulus else Annulus(),
        _preheater(preheater) if preheater else Preheater(),
        _oil(tube, fluid),
        tube.accuracy.inner_diameter_U_percent / 100,
        tube.accuracy.pressure_profile_U_percent / 100,
        tube.pressure_profile,
    )


def _refrigerant(fluid: Fluid) -> Refrigerant | str:
    return fluid.substance if fluid.own_refrigerant else kept_table(fluid.refrigerant).name


def _annulus(file: AnnulusCalibration) -> Annulus:
    scale = np.array([1 / file.C, 1.0, 1.0]) * file.coverage_factor / COVERAGE
    low, high = file.reynolds_range
    return Annulus(file.C, file.m, file.n, np.array(file.covariance) * np.outer(scale, scale), (low, high))


def _preheater(file: PreheaterCalibration) -> Preheater:
    covariance = np.array(file.covariance) * (file.coverage_factor / COVERAGE) ** 2
    low, high = file.power_range_W
    return Preheater(file.HL1, file.HL2_W, covariance, (low, high))


def _oil(tube: Tube, fluid: Fluid) -> Oil | None:
    charged = (fluid.lubricant_mass_fraction or 0.0, fluid.lubricant_mass_fraction_U)
    fraction, U = tube.oil_sample.fraction() if tube.oil_sample else charged
    if not fraction:
        return None
    if (lubricant := fluid.oil) is None:
        raise InputError("The rig has a [tube.oil_sample], so its [fluid] must name the lubricant.")
    table = None
    if tube.solubility:
        rows = [
            (1000 * row.pressure_kPa, row.oil_mass_fraction, row.temperature_K) for row in tube.solubility
        ]
        pure = saturation_table(_refrigerant(fluid))
        try:
            table = SolubilityTable(pure, *np.transpose(rows))
        except ReductionError as error:
            raise InputError(f"The rig's tube.solubility: {error}.") from None
    rise_U = _TABLE_RISE_U if table else Oil.rise_U
    if tube.solubility_U_percent is not None:
        rise_U = tube.solubility_U_percent / 100
    return Oil(fraction, U, lubricant.density, lubricant.heat_capacity, table, rise_U)


def readings_of(tube: Tube, values: dict[str, np.ndarray]) -> Readings:
    """From physical values by channel."""
    by_role = {role: values[channel] for role, channel in tube.channels.by_role.items()}
    return Readings(
        preheater_power=by_role.pop("preheater_voltage") * by_role.pop("preheater_current"), **by_role
    )


class TubeReducer(Reducer):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        assert context.rig.tube
        self._tube = context.rig.tube
        self.setup = tube_setup(context.rig, context.fluid, context.calibrations)
        self._doubts: list[Flag] = []
        for kind in (AnnulusCalibration, PreheaterCalibration):
            if found := context.calibrations.of(kind):
                self._doubts += [Flag(CALIBRATION, doubt) for doubt in context.calibrations.doubts(found)]
            else:
                self._doubts.append(Flag(UNCALIBRATED, f"no {kind.kind} calibration"))

    @staticmethod
    def channels_needed(rig: Rig, source: str) -> Iterator[Need]:
        assert rig.tube
        if rig.fluid is None:
            raise InputError(f"{source}: a tube bench needs a [fluid] table that names its refrigerant.")
        for role, channel in rig.tube.channels.by_role.items():
            unit = "m3_s" if role == "volume_flow" else _UNITS[role.rpartition("_")[2]]
            yield ["tube", "channels", role], channel, unit

    def inputs(self, measured: Measured) -> tuple[Readings, Readings]:
        """The readings, and their U: the rig's accuracies, the calibrations' U, and a point's scatter."""
        readings, channels = readings_of(self._tube, measured.values), self._tube.channels.by_role
        stated = self._tube.accuracy.of_instruments.of(readings)

        def variance(role: str) -> np.ndarray | float:
            sources = (measured.U, measured.common_U, measured.scatter_U)
            return sum(source.get(channels.get(role, ""), 0.0) ** 2 for source in sources)

        variances = {role: variance(role) for role in READINGS}
        volts, amperes = (measured.values[channels[f"preheater_{name}"]] for name in ("voltage", "current"))
        variances["preheater_power"] = amperes**2 * variance("preheater_voltage") + volts**2 * variance(
            "preheater_current"
        )
        return readings, Readings(
            *(np.sqrt(getattr(stated, role) ** 2 + variances[role]) for role in READINGS)
        )

    def reduce(self, measured: Measured, excluded: Collection[str]) -> Table:
        readings, uncertainties = self.inputs(measured)
        result = reduce_tube(readings, self.setup, uncertainties)
        wider, disputes = cross_examine(
            readings, uncertainties, result.columns, self.setup, self._tube.channels
        )
        if any(where.any() for where, _ in disputes):
            result = reduce_tube(readings, self.setup, wider)
        flags = measured.flags(self._tube.channels.by_role.values()) + disputes
        flags += [(np.isfinite(result.columns["quality_in"]), doubt) for doubt in self._doubts]
        columns = result.columns | {"flags": with_flags(flag_column(result.flags), flags)}
        columns[PREHEATER.column] = readings.preheater_power
        columns["water_flow_kg_s"] = readings.water_flow
        for source, share in result.budgets[COEFFICIENT.column].items():
            columns[COEFFICIENT.share_column(source)] = share
        return self.arranged(columns)
