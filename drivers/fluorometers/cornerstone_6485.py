"""A modular spectrofluorometer: two monochromators, a photomultiplier's meter and a lamp-reference meter."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar, Self

from pydantic import Field, model_validator

from drivers.base import Driver, Input, InstrumentError, Reading
from drivers.clock import Clock
from drivers.fluorometers.cornerstone import Cornerstone
from drivers.fluorometers.keithley_6485 import Keithley6485
from drivers.links.visa import VisaSettings

_SHUTTER_MOVES_S = 1.0


class FluorometerSettings(VisaSettings):
    address: str = Field(description="VISA address of the excitation monochromator, which has the shutter.")
    emission_address: str = Field(description="VISA address of the emission monochromator.")
    signal_address: str = Field(description="VISA address of the photomultiplier's meter.")
    reference_address: str = Field(description="VISA address of the lamp-reference meter.")
    excitation_nm: float = Field(gt=0, le=25_000, description="Excitation wavelength.")
    emission_nm: float = Field(gt=0, le=25_000, description="Emission wavelength.")
    dark_interval_s: float = Field(default=300.0, ge=2, description="Time between shutter-closed readings.")
    nplc: float = Field(
        default=5, ge=0.01, le=6, description="The meters' integration time, in mains cycles."
    )
    meter_baud_rate: int = Field(default=9600, gt=0, description="Serial speed of the two meters.")

    @model_validator(mode="after")
    def _addresses_differ(self) -> Self:
        if len({self.address, self.emission_address, self.signal_address, self.reference_address}) < 4:
            raise ValueError("the two monochromators and the two meters need four different addresses")
        return self


class Cornerstone6485(Driver):
    role = "fluorometer"
    settings_type = FluorometerSettings
    settings: FluorometerSettings
    outputs: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("signal", "reference", "dark_signal", "dark_reference"), "A"
    )

    def __init__(self, settings: FluorometerSettings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        super().__init__(settings, clock, inputs)
        meter_settings = settings.model_copy(update={"baud_rate": settings.meter_baud_rate})
        self._excitation = Cornerstone(settings.address, settings, clock)
        self._emission = Cornerstone(settings.emission_address, settings, clock)
        self._signal = Keithley6485(settings.signal_address, meter_settings, settings.nplc)
        self._reference = Keithley6485(settings.reference_address, meter_settings, settings.nplc)
        self._parts: dict[str, Cornerstone | Keithley6485] = {
            "excitation": self._excitation,
            "emission": self._emission,
            "signal": self._signal,
            "reference": self._reference,
        }
        self._dark: dict[str, Reading] = {}
        self._dark_at = -math.inf

    def read_seconds(self) -> float:
        return 2 * self._signal.read_seconds + 0.1

    def next_read_seconds(self) -> float:
        usual = self.read_seconds()
        return 2 * usual + _SHUTTER_MOVES_S if self._dark_is_due(self.clock.now() + usual) else usual

    def _dark_is_due(self, time_s: float) -> bool:
        return time_s - self._dark_at >= self.settings.dark_interval_s

    def connect(self) -> str:
        self._dark_at = -math.inf
        try:
            identity = "; ".join(f"{name}: {part.connect()}" for name, part in self._parts.items())
            self._excitation.go_to(self.settings.excitation_nm)
            self._emission.go_to(self.settings.emission_nm)
        except InstrumentError:
            self.close()
            raise
        return identity

    def read(self) -> dict[str, Reading]:
        return self._measure(self.settings.emission_nm)

    def emission_scan(self, wavelengths_nm: Iterable[float]) -> list[dict[str, Reading]]:
        """What `read` gives, at each emission wavelength in turn. It ends back at `emission_nm`."""
        wavelengths = list(wavelengths_nm)
        if not all(0 < wavelength < math.inf for wavelength in wavelengths):
            raise ValueError("wavelengths must be positive numbers")
        spectrum = []
        for wavelength in wavelengths:
            self._emission.go_to(wavelength)
            spectrum.append(self._measure(wavelength))
        self._emission.go_to(self.settings.emission_nm)
        return spectrum

    def close(self) -> None:
        for part in self._parts.values():
            part.link.close()

    def _measure(self, emission_nm: float) -> dict[str, Reading]:
        if self._dark_is_due(self.clock.now()):
            self._excitation.set_shutter(False)
            self._dark = {"dark_signal": self._signal.read(), "dark_reference": self._reference.read()}
            self._excitation.set_shutter(True)
            self._dark_at = self.clock.now()
        readings = {"signal": self._signal.read(), "reference": self._reference.read(), **self._dark}
        # Checked afterwards, so that the readings are known to have been taken in this state.
        self._excitation.confirm_wavelength(self.settings.excitation_nm)
        self._excitation.confirm_shutter(True)
        self._emission.confirm_wavelength(emission_nm)
        return readings
