"""CoolProp's pure fluids and pseudo-pure blends, as a source of properties."""

import math
import re
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from reduction.fluids.ranges import Array
from reduction.fluids.saturation import PROPERTIES, PropertySource, Saturation


class CoolPropFluid(PropertySource):
    """By CoolProp's own name. Threads may share an instance."""

    origin = "CoolProp"

    def __init__(self, name: str) -> None:
        import CoolProp

        self.name = name
        self._state = state = CoolProp.AbstractState("HEOS", name)
        self._by_temperature, self._by_pressure = CoolProp.QT_INPUTS, CoolProp.PQ_INPUTS
        self._lock = threading.Lock()
        self._blend = state.fluid_param_string("pure") != "true"
        self.critical_temperature, self.critical_pressure = state.T_critical(), state.p_critical()
        self.triple_temperature, self.molar_mass = state.Ttriple(), state.molar_mass()
        self.acentric_factor = state.acentric_factor()
        self.boiling_range = self.triple_temperature, self.critical_temperature
        self.cas_number = state.fluid_param_string("CAS")
        recorded = state.fluid_param_string("ASHRAE34")
        self.safety_class = recorded if re.fullmatch(r"[AB][123]L?", recorded) else ""

    def saturated(self, kelvin: Array) -> Saturation:
        with self._lock:
            rows = [self._properties(value) for value in kelvin.ravel().tolist()]
        columns = np.array(rows).reshape(-1, len(PROPERTIES)).T
        return Saturation(*columns.reshape(len(PROPERTIES), *kelvin.shape))

    def bubble_temperature(self, pascal: Array) -> Array:
        return self._temperatures(pascal, 0)

    def dew_temperature(self, pascal: Array) -> Array:
        return self._temperatures(pascal, 1 if self._blend else 0)

    def _properties(self, kelvin: float) -> tuple[float, ...]:
        state, failed = self._state, (math.nan,) * len(PROPERTIES)
        if not self.triple_temperature <= kelvin < self.critical_temperature:
            return failed
        try:
            state.update(self._by_temperature, 0, kelvin)
            pressure, density, enthalpy, capacity = state.p(), state.rhomass(), state.hmass(), state.cpmass()
            viscosity, conductivity = _or_nan(state.viscosity), _or_nan(state.conductivity)
            tension = _or_nan(state.surface_tension)
            if self._blend:
                state.update(self._by_pressure, pressure, 1)
            else:
                state.update(self._by_temperature, 1, kelvin)
            return (
                pressure,
                density,
                state.rhomass(),
                state.hmass() - enthalpy,
                capacity,
                viscosity,
                _or_nan(state.viscosity),
                conductivity,
                tension,
            )
        except ValueError:
            return failed

    def _temperatures(self, pascal: Array, quality: int) -> Array:
        with self._lock:
            kelvin = [self._temperature(value, quality) for value in pascal.ravel().tolist()]
        return np.array(kelvin).reshape(pascal.shape)

    def _temperature(self, pascal: float, quality: int) -> float:
        if not 0 < pascal < self.critical_pressure:
            return math.nan
        try:
            self._state.update(self._by_pressure, pascal, quality)
        except ValueError:
            return math.nan
        kelvin: float = self._state.T()
        return kelvin if kelvin >= self.triple_temperature else math.nan


def _or_nan(read: Callable[[], Any]) -> float:
    try:
        value = float(read())
    except ValueError:
        return math.nan
    return value if 0 < value < math.inf else math.nan
