"""The lubricant's excess layer, from the fluorometer's currents and the plate's results."""

from collections.abc import Callable
from typing import Any

import numpy as np

from calibration.fluorescence import FluorescenceCalibration, fluorescence
from calibration.record import propagated_deviation
from daq.processing.measured import Measured
from daq.processing.reducer import Context
from reduction import flags
from reduction.flags import Flag, Raised
from reduction.pool.excess import (
    NO_SOLUTION,
    WHILE_BOILING,
    ExcessDensity,
    excess_density,
    layer_thickness,
    property_group,
)
from reduction.table import Table

EXCESS, EXCESS_U, THICKNESS = "excess_density_kg_m2", "excess_density_U_kg_m2", "layer_thickness_m"
_COLUMNS = (EXCESS, EXCESS_U, THICKNESS, "property_group_kg_m2")
#: A superheat beyond this is junk, and no property is looked up for it.
_LARGEST_SUPERHEAT_K = 80.0
#: In the order of the calibration's covariance.
_CONSTANTS = ("amplitude", "extinction_m2_kg", "beta_per_K")
#: Of a finite difference, in units of the input's U.
_STEP = 1e-4
_NO_CALIBRATION = Flag(flags.EXCESS_CALIBRATION, "no excess density: no fluorescence calibration")
_NO_LUBRICANT = Flag(flags.EXCESS, "no excess density: no lubricant in [fluid]")
#: The kinds of flag that mean nothing on a point that gets no excess density.
LAYER_FLAGS = (flags.EXCESS, flags.EXCESS_CALIBRATION, flags.INDICATIVE, NO_SOLUTION.kind)


def layer_columns(context: Context, measured: Measured, plate: Table) -> tuple[Table, Raised]:
    """The layer's columns, and what there is to say of them."""
    probe, fluid = context.rig.fluorescence, context.fluid
    calibration, oil = context.calibrations.of(FluorescenceCalibration), fluid.oil if fluid else None
    nothing = {name: np.full(measured.rows, np.nan) for name in _COLUMNS}
    if probe is None or probe.channels[0] not in measured.values:
        return nothing, []
    if not (fluid and oil and fluid.lubricant_mass_fraction and calibration):
        lack = _NO_CALIBRATION if calibration is None else _NO_LUBRICANT
        return nothing, [(np.ones(measured.rows, bool), lack)]

    def saturated(name: str) -> np.ndarray:
        table = context.properties
        return np.interp(
            plate["saturation_temperature_K"], table["temperature_K"], table[name], np.nan, np.nan
        )

    refrigerant_density = saturated("liquid_density_kg_m3")
    sane = np.isfinite(refrigerant_density) & (np.abs(plate["superheat_K"]) < _LARGEST_SUPERHEAT_K)
    bulk_K, superheat = (
        np.where(sane, plate[n], np.nan) for n in ("saturation_temperature_K", "superheat_K")
    )
    oil_density, layer_density = oil.density(bulk_K), oil.density(bulk_K + superheat / 2)

    def mixture_density(fraction: Any) -> np.ndarray:
        return 1 / ((1 - fraction) / refrigerant_density + fraction / oil_density)

    def solve(light: Any, fraction: Any, distance: Any, warming: Any, **constants: Any) -> ExcessDensity:
        density = mixture_density(fraction)
        # The light depends only on the product of concentration and path.
        bulk = calibration.model_copy(update=constants).bulk(fraction * density * distance, bulk_K, 1.0)
        return excess_density(
            light / bulk.value,
            bulk_density=density,
            mass_fraction=fraction,
            lubricant_density_layer=layer_density,
            lubricant_density_bulk=oil_density,
            temperature_difference=warming,
            probe_distance=distance,
            extinction=constants["extinction_m2_kg"],
            temperature_coefficient=constants["beta_per_K"],
            intensity_ratio=probe.intensity_ratio,
        )

    fraction, signal = fluid.lubricant_mass_fraction, probe.channels[0]
    light = fluorescence(*(measured.values[name] for name in probe.channels))
    scatter = measured.scatter_U.get(signal, 0.0) / np.abs(measured.values[signal] + 1e-300)
    inputs = {
        "light": (light, light * scatter),
        "fraction": (fraction, fluid.lubricant_mass_fraction_U),
        "distance": (probe.probe_distance_mm / 1000, probe.probe_distance_U_mm / 1000),
        "warming": (superheat / 2, np.nan_to_num(plate["superheat_U_K"]) / 2),
    }
    excess = _with_U(solve, inputs, calibration, measured.rows)
    mixture: dict[str, Any] = {
        "lubricant_density": oil_density,
        "bulk_density": mixture_density(fraction),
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
    columns = (excess.value, excess.U, layer_thickness(excess.value, **mixture), group)

    found = np.isfinite(excess.value)
    lamp_out = np.isnan(light) & np.isfinite(measured.stack(probe.channels)).all(axis=1)
    out_of_range = calibration.bulk(fraction * mixture["bulk_density"], bulk_K).out_of_range
    other_oil = calibration.lubricant.casefold() not in ("", oil.name.casefold())
    gaps = [
        *((mask, flag.wording, flag.detail) for mask, flag in measured.flags(probe.channels)),
        (lamp_out, "the lamp is out", ""),
    ]
    doubts = [
        (found & out_of_range, "fluorescence outside the calibrated range"),
        (found & other_oil, f"fluorescence calibration is for {calibration.lubricant}"),
        *((found, doubt) for doubt in context.calibrations.doubts(calibration)),
    ]
    return dict(zip(_COLUMNS, columns, strict=True)), [
        (found, WHILE_BOILING),
        (np.array([cell.has(NO_SOLUTION.kind) for cell in excess.flags], bool), NO_SOLUTION),
        *((mask, Flag(flags.EXCESS, f"no excess density: {why}", detail)) for mask, why, detail in gaps),
        *((mask, Flag(flags.EXCESS_CALIBRATION, doubt)) for mask, doubt in doubts),
    ]


def _with_U(
    solve: Callable[..., ExcessDensity],
    inputs: dict[str, tuple[Any, Any]],
    calibration: FluorescenceCalibration,
    rows: int,
) -> ExcessDensity:
    """`inputs` are independent, each a value and its U; the calibration's constants are correlated.

    Most act through F_c as well as directly, so each is followed through the whole calculation.
    """
    deviations = np.sqrt(np.diag(calibration.covariance))
    constants = {
        name: (getattr(calibration, name), size) for name, size in zip(_CONSTANTS, deviations, strict=True)
    }
    # One call solves every case: the inputs as they are, and then with each one nudged in turn.
    given = constants | inputs
    cases = np.empty((len(given), 1 + len(given), rows))
    for index, (value, U) in enumerate(given.values()):
        cases[index] = value
        cases[index, 1 + index] += _STEP * U
    solved = solve(**dict(zip(given, cases, strict=True)))
    shares = (solved.value[1:] - solved.value[0]) / _STEP
    slopes = [share / (size or 1) for share, size in zip(shares, deviations, strict=False)]
    variance = (calibration.coverage_factor * propagated_deviation(calibration.covariance, *slopes)) ** 2
    U = np.sqrt(variance + (shares[len(constants) :] ** 2).sum(axis=0))
    return ExcessDensity(solved.value[0], U, {}, solved.flags[0])
