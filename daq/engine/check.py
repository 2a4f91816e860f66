"""Finds and reads every instrument once. It changes no output."""

import contextlib
import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from daq.config.calibrations import Calibrations
from daq.config.setup import RigFile
from daq.engine.rack import Rack
from daq.engine.wiring import require_addresses, wire
from daq.processing.conversion import Converter
from daq.runfile.layout import RawChannel, scan_row
from drivers.base import Fault, Reading
from drivers.clock import Clock
from reduction.flags import UNCALIBRATED

_PATIENCE_S = 120.0


@dataclass(frozen=True)
class Finding:
    """One channel's reading, or an instrument's failure to give any."""

    instrument: str
    identity: str
    channel: str = ""
    raw: float = math.nan
    raw_unit: str = ""
    value: float = math.nan
    unit: str = ""
    problem: str = ""


def check_rig(file: RigFile) -> tuple[list[Finding], list[str]]:
    """Returns the findings, and any doubts about the rig or its calibrations."""
    rig = file.rig
    wiring = wire(file, Clock(rig.simulation.speed if rig.simulation else 1.0))
    require_addresses(file)
    file.pool_properties(rig.fluid)
    with contextlib.closing(Rack(wiring, lambda: None)) as rack:
        rack.start()
        readings = rack.scan(_PATIENCE_S)
        errors = {name: station.link_error for name, station in rack.stations.items()}
    row = np.array(
        [(0, 0, *(r.value for r in readings), *(r.fault for r in readings), 1)], scan_row(wiring.channels)
    )
    calibrations = Calibrations(file.calibrations, date.today(), simulated=rig.simulation is not None)
    measured = Converter(wiring.channels, rig, calibrations).convert(row)

    def finding(channel: RawChannel, reading: Reading) -> Finding:
        value, problem = float(measured.values[channel.name][0]), ""
        if reading.fault not in (Fault.OK, Fault.NOT_MEASURED):
            problem = f"{reading.fault.reason}: {reading.detail or 'check its wiring and range'}"
        elif math.isnan(value) and reading.fault == Fault.OK:
            problem = "outside the sensor's range: check its type, junction and wiring in the rig file"
        identity, unit = rack.stations[channel.instrument].identity, wiring.units[channel.name]
        return Finding(
            channel.instrument, identity, channel.name, reading.value, channel.unit, value, unit, problem
        )

    findings = []
    for name, station in rack.stations.items():
        own = [(c, r) for c, r in zip(wiring.channels, readings, strict=True) if c.instrument == name]
        if (error := errors[name]) or not own:
            findings.append(
                Finding(name, station.identity, problem=f"{error} {error.hint}".strip() if error else "")
            )
        else:
            findings += [finding(*pair) for pair in own]
    doubts = [remark.flag.text for remark in measured.remarks if remark.flag.kind == UNCALIBRATED]
    pairs = zip(wiring.channels, readings, strict=True)
    doubts += dict.fromkeys(f"{c.instrument}: {r.warning}." for c, r in pairs if r.warning)
    return findings, doubts + calibrations.all_doubts() + wiring.warnings()
