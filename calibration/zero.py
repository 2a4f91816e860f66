"""The in-place zero: what each of a plate's sensors reads too high, in its well, with no heat flowing."""

import hashlib
from typing import Annotated, Self

from pydantic import Field, model_validator

from calibration.deviations import ThermocoupleCalibration
from calibration.record import Calibration, Line, NonNegative, Number, Positive, RecordTable

#: K. A greater offset is a fault or a flow of heat, which no zero should hide.
LARGEST_OFFSET_K = 1.0


class ChannelZero(RecordTable):
    offset_K: Annotated[Number, Field(ge=-LARGEST_OFFSET_K, le=LARGEST_OFFSET_K)]
    U_K: NonNegative
    #: What any heat that still flowed may have added. It is one error, which all the channels share.
    flow_U_K: NonNegative = 0.0
    #: The `fingerprint` of the calibration that the offset comes on top of.
    on_top_of: str = ""


class ZeroCalibration(Calibration):
    kind = "zero"
    explanation = """\
Each plate channel's offset from the median of them all, in its well and with no heat flowing.
    zeroed = calibrated temperature - offset_K.
An offset holds only on top of the thermocouple calibration that was in force, which on_top_of stands for.
U_K is the channel's own. flow_U_K allows for heat that may still have flowed, and all channels share it."""

    temperature_K: Positive
    channels: Annotated[dict[str, ChannelZero], Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({name.casefold() for name in self.channels}) < len(self.channels):
            raise ValueError("a channel is there twice, in different letter case")
        return self

    def subject(self) -> str:
        return f"Offsets of {len(self.channels)} channels in their wells, at {self.temperature_K:.2f} K."

    def rows(self) -> list[Line]:
        return [
            {"channel": name, "offset_K": zero.offset_K, "offset_U_K": zero.U_K}
            for name, zero in self.channels.items()
        ]

    def of_channel(self, channel: str) -> ChannelZero | None:
        return next((z for name, z in self.channels.items() if name.casefold() == channel.casefold()), None)


def fingerprint(calibration: ThermocoupleCalibration | None, channel: str) -> str:
    """A short digest of one channel's correction; empty for a channel that has none."""
    for name, deviation in calibration.channels.items() if calibration else ():
        if calibration and name.casefold() == channel.casefold():
            numbers = " ".join(f"{each:.6e}" for each in (calibration.centre_K, *deviation.coefficients))
            return hashlib.sha256(numbers.encode()).hexdigest()[:8]
    return ""
