"""The simulated block bench: its physics and imperfect sensors, behind the instruments' emulators."""

import math
from collections.abc import Callable

import numpy as np

from sim.bench import INSTANT_S, Bench, within
from sim.block.layout import BlockLayout
from sim.block.process import BlockProcess
from sim.emulators.base import Options
from sim.emulators.catalog import EMULATORS
from sim.emulators.supplies import KeysightN5700Emulator
from sim.pool.sensors import PoolSensors, Surroundings, wired_sensors
from sim.sensors import generator

#: Of the comparison with the SPRT that the thermocouples were last given.
_CALIBRATED_AT_K = np.linspace(293.0, 563.0, 19)


class _SupplyWithKnobs(KeysightN5700Emulator):
    def switch_on_by_hand(self, volts: float) -> None:
        """A current limit that has been set stays."""
        with self._lock:
            self._fault_panel_setpoint(volts)
            self._change("_limit_A", self._limit_A or self.rated_A)
            self._change("_enabled", True)


class BlockBench(Bench):
    """A cartridge-heated copper block in slightly subcooled water at atmospheric pressure.

    Args:
        now: The bench's time in seconds.
        seed: Fixes the surface's boiling curve and crisis, the hardware's hidden errors, and the noise.
        timed: Whether replies take as long as the real instruments'.
        subcooling: How far the pool is below saturation at the surface, K.
    """

    def __init__(
        self, now: Callable[[], float], *, seed: int = 0, timed: bool = False, subcooling: float = 3.0
    ) -> None:
        self.layout = layout = BlockLayout()
        super().__init__(now, wired_sensors(layout))
        self._seed, self._start = seed, now()
        self._process = BlockProcess(layout, subcooling, generator(seed, "block hardware"))
        self._sensors = PoolSensors(layout, seed, self.mishaps, self._surroundings)

        options: Options = {"now": now, "timed": timed}
        self._supply = _SupplyWithKnobs(
            load_ohm=layout.heater_ohm,
            rated_V=100.0,
            rated_A=15.0,
            before_change=self._catch_up,
            **options,
        )
        self.emulators = {
            "scanner": EMULATORS["keysight-34972a"](self.measure, **options),
            "sprt": EMULATORS["fluke-1502a"](self.sprt_resistance, **options),
            "heater": self._supply,
        }

    def calibrations(self) -> dict[str, str]:
        """File name to TOML text: what the bench's last calibrations found."""
        made = self._sensors.past_calibrations(_CALIBRATED_AT_K, generator(self._seed, "calibrations"))
        return {f"{calibration.kind}.toml": calibration.to_toml() for calibration in made}

    def truth(self) -> dict[str, float]:
        with self.lock:
            process = self._advance()
            flux, superheat = process.block.heat_flux, process.superheat
            return {
                "heat_flux_W_m2": flux,
                "wall_temperature_K": process.block.wall_temperature,
                "saturation_temperature_K": process.saturation,
                "superheat_K": superheat,
                "h_W_m2K": flux / superheat if superheat else math.nan,
                "excess_density_kg_m2": math.nan,
                "bath_temperature_K": math.nan,
                "pressure_Pa": process.pressure,
                "critical_heat_flux_W_m2": process.surface.critical_heat_flux,
                "critical_superheat_K": process.surface.critical_superheat,
                "subcooling_K": process.subcooling,
                "electrical_heat_flux_W_m2": self._power() / self.layout.area,
            }

    def true_readings(self) -> dict[str, float]:
        with self.lock:
            self._advance()
            return self._sensors.true_readings()

    def act(self, action: str, value: float | None = None) -> None:
        """An unknown action or a senseless value raises ValueError.

        - heat_flux: switch the supply on by hand, at the voltage that gives `value` W/m2 in the end.
        """
        if action != "heat_flux":
            raise ValueError(f"The block bench has no action {action!r}. Choose from: heat_flux.")
        flux = within("The heat flux in W/m2", value, 0, 2e6)
        with self.lock:
            watts = self._advance().power_for(flux)
        self._supply.switch_on_by_hand(math.sqrt(watts * self.layout.heater_ohm))

    def measure(self, channel: int, function: str) -> float:
        """One scanner input, in "volts" or "ohms"; NaN where nothing is wired."""
        with self.lock:
            self._advance()
            return self._sensors.measure(channel, function)

    def sprt_resistance(self) -> float:
        with self.lock:
            self._advance()
            return self._sensors.sprt_resistance()

    def _surroundings(self) -> Surroundings:
        process = self._process
        liquid = process.saturation - process.subcooling
        return Surroundings(process.block.well_temperatures, liquid, process.pressure)

    def _forget_readings(self) -> None:
        self._sensors.forget()

    def _power(self) -> float:
        return self._supply.voltage * self._supply.current

    def _catch_up(self) -> None:
        with self.lock:
            self._advance()

    def _advance(self) -> BlockProcess:
        time = self.now() - self._start
        if time - self._process.time >= INSTANT_S:
            self._process.advance(time, self._power())
            self._forget_readings()
        return self._process
