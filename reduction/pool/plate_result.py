"""What the plate regression gives. Whatever is as large as the readings is worked out only when asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum, IntFlag
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.flags import RESULT, SENSOR, SUSPECT, Flag, Flags
from reduction.pool.harmonics import MODEL_NAMES, Array, surface_gradients, terms
from reduction.pool.layout import Geometry, equal_rows, prepare
from reduction.pool.materials import KirchhoffScale
from reduction.quantities import HEAT_FLUX, WALL
from reduction.shown import Tabular
from reduction.table import Table, row_of

#: A scalar for one scan; an array with an entry per scan for many.
PerScan = Any


class SensorState(IntEnum):
    USED = 0
    MISSING = 1
    IMPOSSIBLE = 2
    OUTLIER = 3
    #: By the user's choice, which is the caller's to report.
    EXCLUDED = 4


class Note(IntFlag):
    TOO_FEW_SENSORS = 1
    NO_UNCERTAINTY = 2
    ONLY_A_LINE = 4
    CONDUCTIVITY_EXTRAPOLATED = 8
    INSIGNIFICANT_HEAT_FLUX = 16
    NEGATIVE_HEAT_FLUX = 32
    NEGATIVE_SUPERHEAT = 64
    NO_LIQUID_TEMPERATURE = 128


_REASONS = {
    SensorState.MISSING: "no reading",
    SensorState.IMPOSSIBLE: "impossible temperature",
    SensorState.OUTLIER: "outlier, disagrees with the other sensors",
}
_NOTES = {
    Note.TOO_FEW_SENSORS: "too few sensors: two depths are needed",
    Note.NO_UNCERTAINTY: "no uncertainty from a fit to two sensors",
    Note.ONLY_A_LINE: "remaining sensors are in one line: values are local to it",
    Note.CONDUCTIVITY_EXTRAPOLATED: "conductivity extrapolated beyond its table",
    Note.INSIGNIFICANT_HEAT_FLUX: "insignificant heat flux",
    Note.NEGATIVE_HEAT_FLUX: "negative heat flux",
    Note.NEGATIVE_SUPERHEAT: "negative superheat",
    Note.NO_LIQUID_TEMPERATURE: "no liquid temperature",
}


def flag_texts(states: NDArray[np.uint8], notes: NDArray[np.uint8], names: Sequence[str]) -> np.ndarray:
    """Each scan's `Flags`. Scans that are alike share one."""
    texts = np.empty(len(notes), dtype=object)
    for row, alike in equal_rows(np.column_stack([states, notes])):
        *sensors, noted = row.tolist()
        parts = [
            Flag(
                SENSOR if state == SensorState.MISSING else SUSPECT,
                f"{name} left out: {_REASONS[state]}",
                sensors=(name,),
            )
            for name, state in zip(names, sensors, strict=True)
            if state in _REASONS
        ]
        parts += [Flag(RESULT, text) for note, text in _NOTES.items() if noted & note.value]
        texts[alike] = Flags(parts)
    return texts


@dataclass(frozen=True, eq=False, repr=False)
class PlateResult(Tabular):
    """Means over the boiling surface, in W/m2 and K: scalars for one scan, arrays for many.

    Each U is a 95 % interval from the fit alone. `classical_U` is the chosen model's textbook interval, which
    is too narrow: it is for comparison with papers. A value that cannot be had is NaN, and `flags` says why.
    """

    heat_flux: PerScan
    heat_flux_U: PerScan
    heat_flux_classical_U: PerScan
    wall_temperature: PerScan
    wall_temperature_U: PerScan
    wall_temperature_classical_U: PerScan
    residual_sd: PerScan
    #: W/(m K), at the mean of the readings.
    conductivity: PerScan
    #: Of X0 to X8 along the last axis, for x and y in m; 0 for a term that is not in the model.
    coefficients: Array = field(repr=False)
    #: A `SensorState` for each reading.
    sensor_states: NDArray[np.uint8] = field(repr=False)
    #: A sum of `Note`s for each scan.
    notes: PerScan = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    _model: PerScan = field(repr=False)
    _geometry: Geometry = field(repr=False)
    _temperatures: Array = field(repr=False)
    #: Where the conductivity varies, the scale that the readings, coefficients and residuals are on.
    _scale: KirchhoffScale | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        if np.ndim(self.heat_flux):
            return f"<PlateResult of {len(self.heat_flux):,} scans>"
        row = row_of(self._as_table(), 0)
        flags = f"; {self.flags}" if self.flags else ""
        return f"<PlateResult: {HEAT_FLUX.in_words(row)}, wall at {WALL.in_words(row)}{flags}>"

    def _as_table(self) -> Table:
        numbers = {
            HEAT_FLUX.column: self.heat_flux,
            HEAT_FLUX.U_column: self.heat_flux_U,
            WALL.column: self.wall_temperature,
            WALL.U_column: self.wall_temperature_U,
            "residual_sd_K": self.residual_sd,
        }
        texts = {"model": self.model, "flags": self.flags}
        return {name: np.atleast_1d(values) for name, values in numbers.items()} | {
            name: np.atleast_1d(np.array(values, dtype=object)) for name, values in texts.items()
        }

    @cached_property
    def model(self) -> PerScan:
        """The chosen terms besides X0, such as "X1 X3 X4"; empty where there is no fit."""
        return MODEL_NAMES[self._model]

    @cached_property
    def flags(self) -> PerScan:
        """Which sensors were left out and why, and any other doubt, joined by "; "."""
        notes = np.atleast_1d(self.notes).astype(np.uint8)
        texts = flag_texts(np.atleast_2d(self.sensor_states), notes, self.names)
        return texts if self.sensor_states.ndim == 2 else texts[0]

    @property
    def used(self) -> NDArray[np.bool_]:
        """Whether each reading was in its scan's fit."""
        return self.sensor_states == SensorState.USED.value

    @cached_property
    def residuals(self) -> Array:
        """Each reading minus the fitted field, in K, for sensors that were left out too."""
        return self._temperatures - self._fitted(self._geometry.x, self._geometry.y)

    @property
    def heat_flux_sensitivity(self) -> Array:
        """W/m2 per K of each reading, with the model and the conductivity held; 0 if it was left out."""
        return self._sensitivities[0] * self._stretch

    @property
    def wall_temperature_sensitivity(self) -> Array:
        """K per K of each reading, with the model held; 0 if it was left out."""
        at_wall = self._scale.slope(np.asarray(self.wall_temperature))[..., None] if self._scale else 1.0
        return self._sensitivities[1] * (self._stretch / at_wall)

    @cached_property
    def _stretch(self) -> Array | float:
        if self._scale is None:
            return 1.0
        return np.where(self.used, self._scale.slope(self._scale.kelvin(self._temperatures)), 0)

    def beyond_its_fit(self, U: Array | float) -> Array | float:
        """What a budget must add for each reading's own U, in K. Here that is all of it, to be safe."""
        return U

    def temperature(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The fitted field in K. x and y, in m, are broadcast together; scans make the first axis."""
        return self._scale.kelvin(self._fitted(x, y)) if self._scale else self._fitted(x, y)

    def _fitted(self, x: ArrayLike, y: ArrayLike) -> Array:
        return np.inner(self.coefficients, terms(x, y))

    def local_wall_temperature(self, y: ArrayLike) -> Array:
        """Tw(y) in K."""
        return self.temperature(0.0, y)

    def local_heat_flux(self, y: ArrayLike) -> Array:
        """q"(y) in W/m2."""
        return np.inner(self.coefficients * np.asarray(self.conductivity)[..., None], surface_gradients(y))

    @cached_property
    def _sensitivities(self) -> Array:
        used, models = np.atleast_2d(self.used), np.atleast_1d(self._model)
        found = np.full((2, *used.shape), np.nan)
        for mask, rows in equal_rows(used):
            if layout := prepare(self._geometry, mask.tobytes()):
                table = np.zeros((*layout.sensitivities.shape[:2], len(mask)))
                table[:, :, mask] = layout.sensitivities
                for result, by_model in zip(found, table, strict=True):
                    result[rows] = by_model.take(models[rows], axis=0)
        found[0] *= np.reshape(self.conductivity, (-1, 1))
        return found.reshape(2, *self.sensor_states.shape)
