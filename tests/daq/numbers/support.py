"""Made-up readings as a stored run. Only this module reaches past the public names."""

import datetime
import re

import numpy as np
import tomli_w

import boilbench
from daq.config.plan import parse_plan
from daq.config.setup import load_setup
from daq.runfile.layout import Event, RawChannel
from daq.runfile.writer import RunWriter
from drivers.base import Fault

ICE = 273.15
SCAN_PERIOD_S = 10.0
#: Student's t for 95 %, by degrees of freedom, from printed tables.
STUDENT_T = {1: 12.706205, 2: 4.302653, 3: 3.182446, 4: 2.776445}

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


def changed(tables, changes):
    """A copy with these values, each under a path such as "plate.sensors.0.x_mm". None removes a key."""
    tables = _copy(tables)
    for path, value in changes.items():
        *parents, key = (int(part) if part.isdigit() else part for part in path.split("."))
        table = tables
        for parent in parents:
            table = table[parent] if isinstance(parent, int) else table.setdefault(parent, {})
        if value is None:
            del table[key]
        else:
            table[key] = _copy(value)
    return tables


def _copy(value):
    if isinstance(value, dict):
        return {key: _copy(item) for key, item in value.items()}
    return [_copy(item) for item in value] if isinstance(value, list) else value


def write_toml(path, tables):
    path.write_text(tomli_w.dumps(tables), encoding="utf-8")
    return path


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


def point(first, stop, *, step=1, flags=(), **targets):
    return stop, "point", {"first": first, "step": step, "flags": list(flags), "targets": targets}


def record(folder, rig, readings, *, calibrations=(), plan=None, events=None, faults=None):
    """Stores a run and opens it.

    Args:
        rig, plan: The files' tables.
        readings: By name and raw unit, such as "T1_V": one number, or one for each scan.
        events: Each is the count of scans before it, its kind and its data. By default all scans are a point.
        faults: By channel, the name of the fault behind its NaN readings. By default, no reply.
    """
    folder.mkdir()
    if calibrations:
        files = [write_toml(folder / f"{index}.toml", tables) for index, tables in enumerate(calibrations)]
        rig = {"calibrations": [file.name for file in files]} | rig
    plan = {"pool": {}} | (plan or {})
    setup = load_setup(write_toml(folder / "rig.toml", rig), write_toml(folder / "plan.toml", plan))
    names = [re.fullmatch(r"(.+?)_(K|V|A|Pa|ohm|kg_s|m3_s)", column).groups() for column in readings]
    channels = [RawChannel(name, unit, "scanner", name) for name, unit in names]
    codes = np.array([Fault[(faults or {}).get(name, "NO_REPLY")].value for name, _ in names])
    scans = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, readings.values()))).astype(float)
    writer = RunWriter.create(folder / "run.h5", setup.header(channels, dict))
    try:
        for number, scan in enumerate(scans):
            writer.append_scan(SCAN_PERIOD_S * number, scan, np.where(np.isnan(scan), codes, 0))
        for count, kind, data in [point(0, len(scans))] if events is None else events:
            writer.append_event(Event(SCAN_PERIOD_S * count, count, kind, "", data))
    finally:
        writer.close()
    return boilbench.open_run(folder / "run.h5")


def first(table):
    return {name: column[0] for name, column in table.items()}


def flags_of(row):
    return set(filter(None, row["flags"].split("; ")))


def read_plan(text):
    return parse_plan(text, "plan.toml")
