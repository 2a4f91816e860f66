"""The fluorescence of the bulk mixture, calibrated against mixtures of known lubricant content.

F_c = A (1 - 10^(-e c l)) exp(beta (T - T_ref)), after Beer and Lambert, with c the lubricant's mass per
volume of mixture. The form that NISTIR 7132 used is not printed there. The sign of beta is that of its
equation 2, in which a warmer layer shines more.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import Array, as_floats, positive
from calibration.errors import CalibrationError
from calibration.record import (
    CoverageFactor,
    Estimate,
    FittedConstants,
    Matrix,
    Number,
    Positive,
    Provenance,
    Range,
    covariance_of,
    coverage_factor_for,
    outside,
    propagated_deviation,
    rounded,
    span_text,
)

#: NISTIR 7132's beta for DE589, 1/K. It has one digit, so its standard uncertainty is taken as a quarter.
PUBLISHED_BETA, _PUBLISHED_BETA_SD = 0.01, 0.0025
#: Readings must span this much for beta to be fitted.
_LEAST_SPAN_K = 3.0
_RANGE_MARGIN_K = 1.0


def fluorescence(
    signal: ArrayLike, dark_signal: ArrayLike, reference: ArrayLike, dark_reference: ArrayLike
) -> Array:
    """F: the signal over the lamp's reference, each less its dark current, so that both cancel.

    The currents may have either sign, as a photomultiplier's is negative: F is the size of their ratio.
    It is NaN where the lamp is out, giving no more than its detector's dark current.
    """
    dark = as_floats("dark_reference", dark_reference)
    lamp = np.abs(as_floats("reference", reference) - dark)
    light = np.abs(as_floats("signal", signal) - as_floats("dark_signal", dark_signal))
    return light / np.where(lamp > np.abs(dark), lamp, np.nan)


class FluorescenceCalibration(FittedConstants):
    kind = "fluorescence"
    constants = ("amplitude", "extinction_m2_kg", "beta_per_K")
    explanation = """\
The bulk mixture's fluorescence (dark-corrected signal over dark-corrected lamp reference):
    F_c = amplitude (1 - 10^(-extinction c path_length)) exp(beta (T - reference_temperature)),
where c is kg of lubricant per m3 of mixture. The covariance is of amplitude, extinction and beta."""

    lubricant: str = ""
    concentration_range_kg_m3: Range
    temperature_range_K: Range
    path_length_m: Positive
    reference_temperature_K: Positive
    amplitude: Positive
    extinction_m2_kg: Positive
    beta_per_K: Number
    #: The readings were at one temperature, so beta is the published one.
    beta_assumed: bool = False
    covariance: Annotated[Matrix, covariance_of(3)]
    coverage_factor: CoverageFactor = 2.0

    def subject(self) -> str:
        text = (
            f"Fluorescence of {self.lubricant or 'a lubricant'}, "
            f"for {span_text(self.concentration_range_kg_m3)} kg/m3 "
            f"and {span_text(self.temperature_range_K)} K, over a path of {1000 * self.path_length_m:g} mm."
        )
        return f"{text} Beta is assumed, not fitted." if self.beta_assumed else text

    @property
    def amplitude_U(self) -> float:
        return self.coverage_factor * math.sqrt(self.covariance[0][0])

    @property
    def extinction_U(self) -> float:
        return self.coverage_factor * math.sqrt(self.covariance[1][1])

    @property
    def beta_U(self) -> float:
        return self.coverage_factor * math.sqrt(self.covariance[2][2])

    def bulk(
        self, concentration: ArrayLike, temperature: ArrayLike, path_length: float | None = None
    ) -> Estimate:
        """F_c of a mixture that holds `concentration` kg/m3 of lubricant, at a temperature in K.

        `path_length` is the probe's distance from the surface in m, if not that of the calibration.
        """
        lubricant, kelvin = as_floats("concentration", concentration), as_floats("temperature", temperature)
        path = self.path_length_m if path_length is None else positive("path_length", path_length)
        constants = (self.amplitude, self.extinction_m2_kg, self.beta_per_K)
        value, slopes = _model(lubricant * path, kelvin - self.reference_temperature_K, *constants)
        return Estimate(
            value,
            self.coverage_factor * propagated_deviation(self.covariance, *slopes),
            outside(lubricant, self.concentration_range_kg_m3)
            | outside(kelvin, self.temperature_range_K, _RANGE_MARGIN_K),
        )


def _model(
    load: Array, warming: Array, amplitude: float, extinction: float, beta: float
) -> tuple[Array, list[Array]]:
    """F_c and its slopes against the three constants. `load` is c l, in kg/m2."""
    absorbed = -np.expm1(-math.log(10) * extinction * load)
    factor = np.exp(beta * warming)
    value = amplitude * absorbed * factor
    return value, [
        absorbed * factor,
        amplitude * factor * (1 - absorbed) * math.log(10) * load,
        value * warming,
    ]


class FluorescenceFit(NamedTuple):
    calibration: FluorescenceCalibration
    #: Each reading over the fit, less one. NaN for a reading that was not used.
    relative_residuals: Array


def fit_fluorescence(
    concentration: ArrayLike,
    temperature: ArrayLike,
    measured: ArrayLike,
    *,
    path_length: float,
    provenance: Provenance,
    lubricant: str = "",
) -> FluorescenceFit:
    """Fit A, e and beta by least squares on ln F, since the readings' errors are in proportion to them.

    Only the curve's bend tells A from e, so the mixtures must reach far richer than a test's.
    Missing readings and those of pure refrigerant are not used.

    Args:
        concentration: At each point, kg of lubricant per m3 of mixture (mass fraction times density).
        temperature: K, one value or one for each point. Over less than 3 K beta is assumed, not fitted.
        measured: F at each point, from `fluorescence`.
        path_length: The light's path through the mixture, m.
        provenance: Goes into the file.
        lubricant: Its name, for the file.
    """
    content, observed = as_floats("concentration", concentration), as_floats("fluorescence", measured)
    kelvin = as_floats("temperature", temperature)
    if content.ndim != 1 or observed.shape != content.shape or kelvin.shape not in ((), content.shape):
        raise CalibrationError("Each point needs one concentration, one temperature and one fluorescence.")
    kelvin = np.broadcast_to(kelvin, content.shape)
    used = np.isfinite(content + kelvin + observed) & (content > 0) & (observed > 0) & (kelvin > 0)
    content, kelvin, observed = content[used], kelvin[used], observed[used]
    free = 3 if used.any() and np.ptp(kelvin) >= _LEAST_SPAN_K else 2
    if len(content) <= free or content.max() < 1.5 * content.min():
        raise CalibrationError(
            f"The fit needs {free + 1} or more points, of mixtures from lean to rich; "
            f"there are {len(content)} with lubricant and a reading."
        )
    centre = round(float(np.median(kelvin)), 2)
    load, warming = content * positive("path_length", path_length), kelvin - centre
    constants = _solve(load, warming, observed, free)
    value, slopes = _model(load, warming, *constants)
    relative = np.column_stack(slopes) / value[:, None]
    solver = np.linalg.pinv(relative[:, :free])
    freedom = len(content) - free
    covariance = np.zeros((3, 3))
    covariance[:free, :free] = np.sum(np.log(observed / value) ** 2) / freedom * solver @ solver.T
    if free == 2:
        shift = np.append(-solver @ relative[:, 2], 1.0)
        covariance += _PUBLISHED_BETA_SD**2 * np.outer(shift, shift)
    if not coverage_factor_for(freedom) * math.sqrt(covariance[1, 1]) < constants[1]:
        raise CalibrationError(
            "The fluorescence does not level off enough with concentration to give the extinction "
            "coefficient. Add richer mixtures, up to pure lubricant."
        )
    amplitude, extinction, beta = rounded(constants)
    calibration = FluorescenceCalibration(
        **provenance.model_dump(),
        lubricant=lubricant,
        concentration_range_kg_m3=[float(content.min()), float(content.max())],
        temperature_range_K=rounded([kelvin.min(), kelvin.max()]),
        path_length_m=float(path_length),
        reference_temperature_K=centre,
        amplitude=amplitude,
        extinction_m2_kg=extinction,
        beta_per_K=beta,
        beta_assumed=free == 2,
        # In full: A and e are so nearly interchangeable that F_c's variance is a small difference.
        covariance=covariance.tolist(),
        coverage_factor=coverage_factor_for(freedom),
    )
    residuals = np.full(used.shape, np.nan)
    residuals[used] = observed / value - 1
    return FluorescenceFit(calibration, residuals)


def _solve(load: Array, warming: Array, observed: Array, free: int) -> tuple[float, float, float]:
    """For a given e the problem is linear in ln A and beta, so search e on ever finer grids."""
    linear = np.column_stack([np.ones_like(load), warming])[:, : free - 1]
    solver = np.linalg.pinv(linear)
    target = np.log(observed) - (PUBLISHED_BETA * warming if free == 2 else 0)
    low, high = 1e-4 / load.max(), 1e2 / load.max()
    for _ in range(8):
        trials = np.geomspace(low, high, 41)
        rest = target[:, None] - np.log(-np.expm1(-math.log(10) * np.outer(load, trials)))
        best = int(np.argmin(((rest - linear @ (solver @ rest)) ** 2).sum(axis=0)))
        low, high = trials[max(best - 1, 0)], trials[min(best + 1, 40)]
    if not 1e-3 < trials[best] * load.max() < 50:
        raise CalibrationError(
            "The fluorescence does not rise and then level off with concentration, so the extinction "
            "coefficient cannot be found. Use mixtures from lean up to pure lubricant."
        )
    solution = solver @ rest[:, best]
    return math.exp(solution[0]), float(trials[best]), float(solution[1]) if free == 3 else PUBLISHED_BETA
