"""One reading of every instrument, with no run file and no change to any output."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from daq.config.calibrations import Calibrations
from daq.config.setup import RigFile
from daq.engine.rack import Rack
from daq.engine.wiring import Wiring
from daq.processing.conversion import Converter
from daq.processing.measured import Measured
from daq.runfile.layout import RawChannel, scan_row
from drivers.base import Fault, Reading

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


@dataclass(frozen=True)
class Survey:
    findings: list[Finding]
    measured: Measured
    #: Raw, one for each of the wiring's channels.
    readings: list[Reading]


class Surveyor:
    def __init__(self, file: RigFile, wiring: Wiring) -> None:
        self._wiring, simulated = wiring, file.rig.simulation is not None
        self.calibrations = Calibrations(file.calibrations, date.today(), simulated=simulated)
        self._converter = Converter(wiring.channels, file.rig, self.calibrations)

    def survey(self, rack: Rack) -> Survey:
        channels, readings = self._wiring.channels, rack.scan(_PATIENCE_S)
        row = np.array(
            [(0, 0, *(r.value for r in readings), *(r.fault for r in readings), 1)], scan_row(channels)
        )
        measured, findings = self._converter.convert(row), []
        for name, station in rack.stations.items():
            own = [(c, r) for c, r in zip(channels, readings, strict=True) if c.instrument == name]
            if (error := station.link_error) or not own:
                problem = f"{error} {error.hint}".strip() if error else ""
                findings.append(Finding(name, station.identity, problem=problem))
            else:
                findings += [self._finding(station.identity, *pair, measured) for pair in own]
        return Survey(findings, measured, readings)

    def _finding(self, identity: str, channel: RawChannel, reading: Reading, measured: Measured) -> Finding:
        value, problem = float(measured.values[channel.name][0]), ""
        if reading.fault not in (Fault.OK, Fault.NOT_MEASURED):
            problem = f"{reading.fault.reason}: {reading.detail or 'check its wiring and range'}"
        elif math.isnan(value) and reading.fault == Fault.OK:
            problem = "outside the sensor's range: check its type, junction and wiring in the rig file"
        unit = self._wiring.units[channel.name]
        return Finding(
            channel.instrument, identity, channel.name, reading.value, channel.unit, value, unit, problem
        )
