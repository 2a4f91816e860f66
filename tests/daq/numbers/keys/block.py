"""The keys of a heated block: [plate]'s materials and shape, [heater], and [liquid]'s pressure."""

import math

import numpy as np

from tests.daq.numbers.examples import DEPTHS_MM, ROD, ROD_READINGS
from tests.daq.numbers.keys.case import Case, Holds, Recorded
from tests.daq.numbers.support import changed, first, record


class Pointed(Recorded):
    """Gives the point that all the scans make."""

    def outcome(self, folder, changes):
        return first(record(folder, changed(self.rig, changes), self.readings).points)


A_ROD = Recorded(ROD, ROD_READINGS)
TABLE = [{"temperature_K": kelvin, "conductivity_W_mK": 100.0} for kelvin in (200.0, 400.0)]
TABLED = A_ROD.but({"plate.conductivity_W_mK": None, "plate.conductivity_table": TABLE})
SLOPED = TABLED.but({"plate.conductivity_table.1.conductivity_W_mK": 300.0})
NECKED = A_ROD.but({"plate.area_mm2": 100.0, "plate.surface_area_mm2": 50.0})
SOLDERED = A_ROD.but({"plate.layers": [{"thickness_mm": 0.1, "conductivity_W_mK": 50.0}]})


def fin(depth_mm, start_mm=4.0, ambient=250.0, m=40.0):
    x, start = depth_mm / 1000, start_mm / 1000
    if x < start:
        return 290 + 100 * x
    lossy = m * (x - start)
    return ambient + (290 + 100 * start - ambient) * math.cosh(lossy) + 100 / m * math.sinh(lossy)


LOSSY = Recorded(ROD, ROD_READINGS | {f"{name}_K": fin(x) for name, x in DEPTHS_MM.items()}).but(
    {"plate.side_loss": {"from_mm": 4.0, "ambient_K": 250.0}}
)

#: Every sensor rises by 0.1 K/s, through the rod's own readings at the middle scan. alpha is 1e-4 m2/s.
RISE = np.array([-1.0, 0.0, 1.0])
WARMING = Pointed(
    ROD,
    ROD_READINGS | {f"{n}_K": ROD_READINGS[f"{n}_K"] + RISE + 0.1 * x**2 / 200 for n, x in DEPTHS_MM.items()},
)

#: 4 W through 1 cm2 is the rod's 40 kW/m2. Its sensors' mean is 290.8 K.
POWER = {
    "V_V": 4.0,
    "I_A": 1.0,
    "V2_V": 8.0,
    "I2_A": 3.0,
    "dc_voltage_V": 5.0,
    "dc_current_A": 1.0,
    "P_W": 6.0,
}
HEATER = {"voltage_channel": "V", "current_channel": "I", "area_mm2": 100.0}
HEATED = Recorded(ROD | {"heater": HEATER}, ROD_READINGS | POWER)
LONE = HEATED.but({"plate.sensors": [{"channel": "T1", "x_mm": 2.0}]})
STORING = Pointed(LONE.rig, WARMING.readings | POWER)
UNWIRED = {"heater.voltage_channel": None, "heater.current_channel": None}
COOLED = HEATED.but({"heater.loss_W_K": 0.1, "heater.ambient_K": 280.8})
LOSS_POINTS = [{"temperature_K": 280.8, "power_W": 0.0}, {"temperature_K": 300.8, "power_W": 2.0}]
FITTED = HEATED.but({"heater.loss_points": LOSS_POINTS})

#: Water boils at 373.124 K under 101.325 kPa, and 0.2765 K higher for each kPa. 100 mm of it adds 0.259 K.
WATER = Recorded(ROD | {"fluid": {"refrigerant": "Water"}}, ROD_READINGS | {"p_Pa": 101325.0, "L2_K": 284.0})
OPEN = WATER.but({"liquid.pressure_kPa": 101.325})
DEEP = OPEN.but({"liquid.depth_mm": 100.0, "liquid.pressure_U_kPa": 0.0})

CASES = [
    Case(SLOPED, {"plate.conductivity_table.1.temperature_K": 600.0}, heat_flux_W_m2=14_540, rel=1e-4),
    Case(TABLED, {"plate.conductivity_table.1.conductivity_W_mK": 300.0}, heat_flux_W_m2=19_080, rel=1e-4),
    Case(LONE, {"plate.x_U_mm": 0.5}, superheat_U_depth_K=0.05),
    Case(NECKED, {"plate.diameter_mm": 10.0, "plate.area_mm2": None}, heat_flux_W_m2=20e3 * math.pi),
    Case(NECKED, {"plate.area_mm2": 200.0}, heat_flux_W_m2=160e3, superheat_K=10),
    Case(NECKED, {"plate.surface_area_mm2": 400.0}, heat_flux_W_m2=10e3),
    Case(NECKED, {"plate.area_U_percent": 5.0}, heat_flux_U_area_W_m2=4e3),
    Case(LOSSY.but({"plate.side_loss.from_mm": 0.0}), {"plate.side_loss.from_mm": 4.0}, heat_flux_W_m2=40e3),
    Case(
        LOSSY.but({"plate.side_loss.ambient_K": 288.0}), {"plate.side_loss.ambient_K": 250.0}, superheat_K=10
    ),
    Case(LOSSY, {"plate.side_loss.ambient_U_K": 0.0}, heat_flux_U_surroundings_W_m2=0),
    Case(SOLDERED, {"plate.layers.0.thickness_mm": 1.0}, superheat_K=9.2),
    Case(SOLDERED, {"plate.layers.0.conductivity_W_mK": 4.0}, superheat_K=9, superheat_U_conductivity_K=0.02),
    Case(SOLDERED, {"plate.layers.0.resistance_U_percent": 50.0}, superheat_U_layers_K=0.04),
    Case(WARMING, {"plate.heat_capacity_J_m3K": 4e6}, heat_flux_W_m2=40e3, superheat_K=10, flags=""),
    # The line reads rho c (dT/dt) times the sensors' mean depth, 3.2 kW/m2.
    Case(
        WARMING.but({"plate.heat_capacity_J_m3K": 4e6}),
        {"plate.heat_capacity_U_percent": 50.0},
        heat_flux_U_stored_heat_W_m2=1600,
    ),
    Case(LONE, {"heater.voltage_channel": "V2"}, heat_flux_W_m2=80e3, superheat_K=9.8, model="electrical"),
    Case(HEATED, {"heater.current_channel": "I2"}, electrical_heat_flux_W_m2=120e3, heat_balance=1 / 3),
    Case(
        HEATED, {"heater.power_channel": "P"} | UNWIRED, electrical_heat_flux_W_m2=60e3, heat_flux_W_m2=40e3
    ),
    Case(HEATED, {"heater.supply": "dc"} | UNWIRED, electrical_heat_flux_W_m2=50e3),
    Case(LONE, {"heater.power_U_percent": 3.0}, heat_flux_U_power_W_m2=1200),
    Case(HEATED, {"heater.area_mm2": 50.0}, electrical_heat_flux_W_m2=80e3),
    Case(LONE, {"heater.area_U_percent": 3.0}, heat_flux_U_heater_area_W_m2=1200),
    Case(LONE, {"heater.loss_W": 1.0}, heat_flux_W_m2=30e3, heat_flux_U_loss_W_m2=2e3),
    Case(COOLED, {"heater.loss_W_K": 0.2}, electrical_heat_flux_W_m2=20e3),
    Case(COOLED, {"heater.ambient_K": 285.8}, electrical_heat_flux_W_m2=35e3),
    Case(FITTED, {"heater.loss_points.1.temperature_K": 290.8}, electrical_heat_flux_W_m2=20e3),
    Case(FITTED, {"heater.loss_points.1.power_W": 1.0}, electrical_heat_flux_W_m2=35e3),
    Case(LONE.but({"heater.loss_W": 1.0}), {"heater.loss_U_percent": 5.0}, heat_flux_U_loss_W_m2=500),
    Case(STORING, {"heater.heat_capacity_J_K": 10.0}, heat_flux_W_m2=30e3),
    Case(
        STORING.but({"heater.heat_capacity_J_K": 10.0}),
        {"heater.heat_capacity_U_percent": 5.0},
        heat_flux_U_heater_storage_W_m2=500,
    ),
    Case(
        WATER,
        {"liquid.pressure_channel": "p"},
        saturation_temperature_K=373.124,
        subcooling_K=93.124,
        rel=1e-5,
    ),
    Case(WATER, {"liquid.pressure_kPa": 10.07}, saturation_temperature_K=273.15 + 45.944, rel=1e-5),
    Case(A_ROD, {"liquid.saturation_K": 283.0}, superheat_K=7, subcooling_K=3),
    Case(OPEN, {"liquid.depth_mm": 100.0}, saturation_temperature_K=373.124 + 0.259, rel=1e-5),
    Case(OPEN, {"liquid.pressure_U_percent": 2.0}, superheat_U_saturation_K=0.2765 * 2.0265, rel=2e-3),
    Case(OPEN, {"liquid.pressure_U_kPa": 1.0}, superheat_U_saturation_K=0.2765, rel=2e-3),
    Case(
        A_ROD.but({"liquid.saturation_K": 283.0}),
        {"liquid.saturation_U_K": 0.3},
        superheat_U_saturation_K=0.3,
    ),
    Case(DEEP, {"liquid.depth_U_mm": 10.0}, superheat_U_saturation_K=0.0259, rel=0.01),
    Case(WATER, {"liquid.witness_channels": ["L2"]}, superheat_K=10, flags=Holds("L1, L2 disagree")),
    Case(WATER, {"liquid.witness_pressure_channel": "p"}, superheat_K=10, flags=Holds("L1, p disagree")),
    Case(WATER.but({"liquid.channels": ["L1", "L2"]}), {"liquid.agreement_K": 5.0}, flags=""),
]
