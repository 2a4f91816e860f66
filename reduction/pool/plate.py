"""Heat flux and wall temperature from the sensors in a heated plate or rod."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.errors import ReductionError
from reduction.pool.bayesian_result import BayesianPlateResult, batches
from reduction.pool.harmonics import TERMS, Array
from reduction.pool.layout import Geometry, Layout, equal_rows, in_one_line, prepare
from reduction.pool.materials import HOTTEST, BlockMaterial, KirchhoffScale, material
from reduction.pool.methods import BAYESIAN, METHODS, STEPWISE
from reduction.pool.outliers import gross_outliers
from reduction.pool.plate_result import Note, PlateResult, SensorState
from reduction.pool.stepwise import select

#: m. A larger position or length was given in the wrong unit.
LARGEST = 2.0
MOST_SENSORS = 1000
_CHUNK = 2048  # scans at a time, so that the work stays in the processor's cache


def reduce_plate(
    x: ArrayLike,
    y: ArrayLike,
    temperatures: ArrayLike,
    *,
    length: float | None = None,
    conductivity: float | str | BlockMaterial,
    names: Sequence[str] | None = None,
    confidence: float = 0.95,
    reject_outliers: bool = True,
    method: str = STEPWISE,
    insulated_ends: bool = False,
    singly: bool = False,
) -> PlateResult:
    """Fit solutions of Laplace's equation by backward steps, and average them over the boiling surface.

    Tw = a0 - a4 L^2/12 + a7 L^4/80 and q" = k (a1 + a6 L^2/4), after Kedzierski (NISTIR 7132).
    Sensors in one line get a straight line. Each scan is fitted by itself.

    Args:
        x: Each sensor's depth below the boiling surface, m.
        y: Its place along the surface, from the centre, m.
        temperatures: K, of shape (sensors,) or (scans, sensors). NaN leaves a sensor out of that scan.
        length: Of the surface along y, m. Not needed where all sensors are in one line.
        conductivity: W/(m K), or a material such as "copper" or "stainless-304". A material's varies with
            temperature, so the integral of k dT is fitted.
        names: What `flags` calls the sensors; by default "sensor 0", "sensor 1", ...
        confidence: The two-sided level at which a term must be significant to stay. U is always for 95 %.
        reject_outliers: Whether to leave out a sensor that disagrees grossly with the others.
        method: "stepwise", or "bayesian", which shrinks many more solutions in place of choosing among a few.
            It leaves out the same sensors, and has no use for `confidence`.
        insulated_ends: Whether no heat passes the two ends of the plate. Only the Bayesian method uses it.
        singly: Slower, but a scan's stepwise results are those of that scan alone to the last bit.

    Example:
        >>> result = reduce_plate([0.005, 0.010, 0.015], [0, 0, 0], [286.0, 287.0, 288.0], conductivity=400)
        >>> round(result.heat_flux), round(result.wall_temperature, 6), result.model
        (80000, 285.0, 'X1')
    """
    geometry = geometry_of(x, y, length)
    if insulated_ends and method == BAYESIAN:
        geometry = replace(geometry, insulated_ends=True)
    sensors = len(geometry.x)
    readings = as_numbers("temperatures", temperatures)
    if readings.ndim not in (1, 2) or readings.shape[-1] != sensors:
        raise ReductionError(
            f"temperatures has shape {readings.shape}, but {sensors} positions "
            f"need ({sensors},) or (scans, {sensors})."
        )
    names = tuple(f"sensor {index}" for index in range(sensors)) if names is None else tuple(names)
    if len(names) != sensors:
        raise ReductionError(f"There are {len(names)} names for {sensors} sensors.")
    if not (isinstance(confidence, Real) and 0.5 <= confidence < 1):
        raise ReductionError(f"confidence must be from 0.5 to below 1, such as 0.95, not {confidence!r}.")
    if not (isinstance(method, str) and method in METHODS):
        raise ReductionError(f"method must be {' or '.join(METHODS)}, not {method!r}.")
    if isinstance(conductivity, str):
        conductivity = material(conductivity)
    if isinstance(conductivity, BlockMaterial):
        scale = KirchhoffScale(conductivity, readings)
        k, readings = np.atleast_1d(scale.conductivity), scale.stretched(readings)
    else:
        scale = None
        k = np.full(len(np.atleast_2d(readings)), _positive("conductivity", conductivity, "W/(m K)"))

    fit = _Fit(geometry, np.atleast_2d(readings), confidence, reject_outliers, 1 if singly else _CHUNK)
    if method == BAYESIAN:
        fit.take_posterior()
    if scale:
        fit.take_kelvin(scale)
    heat_flux, heat_flux_U = k * fit.means[:, 0], k * fit.U[:, 0]
    per_scan = {
        "heat_flux": heat_flux,
        "heat_flux_U": heat_flux_U,
        "heat_flux_classical_U": k * fit.classical_U[:, 0],
        "wall_temperature": fit.means[:, 1],
        "wall_temperature_U": fit.U[:, 1],
        "wall_temperature_classical_U": fit.classical_U[:, 1],
        "residual_sd": fit.residual_sd,
        "conductivity": k,
        "coefficients": fit.coefficients,
        "sensor_states": fit.states,
        "notes": with_heat_flux_notes(fit.notes, heat_flux, heat_flux_U),
        "_model": fit.model,
    }
    if readings.ndim == 1:
        per_scan = {name: each[0] if each.ndim > 1 else each.item() for name, each in per_scan.items()}
    result = BayesianPlateResult if method == BAYESIAN else PlateResult
    return result(**per_scan, names=names, _geometry=geometry, _temperatures=readings, _scale=scale)


def with_heat_flux_notes(notes: NDArray[np.uint8], heat_flux: Array, U: Array) -> NDArray[np.uint8]:
    """The notes, with those on the heat flux's sign and significance made for this U."""
    notes = notes & ~np.uint8(Note.INSIGNIFICANT_HEAT_FLUX | Note.NEGATIVE_HEAT_FLUX)
    insignificant = np.abs(heat_flux) <= U
    notes[insignificant] |= Note.INSIGNIFICANT_HEAT_FLUX.value
    notes[(heat_flux < 0) & ~insignificant] |= Note.NEGATIVE_HEAT_FLUX.value
    return notes


class _Fit:
    """Fits scans in groups that use the same sensors. A scan that loses an outlier joins a later group."""

    def __init__(
        self, geometry: Geometry, readings: Array, confidence: float, reject_outliers: bool, chunk: int
    ) -> None:
        self._geometry, self._readings, self._chunk = geometry, readings, chunk
        self._confidence, self._reject_outliers = confidence, reject_outliers
        self._whole = prepare(geometry, b"\x01" * len(geometry.x))
        scans = len(readings)
        self.states = np.zeros(readings.shape, dtype=np.uint8)
        if scans and not (readings.min() > 0 and readings.max() < HOTTEST):
            self.states[(readings <= 0) | (readings >= HOTTEST)] = SensorState.IMPOSSIBLE
            self.states[np.isnan(readings)] = SensorState.MISSING
        self.notes = np.zeros(scans, dtype=np.uint8)
        self.model = np.full(scans, -1)
        self.level, self.residual_sd = np.full((2, scans), np.nan)
        self.means, self.U, self.classical_U = np.full((3, scans, 2), np.nan)
        self.coefficients = np.full((scans, TERMS), np.nan)
        waiting = np.arange(scans)
        while len(waiting):
            groups = equal_rows(self.states.take(waiting, axis=0) == 0)
            waiting = np.concatenate([self._fit_group(used, waiting[rows]) for used, rows in groups])

    def take_posterior(self) -> None:
        """Replace the stepwise results by the Bayesian ones, from the same sensors."""
        for mixture, rows, _, level, readings in batches(self._geometry, self._readings, self.states == 0):
            means, self.U[rows], self.residual_sd[rows] = mixture.estimate(readings)
            means[:, 1] += level
            self.means[rows], self.classical_U[rows], self.coefficients[rows] = means, np.nan, np.nan

    def take_kelvin(self, scale: KirchhoffScale) -> None:
        """Turn the wall's results from the stretched scale that was fitted into temperatures."""
        self.means[:, 1] = scale.kelvin(self.means[:, 1])
        for U in (self.U, self.classical_U):
            U[:, 1] /= scale.slope(self.means[:, 1])
        coldest, *_, hottest = scale.material.temperatures
        self.notes[(self.level < coldest) | (self.level > hottest)] |= Note.CONDUCTIVITY_EXTRAPOLATED.value

    def _fit_group(self, used: NDArray[np.bool_], rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """Returns the scans that lost an outlier."""
        layout = prepare(self._geometry, used.tobytes())
        if layout is None:
            self.notes[rows] = Note.TOO_FEW_SENSORS
            self.model[rows] = -1
            for values in (
                self.level,
                self.residual_sd,
                self.means,
                self.U,
                self.classical_U,
                self.coefficients,
            ):
                values[rows] = np.nan
            return rows[:0]
        lost_width = layout.is_line and self._whole is not None and not self._whole.is_line
        self.notes[rows] = Note.ONLY_A_LINE.value * lost_width + Note.NO_UNCERTAINTY.value * (
            not layout.freedom
        )
        columns = np.flatnonzero(used)
        chunks = (rows[start : start + self._chunk] for start in range(0, len(rows), self._chunk))
        return np.concatenate([self._fit_chunk(layout, columns, chunk) for chunk in chunks])

    def _fit_chunk(
        self, layout: Layout, columns: NDArray[np.intp], rows: NDArray[np.intp]
    ) -> NDArray[np.intp]:
        readings = self._readings.take(rows, axis=0)
        if len(columns) < readings.shape[1]:
            readings = readings.take(columns, axis=1)
        level = np.einsum("ij->i", readings) / len(columns)
        readings -= level[:, None]
        residuals = readings @ layout.residual_maker
        squares = np.einsum("ij,ij->i", residuals, residuals)
        chosen = select(layout, readings, squares, self._confidence)
        chosen.means[:, 1] += level
        chosen.coefficients[:, 0] += level
        # Group rows ascend, and writing to a slice is much quicker.
        place = slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows
        self.level[place], self.model[place], self.residual_sd[place] = (
            level,
            chosen.model,
            chosen.residual_sd,
        )
        self.means[place], self.U[place], self.classical_U[place] = chosen.means, chosen.U, chosen.classical_U
        self.coefficients[place] = chosen.coefficients * layout.to_metres
        if not self._reject_outliers:
            return rows[:0]
        outlier = gross_outliers(layout, residuals, squares)
        again = outlier >= 0
        self.states[rows[again], columns[outlier[again]]] = SensorState.OUTLIER
        return rows[again]


def as_numbers(name: str, values: ArrayLike) -> Array:
    """A copy as floats, with masked entries as NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ReductionError(f"{name} must be an array of real numbers: {error}") from None


def _positions(name: str, values: ArrayLike) -> tuple[float, ...]:
    positions = as_numbers(name, values)
    if positions.ndim != 1 or not 0 < len(positions) <= MOST_SENSORS:
        raise ReductionError(
            f"{name} must list one position for each of 1 to {MOST_SENSORS} sensors, "
            f"but has shape {positions.shape}."
        )
    return tuple(positions.tolist())


def _positive(name: str, value: float, unit: str) -> float:
    number = as_numbers(name, value)
    if number.ndim or not 0 < number < np.inf:
        raise ReductionError(f"{name} must be one positive number in {unit}, not {value!r}.")
    return float(number)


def _length(length: float | None) -> float:
    return 0.0 if length is None else _positive("length", length, "m")


def geometry_of(x: ArrayLike, y: ArrayLike, length: float | None) -> Geometry:
    return _geometry(_positions("x", x), _positions("y", y), _length(length))


@lru_cache(maxsize=32)
def _geometry(x: tuple[float, ...], y: tuple[float, ...], length: float) -> Geometry:
    if len(x) != len(y):
        raise ReductionError(f"x has {len(x)} positions and y has {len(y)}: give both for every sensor.")
    if not np.isfinite(x + y).all():
        raise ReductionError("Every sensor's x and y must be a finite number.")
    if min(x) < 0:
        raise ReductionError(f"x is depth below the boiling surface, so it cannot be {min(x):g} m.")
    farthest = max(map(abs, y))
    if (size := max(*x, farthest, length)) > LARGEST:
        raise ReductionError(f"Positions and length are in m, and {size:g} m is too large. Is it in mm?")
    if length and farthest > length / 2 * (1 + 1e-9):
        raise ReductionError(
            f"A sensor is {farthest:g} m from the centre of a surface only {length:g} m long. "
            "y is measured from the centre."
        )
    if not length and not in_one_line(np.array(x), np.array(y)):
        raise ReductionError("The sensors are not in one line, so the surface's length is needed.")
    return Geometry(x, y, length)
