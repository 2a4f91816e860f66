"""[fluid], [charge] and the rig's name. The mass fraction's own cases are with the pool's."""

import math
import warnings
from dataclasses import asdict

from GTC import ureal

from tests.daq.numbers.by_hand import layer
from tests.daq.numbers.examples import ICE, OIL, OILY, ROD, ROD_READINGS, TUBE, TUBE_READINGS
from tests.daq.numbers.keys.case import Case, Recorded, Trial
from tests.daq.numbers.keys.pool import LIT
from tests.daq.numbers.support import changed, lubricant_of, record, write_toml

#: Water, from the steam tables.
OWN_WATER = {
    "temperature_C": [80, 100, 120],
    "pressure_kPa": [47.41, 101.42, 198.67],
    "liquid_density_kg_m3": [971.8, 958.3, 943.1],
    "latent_heat_J_kg": [2308e3, 2256e3, 2202e3],
}


class Stored(Trial):
    """The properties at 100 degC of the fluid that a run has kept."""

    def outcome(self, folder, changes):
        run = record(folder, changed(self.rig, changes), ROD_READINGS)
        fluid = run.processing.fluid.substance
        constants = {
            name: getattr(fluid, name) for name in ("critical_pressure", "molar_mass", "saturation_U")
        }
        return asdict(fluid.saturated(ICE + 100)) | constants


def own(key, values, **expected):
    return Case(TABULATED, {f"fluid.own_refrigerant.{key}": values}, **expected)


class Lubricant(Trial):
    def outcome(self, folder, changes):
        folder.mkdir()
        oil = lubricant_of(write_toml(folder / "rig.toml", changed(self.rig, changes)))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            at_100C = oil.kinematic_viscosity(ICE + 100)
        with warnings.catch_warnings(action="ignore"):
            return {
                "density": float(oil.density(297.15)),
                "cold_density": float(oil.density(277.15)),
                "mm2_s_at_40C": 1e6 * float(oil.kinematic_viscosity(ICE + 40)),
                "mm2_s_at_100C": 1e6 * float(at_100C),
                "warnings_at_100C": len(caught),
                "heat_capacity": float(oil.heat_capacity(300.0)),
                "surface_tension": oil.surface_tension,
            }


def weighed(refrigerant=((4.9, 0.01),), lubricant=((0.08, 0.001),), additive=((0.02, 0.001),)):
    """The layer of a charge whose masses are each in kg, with a U."""
    rest, *oils = (sum(ureal(*mass) for mass in masses) for masses in (refrigerant, lubricant, additive))
    return lambda: layer(x=sum(oils) / (rest + sum(oils)))


OWN = Lubricant({"fluid": OILY | {"own_lubricant": OIL | {"viscosity_40C_mm2_s": 32.0}}})
TABULATED = Stored(ROD | {"fluid": {"refrigerant": "Coolant B", "own_refrigerant": OWN_WATER}})
CHARGE = {
    "refrigerant_kg": 4.9,
    "refrigerant_U_kg": 0.01,
    "lubricant_kg": 0.08,
    "lubricant_U_kg": 0.001,
    "additive_kg": 0.02,
    "additive_U_kg": 0.001,
}
CHARGED = LIT.but(
    {"fluid.lubricant_mass_fraction": None, "charge": CHARGE, "fluorescence.probe_distance_U_mm": 0.0}
)
DESCRIBED = LIT.but(info=True)
REDUCED_40C = (ICE + 40) / ICE

CASES = [
    Case(DESCRIBED, {"name": "Bench 2"}, info_rig="Bench 2"),
    Case(DESCRIBED, {"fluid.name": "Batch 7"}, info_fluid="Batch 7"),
    Case(DESCRIBED, {"fluid.own_lubricant.name": "POE"}, info_fluid="R134a with 2 % POE"),
    # ASHRAE's table has R22 boil at 354.8 kPa at -10 degC.
    Case(
        Recorded(TUBE, TUBE_READINGS | {"p_Pa": 364.8e3, "Tpre_K": 255.0}),
        {"fluid.refrigerant": "R22"},
        saturation_temperature_K=ICE - 10,
        rel=1e-4,
    ),
    Case(
        TABULATED,
        {
            "fluid.own_refrigerant.temperature_K": [373.15, 393, 413],
            "fluid.own_refrigerant.temperature_C": None,
        },
        pressure=47410,
    ),
    own("pressure_kPa", [47, 100, 199], pressure=100e3),
    own("liquid_density_kg_m3", [970, 950, 940], liquid_density=950),
    own("latent_heat_J_kg", [2.3e6, 2.25e6, 2.2e6], latent_heat=2.25e6),
    own("vapour_density_kg_m3", [0.3, 0.62, 1.1], vapour_density=0.62),
    own("surface_tension_N_m", [0.063, 0.059, 0.055], surface_tension=0.059),
    own("liquid_heat_capacity_J_kgK", [4197, 4216, 4244], liquid_heat_capacity=4216),
    own("liquid_viscosity_Pa_s", [354e-6, 282e-6, 232e-6], liquid_viscosity=282e-6),
    own("vapour_viscosity_Pa_s", [11e-6, 12e-6, 13e-6], vapour_viscosity=12e-6),
    own("liquid_conductivity_W_mK", [0.667, 0.677, 0.682], liquid_conductivity=0.677),
    own("critical_pressure_kPa", 22064, critical_pressure=22.064e6),
    own("molar_mass_g_mol", 18, molar_mass=0.018),
    own("saturation_U_K", 0.1, saturation_U=0.1),
    # NISTIR 7132.
    Case(OWN, {"fluid.own_lubricant.Density_At_C": 4}, cold_density=950),
    Case(
        OWN,
        {"fluid.own_lubricant.expansion_per_C": 0.001, "fluid.own_lubricant.expansion_per_K": None},
        cold_density=950 / 0.98,
    ),
    Case(OWN, {"fluid.lubricant": "DE589", "fluid.own_lubricant": None}, density=974, mm2_s_at_40C=21.76),
    Case(OWN, {"fluid.own_lubricant.density_kg_m3": 900.0}, density=900),
    Case(OWN, {"fluid.own_lubricant.density_at_K": 277.15}, cold_density=950),
    Case(OWN, {"fluid.own_lubricant.expansion_per_K": 0.001}, cold_density=950 / 0.98),
    Case(OWN, {"fluid.own_lubricant.viscosity_40C_mm2_s": 68.0}, mm2_s_at_40C=68),
    Case(OWN, {"fluid.own_lubricant.viscosity_100C_mm2_s": 7.0}, mm2_s_at_100C=7),
    Case(
        OWN,
        {
            "fluid.own_lubricant.viscosity_fit": [-5.0, 10.0, 2.0],
            "fluid.own_lubricant.viscosity_40C_mm2_s": None,
        },
        mm2_s_at_40C=math.exp(-5 + 10 / REDUCED_40C) * REDUCED_40C**2,
    ),
    Case(OWN, {"fluid.own_lubricant.range_K": [280.0, 380.0]}, warnings_at_100C=0),
    Case(OWN, {"fluid.own_lubricant.heat_capacity_J_kgK": 1700.0}, heat_capacity=1700),
    Case(OWN, {"fluid.own_lubricant.surface_tension_N_m": 0.028}, surface_tension=0.028),
    Case(CHARGED, {"charge.refrigerant_kg": [6.0, -0.5]}, weighed([(6, 0.01), (-0.5, 0.01)]), rel=1e-4),
    Case(CHARGED, {"charge.refrigerant_U_kg": 0.2}, weighed([(4.9, 0.2)]), rel=1e-4),
    Case(CHARGED, {"charge.lubricant_kg": 0.06}, weighed(lubricant=[(0.06, 0.001)]), rel=1e-4),
    Case(CHARGED, {"charge.lubricant_U_kg": 0.004}, weighed(lubricant=[(0.08, 0.004)]), rel=1e-4),
    Case(CHARGED, {"charge.additive_kg": 0.01}, weighed(additive=[(0.01, 0.001)]), rel=1e-4),
    Case(CHARGED, {"charge.additive_U_kg": 0.003}, weighed(additive=[(0.02, 0.003)]), rel=1e-4),
]
