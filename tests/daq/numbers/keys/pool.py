"""[plate], [liquid] and [fluorescence]."""

import itertools

from GTC import ureal

from tests.daq.numbers.by_hand import layer
from tests.daq.numbers.examples import DEPTHS_MM, FLUORESCENCE, LIT_ROD, LIT_ROD_READINGS, ROD, ROD_READINGS
from tests.daq.numbers.keys.case import Case, Recorded

PLACES_MM = list(itertools.product((2.0, 6.0, 10.0, 14.0), (-40.0, -20.0, 0.0, 20.0, 40.0)))


def plate(curvature, scatter_K=0.0):
    """T = 290 + 100 x + curvature (x^2 - y^2), whose mean over the wall is 290 - curvature L^2 / 12."""
    sensors = [{"channel": f"T{index}", "x_mm": x, "y_mm": y} for index, (x, y) in enumerate(PLACES_MM)]
    # Third differences in depth and fourth along the wall: a scatter that no term of the model takes up.
    pattern = [down * along / 18 for down in (1, -3, 3, -1) for along in (1, -4, 6, -4, 1)]
    readings = {
        f"T{index}_K": 290 + 0.1 * x + curvature * (x**2 - y**2) / 1e6 + scatter_K * pattern[index]
        for index, (x, y) in enumerate(PLACES_MM)
    }
    rig = ROD | {"plate": {"conductivity_W_mK": 400.0, "length_mm": 100.0, "sensors": sensors}}
    return Recorded(rig, readings | {"L1_K": 280.0})


def each_sensor(key, values):
    return {f"plate.sensors.{index}.{key}": value for index, value in enumerate(values)}


def lit(**inputs):
    return lambda: layer(**{"distance": ureal(0.005, 1e-4)} | inputs)


SPARES = {f"S{index}_K": 300 + 0.05 * depth for index, depth in enumerate(DEPTHS_MM.values())}
A_ROD = Recorded(ROD, ROD_READINGS | SPARES | {"L2_K": 281.0})
LIT = Recorded(LIT_ROD, LIT_ROD_READINGS, [FLUORESCENCE]).but({"liquid.temperature_U_K": 0.0})
SECOND_FLUOROMETER = {name.replace("fluorometer", "second"): value for name, value in LIT.readings.items()}

CASES = [
    Case(A_ROD, each_sensor("channel", ["S0", "S1", "S2", "S3"]), heat_flux_W_m2=20e3, superheat_K=20),
    Case(A_ROD, each_sensor("x_mm", [5.0, 7.0, 9.0, 11.0]), heat_flux_W_m2=80e3, superheat_K=9.2),
    Case(
        plate(600).but(each_sensor("y_mm", [y / 2 for _, y in PLACES_MM])),
        each_sensor("y_mm", [y for _, y in PLACES_MM]),
        superheat_K=10 - 600 * 0.1**2 / 12,
    ),
    Case(plate(600), {"plate.length_mm": 120.0}, superheat_K=10 - 600 * 0.12**2 / 12),
    # This curvature is about three of its standard errors.
    Case(plate(20, scatter_K=0.05), {"plate.confidence": 0.9999}, model="X1"),
    Case(plate(600), {"plate.method": "bayesian"}, model="bayesian", heat_flux_W_m2=40e3, rel=1e-4),
    Case(A_ROD, {"plate.conductivity_W_mK": 120.0}, heat_flux_W_m2=12e3),
    # Handbooks give 401 W/(m K) at 300 K.
    Case(
        A_ROD.but({"plate.conductivity_W_mK": 120.0}),
        {"plate.material": "copper", "plate.conductivity_W_mK": None},
        heat_flux_W_m2=40_100,
        rel=0.01,
    ),
    Case(A_ROD, {"plate.conductivity_U_percent": 5.0}, heat_flux_U_conductivity_W_m2=2000),
    Case(
        A_ROD.but(readings=ROD_READINGS | {"T1_K": 290.25}),
        {"plate.exclude": ["T1"]},
        heat_flux_W_m2=40e3,
        flags="excluded: T1",
    ),
    Case(A_ROD, {"liquid.channels": ["L1", "L2"]}, superheat_K=9.5),
    Case(A_ROD, {"liquid.temperature_U_K": 0.3}, superheat_U_saturation_K=0.3),
    Case(LIT, {"fluorescence.probe_distance_mm": 4.0}, lit(distance=ureal(0.004, 1e-4)), rel=1e-4),
    Case(LIT, {"fluorescence.probe_distance_U_mm": 0.3}, lit(distance=ureal(0.005, 3e-4)), rel=1e-4),
    Case(LIT, {"fluorescence.intensity_ratio": 0.9}, lit(ratio=0.9), rel=1e-4),
    Case(
        LIT.but(readings=LIT.readings | SECOND_FLUOROMETER | {"second_signal_A": -3.6e-6}),
        {"fluorescence.instrument": "second"},
        lit(light=0.7),
        rel=1e-4,
    ),
    Case(LIT, {"fluid.lubricant_mass_fraction": 0.01}, lit(x=0.01), rel=1e-4),
    Case(LIT, {"fluid.lubricant_mass_fraction_U": 0.001}, lit(x=ureal(0.02, 0.001)), rel=1e-4),
]
