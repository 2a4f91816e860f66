"""[tube] and its inner tables."""

import math

import openpyxl
from CoolProp.CoolProp import PropsSI
from GTC import ureal

from tests.daq.numbers.by_hand import TUBE_INPUTS, saturated, tube, tube_slope
from tests.daq.numbers.examples import OILY, SOLUBILITY, TUBE, TUBE_READINGS, solubility_table
from tests.daq.numbers.keys.case import Case, Holds, Recorded, Trial
from tests.daq.numbers.support import changed, command, record

#: The reduction interpolates a table of properties.
CLOSE = 2e-4
SLOPES_CLOSE = 2e-3

PURE = Recorded(TUBE, TUBE_READINGS)
WITH_OIL = PURE.but({"fluid": OILY, "tube.solubility": solubility_table()})
SAMPLED = WITH_OIL.but({"tube.oil_sample": {"empty_g": 850.0, "full_g": 930.0, "drained_g": 852.4}})
BACKED_UP = PURE.but(readings=TUBE_READINGS | {"backup_m3_s": 1.2e-5})
#: Liquid throughout, at 800 kPa.
LIQUID = PURE.but(
    {"tube.channels.inlet_temperature": "first", "tube.channels.outlet_temperature": "last"},
    readings=TUBE_READINGS
    | {"p_Pa": 800e3, "Tout_K": 289.5, "first_K": 272.0, "last_K": 284.0, "spare_K": 276.0},
)


class Exported(Trial):
    def outcome(self, folder, changes):
        run = record(folder, changed(self.rig, changes), TUBE_READINGS)
        command("export", run.path, "--out", folder / "book.xlsx")
        sheets = openpyxl.load_workbook(folder / "book.xlsx")
        return {"workbook": str([row for sheet in sheets for row in sheet.values])}


def size(key, value, **inputs):
    return Case(PURE, {f"tube.{key}": value}, lambda: tube(**inputs), rel=CLOSE)


def role(key, column, value):
    """The role is given to another channel of the same unit."""
    name, _, unit = column.partition("_")
    trial = PURE.but(readings=TUBE_READINGS | {f"spare_{unit}": value})
    return Case(trial, {f"tube.channels.{key}": "spare"}, lambda: tube(**{name: value}), rel=CLOSE)


def share(trial, changes, source, name, U, **inputs):
    """One source's share of h's U is its own U times h's slope against it."""
    return Case(
        trial, changes, lambda: {f"h_U_{source}_W_m2K": abs(U * tube_slope(name, **inputs))}, rel=SLOPES_CLOSE
    )


def accuracy(key, value, *source_name_and_U):
    return share(PURE, {f"tube.accuracy.{key}": value}, *source_name_and_U)


def bubble_point(key, value, row):
    changes = {f"tube.solubility.0.{key}": value}
    return Case(WITH_OIL, changes, lambda: tube([row, SOLUBILITY[1]], oil=0.02), rel=CLOSE)


def energy_balance(first, last):
    return lambda: {
        "energy_balance": 0.015
        * saturated("C", T=(first + last) / 2)
        * (last - first)
        / (0.12 * saturated("C", "Water", T=289.75) * 0.5)
        - 1
    }


def flashed():
    """The outlet's quality at its own pressure, from its enthalpy."""
    paper, inlet = tube(), TUBE_INPUTS["p"]
    enthalpy = PropsSI("H", "P", inlet, "Q", paper["quality_in"], "R134a")
    enthalpy += paper["heat_rate_W"] / TUBE_INPUTS["flow"]
    return {"quality_out": PropsSI("Q", "P", inlet - TUBE_INPUTS["dp"], "H", enthalpy, "R134a")}


def flow_ratio():
    return 1.2e-5 * saturated("D", T=270) / 0.015


def sample_U(scale_U):
    empty, full, drained = (ureal(grams, scale_U) for grams in (850, 930, 852.4))
    return ((drained - empty) / (full - empty)).u


CASES = [
    size("outer_diameter_mm", 10.5, outer=10.5e-3),
    size("inner_diameter_mm", 8.9, inner=8.9e-3),
    size("length_mm", 4000.0, length=4.0),
    size("shell_diameter_mm", 15.0, shell=15e-3),
    size("wall_conductivity_W_mK", 50.0, wall_k=50.0),
    Case(PURE, {"tube.pressure_profile": "friction"}, flashed, rel=1e-3),
    Case(PURE, {"tube.flow_area_mm2": 40.0}, mass_flux_kg_m2s=375),
    Case(PURE, {"tube.inner_diameter_mm": 9.0}, mass_flux_kg_m2s=0.015 / (math.pi * 4.5e-3**2)),
    Case(Exported(TUBE), {"tube.name": "grooved"}, workbook=Holds("grooved")),
    role("refrigerant_flow", "flow_kg_s", 0.02),
    role("water_flow", "water_kg_s", 0.1),
    role("preheater_voltage", "volts_V", 10.0),
    role("preheater_current", "amperes_A", 30.0),
    role("preheater_inlet_temperature", "Tpre_K", 265.0),
    role("inlet_pressure", "p_Pa", 330e3),
    role("pressure_drop", "dp_Pa", 40e3),
    role("water_inlet_temperature", "Tin_K", 289.0),
    role("water_outlet_temperature", "Tout_K", 287.0),
    Case(LIQUID, {"tube.channels.inlet_temperature": "spare"}, energy_balance(276, 284), rel=1e-3),
    Case(LIQUID, {"tube.channels.outlet_temperature": "spare"}, energy_balance(272, 276), rel=1e-3),
    Case(
        BACKED_UP, {"tube.channels.volume_flow": "backup"}, lambda: {"flow_check": flow_ratio() - 1}, rel=1e-3
    ),
    accuracy("mass_flow_U_percent", 2.0, "water_flow", "water", 0.02 * 0.12),
    accuracy("temperature_U_K", 0.1, "water_inlet_temperature", "Tin", 0.1),
    accuracy("temperature_U_K", 0.1, "water_outlet_temperature", "Tout", 0.1),
    accuracy("pressure_U_kPa", 5.0, "inlet_pressure", "p", 5000),
    accuracy("pressure_drop_U_kPa", 0.5, "pressure_drop", "dp", 500),
    accuracy("inner_diameter_U_percent", 3.0, "diameter", "inner", 0.03 * 8e-3),
    accuracy("pressure_profile_U_percent", 90.0, "pressure_profile", "drop_to_mean", 0.9),
    # These act on h only through the oil's share of the liquid.
    *(
        share(WITH_OIL, {f"tube.accuracy.{key}": value}, *rest, solubility=SOLUBILITY, oil=0.02)
        for key, value, *rest in (
            ("mass_flow_U_percent", 2.0, "refrigerant_flow", "flow", 0.02 * 0.015),
            ("power_U_percent", 4.0, "preheater_power", "volts", 0.04 * 12),
            ("preheater_inlet_U_K", 1.0, "preheater_inlet_temperature", "Tpre", 1.0),
        )
    ),
    Case(
        BACKED_UP.but({"tube.channels.volume_flow": "backup", "tube.accuracy.preheater_inlet_U_K": 0.0}),
        {"tube.accuracy.volume_flow_U_percent": 4.0},
        lambda: {"flow_check_U": flow_ratio() * math.hypot(0.04, 0.0015)},
        rel=CLOSE,
    ),
    Case(SAMPLED, {"tube.oil_sample.empty_g": 851.0}, oil_mass_fraction=1.4 / 79),
    Case(SAMPLED, {"tube.oil_sample.full_g": 910.0}, oil_mass_fraction=2.4 / 60),
    Case(SAMPLED, {"tube.oil_sample.drained_g": 850.8}, oil_mass_fraction=0.8 / 80),
    share(
        SAMPLED,
        {"tube.oil_sample.scale_U_g": 0.1},
        "oil_fraction",
        "oil",
        sample_U(0.1),
        solubility=SOLUBILITY,
        oil=0.03,
    ),
    bubble_point("pressure_kPa", 280.0, (280.0, 0.2, 275.8)),
    bubble_point("temperature_K", 278.0, (300.0, 0.2, 278.0)),
    Case(
        WITH_OIL,
        {f"tube.solubility.{row}.oil_mass_fraction": 0.1 for row in (0, 1)},
        lambda: tube([(kPa, 0.1, kelvin) for kPa, _, kelvin in SOLUBILITY], oil=0.02),
        rel=CLOSE,
    ),
    share(
        WITH_OIL,
        {"tube.solubility_U_percent": 5.0},
        "solubility",
        "rise_scale",
        0.05,
        solubility=SOLUBILITY,
        oil=0.02,
    ),
]
