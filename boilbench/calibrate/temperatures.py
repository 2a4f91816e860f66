"""Tables with a column for each sensor, and perhaps one for the reference thermometer."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from boilbench.calibrate.job import Source
from calibration.arrays import ICE_POINT, Array
from calibration.certificate import SprtCertificate
from calibration.rtd import rtd_temperature
from calibration.thermocouples import thermocouple_temperature
from daq.config.rig import Channel
from daq.errors import InputError
from daq.logs.tables import Column, read_table
from daq.logs.units import Dimension

_REFERENCE_NAMES = ("SPRT", "PRT", "ref", "T_ref", "T_SPRT", "reference temperature", "standard")
_BATH_NAMES = ("set point", "bath", "bath set point", "bath setting", "nominal")


@dataclass(frozen=True)
class TableOptions:
    """What a table may leave unsaid."""

    #: The reference's heading.
    reference: str | None = None
    #: Of columns that give none.
    unit: str | None = None
    #: Of thermocouples in volts that the rig does not list.
    thermocouple_type: str = "T"


class Temperatures(NamedTuple):
    #: By channel, in K by its standard curve.
    sensors: dict[str, Array]
    reference: Array | None
    certificate: SprtCertificate | None
    #: Of a log's rows, in seconds, if it has times.
    time: Array | None = None


def read_temperatures(
    source: Source, options: TableOptions, *, needs_reference: bool, log: Path | None = None
) -> Temperatures:
    """Sensors are in degrees, volts or ohms; the reference in degrees, or in ohms with its certificate.

    `log` is one of the source's files, to be read as a logger's in place of the source's one table.
    """
    rig, heading = source.table_rig, options.reference or "reference"
    sprts = [name for name, channel in rig.channels.items() if channel.sensor == "sprt"]
    blocks = {channel.junction for channel in rig.channels.values()} - {"ice"}
    unit, either = options.unit or rig.log.unit, (Dimension.TEMPERATURE, Dimension.RESISTANCE)
    columns = [
        Column(
            heading,
            either,
            () if options.reference else (*_REFERENCE_NAMES, *sprts),
            needs_reference or bool(options.reference),
            unit,
            "--unit",
        ),
        Column("junction", Dimension.TEMPERATURE, ("cold junction", "CJC", *blocks), False, unit, "--unit"),
        # Named only so that it is not taken for a sensor.
        Column("setting", Dimension.TEMPERATURE, _BATH_NAMES, required=False, unit="K"),
    ]
    others = Column("sensor", (*either, Dimension.VOLTAGE), unit=unit, unit_option="--unit")
    table = read_table(log or source.paths[0], columns, others=others, log=rig.log if log else None)
    if not table.others:
        raise InputError(f"{table.path}: it has no columns of sensors' readings.")

    wired = {name.casefold(): channel for name, channel in rig.channels.items()}
    sensors = {}
    for name, values in table.others.items():
        channel = wired.get(name.casefold())
        if table.quantities[name] is Dimension.VOLTAGE:
            if channel and channel.junction != "ice" and "junction" not in table.values:
                raise InputError(f'{source}: {name} is not against ice, so it needs a "junction" column.')
            kind = channel.type if channel else options.thermocouple_type
            values = thermocouple_temperature(
                values, junction=table.values.get("junction", ICE_POINT), kind=kind
            )
        elif table.quantities[name] is Dimension.RESISTANCE:
            rtd = channel or Channel(instrument="", input="", sensor="rtd")
            values = rtd_temperature(values, r0=rtd.r0_ohm, a=rtd.a, b=rtd.b, c=rtd.c)
        sensors[name] = values

    reference = table.values.get(heading)
    certificate = source.table_calibrations().certificate(options.reference or next(iter(sprts), heading))
    if reference is not None and table.quantities[heading] is Dimension.RESISTANCE:
        if certificate is None:
            raise InputError(
                f"{source}: the reference is in ohms, so give its certificate with --calibration."
            )
        reference = certificate.temperature(reference).value
    if reference is not None and len(gaps := table.lines[np.isnan(reference)]):
        warnings.warn(
            f"{table.path}, line {gaps[0]}: no usable reference; such rows are left out.", stacklevel=2
        )
    if table.timeline.newest_first and reference is not None:
        sensors, reference = {name: values[::-1] for name, values in sensors.items()}, reference[::-1]
    time = table.timeline.seconds
    if rig.log.scan_interval_s:
        time = rig.log.scan_interval_s * np.arange(len(table.lines))
    return Temperatures(sensors, reference, certificate, time)
