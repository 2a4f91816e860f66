"""The preheater and the water bath, as the tube bench's procedures move them."""

import math
from collections.abc import Mapping

import numpy as np

from daq.config.setup import Setup
from daq.engine.outputs import is_rising
from daq.engine.station import SAFE, Demand
from daq.engine.steady import Window
from daq.engine.wiring import Wiring
from daq.errors import InputError
from daq.tube.reducer import readings_of
from reduction.tube.inputs import Readings

#: The share of the highest voltage at which a preheater's resistance is first measured.
_PROBE = 0.1


class Controls:
    """Either instrument may be absent; the operator then sets that heat."""

    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        rig = setup.rig
        assert rig.tube
        self._tube, self._channels = rig.tube, rig.tube.channels
        ranges = wiring.demand_ranges()
        self.supply, self.bath = (_only(wiring, role, setup.rig_file.source) for role in ("supply", "bath"))
        self.max_voltage = ranges[self.supply][1] if self.supply else math.inf
        self.bath_range = ranges[self.bath][:2] if self.bath else (0.0, math.inf)
        guards = [lock for lock in rig.interlocks if self._channels.refrigerant_flow in lock.channels]
        self.least_flow = max((lock.min_flow_kg_s or 0.0 for lock in guards), default=0.0)
        if self.supply and not self.least_flow:
            raise InputError(
                f"{setup.rig_file.source}: no flow, no heat: a preheater needs an [[interlocks]] table with "
                f'channels = ["{self._channels.refrigerant_flow}"] and min_flow_kg_s.'
            )
        self._ohm: float | None = None
        self._setpoint = wiring.channel_of(self.bath, "setpoint") if self.bath else ""
        self._temperature = wiring.channel_of(self.bath, "temperature") if self.bath else ""

    def readings(self, window: Window) -> Readings:
        """The full window's means, carried along their trends to the latest scan; else that scan's values."""
        value_of = window.recent if window.full else window.latest
        return self.readings_in({name: value_of(name) for name in self._channels.by_role.values()})

    def readings_in(self, values: Mapping[str, float]) -> Readings:
        names = self._channels.by_role.values()
        return readings_of(self._tube, {name: np.array([values[name]]) for name in names})

    def measure_load(self, values: Mapping[str, float]) -> None:
        """Measures the preheater's resistance whenever it carries enough current to tell."""
        volts, amperes = values[self._channels.preheater_voltage], values[self._channels.preheater_current]
        if volts > 0.5 * _PROBE * self.max_voltage and amperes > 0:
            self._ohm = volts / amperes

    @property
    def knows_load(self) -> bool:
        return self.supply is None or self._ohm is not None

    def watts_at(self, volts: float) -> float:
        """NaN until the resistance is known."""
        return volts**2 / self._ohm if self._ohm else math.nan

    def power(self, watts: float) -> dict[str, Demand]:
        """Until the resistance is known, this is a small probing voltage."""
        if self.supply is None:
            return {}
        if not watts > 0:
            return {self.supply: SAFE}
        volts = _PROBE * self.max_voltage if self._ohm is None else math.sqrt(watts * self._ohm)
        return {self.supply: min(round(volts, 3), self.max_voltage)}

    def water(self, kelvin: float) -> dict[str, Demand]:
        if self.bath is None:
            return {}
        low, high = self.bath_range
        return {self.bath: min(max(round(kelvin, 2), low), high)}

    def hold_water(self, window: Window) -> dict[str, Demand]:
        """Takes charge of the bath as it was found. One on its way up stops where it is."""
        setpoint, reached = self.setpoint(window), window.latest(self._temperature)
        kelvin = reached if is_rising(setpoint, reached) else setpoint
        return self.water(kelvin) if setpoint >= self.bath_range[0] else {}

    def setpoint(self, window: Window) -> float:
        """The bath's, as it was last read back."""
        return window.latest(self._setpoint)

    def bath_is_off(self, name: str, demand: Demand, window: Window) -> bool:
        """Whether this is the bath, and it is not set as demanded."""
        return name == self.bath and demand != SAFE and abs(self.setpoint(window) - float(demand)) > 0.15


def _only(wiring: Wiring, role: str, source: str) -> str | None:
    names = wiring.names(role)
    if len(names) > 1:
        raise InputError(
            f"{source}: a tube test can steer one {role}, and this rig has {' and '.join(names)}."
        )
    return names[0] if names else None
