"""The tube bench's two calibrations: the water annulus and the preheater."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import as_floats
from calibration.record import (
    CoverageFactor,
    Estimate,
    FittedConstants,
    Matrix,
    Number,
    Positive,
    Range,
    covariance_of,
    outside,
    propagated_deviation,
    span_text,
)


class AnnulusCalibration(FittedConstants):
    kind = "annulus"
    constants = ("C", "m", "n")
    explanation = """\
The water side's heat-transfer coefficient, from a Wilson plot: h_o = C Re^m Pr^n k / D_h.
The covariance is of C, m and n, with zeros for an exponent that was held fixed."""

    reynolds_range: Range
    C: Positive
    m: Positive
    n: Positive
    covariance: Annotated[Matrix, covariance_of(3)]
    coverage_factor: CoverageFactor = 2.0

    def subject(self) -> str:
        return f"Water annulus, h_o = C Re^m Pr^n k / D_h, for Re from {span_text(self.reynolds_range)}."

    def coefficient(
        self, reynolds: ArrayLike, prandtl: ArrayLike, conductivity: ArrayLike, hydraulic_diameter: float
    ) -> Estimate:
        """h_o in W/(m2 K), from the water's conductivity in W/(m K) and D_h in m. NaN without flow."""
        re, pr = as_floats("reynolds", reynolds), as_floats("prandtl", prandtl)
        log_re, log_pr = (np.log(np.where(number > 0, number, np.nan)) for number in (re, pr))
        nusselt = self.C * np.exp(self.m * log_re + self.n * log_pr)
        value = nusselt * as_floats("conductivity", conductivity) / hydraulic_diameter
        relative = propagated_deviation(self.covariance, 1 / self.C, log_re, log_pr)
        return Estimate(value, self.coverage_factor * relative * value, outside(re, self.reynolds_range))


class PreheaterCalibration(FittedConstants):
    kind = "preheater"
    constants = ("HL1", "HL2_W")
    explanation = """\
The heat that reaches the refrigerant from the preheater's electrical power: Q = HL1 V I + HL2_W.
The covariance is of HL1 and HL2_W."""

    power_range_W: Range
    HL1: Positive
    HL2_W: Number
    covariance: Annotated[Matrix, covariance_of(2)]
    coverage_factor: CoverageFactor = 2.0

    def subject(self) -> str:
        return f"Preheater, Q = HL1 V I + HL2, for {span_text(self.power_range_W)} W."

    def heat(self, power: ArrayLike) -> Estimate:
        """W into the refrigerant, from the electrical power in W."""
        watts = as_floats("power", power)
        U = self.coverage_factor * propagated_deviation(self.covariance, watts, 1.0)
        return Estimate(self.HL1 * watts + self.HL2_W, U, outside(watts, self.power_range_W))
