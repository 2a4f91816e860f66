"""An SPRT's certificate."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from calibration.arrays import as_floats
from calibration.its90 import sprt_span, sprt_temperature
from calibration.record import Calibration, Estimate, Line, Number, Positive, Range, outside, span_text


class SprtCertificate(Calibration):
    kind = "sprt"
    explanation = """\
An SPRT's certificate on the ITS-90. r_tpw_ohm is its resistance at the triple point of water.
The coefficients carry their sub-range's number, as NIST and Fluke give them."""

    #: The thermometer's own; `reference_serial` is what it was calibrated against.
    serial: str
    #: The rig's channel that it is on. Needed only where a rig has several SPRTs.
    channel: str | None = None
    r_tpw_ohm: Positive
    #: Certificates state this instead of a covariance.
    U_K: Positive
    #: By default, all that the sub-ranges span.
    range_K: Range | None = None
    coefficients: dict[str, Number]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.coefficients:
            raise ValueError("[coefficients] is empty: copy them from the certificate, such as a8 and b8")
        sprt_span(self.coefficients)
        return self

    def subject(self) -> str:
        thermometer = f"{self.serial} on {self.channel}" if self.channel else self.serial
        span = span_text(self.range_K or sprt_span(self.coefficients))
        return f"ITS-90 certificate of the SPRT {thermometer}, for {span} K, with a U of {self.U_K:g} K."

    def rows(self) -> list[Line]:
        constants = {"r_tpw_ohm": self.r_tpw_ohm, **self.coefficients}
        return [{"constant": name, "value": value} for name, value in constants.items()]

    def temperature(self, resistance: ArrayLike) -> Estimate:
        """K from ohm. Beyond the sub-ranges it is NaN, and out of range too."""
        ohms = as_floats("resistance", resistance)
        kelvin = sprt_temperature(ohms, r_tpw=self.r_tpw_ohm, **self.coefficients)
        beyond = np.isnan(kelvin) & ~np.isnan(ohms)
        if self.range_K:
            beyond |= outside(kelvin, self.range_K)
        return Estimate(kelvin, kelvin * 0 + self.U_K, beyond)
