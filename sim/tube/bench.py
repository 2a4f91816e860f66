"""The simulated tube bench: its loop and imperfect sensors, behind the instruments' emulators."""

import math
from collections.abc import Callable

from reduction.errors import ReductionError
from reduction.fluids.ranges import Array
from reduction.tube.geometry import TUBES
from reduction.tube.published_design import OIL_RANGE, OILS
from sim.bench import INSTANT_S, Bench
from sim.emulators.base import Options
from sim.emulators.catalog import EMULATORS
from sim.sensors import generator
from sim.tube.history import past_calibrations
from sim.tube.loop import CHILLED_K, PREHEATER_OHM, TubeLoop
from sim.tube.sensors import GAUGES, RTDS, WIRED, Sensors, true_gauges, true_temperatures

_WATER_DENSITY = 999.7
_RTD_PLACES = {name: index for index, name in enumerate(RTDS)}
_RTD_INPUTS = {number: name for name, number in RTDS.items()}
_GAUGE_INPUTS = {gauge.input: name for name, gauge in GAUGES.items()}


class TubeBench(Bench):
    """R134a evaporating in a tube of Eckels, Doerr and Pate (1994). It starts with the pump stopped.

    Args:
        now: The bench's time in seconds.
        tube: "smooth" or "micro-fin".
        oil: The ester's viscosity in SUS, "169" or "369".
        seed: Fixes the hardware's hidden errors, and the noise.
        timed: Whether replies take as long as the real instruments'.
        replay: Allows the action "replay_row".
    """

    def __init__(
        self,
        now: Callable[[], float],
        *,
        tube: str = "smooth",
        oil: str = "169",
        oil_mass_fraction: float = 0.0,
        seed: int = 0,
        timed: bool = False,
        replay: bool = False,
    ) -> None:
        if tube not in TUBES or oil not in OILS:
            raise ReductionError(
                f"The simulated tubes are {' and '.join(TUBES)}; the oils, {' and '.join(OILS)}."
            )
        if not OIL_RANGE[0] <= oil_mass_fraction <= OIL_RANGE[1]:
            raise ReductionError(f"The simulated loop takes an oil mass fraction from 0 to {OIL_RANGE[1]}.")
        if replay and oil_mass_fraction:
            raise ReductionError("The published rows are for pure R134a, so a replay takes no oil.")
        super().__init__(now, WIRED)
        self.tube, self.oil_mass_fraction, self.replay = tube, oil_mass_fraction, replay
        self._seed, self._time = seed, now()
        self._loop, self._sensors = TubeLoop(tube, oil, oil_mass_fraction), Sensors(seed)
        self._noise = {name: generator(seed, name) for name in ("scanner", "refrigerant", "water")}
        self._row: int | None = None
        self._ohms: Array | None = None

        options: Options = {"now": now, "timed": timed}
        self._supply = EMULATORS["keysight-n8700"](
            load_ohm=PREHEATER_OHM, before_change=self._advance, **options
        )
        self._bath = EMULATORS["julabo"](
            self._bath_temperature,
            setpoint_K=self._loop.water_temperature,
            before_change=self._advance,
            **options,
        )
        self.emulators = {
            "scanner": EMULATORS["keysight-34972a"](self.measure, **options),
            "refrigerant": EMULATORS["micro-motion"](self._refrigerant_meter, framing="tcp", **options),
            "water": EMULATORS["promass"](self._water_meter, framing="rtu", **options),
            "preheater": self._supply,
            "bath": self._bath,
        }

    def calibrations(self) -> dict[str, str]:
        """File name to TOML text: what the bench's last calibrations found."""
        made = past_calibrations(self.tube, self._sensors, generator(self._seed, "calibrations"))
        return {name: calibration.to_toml() for name, calibration in made.items()}

    def truth(self) -> dict[str, float]:
        with self.lock:
            loop = self._advance()
            tube = loop.exchange
            return {
                "mass_flux_kg_m2s": loop.flow / loop.geometry.flow_area,
                "h_W_m2K": tube.h,
                "quality_in": tube.quality_in,
                "quality_out": tube.quality_out,
                "pressure_drop_kPa": tube.pressure_drop / 1000,
                "heat_rate_W": tube.heat_rate,
                "preheater_power_W": self._supply.voltage * self._supply.current,
                "preheater_wall_temperature_K": loop.wall_temperature,
                "bath_temperature_K": loop.water_temperature,
            }

    def true_readings(self) -> dict[str, float]:
        with self.lock:
            loop = self._advance()
            flows = {"refrigerant_mass_flow": loop.flow, "water_mass_flow": loop.water_flow}
            return dict(zip(RTDS, true_temperatures(loop).tolist(), strict=True)) | true_gauges(loop) | flows

    def act(self, action: str, value: float | None = None) -> None:
        """An unknown action or a senseless value raises ValueError.

        - mass_flux: the bypass valve gives `value` kg/(m2 s); 0 stops the pump.
        - water_flow: the water valve gives `value` kg/s.
        - pressure: the accumulator holds `value` Pa in the tube. Raise it for a single-phase run.
        - replay_row: the tube has the h and pressure drop of the published row `value`, counted from 0.
        """
        last_row = len(self._loop.surface.rows["h_W_m2K"]) - 1
        ranges = {
            "mass_flux": (0, 1000),
            "water_flow": (0, 1),
            "pressure": (1e5, 2e6),
            "replay_row": (0, last_row),
        }
        if action not in ranges:
            raise ValueError(f"The tube bench has no action {action!r}. Choose from: {', '.join(ranges)}.")
        low, high = ranges[action]
        if value is None or not low <= value <= high:
            raise ValueError(f"{action} must be from {low:g} to {high:g}, not {value}.")
        if action == "replay_row" and not (self.replay and value == int(value)):
            raise ValueError("replay_row needs a whole number, and a bench that was started for a replay.")
        with self.lock:
            loop = self._advance()
            match action:
                case "mass_flux":
                    loop.set_mass_flux(float(value))
                case "water_flow":
                    loop.water_flow = float(value)
                case "pressure":
                    loop.pressure = float(value)
                case "replay_row":
                    self._row = int(value)
            if self._row is not None:
                loop.boiling = loop.surface.of_row(self._row)
            self._ohms = None

    def _advance(self) -> TubeLoop:
        with self.lock:
            if (elapsed := self.now() - self._time) >= INSTANT_S:
                power = self._supply.voltage * self._supply.current
                self._loop.advance(elapsed, power, self._bath.setpoint_K if self._bath.running else None)
                self._time, self._ohms = self._time + elapsed, None
            return self._loop

    def measure(self, channel: int, function: str) -> float:
        """One scanner input, in "volts" or "ohms"; NaN where nothing is wired."""
        with self.lock:
            self._advance()
            if function == "ohms" and channel in _RTD_INPUTS:
                return self.mishaps.signal(_RTD_INPUTS[channel], self._rtd_ohms)
            if function == "volts" and channel in _GAUGE_INPUTS:
                return self.mishaps.signal(_GAUGE_INPUTS[channel], self._gauge_volts)
            return math.nan

    def _rtd_ohms(self, name: str) -> float:
        if self._ohms is None:
            self._ohms = self._sensors.rtd_ohms(self._loop, self._noise["scanner"], self.mishaps.temperature)
        return float(self._ohms[_RTD_PLACES[name]])

    def _gauge_volts(self, name: str) -> float:
        return self._sensors.gauge_volts(name, self._loop, self._noise["scanner"], self.mishaps.quantity)

    def _mass_flow(self, meter: str, flow: float) -> float:
        def read(name: str) -> float:
            return self._sensors.mass_flow(meter, self.mishaps.quantity(name, flow), self._noise[meter])

        return self.mishaps.signal(f"{meter}_mass_flow", read)

    def _forget_readings(self) -> None:
        self._ohms = None

    def _refrigerant_meter(self) -> tuple[float, float, float]:
        with self.lock:
            loop = self._advance()
            return self._mass_flow("refrigerant", loop.flow), loop.fluid.density(CHILLED_K), CHILLED_K

    def _water_meter(self) -> tuple[float, float, float]:
        with self.lock:
            loop = self._advance()
            return self._mass_flow("water", loop.water_flow), _WATER_DENSITY, loop.water_temperature

    def _bath_temperature(self) -> float:
        return self._advance().water_temperature
