"""Each thermocouple's or RTD's deviation from its standard curve, found against a reference thermometer."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.polynomial.polynomial import polyvander
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from calibration.arrays import Array, Mask, as_floats, finite
from calibration.errors import CalibrationError
from calibration.record import (
    Calibration,
    CoverageFactor,
    Line,
    Matrix,
    NonNegative,
    Number,
    Positive,
    Provenance,
    Range,
    RecordTable,
    check_covariance,
    coverage_factor_for,
    rounded,
)

MAX_DEGREE = 3
#: A bath set to the end of a range lands a little to either side of it.
_RANGE_MARGIN_K = 0.5
#: Reference temperatures closer than this are one bath setting.
_SAME_SETTING_K = 0.5
#: Standard wire is within about 2 K of its curve. More than this is a wrong unit, type or column.
_LARGEST_DEVIATION_K = 10.0
#: Ten times what a stirred bath and an SPRT give.
_POOR_RESIDUAL_K = 0.05


class Deviation(RecordTable):
    """One channel's correction, as a polynomial in its indicated temperature less `centre_K`."""

    range_K: Range
    coefficients: Annotated[list[Number], Field(min_length=1, max_length=MAX_DEGREE + 1)]
    covariance: Matrix
    residual_sd_K: NonNegative
    coverage_factor: CoverageFactor = 2.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_covariance(self.covariance, len(self.coefficients))
        return self


class Corrected(NamedTuple):
    """Arrays in the shape of the temperatures given, in K."""

    temperature: Array
    #: Independent from channel to channel, but the same from scan to scan.
    U: Array
    #: The reference's U. All calibrated channels share it, so it cancels in their differences.
    common_U: float
    out_of_range: Mask
    #: The channels that the calibration lacks. They come back unchanged, with a U of zero.
    uncalibrated: tuple[str, ...]


class ThermocoupleCalibration(Calibration):
    kind = "thermocouples"
    explanation = """\
Each channel's deviation from its standard curve. With T the temperature that the curve gives,
    corrected = T + sum of coefficients[i] (T - centre_K)^i.
A channel's U is coverage_factor times the root of (the polynomial's variance + residual_sd_K^2).
reference_U_K is common to all channels."""

    reference_U_K: NonNegative
    centre_K: Positive
    channels: Annotated[dict[str, Deviation], Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [name.casefold() for name in self.channels]
        for name in self.channels:
            if names.count(name.casefold()) > 1:
                raise ValueError(f"channel {name} is there twice, in different letter case")
        return self

    def subject(self) -> str:
        return (
            f"Deviations of {len(self.channels)} channels from their standard curves, shown at mid-range. "
            f"All share the reference's U of {self.reference_U_K:g} K."
        )

    def rows(self) -> list[Line]:
        return [self.channel_row(name) for name in self.channels]

    def channel_row(self, name: str) -> Line:
        """The correction is the one in the middle of the channel's range."""
        channel = self.channels[name]
        low, high = channel.range_K
        corrected = self.correct([name], [middle := (low + high) / 2])
        return {
            "channel": name,
            "from_K": low,
            "to_K": high,
            "degree": len(channel.coefficients) - 1,
            "correction_K": corrected.temperature[0] - middle,
            "correction_U_K": corrected.U[0],
            "residual_sd_K": channel.residual_sd_K,
        }

    def correct(self, channels: Sequence[str], temperatures: ArrayLike) -> Corrected:
        """Apply the calibration. Outside a channel's range it is extrapolated, and marked.

        Args:
            channels: Names, in any letter case.
            temperatures: K by the standard curve, of shape (channels,) or (scans, channels).
        """
        indicated = as_floats("temperatures", temperatures)
        if indicated.shape[-1:] != (len(channels),):
            raise CalibrationError(
                f"There are {len(channels)} channels for temperatures of shape {indicated.shape}."
            )
        known = {name.casefold(): deviation for name, deviation in self.channels.items()}
        size = max(len(deviation.coefficients) for deviation in known.values())
        corrections, squared_U = np.zeros((size, len(channels))), np.zeros((2 * size - 1, len(channels)))
        ends = np.tile([-np.inf, np.inf], (len(channels), 1))
        for column, name in enumerate(channels):
            if deviation := known.get(name.casefold()):
                corrections[: len(deviation.coefficients), column] = deviation.coefficients
                squared_U[:, column] = _squared_U(deviation, len(squared_U))
                ends[column] = deviation.range_K
        offset = indicated - self.centre_K
        temperature = indicated + _horner(corrections, offset)
        return Corrected(
            temperature,
            np.sqrt(np.maximum(_horner(squared_U, offset), 0)),
            self.reference_U_K,
            (temperature < ends[:, 0] - _RANGE_MARGIN_K) | (temperature > ends[:, 1] + _RANGE_MARGIN_K),
            tuple(name for name in channels if name.casefold() not in known),
        )


def _squared_U(deviation: Deviation, size: int) -> list[float]:
    """U^2 is itself a polynomial, of twice the degree."""
    variance = [deviation.residual_sd_K**2] + [0.0] * (size - 1)
    for i, row in enumerate(deviation.covariance):
        for j, entry in enumerate(row):
            variance[i + j] += entry
    return [deviation.coverage_factor**2 * term for term in variance]


def _horner(coefficients: Array, offset: Array) -> Array:
    total = offset * 0 + coefficients[-1]
    for row in coefficients[-2::-1]:
        total *= offset
        total += row
    return total


class DeviationFit(NamedTuple):
    calibration: ThermocoupleCalibration
    #: By channel: the reference less the corrected reading at each point, K. NaN where either is missing.
    residuals: dict[str, Array]
    #: Channel to the reason why it has no calibration.
    left_out: dict[str, str]


def fit_deviations(
    reference: ArrayLike,
    readings: Mapping[str, ArrayLike],
    *,
    reference_U: float,
    provenance: Provenance,
    degree: int | None = None,
) -> DeviationFit:
    """Fit each channel by least squares. One that cannot be fitted is left out, with a warning.

    Args:
        reference: The reference thermometer at each point, K. A point is the mean of one steady period:
            single scans are not independent, and would make U too small.
        readings: By channel, the temperature by its standard curve at each point, K.
        reference_U: Of the reference, K.
        provenance: Goes into the file.
        degree: 0 (an offset) to 3. By default 2, or less where the points are too few.
    """
    truth = as_floats("reference", reference)
    if truth.ndim != 1 or not readings or not (truth > 0).any():
        raise CalibrationError("A calibration needs a list of reference temperatures in K, and a channel.")
    if degree not in (None, *range(MAX_DEGREE + 1)):
        raise CalibrationError(f"The degree must be from 0 to {MAX_DEGREE}, not {degree}.")
    if finite("The reference's U", reference_U) < 0:
        raise CalibrationError("The reference's U cannot be negative.")
    truth = np.where(np.isfinite(truth) & (truth > 0), truth, np.nan)
    centre = round(float(np.nanmin(truth) + np.nanmax(truth)) / 2, 1)
    channels, residuals, left_out = {}, {}, {}
    for name, values in readings.items():
        indicated = as_floats(name, values)
        if indicated.shape != truth.shape:
            raise CalibrationError(f"{name} has {indicated.size} readings for {truth.size} of the reference.")
        try:
            channels[name], residuals[name] = _fit_channel(truth, indicated, centre, degree)
        except CalibrationError as problem:
            left_out[name] = str(problem)
    if not channels:
        name, reason = next(iter(left_out.items()))
        raise CalibrationError(f"No channel could be calibrated. {name} {reason}.")
    for name, reason in left_out.items():
        warnings.warn(f"{name} is left out of the calibration: it {reason}.", stacklevel=2)
    if poor := [name for name, fit in channels.items() if fit.residual_sd_K > _POOR_RESIDUAL_K]:
        warnings.warn(
            f"The residuals of {', '.join(poor)} exceed {_POOR_RESIDUAL_K} K. Was the bath steady?",
            stacklevel=2,
        )
    calibration = ThermocoupleCalibration(
        **provenance.model_dump(), reference_U_K=float(reference_U), centre_K=centre, channels=channels
    )
    return DeviationFit(calibration, residuals, left_out)


def _fit_channel(
    truth: Array, indicated: Array, centre: float, degree: int | None
) -> tuple[Deviation, Array]:
    used = np.isfinite(truth) & np.isfinite(indicated)
    count = int(used.sum())
    settings = _count_settings(truth[used])
    if degree is None:
        # With one degree of freedom Student's t is 12.7, so keep two where the points allow it.
        degree = max(0, min(2, settings - 1, max(count - 3, min(count - 2, 1))))
    if count < degree + 2 or settings < degree + 1:
        raise CalibrationError(
            f"has {count} points at {settings} temperatures, "
            f"and degree {degree} needs {degree + 2} at {degree + 1}"
        )
    deviation = truth[used] - indicated[used]
    if (worst := np.abs(deviation).max()) > _LARGEST_DEVIATION_K:
        raise CalibrationError(f"is up to {worst:.3g} K from the reference: check its unit, type and wiring")
    design = polyvander(indicated[used] - centre, degree)
    solver = np.linalg.pinv(design)
    coefficients = solver @ deviation
    residuals = np.full(truth.shape, np.nan)
    residuals[used] = deviation - design @ coefficients
    freedom = count - degree - 1
    variance = float(np.nansum(residuals**2)) / freedom
    fitted = Deviation(
        range_K=[round(float(end), 3) for end in (truth[used].min(), truth[used].max())],
        coefficients=rounded(coefficients),
        covariance=[rounded(row) for row in variance * solver @ solver.T],
        residual_sd_K=rounded([variance**0.5])[0],
        coverage_factor=coverage_factor_for(freedom),
    )
    return fitted, residuals


def _count_settings(temperatures: Array) -> int:
    count, last = 0, -np.inf
    for temperature in np.sort(temperatures):
        if temperature - last > _SAME_SETTING_K:
            count, last = count + 1, temperature
    return count
