"""Saturation properties of pure fluids and pseudo-pure blends, from CoolProp."""

import atexit
import difflib
import math
import re
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.fluids.ranges import Array


@dataclass(frozen=True)
class Saturation:
    """Properties at saturation in SI units, each shaped like the temperatures asked for.

    All are NaN outside the triple and critical points. A transport property is also NaN where CoolProp
    has no model of it for the fluid. A blend's pressure is that of its bubble point.
    """

    pressure: Array
    liquid_density: Array
    vapour_density: Array
    latent_heat: Array
    liquid_heat_capacity: Array
    liquid_viscosity: Array
    vapour_viscosity: Array
    liquid_conductivity: Array
    surface_tension: Array

    def require(self, names: Iterable[str], fluid: str, purpose: str) -> None:
        """Refuse to go on where the fluid boils but one of these properties is unknown."""
        for name in names:
            if (np.isnan(getattr(self, name)) & np.isfinite(self.pressure)).any():
                raise ReductionError(
                    f"{purpose} needs the {name.replace('_', ' ')} of {fluid}, which CoolProp does not give."
                )


_PROPERTY_COUNT = len(fields(Saturation))


class Refrigerant:
    """One of CoolProp's fluids, by name or alias in any letter case. Threads may share an instance.

    Attributes are in K, Pa and kg/mol.
    """

    def __init__(self, name: str) -> None:
        import CoolProp

        self.name = _coolprop_name(name)
        self._state = CoolProp.AbstractState("HEOS", self.name)
        self._by_temperature, self._by_pressure = CoolProp.QT_INPUTS, CoolProp.PQ_INPUTS
        self._lock = threading.Lock()
        self.critical_temperature: float = self._state.T_critical()
        self.critical_pressure: float = self._state.p_critical()
        self.triple_temperature: float = self._state.Ttriple()
        self.molar_mass: float = self._state.molar_mass()
        self.cas_number: str = self._state.fluid_param_string("CAS")

    @property
    def safety_class(self) -> str:
        """ASHRAE Standard 34's class as CoolProp records it, which may predate the 2L classes; or empty."""
        found: str = self._state.fluid_param_string("ASHRAE34")
        return found if re.fullmatch(r"[AB][123]L?", found) else ""

    def __repr__(self) -> str:
        return f"Refrigerant({self.name!r})"

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Refrigerant, (self.name,)

    def saturated(self, temperature: ArrayLike) -> Saturation:
        """Properties at each temperature in K."""
        kelvin = np.asarray(temperature, dtype=float)
        with self._lock:
            rows = [self._properties(value) for value in kelvin.ravel().tolist()]
        columns = np.array(rows).reshape(-1, _PROPERTY_COUNT).T
        return Saturation(*columns.reshape(_PROPERTY_COUNT, *kelvin.shape))

    def saturation_temperature(self, pressure: ArrayLike) -> Array:
        """K at each absolute pressure in Pa; NaN outside the triple and critical points."""
        pascal = np.asarray(pressure, dtype=float)
        with self._lock:
            kelvin = [self._temperature(value) for value in pascal.ravel().tolist()]
        return np.array(kelvin).reshape(pascal.shape)[()]

    def boiling_at(self, temperature: ArrayLike) -> Saturation:
        """Like `saturated`, but refuses a temperature at which the fluid cannot boil."""
        kelvin = np.asarray(temperature, dtype=float)
        if (wrong := (kelvin < self.triple_temperature) | (kelvin >= self.critical_temperature)).any():
            raise ReductionError(
                f"{self.name} boils only from {self.triple_temperature:.2f} to "
                f"{self.critical_temperature:.2f} K, not at {kelvin[wrong].flat[0]:g} K."
            )
        return self.saturated(kelvin)

    def _properties(self, kelvin: float) -> tuple[float, ...]:
        state, failed = self._state, (math.nan,) * _PROPERTY_COUNT
        if not self.triple_temperature <= kelvin < self.critical_temperature:
            return failed
        try:
            state.update(self._by_temperature, 1, kelvin)
            vapour = state.rhomass(), state.hmass(), _or_nan(state.viscosity)
            state.update(self._by_temperature, 0, kelvin)
            return (
                state.p(),
                state.rhomass(),
                vapour[0],
                vapour[1] - state.hmass(),
                state.cpmass(),
                _or_nan(state.viscosity),
                vapour[2],
                _or_nan(state.conductivity),
                _or_nan(state.surface_tension),
            )
        except ValueError:
            return failed

    def _temperature(self, pascal: float) -> float:
        if not 0 < pascal < self.critical_pressure:
            return math.nan
        try:
            self._state.update(self._by_pressure, pascal, 0)
        except ValueError:
            return math.nan
        kelvin: float = self._state.T()
        return kelvin if kelvin >= self.triple_temperature else math.nan


def as_refrigerant(fluid: "Refrigerant | str") -> Refrigerant:
    return fluid if isinstance(fluid, Refrigerant) else _shared(fluid)


def refrigerant_names() -> list[str]:
    from CoolProp.CoolProp import get_global_param_string

    return sorted(get_global_param_string("FluidsList").split(","), key=str.casefold)


@cache
def _shared(name: str) -> Refrigerant:
    return Refrigerant(name)


# Qt keeps modules alive past exit, and CoolProp would then print a page about leaked states.
atexit.register(_shared.cache_clear)


def _or_nan(read: Callable[[], Any]) -> float:
    try:
        value = float(read())
    except ValueError:
        return math.nan
    return value if 0 < value < math.inf else math.nan


def _key(name: str) -> str:
    """R-134a, r134A and HFC-134a are one fluid."""
    return re.sub(r"^(hcfc|hfc|cfc|hfo|hcfo)(?=\d)", "r", re.sub(r"[\s_-]", "", name.casefold()))


@cache
def _spellings() -> dict[str, str]:
    from CoolProp.CoolProp import get_aliases

    names = refrigerant_names()
    aliases = {_key(alias): name for name in names for alias in get_aliases(name)}
    return aliases | {_key(name): name for name in names}


def _coolprop_name(name: str) -> str:
    spellings = _spellings()
    if found := spellings.get(_key(name)):
        return found
    close = dict.fromkeys(spellings[key] for key in difflib.get_close_matches(_key(name)[:60], spellings))
    advice = f"Did you mean {' or '.join(close)}?" if close else "Examples are R134a, R123 and Water."
    raise ReductionError(f'CoolProp has no fluid named "{name[:60]}". {advice}')
