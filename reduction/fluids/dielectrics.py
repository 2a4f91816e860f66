"""The dielectric coolants FC-72, HFE-7100 and Novec 649. docs/fluids.md says where each figure is from."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reduction.fluids.coolprop import CoolPropFluid
from reduction.fluids.ranges import ICE_POINT, Array
from reduction.fluids.saturation import PropertySource, Saturation

_DATA_SHEET_K = 298.15
#: Assumed. Both products are mixtures of isomers, whose quoted boiling points differ by about this much.
_BOILING_POINT_U_K = 1.0
#: The fits for FC-72 and HFE-7100 state no range. This one is ours.
_FITTED_K = (ICE_POINT, ICE_POINT + 100)


class Fc72(CoolPropFluid):
    """Perfluorohexane's equation of state, with the fits collected by LOTHAR at the University of Pisa."""

    origin = "CoolProp's perfluorohexane and the University of Pisa's fits"
    saturation_U = _BOILING_POINT_U_K
    caveats = (
        "FC-72 is taken as pure perfluorohexane, whose boiling point may be 1 K from a batch's. Its surface "
        "tension, viscosity and conductivity are not checked against the original source.",
    )

    def __init__(self) -> None:
        super().__init__("n-Perfluorohexane")
        self.name = "FC-72"

    def saturated(self, kelvin: Array) -> Saturation:
        state = super().saturated(kelvin)
        fitted = _within(kelvin, _FITTED_K)
        kinematic = 1e-7 * np.polyval([-4.102e-6, 8.759e-4, -8.259e-2, 5.409], fitted - ICE_POINT)
        return replace(
            state,
            liquid_viscosity=kinematic * state.liquid_density,
            liquid_conductivity=9.0672e-2 - 1.168e-4 * fitted,
            surface_tension=4.2705e-2 * (1 - _within(kelvin, self.boiling_range) / 451.65) ** 1.2532,
        )


class Novec649(CoolPropFluid):
    """CoolProp has everything but the surface tension, for which 3M quotes 10.8 mN/m at 25 degC."""

    origin = "CoolProp, and 3M's surface tension"
    caveats = ("Novec649's surface tension is estimated from 3M's one value, at 25 degC.",)

    def __init__(self) -> None:
        super().__init__("Novec649")

    def saturated(self, kelvin: Array) -> Saturation:
        tension = _scaled_tension(10.8e-3, _within(kelvin, self.boiling_range), self.critical_temperature)
        return replace(super().saturated(kelvin), surface_tension=tension)


class Hfe7100(PropertySource):
    """3M's figures. Latent heat follows Watson's rule, and the vapour's density Clapeyron's equation."""

    name, origin = "HFE-7100", "3M's data sheets"
    boiling_range = _FITTED_K
    critical_temperature, critical_pressure, molar_mass = 468.45, 2.23e6, 0.250
    triple_temperature = 138.15  # Its pour point.
    saturation_U = _BOILING_POINT_U_K
    caveats = (
        "HFE-7100's boiling point may be 1 K from a batch's. Its vapour density, and the changes of its "
        "latent heat and surface tension with temperature, are estimated. Its critical point is not checked "
        "against the original source.",
    )
    #: ln(p / Pa) = A - B / T.
    _A, _B = 22.415, 3641.9

    def saturated(self, kelvin: Array) -> Saturation:
        kelvin = _within(kelvin, self.boiling_range)
        celsius, critical = kelvin - ICE_POINT, self.critical_temperature
        pressure, density = np.exp(self._A - self._B / kelvin), 1538.3 - 2.269 * celsius
        latent_heat = 112e3 * ((critical - kelvin) / (critical - 334.15)) ** 0.38
        # The data sheet's 0.58 mPa s, with the slope of the curve that CoolProp has for the liquid.
        kinematic = 0.58e-3 / 1481.6 * np.exp(903 * (1 / kelvin - 1 / _DATA_SHEET_K))
        return Saturation(
            pressure=pressure,
            liquid_density=density,
            vapour_density=1 / (1 / density + latent_heat * kelvin / (self._B * pressure)),
            latent_heat=latent_heat,
            liquid_heat_capacity=1133 + 2 * celsius,
            liquid_viscosity=kinematic * density,
            vapour_viscosity=kelvin * np.nan,
            liquid_conductivity=0.073714 - 1.9548e-4 * celsius,
            surface_tension=_scaled_tension(13.6e-3, kelvin, critical),
        )

    def bubble_temperature(self, pascal: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return _within(self._B / (self._A - np.log(pascal)), self.boiling_range)


#: Each one's source, and the other names under which it is sold and cited.
DIELECTRICS: dict[str, tuple[Callable[[], PropertySource], tuple[str, ...]]] = {
    "FC-72": (Fc72, ("Fluorinert FC-72", "Fluorinert 72", "PF-5060")),
    "HFE-7100": (Hfe7100, ("Novec 7100", "Novec HFE-7100", "HFE-7100 Novec", "HFE-449s1", "HFE-449sl")),
    "Novec649": (Novec649, ("Novec 1230", "FK-649", "FK-5-1-12")),
}


def _within(kelvin: Array, limits: tuple[float, float]) -> Array:
    return np.where((kelvin >= limits[0]) & (kelvin < limits[1]), kelvin, np.nan)


def _scaled_tension(at_25C: float, kelvin: Array, critical: float) -> Array:
    """Guggenheim's law: sigma goes as (Tc - T)^(11/9)."""
    return at_25C * ((critical - kelvin) / (critical - _DATA_SHEET_K)) ** (11 / 9)
