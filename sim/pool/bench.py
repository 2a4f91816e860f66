"""The simulated pool bench: its physics and imperfect sensors, behind the instruments' emulators."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from reduction.fluids.lubricants import lubricant
from reduction.fluids.refrigerants import as_refrigerant
from sim.bench import INSTANT_S, Bench, within
from sim.emulators.base import Options
from sim.emulators.catalog import EMULATORS
from sim.pool.curve import MeanCurve
from sim.pool.fluorometer import View, fluorometer_emulators
from sim.pool.history import past_fluorescence_calibration
from sim.pool.layer import ExcessLayer
from sim.pool.layout import PoolLayout
from sim.pool.optics import FluorescentMixture, Optics
from sim.pool.plate import ConductingPlate
from sim.pool.process import Process
from sim.pool.sensors import PoolSensors, Surroundings, wired_sensors
from sim.published import catalog
from sim.sensors import generator

DEFAULT_DATASET = "r134a-de589-2"
DRIFT_K = 0.1
#: How far a junction may sit from its nominal place, sized to give uncertainties like the published ones.
_WELL_ERROR_M = 0.2e-3
#: Of the comparison with the SPRT that the thermocouples were last given.
_CALIBRATED_AT_K = np.linspace(274.0, 334.0, 13)


class PoolBench(Bench):
    """A copper plate that boils on a published dataset's mean curve.

    Args:
        now: The bench's time in seconds.
        dataset: The name of a published dataset.
        seed: Fixes the hardware's hidden errors, and the noise.
        timed: Whether replies take as long as the real instruments'.
        replay: The plate holds one published row at a time, at first row 0, whatever the bath does.

    `layout` has what a rig file needs, and `calibrations()` the files that go with it.
    """

    def __init__(
        self,
        now: Callable[[], float],
        *,
        dataset: str = DEFAULT_DATASET,
        seed: int = 0,
        timed: bool = False,
        replay: bool = False,
    ) -> None:
        self.dataset = catalog.dataset(dataset)
        self.layout = layout = PoolLayout.of(self.dataset)
        super().__init__(now, wired_sensors(layout))
        self._seed, self._replay, self._start = seed, replay, now()
        self._refrigerant = as_refrigerant(layout.refrigerant)
        self._sensors = PoolSensors(layout, seed, self.mishaps, self._surroundings)
        self._optics = layout.probe and Optics(layout.probe, generator(seed, "optics hardware"))
        self._process = self._new_process()

        self._immersed = False
        self._extra_pressure = 0.0
        self._hand_setpoint: float | None = None
        self._sample_fraction: float | None = None
        self._sample_temperature = layout.saturation_temperature_K

        options: Options = {"now": now, "timed": timed}
        self._bath = EMULATORS["julabo"](
            self._bath_temperature,
            setpoint_K=self._process.bath,
            before_change=self._before_bath_change,
            **options,
        )
        self.emulators = {
            "scanner": EMULATORS["keysight-34972a"](self.measure, **options),
            "sprt": EMULATORS["fluke-1502a"](self.sprt_resistance, **options),
            **(fluorometer_emulators(self._optics, self._view, seed, options) if self._optics else {}),
            "bath": self._bath,
        }
        if replay:
            self._replay_row(0)

    def _new_process(self) -> Process:
        layout, curve = self.layout, MeanCurve(self.dataset)
        nominal = np.array([(well.x_mm, well.y_mm) for well in layout.wells]) / 1000
        x, y = (nominal + _WELL_ERROR_M * generator(self._seed, "wells").uniform(-1, 1, nominal.shape)).T
        plate = ConductingPlate(
            x,
            y,
            length=layout.length_mm / 1000,
            thickness=layout.thickness_mm / 1000,
            conductivity=layout.conductivity_W_mK,
        )
        mean = self.dataset.excess_density
        layer = ExcessLayer(curve, mean) if mean else None
        return Process(plate, curve, layer, layout.saturation_temperature_K, layout.critical_heat_flux_W_m2)

    def calibrations(self) -> dict[str, str]:
        """File name to TOML text: what the bench's last calibrations found, before any "drift"."""
        noise = generator(self._seed, "calibrations")
        made = self._sensors.past_calibrations(_CALIBRATED_AT_K, noise)
        if self._optics and self.layout.probe:
            made.append(past_fluorescence_calibration(self._optics, self.layout.probe, self._mix, noise))
        return {f"{calibration.kind}.toml": calibration.to_toml() for calibration in made}

    def truth(self) -> dict[str, float]:
        with self.lock:
            process = self._advance()
            flux, superheat = process.plate.heat_flux, process.superheat
            return {
                "heat_flux_W_m2": flux,
                "wall_temperature_K": process.plate.wall_temperature,
                "saturation_temperature_K": process.pool,
                "superheat_K": superheat,
                "h_W_m2K": flux / superheat if superheat else math.nan,
                "excess_density_kg_m2": process.layer.density if process.layer else math.nan,
                "bath_temperature_K": process.bath,
                "pressure_Pa": self._pressure(),
                "critical_heat_flux_W_m2": process.surface.critical_heat_flux,
                "critical_superheat_K": process.surface.critical_superheat,
            }

    def true_readings(self) -> dict[str, float]:
        with self.lock:
            self._advance()
            return self._sensors.true_readings()

    def thermocouple_errors(self, temperature: float) -> dict[str, float]:
        """By channel, how much too high its standard curve reads in a bath at this temperature, K."""
        errors = self._sensors.thermocouples.error(np.full(len(self.layout.thermocouples), temperature))
        return dict(zip(self.layout.thermocouples, errors.tolist(), strict=True))

    # What the instruments see.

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
        wells = None if self._immersed else self._process.plate.well_temperatures
        return Surroundings(wells, self._liquid_temperature(), self._pressure())

    def _forget_readings(self) -> None:
        self._sensors.forget()

    def _liquid_temperature(self) -> float:
        """Of whatever the SPRT and the liquid's thermocouples stand in."""
        if self._immersed:
            return self._process.bath
        return self._process.pool if self._sample_fraction is None else self._sample_temperature

    def _pressure(self) -> float:
        pressure, slope = self._vapour_pressure
        return (
            pressure
            + slope * (self._process.pool - self.layout.saturation_temperature_K)
            + self._extra_pressure
        )

    @cached_property
    def _vapour_pressure(self) -> tuple[float, float]:
        """Pa and Pa/K. The pool wanders so little that a straight line will do."""
        at, above = self._refrigerant.saturated(
            self.layout.saturation_temperature_K + np.array([0, 0.01])
        ).pressure
        return float(at), float(above - at) / 0.01

    def _view(self) -> View:
        with self.lock:
            process = self._advance()
            assert self._optics and process.layer
            if self._sample_fraction is not None:
                sample = self._mix(self._sample_fraction, self._sample_temperature)
                return process.time, self._optics.bulk(sample), 0.0
            seen = self._optics.over_surface(self._charge, process.layer.density, process.superheat)
            return process.time, seen, process.layer.bubbling

    @cached_property
    def _charge(self) -> FluorescentMixture:
        return self._mix(self.layout.lubricant_mass_fraction, self.layout.saturation_temperature_K)

    def _mix(self, fraction: float, temperature: float) -> FluorescentMixture:
        assert self.layout.lubricant
        return FluorescentMixture(self._refrigerant, lubricant(self.layout.lubricant), fraction, temperature)

    def _bath_temperature(self) -> float:
        with self.lock:
            return self._advance().bath

    def _before_bath_change(self) -> None:
        with self.lock:
            self._advance()
            self._hand_setpoint = None

    def _advance(self) -> Process:
        time = self.now() - self._start
        if time - self._process.time >= INSTANT_S:
            setpoint = self._hand_setpoint or (self._bath.setpoint_K if self._bath.running else None)
            self._process.advance(time, setpoint)
            self._forget_readings()
        return self._process

    # What the operator does.

    def act(self, action: str, value: float | None = None) -> None:
        """An unknown action, one that this bench cannot do, or a senseless value raises ValueError.

        - quench: stop the bubbles under the probe for two minutes.
        - replay_row: hold the published row `value`, counted from 0.
        - heat_flux: turn the bath by hand to give `value` W/m2, until it is next set over the wire.
        - bath_temperature: turn the bath by hand to `value` K, likewise.
        - immerse: all thermocouples and the SPRT go into the bath and the plate goes cold; 0 puts them back.
        - isothermal: the plate is at once at the pool's temperature and stays there; 0 ends that.
        - mixture: the probe, the SPRT and the liquid's thermocouples go into a still mixture with the
          lubricant mass fraction `value`; with no value, back into the pool.
        - mixture_temperature: that mixture is at `value` K.
        - pressure_excursion: the pressure stands `value` Pa above saturation, the temperatures unchanged.
        - drift: the plate's channel T`value` reads 0.1 K higher from now on.
        """
        actions: dict[str, Callable[[float | None], None]] = {
            "quench": self._quench,
            "replay_row": self._replay_row,
            "heat_flux": self._heat_by_hand,
            "bath_temperature": self._bath_by_hand,
            "immerse": self._immerse,
            "isothermal": self._isothermal,
            "mixture": self._mixture,
            "mixture_temperature": self._mixture_temperature,
            "pressure_excursion": self._pressure_excursion,
            "drift": self._drift,
        }
        if action not in actions:
            raise ValueError(f"The pool bench has no action {action!r}. Choose from: {', '.join(actions)}.")
        with self.lock:
            self._advance()
            actions[action](value)
            self._forget_readings()

    def _layer(self) -> ExcessLayer:
        if self._process.layer is None:
            raise ValueError(
                f"No excess density was published for {self.dataset.name}, so it has no fluorometer."
            )
        return self._process.layer

    def _quench(self, _: float | None) -> None:
        self._layer().quench()

    def _replay_row(self, value: float | None) -> None:
        if not self._replay:
            raise ValueError("replay_row needs a bench that was started for a replay.")
        row = _whole("The row", value, 0, len(self.dataset.heat_flux) - 1)
        self._process.hold(float(self.dataset.superheat[row]), float(self.dataset.heat_flux[row]))

    def _heat_by_hand(self, value: float | None) -> None:
        self._hand_setpoint = self._process.bath_for(within("The heat flux in W/m2", value, 0, 500e3))

    def _bath_by_hand(self, value: float | None) -> None:
        self._hand_setpoint = within("The bath's temperature in K", value, 250, 400)

    def _immerse(self, value: float | None) -> None:
        self._isothermal(value)
        self._immersed = value != 0

    def _isothermal(self, value: float | None) -> None:
        if value == 0:
            self._process.release()
        else:
            self._process.hold(0.0, 0.0)

    def _mixture(self, value: float | None) -> None:
        self._layer()
        self._sample_fraction = None if value is None else within("The mass fraction", value, 0, 1)

    def _mixture_temperature(self, value: float | None) -> None:
        self._layer()
        self._sample_temperature = within("The mixture's temperature in K", value, 250, 350)

    def _pressure_excursion(self, value: float | None) -> None:
        self._extra_pressure = within("The rise in Pa", value, 0, 1e8)

    def _drift(self, value: float | None) -> None:
        well = _whole("The channel", value, 1, len(self.layout.wells)) - 1
        self._sensors.thermocouples.offset[well] += DRIFT_K


def _whole(name: str, value: float | None, low: int, high: int) -> int:
    number = within(name, value, low, high)
    if number != int(number):
        raise ValueError(f"{name} must be a whole number, not {value}.")
    return int(number)
