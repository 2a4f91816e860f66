"""Any fluid that a rig can name: CoolProp's, the dielectric coolants, and a lab's own."""

import atexit
import difflib
import re
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.coolprop import CoolPropFluid
from reduction.fluids.dielectrics import DIELECTRICS
from reduction.fluids.ranges import Array
from reduction.fluids.saturation import PropertySource, Saturation
from reduction.fluids.tabulated import FluidTable, TabulatedFluid

__all__ = ["Refrigerant", "Saturation", "as_refrigerant", "pitzer_surface_tension", "refrigerant_names"]

#: K. A blend with less glide than this boils much as a pure fluid does.
NOTABLE_GLIDE = 0.3


class Refrigerant:
    """A fluid by its name or alias in any letter case, or from a table. Threads may share an instance.

    Attributes are in K, Pa and kg/mol, and NaN where they are not known. `origin` says where the properties
    come from: for most fluids CoolProp (Bell, Wronski, Quoilin and Lemort, 2014).

    >>> round(float(Refrigerant("water").saturation_temperature(101325)), 2)
    373.12
    """

    def __init__(self, name: str, table: FluidTable | None = None) -> None:
        self._table = table
        self._source = source = TabulatedFluid(name, table) if table else _built_in(name)
        self.name, self.origin, self.cas_number = source.name, source.origin, source.cas_number
        self.critical_temperature: float = source.critical_temperature
        self.critical_pressure: float = source.critical_pressure
        self.triple_temperature: float = source.triple_temperature
        self.molar_mass: float = source.molar_mass
        #: From the lowest temperature with properties to just past the highest.
        self.boiling_range = source.boiling_range
        #: U of `saturation_temperature` that the fluid itself brings, beside that of the pressure.
        self.saturation_U = source.saturation_U
        #: ASHRAE Standard 34's class as CoolProp records it, which may predate the 2L classes; or empty.
        self.safety_class = source.safety_class

    def __repr__(self) -> str:
        return f"Refrigerant({self.name!r})"

    def __reduce__(self) -> tuple[type, tuple[str, FluidTable | None]]:
        return Refrigerant, (self.name, self._table)

    @property
    def caveats(self) -> tuple[str, ...]:
        """Sentences on what is estimated, and on what has not been checked."""
        middle = sum(self.boiling_range) / 2
        return self._caveats(self._estimates_tension(self.saturated(middle)))

    def saturated(self, temperature: ArrayLike) -> Saturation:
        """Properties at each temperature in K, which is a blend's bubble point."""
        return self._source.saturated(np.asarray(temperature, dtype=float))

    def saturation_temperature(self, pressure: ArrayLike) -> Array:
        """K at each absolute pressure in Pa, which is a blend's bubble point; NaN outside `boiling_range`."""
        return self._source.bubble_temperature(np.asarray(pressure, dtype=float))[()]

    def glide(self, pressure: ArrayLike) -> Array:
        """The dew point less the bubble point in K, at each pressure in Pa. A pure fluid has none."""
        pascal = np.asarray(pressure, dtype=float)
        return (self._source.dew_temperature(pascal) - self._source.bubble_temperature(pascal))[()]

    def boiling_at(self, temperature: ArrayLike) -> Saturation:
        """Like `saturated`, but refuses a temperature outside `boiling_range`."""
        kelvin, (low, high) = np.asarray(temperature, dtype=float), self.boiling_range
        if (wrong := (kelvin < low) | (kelvin >= high)).any():
            reach = "boils" if high == self.critical_temperature else "has properties here"
            raise ReductionError(
                f"{self.name} {reach} only from {low:.2f} to {high:.2f} K, "
                f"not at {kelvin[wrong].flat[0]:g} K."
            )
        return self.saturated(kelvin)

    def completed(self, temperature: ArrayLike) -> Saturation:
        """Like `saturated`, with Pitzer's estimate where CoolProp has no surface tension."""
        return self._completed(self.saturated(temperature), temperature)

    def for_models(self, temperature: ArrayLike) -> Saturation:
        """Like `completed`, but refuses as `boiling_at` does, and gives each caveat as a RangeWarning."""
        state = self.boiling_at(temperature)
        for caveat in self._caveats(self._estimates_tension(state)):
            warnings.warn(caveat, RangeWarning, stacklevel=1)
        return self._completed(state, temperature)

    def warn_of_glide(self, pressure: ArrayLike) -> None:
        """For the correlations that were made for pure fluids. The pressure is in Pa."""
        if ((glide := np.asarray(self.glide(pressure))) > NOTABLE_GLIDE).any():
            warnings.warn(
                f"{self.name} is a blend with a glide of {np.nanmax(glide):.1f} K. The correlations take it "
                "for a pure fluid at its bubble point, and a blend's h is usually lower.",
                RangeWarning,
                stacklevel=1,
            )

    def _estimates_tension(self, state: Saturation) -> bool:
        return state.lacks("surface_tension") and bool(np.isfinite(self._source.acentric_factor))

    def _caveats(self, estimated: bool) -> tuple[str, ...]:
        if not estimated:
            return self._source.caveats
        return (
            *self._source.caveats,
            f"CoolProp has no surface tension for {self.name}, so it is estimated by Pitzer's equation.",
        )

    def _completed(self, state: Saturation, temperature: ArrayLike) -> Saturation:
        if not self._estimates_tension(state):
            return state
        constants = self.critical_temperature, self.critical_pressure, self._source.acentric_factor
        missing = np.isnan(state.surface_tension) & np.isfinite(state.pressure)
        estimate = pitzer_surface_tension(temperature, *constants)
        return replace(state, surface_tension=np.where(missing, estimate, state.surface_tension)[()])


def pitzer_surface_tension(
    temperature: ArrayLike, critical_temperature: float, critical_pressure: float, acentric_factor: float
) -> Array:
    """An estimate in N/m, from K and Pa, for a liquid without hydrogen bonds; NaN above the critical point.

    sigma = pc^(2/3) Tc^(1/3) (1.86 + 1.18 w) / 19.05 ((3.75 + 0.91 w) / (0.291 - 0.08 w))^(2/3)
            (1 - T/Tc)^(11/9)

    in mN/m, with pc in bar and w the acentric factor. It is Pitzer's corresponding-states equation, and is
    not checked against the original paper.

    >>> round(1e3 * float(pitzer_surface_tension(298.15, 374.21, 4.0593e6, 0.3268)), 1)  # R134a has 8.0
    8.8
    """
    w, scale = acentric_factor, (critical_pressure / 1e5) ** (2 / 3) * critical_temperature ** (1 / 3)
    shape = (1.86 + 1.18 * w) / 19.05 * ((3.75 + 0.91 * w) / (0.291 - 0.08 * w)) ** (2 / 3)
    with np.errstate(invalid="ignore"):
        return 1e-3 * scale * shape * (1 - np.asarray(temperature, float) / critical_temperature) ** (11 / 9)


def as_refrigerant(fluid: Refrigerant | str, table: FluidTable | None = None) -> Refrigerant:
    """The shared `Refrigerant` of this name, or of this name and table. An instance comes back as it is.

    >>> as_refrigerant("3M Novec 7100"), as_refrigerant("hfc-134a")
    (Refrigerant('HFE-7100'), Refrigerant('R134a'))
    """
    return fluid if isinstance(fluid, Refrigerant) else _shared(fluid, table)


def refrigerant_names() -> list[str]:
    """CoolProp's fluids, in alphabetical order. `Refrigerant` also knows FC-72 and HFE-7100.

    >>> "R134a" in refrigerant_names()
    True
    """
    from CoolProp.CoolProp import get_global_param_string

    return sorted(get_global_param_string("FluidsList").split(","), key=str.casefold)


@cache
def _shared(name: str, table: FluidTable | None) -> Refrigerant:
    return Refrigerant(name, table)


# Qt keeps modules alive past exit, and CoolProp would then print a page about leaked states.
atexit.register(_shared.cache_clear)


def _key(name: str) -> str:
    """R-134a, r134A and HFC-134a are one fluid, as are FC72 and 3M™ FC-72."""
    bare = re.sub(r"[\s_™®\u2010-\u2015-]", "", name.casefold())
    bare = re.sub(r"^3m(?=novec|fluorinert|fc|hfe|pf)|(engineered)?fluid$|(electronic)?liquid$", "", bare)
    return re.sub(r"^(hcfc|hfc|cfc|hfo|hcfo)(?=\d)", "r", bare)


@cache
def _spellings() -> dict[str, str]:
    from CoolProp.CoolProp import get_aliases

    names = refrigerant_names()
    aliases = {_key(alias): name for name in names for alias in get_aliases(name)}
    trade = {_key(alias): name for name, (_, others) in DIELECTRICS.items() for alias in (name, *others)}
    return aliases | {_key(name): name for name in names} | trade | {"diwater": "Water"}


def _built_in(name: str) -> PropertySource:
    spellings = _spellings()
    if found := spellings.get(_key(name)):
        return DIELECTRICS[found][0]() if found in DIELECTRICS else CoolPropFluid(found)
    close = dict.fromkeys(spellings[key] for key in difflib.get_close_matches(_key(name)[:60], spellings))
    advice = f"Did you mean {' or '.join(close)}?" if close else "Examples are R134a, Water and FC-72."
    raise ReductionError(
        f'There is no fluid named "{name[:60]}". {advice} '
        "A rig file can describe any other in [fluid.own_refrigerant]."
    )
