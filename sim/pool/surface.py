"""A boiling surface with a memory: onset of boiling, the crisis, film boiling and rewetting.

The shapes beyond the crisis are assumptions, after Nukiyama's curve. Superheats are in K, fluxes in W/m2.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from calibration.arrays import Array

#: Within this share of the critical superheat, the crisis may come at any moment.
_NEAR_CRISIS = 0.995


class Branch(NamedTuple):
    """A strictly rising table."""

    superheats: Array
    heat_fluxes: Array

    def heat_flux_behind(self, resistance: float, driving_difference: float) -> float:
        """The q at which superheat(q) + resistance q equals the driving temperature difference."""
        differences = self.superheats + resistance * self.heat_fluxes
        return float(np.interp(driving_difference, differences, self.heat_fluxes))


class OnsetSettings(NamedTuple):
    """No bubble forms until the superheat reaches `starts_K`; they then last until it falls to `ends_K`."""

    convection: Branch
    starts_K: float
    ends_K: float


class FilmBoiling(NamedTuple):
    #: Past the crisis, the heat flux falls by a factor of e for each such rise of the wall.
    fall_K: float
    #: Through a whole film of vapour, W/(m2 K).
    coefficient: float
    #: The highest heat flux on the way back, over the critical one.
    rewetting_ratio: float


class Regime(Enum):
    CONVECTION = auto()
    NUCLEATE = auto()
    #: Just past the crisis: the surface would still wet again at the critical heat flux.
    DRYING = auto()
    DRY = auto()


class BoilingSurface:
    """Without an `onset`, the nucleate branch holds down to no heat flux."""

    def __init__(
        self,
        nucleate: Branch,
        critical_heat_flux: float,
        film: FilmBoiling,
        onset: OnsetSettings | None = None,
    ) -> None:
        self.nucleate, self._film, self._onset = nucleate, film, onset
        self.critical_heat_flux = critical_heat_flux
        self._rewetting_flux = film.rewetting_ratio * critical_heat_flux
        self.critical_superheat, self._rewetting_superheat = np.interp(
            [critical_heat_flux, self._rewetting_flux], nucleate.heat_fluxes, nucleate.superheats
        ).tolist()
        self.regime = Regime.CONVECTION if onset else Regime.NUCLEATE
        self._superheat = 0.0

    @property
    def changing_fast(self) -> bool:
        """Whether time must pass in short steps."""
        return self.regime is Regime.DRY or self._superheat > _NEAR_CRISIS * self.critical_superheat

    def wet(self, superheat: float) -> None:
        """Start afresh in nucleate boiling."""
        self.regime, self._superheat = Regime.NUCLEATE, superheat

    def heat_flux_behind(self, resistance: float, driving_difference: float) -> float:
        """Take one step in time, which ends with the superheat at `driving_difference` - `resistance` q."""
        if self.regime in (Regime.DRYING, Regime.DRY):
            # A falling curve may cross the solid's line three times. The last step's h has one answer.
            most = self.critical_heat_flux if self.regime is Regime.DRYING else self._rewetting_flux
            h = self._dry_heat_flux() / self._superheat
            flux = min(h * driving_difference / (1 + h * resistance), most)
        else:
            onset = self._onset if self.regime is Regime.CONVECTION else None
            branch = onset.convection if onset else self.nucleate
            flux = min(branch.heat_flux_behind(resistance, driving_difference), self.critical_heat_flux)
        self._superheat = driving_difference - resistance * flux
        self.regime = self._next_regime(flux)
        return flux

    def _dry_heat_flux(self) -> float:
        past = max(self._superheat - self.critical_superheat, 0.0)
        transition = self.critical_heat_flux * math.exp(-past / self._film.fall_K)
        return max(transition, self._film.coefficient * self._superheat)

    def _next_regime(self, flux: float) -> Regime:
        superheat = self._superheat
        if self.regime is Regime.DRY:
            return Regime.NUCLEATE if superheat < self._rewetting_superheat else Regime.DRY
        if self.regime is Regime.CONVECTION:
            return Regime.NUCLEATE if self._onset and superheat > self._onset.starts_K else self.regime
        if superheat > self.critical_superheat:
            return Regime.DRY if flux < self._rewetting_flux else Regime.DRYING
        return Regime.CONVECTION if self._onset and superheat < self._onset.ends_K else Regime.NUCLEATE
