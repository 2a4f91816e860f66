"""Made-up readings as a stored run. Only this module reaches past the public names."""

import contextlib
import io
import json
import math
import re
from copy import deepcopy
from functools import cache
from importlib.metadata import entry_points
from typing import get_args, get_origin
from unittest import mock

import numpy as np
import tomli_w
from pydantic import BaseModel

import boilbench
from boilbench.cli.app import main
from daq.config.fluid import Fluid
from daq.config.plan import parse_plan
from daq.config.rig import Rig
from daq.config.setup import load_rig, load_setup
from daq.engine.wiring import wire
from daq.processing.runs import PointBook
from daq.runfile.layout import Event, RawChannel
from daq.runfile.reader import RunFile
from daq.runfile.writer import RunWriter
from drivers.base import Fault, InstrumentError
from drivers.clock import SteppedClock
from drivers.registry import driver_class, models
from sim.emulators.catalog import EMULATORS
from tests.daq.guards import trial

__all__ = ["EMULATORS", "InstrumentError"]

SCAN_PERIOD_S = 10.0
#: Searching the installed packages for each of hundreds of rigs would take seconds.
_entry_points = cache(entry_points)


def changed(tables, changes):
    """A copy with these values, each under a path such as "plate.sensors.0.x_mm". None removes a key."""
    return trial.changed(deepcopy(tables), deepcopy(changes))


def write_toml(path, tables):
    path.write_text(tomli_w.dumps(tables), encoding="utf-8")
    return path


def point(first, stop, *, step=1, flags=(), **targets):
    return stop, "point", {"first": first, "step": step, "flags": list(flags), "targets": targets}


def record(
    folder, rig, readings, *, calibrations=(), plan=None, events=None, faults=None, fluid=None, scaled=None
):
    """Stores a run and opens it.

    Args:
        rig, plan: The files' tables.
        readings: By name and raw unit, such as "T1_V": one number, or one for each scan.
        events: Each is the count of scans before it, its kind and its data. By default all scans are a point.
        faults: By channel, the name of the fault behind its NaN readings. By default, no reply.
        fluid: A [fluid] table that the operator chose in place of the rig's.
        scaled: Factors for the stored properties, as if another library had given them.
    """
    folder.mkdir()
    if calibrations:
        files = [write_toml(folder / f"{index}.toml", tables) for index, tables in enumerate(calibrations)]
        rig = {"calibrations": [file.name for file in files]} | rig
    plan = {"pool": {}} | (plan or {})
    setup = load_setup(
        write_toml(folder / "rig.toml", rig),
        write_toml(folder / "plan.toml", plan),
        fluid=fluid and Fluid(**fluid),
    )
    names = [re.fullmatch(r"(.+?)_(K|V|A|W|Pa|ohm|kg_s|m3_s)", column).groups() for column in readings]
    channels = [RawChannel(name, unit, "scanner", name) for name, unit in names]
    codes = np.array([Fault[(faults or {}).get(name, "NO_REPLY")].value for name, _ in names])
    scans = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, readings.values()))).astype(float)
    header = setup.header(channels, dict)
    for name, factor in (scaled or {}).items():
        header.properties[name] = factor * header.properties[name]
    writer = RunWriter.create(folder / "run.h5", header)
    try:
        for number, scan in enumerate(scans):
            writer.append_scan(SCAN_PERIOD_S * number, scan, np.where(np.isnan(scan), codes, 0))
        for count, kind, data in [point(0, len(scans))] if events is None else events:
            writer.append_event(Event(SCAN_PERIOD_S * count, count, kind, "", data))
    finally:
        writer.close()
    return boilbench.open_run(folder / "run.h5")


def points_as_recorded(run):
    """The rows that a live view is sent, event by event."""
    book = PointBook(run.processing)
    with RunFile(run.path) as file:
        return [book.take(event, file.scans) for event in run.events]


def first(table):
    return {name: column[0] for name, column in table.items()}


def flags_of(row):
    return set(filter(None, row["flags"].split("; ")))


def read_plan(text):
    return parse_plan(text, "plan.toml")


def lubricant_of(rig_file):
    return load_rig(rig_file).rig.fluid.oil


def wiring_of(rig_file):
    """A rig's drivers, not yet connected, on a clock that moves only when told."""
    with mock.patch(f"{models.__module__}.entry_points", _entry_points):
        return wire(load_rig(rig_file), SteppedClock(math.inf))


def command(*arguments):
    """What a command prints. A refusal raises InputError."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            if stop.code:
                raise boilbench.InputError(err.getvalue()) from None
    return out.getvalue()


def json_of(*arguments):
    return json.loads(command(*arguments, "--format", "json"))


def driver_roles():
    return {model: driver_class(model).role for model in models()}


def register_map(model):
    return driver_class(model).default_map.read_text(encoding="utf-8")


def driver_keys(model):
    return list(_keys(driver_class(model).settings_type))


def rig_keys():
    """Every key's path. A star is a name or a place in a list; an instrument goes by its model."""
    settings = (f"instruments.{model}.{key}" for model in models() for key in driver_keys(model))
    return [*(key for key in _keys(Rig) if key != "instruments"), "instruments.*.model", *settings]


def _keys(model):
    for name, field in model.model_fields.items():
        yield from [f"{name}.{key}" for key in _keys_within(field.annotation)] or [name]


def _keys_within(annotation):
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return list(_keys(annotation))
    star = "*." if get_origin(annotation) in (list, tuple, dict) else ""
    return [star + key for part in get_args(annotation) for key in _keys_within(part)]
