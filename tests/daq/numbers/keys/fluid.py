"""[fluid], [charge] and the rig's name. The mass fraction's own cases are with the pool's."""

import math
import warnings

from GTC import ureal

from tests.daq.numbers.by_hand import layer
from tests.daq.numbers.examples import ICE, OIL, OILY, TUBE, TUBE_READINGS
from tests.daq.numbers.keys.case import Case, Recorded, Trial
from tests.daq.numbers.keys.pool import LIT
from tests.daq.numbers.support import changed, lubricant_of, write_toml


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
    # NISTIR 7132.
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
