"""Pool-boiling results with their uncertainty budgets, for scans or for points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.pool.harmonics import Array
from reduction.pool.methods import STEPWISE
from reduction.pool.plate import as_numbers, reduce_plate, with_heat_flux_notes
from reduction.pool.plate_result import Note, PlateResult, SensorState, flag_texts


@dataclass(frozen=True, eq=False)
class PoolResults:
    """Every array has one entry for each scan or point. Names carry their units."""

    #: `heat_flux_W_m2` to `h_W_m2K`, `model` and `flags`.
    columns: dict[str, np.ndarray]
    #: The chosen model's textbook intervals, from the fit alone.
    classical: dict[str, Array]
    #: Such as `heat_flux_U_fit_W_m2`. One quantity's entries, added in squares, give its U; the wall
    #: temperature's are the superheat's without the saturation temperature.
    budget: dict[str, Array]
    plate: PlateResult


def reduce_pool(
    x: ArrayLike,
    y: ArrayLike,
    temperatures: ArrayLike,
    liquid_temperature: ArrayLike,
    *,
    length: float | None = None,
    conductivity: float | str,
    names: Sequence[str] | None = None,
    excluded: Sequence[int] = (),
    liquid_temperature_U: ArrayLike = 0.0,
    calibration_U: ArrayLike = 0.0,
    common_calibration_U: ArrayLike = 0.0,
    conductivity_relative_U: float = 0.0,
    confidence: float = 0.95,
    reject_outliers: bool = True,
    method: str = STEPWISE,
) -> PoolResults:
    """Reduce the plate as `reduce_plate` does, then add the liquid and the other sources of uncertainty.

    For a point, pass the mean of its scans: position errors repeat in every scan and do not average out.

    Args:
        temperatures: K, (rows, sensors); (sensors,) is taken as one row.
        excluded: The indices of sensors to leave out, with no flag.
        liquid_temperature: The saturation temperature in K, one value or one for each row. So is its U.
        calibration_U: K, the part that is independent from sensor to sensor: one value, one for each
            sensor, or one for each reading.
        common_calibration_U: K, the part that all plate sensors share, such as their reference's.
        conductivity_relative_U: 0.02 for 2 %.
    """
    readings = np.atleast_2d(as_numbers("temperatures", temperatures))
    readings[:, list(excluded)] = np.nan
    plate = reduce_plate(
        x,
        y,
        readings,
        length=length,
        conductivity=conductivity,
        names=names,
        confidence=confidence,
        reject_outliers=reject_outliers,
        method=method,
    )
    plate.sensor_states[:, list(excluded)] = SensorState.EXCLUDED
    shape = plate.sensor_states.shape
    liquid = _shaped("liquid_temperature", liquid_temperature, shape[:1])
    liquid = np.where(np.isfinite(liquid), liquid, np.nan)
    liquid_U = np.where(np.isnan(liquid), np.nan, _U("liquid_temperature_U", liquid_temperature_U, shape[:1]))
    independent = _U("calibration_U", calibration_U, shape)
    common = _U("common_calibration_U", common_calibration_U, shape)
    if np.isnan(independent).any() or np.isnan(common).any():
        # A dead sensor's calibration has no U, and no bearing either.
        independent, common = np.where(plate.used, independent, 0), np.where(plate.used, common, 0)

    def from_calibration(sensitivity: Array) -> Array:
        shares = sensitivity * independent
        return np.sqrt(
            np.einsum("ij,ij->i", shares, shares) + np.einsum("ij,ij->i", sensitivity, common) ** 2
        )

    flux_calibration = from_calibration(plate.heat_flux_sensitivity)
    flux_conductivity = np.abs(plate.heat_flux) * _U("conductivity_relative_U", conductivity_relative_U, ())
    heat_flux_U = np.sqrt(plate.heat_flux_U**2 + flux_calibration**2 + flux_conductivity**2)
    wall_calibration = from_calibration(plate.wall_temperature_sensitivity)
    wall_U = np.hypot(plate.wall_temperature_U, wall_calibration)
    superheat = plate.wall_temperature - liquid

    notes = with_heat_flux_notes(plate.notes, plate.heat_flux, heat_flux_U)
    notes[superheat <= 0] |= Note.NEGATIVE_SUPERHEAT.value
    notes[np.isnan(liquid)] |= Note.NO_LIQUID_TEMPERATURE.value
    return PoolResults(
        columns={
            "heat_flux_W_m2": plate.heat_flux,
            "heat_flux_U_W_m2": heat_flux_U,
            "wall_temperature_K": plate.wall_temperature,
            "wall_temperature_U_K": wall_U,
            "saturation_temperature_K": liquid,
            "superheat_K": superheat,
            "superheat_U_K": np.hypot(wall_U, liquid_U),
            "h_W_m2K": plate.heat_flux / np.where(superheat > 0, superheat, np.nan),
            "model": plate.model,
            "flags": flag_texts(plate.sensor_states, notes, plate.names),
        },
        classical={
            "heat_flux_classical_U_W_m2": plate.heat_flux_classical_U,
            "wall_temperature_classical_U_K": plate.wall_temperature_classical_U,
        },
        budget={
            "heat_flux_U_fit_W_m2": plate.heat_flux_U,
            "heat_flux_U_calibration_W_m2": flux_calibration,
            "heat_flux_U_conductivity_W_m2": flux_conductivity,
            "superheat_U_fit_K": plate.wall_temperature_U,
            "superheat_U_calibration_K": wall_calibration,
            "superheat_U_saturation_K": liquid_U,
        },
        plate=plate,
    )


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    numbers = as_numbers(name, values)
    try:
        return np.broadcast_to(numbers, shape)
    except ValueError:
        raise ReductionError(f"{name} has shape {numbers.shape}, which does not fit {shape}.") from None


def _U(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    numbers = _shaped(name, values, shape)
    if (numbers < 0).any():
        raise ReductionError(f"{name} cannot be negative.")
    return numbers
