"""The boiling surface's heat flux and temperature, as each step of the reduction hands them on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reduction.pool.harmonics import Array


def in_squares(shares: dict[str, Array]) -> Array:
    return np.sqrt(sum(share**2 for share in shares.values()))


class ReadingSensitivity(NamedTuple):
    """Of the heat flux and of the wall temperature to each reading: (rows, sensors), 0 if it is left out."""

    heat_flux: Array
    wall: Array

    def to_common(self, shift: Array) -> tuple[Array, Array]:
        """How far both move when every reading moves by its entry."""
        flux, wall = (np.abs(np.einsum("ij,ij->i", each, shift)) for each in self)
        return flux, wall

    def to_calibration(self, independent: Array, common: Array) -> tuple[Array, Array]:
        flux, wall = (
            np.sqrt(np.einsum("ij,ij->i", shares := each * independent, shares) + shared**2)
            for each, shared in zip(self, self.to_common(common), strict=True)
        )
        return flux, wall


@dataclass(frozen=True, eq=False)
class Surface:
    """W/m2 and K for each row, with their budgets of U by source."""

    heat_flux: Array
    wall: Array
    flux_budget: dict[str, Array]
    wall_budget: dict[str, Array]

    @property
    def heat_flux_U(self) -> Array:
        return in_squares(self.flux_budget)

    @property
    def wall_U(self) -> Array:
        return in_squares(self.wall_budget)

    def doubting(self, source: str, flux: Array | None = None, wall: Array | None = None) -> "Surface":
        """With one more source of uncertainty."""
        return replace(
            self,
            flux_budget=self.flux_budget if flux is None else self.flux_budget | {source: flux},
            wall_budget=self.wall_budget if wall is None else self.wall_budget | {source: wall},
        )

    def beyond(self, resistance: Array | float) -> "Surface":
        """On the far side of a thermal resistance in m2 K/W: Tw = T - q R.

        An error that steepens the gradient also lowers its intercept, so a source's two shares are added.
        """
        none = np.zeros(len(self.wall))
        budget = {
            source: self.wall_budget.get(source, none) + resistance * self.flux_budget.get(source, none)
            for source in self.wall_budget | self.flux_budget
        }
        return replace(self, wall=self.wall - self.heat_flux * resistance, wall_budget=budget)

    def concentrated(self, ratio: float) -> "Surface":
        """The same heat through an area that is smaller by this ratio."""
        budget = {source: ratio * share for source, share in self.flux_budget.items()}
        return replace(self, heat_flux=ratio * self.heat_flux, flux_budget=budget)

    def or_else(self, other: "Surface", rows: np.ndarray) -> "Surface":
        """The other's values in these rows."""

        def merged(own: dict[str, Array], its: dict[str, Array]) -> dict[str, Array]:
            return {name: np.where(rows, its.get(name, 0.0), own.get(name, 0.0)) for name in own | its}

        return Surface(
            np.where(rows, other.heat_flux, self.heat_flux),
            np.where(rows, other.wall, self.wall),
            merged(self.flux_budget, other.flux_budget),
            merged(self.wall_budget, other.wall_budget),
        )
