"""The pool bench's results: the plate's field, the superheat and the excess layer."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from calibration.fluorescence import FluorescenceCalibration, fluorescence
from daq.errors import InputError
from daq.measured import Measured
from daq.reducer import Context, Need, Reducer
from daq.rig import Rig
from daq.table import FLAG_SEPARATOR, Flags, Row, Table, joined, with_flags
from reduction.pool.excess import INDICATIVE, NO_SOLUTION, excess_density, layer_thickness, property_group
from reduction.pool.quench import Quench, extrapolate_quench
from reduction.pool.results import PoolResults, reduce_pool

EXCESS, EXCESS_U = "excess_density_kg_m2", "excess_density_U_kg_m2"
_LAYER_COLUMNS = (EXCESS, EXCESS_U, "layer_thickness_m", "property_group_kg_m2")
#: A superheat beyond this is junk, and no property is looked up for it.
_LARGEST_SUPERHEAT_K = 80.0


class PoolReducer(Reducer):
    main_columns = (
        "heat_flux_W_m2",
        "heat_flux_U_W_m2",
        "wall_temperature_K",
        "wall_temperature_U_K",
        "saturation_temperature_K",
        "superheat_K",
        "superheat_U_K",
        "h_W_m2K",
        "model",
        EXCESS,
        EXCESS_U,
        "flags",
    )
    compared_columns = ("heat_flux_W_m2", "superheat_K", EXCESS)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        assert context.rig.plate
        self._plate = context.rig.plate
        self._liquid = context.rig.liquid.channels if context.rig.liquid else []
        self._x = np.array([sensor.x_mm for sensor in self._plate.sensors]) / 1000
        self._y = np.array([sensor.y_mm for sensor in self._plate.sensors]) / 1000
        self._oil = context.fluid.oil if context.fluid else None
        self._calibration = context.calibrations.of(FluorescenceCalibration)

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
        temperatures = measured.stack(names)
        temperatures[:, [name in excluded or name in plate.exclude for name in names]] = np.nan
        liquid, liquid_U = self._saturation(measured, excluded)
        return reduce_pool(
            self._x,
            self._y,
            temperatures,
            liquid,
            length=plate.length_mm / 1000 if plate.length_mm else None,
            conductivity=plate.material or plate.conductivity_W_mK or math.nan,
            names=names,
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
        flags = measured.flags({*self._plate.channels, *self._liquid} - set(left_out))
        if left_out:
            flags.append((np.ones(measured.rows, bool), f"excluded: {', '.join(left_out)}"))
        layer = self._layer(measured, fit.columns, flags)
        columns = fit.columns | layer | fit.classical | fit.budget
        columns["flags"] = with_flags(columns["flags"], flags)
        return {name: columns[name] for name in (*self.main_columns, *columns)}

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

    def _layer(self, measured: Measured, results: Table, flags: Flags) -> Table:
        """The excess layer's columns; what there is to say of them is added to `flags`."""
        probe, fluid, calibration, oil = (
            self.context.rig.fluorescence,
            self.context.fluid,
            self._calibration,
            self._oil,
        )
        nothing = {name: np.full(measured.rows, np.nan) for name in _LAYER_COLUMNS}
        every_row = np.ones(measured.rows, bool)
        if probe is None or probe.channels[0] not in measured.values:
            return nothing
        if not (fluid and oil and fluid.lubricant_mass_fraction and calibration):
            missing = "fluorescence calibration" if calibration is None else "lubricant in [fluid]"
            flags.append((every_row, f"no excess density: no {missing}"))
            return nothing

        def saturated(name: str) -> np.ndarray:
            table = self.context.properties
            return np.interp(
                results["saturation_temperature_K"], table["temperature_K"], table[name], np.nan, np.nan
            )

        refrigerant_density = saturated("liquid_density_kg_m3")
        sane = np.isfinite(refrigerant_density) & (np.abs(results["superheat_K"]) < _LARGEST_SUPERHEAT_K)
        bulk_K, superheat = (
            np.where(sane, results[n], np.nan) for n in ("saturation_temperature_K", "superheat_K")
        )
        oil_density, path = oil.density(bulk_K), probe.probe_distance_mm / 1000
        light = fluorescence(*(measured.values[name] for name in probe.channels))
        signal = probe.channels[0]
        light_scatter = measured.scatter_U.get(signal, 0.0) / np.abs(measured.values[signal] + 1e-300)

        def inputs(fraction: float, distance: float) -> tuple[dict[str, Any], np.ndarray, np.ndarray]:
            density = 1 / ((1 - fraction) / refrigerant_density + fraction / oil_density)
            bulk = calibration.bulk(fraction * density, bulk_K, distance)
            given = {
                "fluorescence_ratio": light / bulk.value,
                "bulk_density": density,
                "mass_fraction": fraction,
                "lubricant_density_layer": oil.density(bulk_K + superheat / 2),
                "lubricant_density_bulk": oil_density,
                "temperature_difference": superheat / 2,
                "probe_distance": distance,
                "extinction": calibration.extinction_m2_kg,
                "temperature_coefficient": calibration.beta_per_K,
                "intensity_ratio": probe.intensity_ratio,
            }
            return given, bulk.U / bulk.value, bulk.out_of_range

        fraction = fluid.lubricant_mass_fraction
        given, bulk_relative_U, out_of_range = inputs(fraction, path)
        U = {
            "fluorescence_ratio": given["fluorescence_ratio"] * np.hypot(bulk_relative_U, light_scatter),
            "temperature_difference": np.nan_to_num(results["superheat_U_K"]) / 2,
            "extinction": calibration.extinction_U,
            "temperature_coefficient": calibration.beta_U,
        }
        excess = excess_density(**given, U=U)
        # These two act through F_c as well as directly, so each is followed through the whole calculation.
        variance = excess.U**2
        for moved in (
            (fraction + fluid.lubricant_mass_fraction_U, path),
            (fraction, path + probe.probe_distance_U_mm / 1000),
        ):
            variance = variance + (excess_density(**inputs(*moved)[0]).value - excess.value) ** 2

        found = np.isfinite(excess.value)
        flags += [(found, INDICATIVE), (excess.flags == NO_SOLUTION, NO_SOLUTION)]
        flags += [(mask, f"no excess density: {text}") for mask, text in measured.flags(probe.channels)]
        flags.append(
            (
                np.isnan(light) & np.isfinite(measured.stack(probe.channels)).all(axis=1),
                "no excess density: the lamp is out",
            )
        )
        flags.append((found & out_of_range, "fluorescence outside the calibrated range"))
        if calibration.lubricant and calibration.lubricant.casefold() != oil.name.casefold():
            flags.append((found, f"fluorescence calibration is for {calibration.lubricant}"))
        flags += [(found, doubt) for doubt in self.context.calibrations.doubts(calibration)]
        mixture = {
            "lubricant_density": oil_density,
            "bulk_density": given["bulk_density"],
            "mass_fraction": fraction,
        }
        group = property_group(
            superheat,
            saturation_temperature=bulk_K,
            surface_tension=saturated("surface_tension_N_m"),
            reduced_pressure=saturated("reduced_pressure"),
            latent_heat=saturated("latent_heat_J_kg"),
            **mixture,
        )
        columns = (excess.value, np.sqrt(variance), layer_thickness(excess.value, **mixture), group)
        return dict(zip(_LAYER_COLUMNS, columns, strict=True))

    def finish_point(self, point: Row, targets: dict[str, float]) -> Row:
        plan = self.context.plan
        if plan is None or plan.fluorescence.covers(
            targets.get("heat_flux_W_m2", float(point["heat_flux_W_m2"]))
        ):
            return point
        kept = [
            flag for flag in _flags_of(point) if "excess density" not in flag and "fluorescence" not in flag
        ]
        return point | dict.fromkeys(_LAYER_COLUMNS[:3], math.nan) | {"flags": joined(*kept)}

    def after_quench(self, point: Row, elapsed_s: np.ndarray, scans: Table) -> Row:
        quench = quench_of(elapsed_s, scans)
        if quench.flags:
            return point | {"flags": joined(str(point["flags"]), quench.flags)}
        usable = np.isfinite(scans[EXCESS]) & (scans[EXCESS] != 0)
        metres_per_excess = float(np.median(scans["layer_thickness_m"][usable] / scans[EXCESS][usable]))
        return point | {
            EXCESS: quench.value,
            EXCESS_U: quench.U,
            "layer_thickness_m": quench.value * metres_per_excess,
            "flags": joined(*(flag for flag in _flags_of(point) if flag != INDICATIVE)),
        }


def quench_of(elapsed_s: np.ndarray, scans: Table) -> Quench:
    return extrapolate_quench(elapsed_s, scans[EXCESS], scans[EXCESS_U])


def _flags_of(point: Row) -> list[str]:
    return str(point["flags"]).split(FLAG_SEPARATOR)
