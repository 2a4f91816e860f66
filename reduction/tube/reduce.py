"""Readings of the tube bench to mass flux, qualities, heat transfer coefficient and pressure drop."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reduction.flags import CALIBRATION, RESULT, SENSOR, SINGLE_PHASE, Flag, Flags
from reduction.fluids.ranges import Array
from reduction.tube.inputs import READINGS, REQUIRED_READINGS, Accuracies, Readings, TubeSetup
from reduction.tube.propagation import Propagated, propagate

#: The two sides of a single-phase run must agree this well.
ENERGY_BALANCE_LIMIT = 0.03
#: A thermometer this far from saturation, in K, shows that the fluid is not boiling.
PHASE_MARGIN = 1.0
#: Less mass flux than this, in kg/(m2 s), is a meter's zero drift.
LEAST_MASS_FLUX = 1.0

#: Quantity: its column, the column of its U, and the factor from SI.
_COLUMNS = {
    "mass_flux": ("mass_flux_kg_m2s", "mass_flux_U", 1.0),
    "h": ("h_W_m2K", "h_U", 1.0),
    "quality_in": ("quality_in", "quality_in_U", 1.0),
    "quality_out": ("quality_out", "quality_out_U", 1.0),
    "pressure_drop": ("pressure_drop_kPa", "pressure_drop_U", 1e-3),
    "heat_flux": ("heat_flux_W_m2", "heat_flux_U_W_m2", 1.0),
    "heat_rate": ("heat_rate_W", "heat_rate_U_W", 1.0),
    "saturation_temperature": ("saturation_temperature_K", "saturation_temperature_U_K", 1.0),
    "lmtd": ("lmtd_K", "lmtd_U_K", 1.0),
    "overall_h": ("overall_h_W_m2K", "overall_h_U_W_m2K", 1.0),
    "annulus_h": ("annulus_h_W_m2K", "annulus_h_U_W_m2K", 1.0),
    "energy_balance": ("energy_balance", "energy_balance_U", 1.0),
    "flow_check": ("flow_check", "flow_check_U", 1.0),
}
_BUDGETED = ("mass_flux", "h", "quality_in", "quality_out")
_CHECKS_ONLY = READINGS[len(REQUIRED_READINGS) :]
_BOILING = ("h", "lmtd", "overall_h")
_QUALITIES = ("quality_in", "quality_out")


@dataclass(frozen=True)
class TubeResult:
    """One entry a scan or point. What the method cannot give is NaN, with the reason in `flags`."""

    #: By column name. `energy_balance` and `flow_check` are fractions, 0 for perfect agreement.
    columns: dict[str, Array]
    flags: list[Flags]
    #: For mass_flux_kg_m2s, h_W_m2K, quality_in and quality_out: U by source, to be added in squares.
    budgets: dict[str, dict[str, Array]]

    def table(self) -> dict[str, Any]:
        return {**self.columns, "flags": self.flags}


class _Finding(NamedTuple):
    text: str
    where: NDArray[np.bool_]
    voids: tuple[str, ...] = ()
    kind: str = RESULT


def reduce_tube(readings: Readings, setup: TubeSetup, uncertainties: Readings | None = None) -> TubeResult:
    """Reduce scans, or points' mean readings, by the method of Eckels, Doerr and Pate (1994).

    Args:
        uncertainties: The readings' U, independent of each other; by default those of `Accuracies()`.

    With Q = m_w cp (T_in - T_out) from the water, x_out = x_in + Q / (m h_fg) and 1 / (h a_i) = LMTD / Q - 1
    / (h_o a_o) - R_wall. `Readings` gives the units. The method needs liquid at the preheater's inlet and two
    phases at both ends of the tube; other states get a flag and no h. A blend, or the "friction" pressure
    profile, goes through `reduction.tube.profile.march`.

    >>> from reduction.tube.geometry import TUBES
    >>> point = Readings(0.01, 0.25, 400.0, 261.15, 310e3, 13e3, 282.0, 280.65)
    >>> result = reduce_tube(point, TubeSetup(TUBES["smooth"]))
    >>> result.columns["quality_out"].round(2), result.columns["h_W_m2K"].round(-2)
    (array([0.83]), array([3400.]))
    """
    table = readings.table()
    table[~np.isfinite(table)] = np.nan
    measured = Readings(*table)
    table_U = np.broadcast_to((uncertainties or Accuracies().of(measured)).table(), table.shape)
    result = propagate(table, table_U, setup, _BUDGETED)
    findings = [finding for finding in _findings(measured, result, setup) if finding.where.any()]

    columns, budgets = {}, {}
    for quantity, (name, name_U, factor) in _COLUMNS.items():
        void = ~np.isfinite(result.values[quantity])
        for finding in findings:
            if quantity in finding.voids:
                void |= finding.where
        scale = np.where(void, np.nan, factor)
        columns[name] = result.values[quantity] * scale
        columns[name_U] = result.uncertainties[quantity] * scale
        if quantity in _BUDGETED:
            shares = result.budgets[quantity].items()
            budgets[name] = {source: share * scale for source, share in shares if source not in _CHECKS_ONLY}
    # A boiling flow's temperature says nothing of the heat it took up.
    for name in _COLUMNS["energy_balance"][:2]:
        columns[name][~_is_liquid(result)] = np.nan
    columns["oil_mass_fraction"] = np.full(table.shape[1], setup.oil_mass_fraction)
    return TubeResult(columns, _words(findings, table.shape[1]), budgets)


def _is_liquid(result: Propagated) -> NDArray[np.bool_]:
    return result.values["outlet_subcooling"] > PHASE_MARGIN


def _findings(readings: Readings, result: Propagated, setup: TubeSetup) -> list[_Finding]:
    value, U = result.values, result.uncertainties
    missing = {name: np.isnan(getattr(readings, name)) for name in REQUIRED_READINGS}
    stopped = value["mass_flux"] < LEAST_MASS_FLUX
    no_water = readings.water_flow <= 0
    liquid = _is_liquid(result) & ~stopped
    flowing = ~stopped & ~no_water
    boiling = flowing & ~liquid
    # At saturation the thermometer reads a subcooling of zero, give or take its U.
    flashing = ~stopped & (value["preheater_subcooling"] <= U["preheater_subcooling"])
    dry = value["quality_out"] >= 1 - setup.oil_mass_fraction
    superheated = boiling & (dry | (value["outlet_superheat"] > PHASE_MARGIN + U["outlet_superheat"]))
    low, high = setup.annulus.reynolds_range
    power, (least, most) = readings.preheater_power, setup.preheater.power_range

    def unexplained(quantity: str, *inputs: str) -> NDArray[np.bool_]:
        return np.isnan(value[quantity]) & ~np.any([missing[name] for name in inputs], axis=0)

    bad_pressure = unexplained("pure_saturation_temperature", "inlet_pressure", "pressure_drop")
    bad_water = unexplained(
        "annulus_reynolds", "water_flow", "water_inlet_temperature", "water_outlet_temperature"
    )
    in_range = ~stopped & ~bad_pressure & ~bad_water
    bad_liquid = in_range & unexplained("quality_in", *REQUIRED_READINGS)
    too_oily = in_range & ~bad_liquid & ~dry & unexplained("saturation_temperature", *REQUIRED_READINGS)
    return [
        *(
            _Finding(f"no {name.replace('_', ' ')} reading", where, kind=SENSOR)
            for name, where in missing.items()
        ),
        _Finding("no refrigerant flow", stopped, (*_BOILING, *_QUALITIES, "energy_balance", "flow_check")),
        _Finding("no water flow", no_water, (*_BOILING, "quality_out", "energy_balance", "annulus_h")),
        _Finding("pressure outside the refrigerant's range", bad_pressure),
        _Finding("water properties out of range", bad_water),
        # With the quality unknown, so is whether the outlet is still wet.
        _Finding("inlet quality unknown", ~stopped & np.isnan(value["quality_in"]), _BOILING),
        _Finding("refrigerant properties out of range", bad_liquid),
        _Finding("outside the solubility data", too_oily),
        _Finding("single-phase", liquid, (*_BOILING, *_QUALITIES), SINGLE_PHASE),
        _Finding("two-phase preheater inlet", flashing, (*_BOILING, *_QUALITIES)),
        _Finding("subcooled tube inlet", boiling & (value["quality_in"] < 0), (*_BOILING, "quality_in")),
        _Finding("subcooled tube outlet", boiling & (value["quality_out"] < 0), (*_BOILING, "quality_out")),
        _Finding("superheated outlet", superheated, (*_BOILING, "quality_out")),
        _Finding("temperature cross", boiling & (value["least_difference"] <= 0), _BOILING),
        _Finding(
            "pressure drop too large for the method",
            boiling & (value["h"] > U["h"]) & (value["least_difference"] > 0) & result.beyond_method,
        ),
        _Finding("water gives no heat", flowing & (value["heat_rate"] <= 0), _BOILING),
        _Finding("U_o above h_o", boiling & (value["heat_rate"] > 0) & (value["h"] < 0), ("h",)),
        _Finding("h smaller than its U", boiling & (value["h"] > 0) & (value["h"] < U["h"]), ("h",)),
        _Finding(
            "energy balance off", liquid & flowing & (abs(value["energy_balance"]) > ENERGY_BALANCE_LIMIT)
        ),
        _Finding(
            "power outside the preheater calibration",
            boiling & ((power < least) | (power > most)),
            kind=CALIBRATION,
        ),
        _Finding("flow meters disagree", ~stopped & (abs(value["flow_check"]) > U["flow_check"])),
        _Finding(
            "water flow outside the annulus calibration",
            boiling & ((value["annulus_reynolds"] < low) | (value["annulus_reynolds"] > high)),
            kind=CALIBRATION,
        ),
    ]


def _words(findings: list[_Finding], scans: int) -> list[Flags]:
    """Join each scan's flags, building each distinct text once."""
    codes = np.zeros(scans, np.int64)
    for bit, finding in enumerate(findings):
        codes |= finding.where.astype(np.int64) << bit
    texts = {
        code: Flags(Flag(each.kind, each.text) for bit, each in enumerate(findings) if code >> bit & 1)
        for code in set(codes.tolist())
    }
    return [texts[code] for code in codes.tolist()]
