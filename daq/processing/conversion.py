"""Raw readings to physical values, by each channel's sensor and the calibrations in force."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from calibration.arrays import ICE_POINT
from calibration.linear import linear_value
from calibration.rtd import rtd_temperature
from calibration.thermocouples import thermocouple_temperature
from daq.config.calibrations import Calibrations
from daq.config.rig import LINEAR_UNITS, Channel, Rig
from daq.processing.junctions import Junctions, is_internal
from daq.processing.measured import Measured
from daq.processing.zeros import Zeros
from daq.runfile.layout import RawChannel
from drivers.base import Fault
from reduction.flags import CALIBRATION, SENSOR, UNCALIBRATED, Flag

RAW_UNITS = {"thermocouple": "V", "linear": "V", "rtd": "ohm", "sprt": "ohm"}
_OUT_OF_RANGE = Flag(CALIBRATION, "outside the calibrated range")
_REASONS = {fault.value: fault.reason for fault in Fault} | {
    Fault.WARNING.value: "the instrument gave a warning"
}


def physical_unit(raw: RawChannel, rig: Rig) -> str:
    channel = rig.channels.get(raw.name)
    if channel is None or channel.sensor == "raw":
        return raw.unit
    return LINEAR_UNITS[channel.unit][0] if channel.unit else "K"


class Deviations:
    """Applies the thermocouple calibrations, then any zero, to temperatures from a standard curve."""

    def __init__(self, channels: Collection[str], calibrations: Calibrations) -> None:
        self._calibrations, self._zeros = calibrations, Zeros(channels, calibrations)
        groups = defaultdict(list)
        for name in channels:
            groups[id(calibrations.deviations(name))].append(name)
        self._uncalibrated = groups.pop(id(None), [])
        self._groups = list(groups.values())

    def apply(self, measured: Measured) -> None:
        for names in self._groups:
            calibration = self._calibrations.deviations(names[0])
            assert calibration
            corrected = calibration.correct(names, measured.stack(names))
            for column, name in enumerate(names):
                measured.values[name], measured.U[name] = (
                    corrected.temperature[:, column],
                    corrected.U[:, column],
                )
                measured.common_U[name] = corrected.common_U
            beyond = corrected.out_of_range
            if outside := [name for name, out in zip(names, beyond.T, strict=True) if out.any()]:
                _remark_by_channel(measured, names, outside, beyond, _OUT_OF_RANGE)
            for doubt in self._calibrations.doubts(calibration):
                measured.remark(names, Flag(CALIBRATION, doubt))
        self._zeros.apply(measured)

    def remark_uncalibrated(self, measured: Measured) -> None:
        if bare := self._uncalibrated:
            which = ", ".join(bare) if len(bare) <= 3 else f"{len(bare)} channels"
            measured.remark(bare, Flag(UNCALIBRATED, f"no calibration for {which}"))


def _remark_by_channel(
    measured: Measured, names: Sequence[str], affected: Sequence[str], masks: np.ndarray, flag: Flag
) -> None:
    """Names the channels in a row where they are few. A row's wording never depends on other rows."""
    many = masks.sum(axis=1) > 3
    measured.remark(affected, Flag(flag.kind, f"several channels: {flag.text}"), many)
    for name in affected:
        measured.remark([name], Flag(flag.kind, f"{name}: {flag.text}"), masks[:, names.index(name)] & ~many)


class Converter:
    def __init__(self, channels: Sequence[RawChannel], rig: Rig, calibrations: Calibrations) -> None:
        self._raw, self._calibrations = channels, calibrations
        self._names = [channel.name for channel in channels]
        self._sensors = {name: rig.channels[name] for name in self._names if name in rig.channels}
        self._junctions = Junctions(self._sensors, rig, calibrations)
        # Those on the scanner's own junction come as temperatures.
        couples = {
            n: c for n, c in self._sensors.items() if c.sensor == "thermocouple" and not is_internal(c, rig)
        }
        # Junction blocks' own sensors are converted and corrected first.
        self._on_a_block = [name for name, channel in couples.items() if channel.junction != "ice"]
        self._couples: dict[tuple[str, str], list[str]] = defaultdict(list)
        for name, channel in couples.items():
            self._couples[channel.type, channel.junction].append(name)
        standard = [name for name, c in self._sensors.items() if c.sensor in ("thermocouple", "rtd")]
        self._first = Deviations([name for name in standard if name not in self._on_a_block], calibrations)
        self._second = Deviations(self._on_a_block, calibrations)

    def convert(self, rows: np.ndarray) -> Measured:
        measured = Measured(len(rows), {channel.name: rows[channel.column].copy() for channel in self._raw})
        for name, channel in self._sensors.items():
            if channel.sensor not in ("thermocouple", "raw"):
                self._convert_one(measured, name, channel)
        for deviations, on_ice in ((self._first, True), (self._second, False)):
            for (kind, junction), names in self._couples.items():
                if (junction == "ice") == on_ice:
                    reference = ICE_POINT if on_ice else measured.values[junction][:, None]
                    kelvin = thermocouple_temperature(measured.stack(names), junction=reference, kind=kind)
                    measured.values.update(zip(names, kelvin.T, strict=True))
            deviations.apply(measured)
            deviations.remark_uncalibrated(measured)
        self._explain_gaps(measured, rows)
        self._junctions.apply(measured)
        return measured

    def _convert_one(self, measured: Measured, name: str, channel: Channel) -> None:
        raw = measured.values[name]
        if channel.sensor == "rtd":
            measured.values[name] = rtd_temperature(
                raw, r0=channel.r0_ohm, a=channel.a, b=channel.b, c=channel.c
            )
        elif channel.volts and channel.span and channel.unit:
            factor = LINEAR_UNITS[channel.unit][1]
            measured.values[name] = factor * linear_value(raw, volts=channel.volts, span=channel.span)
        elif certificate := self._calibrations.certificate(name):
            measured.values[name], measured.U[name], beyond = certificate.temperature(raw)
            _remark_by_channel(measured, [name], [name], beyond[:, None], _OUT_OF_RANGE)
            for doubt in self._calibrations.doubts(certificate):
                measured.remark([name], Flag(CALIBRATION, doubt))
        else:
            measured.values[name] = np.full(len(raw), np.nan)
            measured.remark([name], Flag(UNCALIBRATED, f"no certificate for the SPRT {name}"))

    def _explain_gaps(self, measured: Measured, rows: np.ndarray) -> None:
        missing = np.isnan(measured.stack(self._names))
        codes = np.column_stack([rows[channel.fault_column] for channel in self._raw])
        if not (missing.any() or codes.any()):
            return
        no_junction = np.zeros_like(missing)
        for name in self._on_a_block:
            no_junction[:, self._names.index(name)] = missing[
                :, self._names.index(self._sensors[name].junction)
            ]
        causes = {
            _REASONS.get(code, f"fault {code}"): codes == code for code in np.unique(codes).tolist() if code
        }
        causes["no junction temperature"] = (codes == 0) & no_junction
        causes["outside the sensor's range"] = (codes == 0) & missing & ~no_junction
        for text, masks in causes.items():
            affected = [name for name, hit in zip(self._names, masks.any(axis=0), strict=True) if hit]
            _remark_by_channel(measured, self._names, affected, masks, Flag(SENSOR, text))
