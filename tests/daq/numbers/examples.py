"""Small rigs, their readings and their calibrations, as tables."""

import datetime

import thermocouple_its90

ICE = 273.15
#: Student's t for 95 %, by degrees of freedom, from printed tables.
STUDENT_T = {1: 12.706205, 2: 4.302653, 4: 2.776445}
#: From IEC 60751's equation.
PT100_AT_25_C = 109.73466

#: A rod of 400 W/(m K) with its wall at 290 K and 40 kW/m2 through it, in a liquid at 280 K.
DEPTHS_MM = {"T1": 2.0, "T2": 6.0, "T3": 10.0, "T4": 14.0}
ROD = {
    "plate": {
        "conductivity_W_mK": 400.0,
        "sensors": [{"channel": name, "x_mm": depth} for name, depth in DEPTHS_MM.items()],
    },
    "liquid": {"channels": ["L1"]},
}
ROD_READINGS = {f"{name}_K": 290 + 0.1 * depth for name, depth in DEPTHS_MM.items()} | {"L1_K": 280.0}

OIL = {"name": "Ester", "density_kg_m3": 950.0, "expansion_per_K": 8e-4, "heat_capacity_J_kgK": 2000.0}
OILY = {"refrigerant": "R134a", "own_lubricant": OIL, "lubricant_mass_fraction": 0.02}

#: The rod under a fluorometer, whose dark-corrected signal is 0.6 of its lamp's reference.
LIT_ROD = ROD | {"fluid": OILY, "fluorescence": {"probe_distance_mm": 5.0}}
LIT_ROD_READINGS = ROD_READINGS | {
    "fluorometer_signal_A": -3.1e-6,
    "fluorometer_dark_signal_A": -0.1e-6,
    "fluorometer_reference_A": 5.2e-6,
    "fluorometer_dark_reference_A": 0.2e-6,
}

TUBE = {
    "fluid": {"refrigerant": "R134a"},
    "tube": {
        "outer_diameter_mm": 9.5,
        "inner_diameter_mm": 8.0,
        "length_mm": 3670.0,
        "shell_diameter_mm": 17.2,
        "channels": {
            "refrigerant_flow": "flow",
            "water_flow": "water",
            "preheater_voltage": "volts",
            "preheater_current": "amperes",
            "preheater_inlet_temperature": "Tpre",
            "inlet_pressure": "p",
            "pressure_drop": "dp",
            "water_inlet_temperature": "Tin",
            "water_outlet_temperature": "Tout",
        },
    },
}
TUBE_READINGS = {
    "flow_kg_s": 0.015,
    "water_kg_s": 0.12,
    "volts_V": 12.0,
    "amperes_A": 40.0,
    "Tpre_K": 270.0,
    "p_Pa": 350e3,
    "dp_Pa": 20e3,
    "Tin_K": 290.0,
    "Tout_K": 286.0,
}
#: Bubble points of R134a with oil: kPa, the oil's fraction and K.
SOLUBILITY = ((300.0, 0.2, 275.8), (400.0, 0.2, 284.1))


def solubility_table(rows=SOLUBILITY):
    return [
        dict(zip(("pressure_kPa", "oil_mass_fraction", "temperature_K"), row, strict=True)) for row in rows
    ]


def volts(celsius, *, junction_C=0.0, kind="T"):
    return getattr(thermocouple_its90, f"Type{kind}").emf(celsius, reference=junction_C) / 1000


def pt100_ohm(kelvin):
    """Above 0 degC."""
    return 100 * (1 + 3.9083e-3 * (kelvin - ICE) - 5.775e-7 * (kelvin - ICE) ** 2)


def channel(number, sensor, **keys):
    return {"instrument": "scanner", "input": str(100 + number), "sensor": sensor, **keys}


def calibration(kind, **keys):
    dates = {"date": datetime.date(2020, 1, 1), "due": datetime.date(2999, 1, 1)}
    return {"format_version": 1, "kind": kind, "reference_serial": "EXAMPLE", **dates, **keys}


def offsets(by_channel, *, reference_U_K=0.0, range_K=(250.0, 350.0), **keys):
    """A thermocouple calibration from each channel's constant correction and its U."""
    channels = {
        name: {
            "range_K": list(range_K),
            "coefficients": [offset],
            "covariance": [[0.0]],
            "residual_sd_K": U / 2,
            "coverage_factor": 2.0,
        }
        for name, (offset, U) in by_channel.items()
    }
    return calibration(
        "thermocouples", reference_U_K=reference_U_K, centre_K=300.0, channels=channels, **keys
    )


OVERDUE = {"due": datetime.date(2021, 1, 1)}
FLUORESCENCE = calibration(
    "fluorescence",
    concentration_range_kg_m3=[20.0, 30.0],
    temperature_range_K=[274.0, 284.0],
    path_length_m=0.01,
    reference_temperature_K=270.0,
    amplitude=12.0,
    extinction_m2_kg=0.1,
    beta_per_K=0.01,
    covariance=[[0.0] * 3] * 3,
)
