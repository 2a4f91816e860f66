"""One Newport/Oriel Cornerstone 130 or 260 monochromator, original or B series."""

import time

from drivers.base import Fault
from drivers.clock import Clock
from drivers.links.text import TextLink
from drivers.links.visa import VisaSettings

_STEP_TOLERANCE_NM = 0.5
_MOVE_TIMEOUT_S = 20.0
_SHUTTER_PAUSE_S = 0.2
_ERRORS = {1: "unknown command", 2: "bad parameter", 3: "wavelength not allowed", 6: "accessory absent"}
_CHANGED = "The monochromator was restarted, or moved by hand. It is set up afresh on reconnection."


class Cornerstone:
    def __init__(self, address: str, settings: VisaSettings, clock: Clock) -> None:
        self.link = TextLink(address, settings, "\r\n", echoes=True)
        self._clock = clock

    def connect(self) -> str:
        self.link.open()
        self.link.write("HANDSHAKE 0")
        # INFO? is free text, so the grating's description marks the place.
        grating = self.link.identify("GRAT?", r"\d, ?\d+,")
        self._status()  # Reading it clears an old error.
        self._command("UNITS NM")
        return f"{self.link.query('INFO?', '[ -~]+')[0]} (grating {grating})"

    def go_to(self, wavelength_nm: float) -> None:
        self._command(f"GOWAVE {wavelength_nm:.3f}", _MOVE_TIMEOUT_S)
        # The B series answers while it is still moving.
        deadline = time.monotonic() + _MOVE_TIMEOUT_S
        previous, position = None, self.link.number("WAVE?")
        while position != previous and time.monotonic() < deadline:
            self._clock.sleep(0.05)
            previous, position = position, self.link.number("WAVE?")
            if position == previous and abs(position - wavelength_nm) > _STEP_TOLERANCE_NM:
                self._clock.sleep(1.0)  # It may be turning round to take up backlash.
                position = self.link.number("WAVE?")
        self._require_near(position, wavelength_nm, "Check that the grating in use reaches this wavelength.")

    def confirm_wavelength(self, wavelength_nm: float) -> None:
        self._require_near(self.link.number("WAVE?"), wavelength_nm, _CHANGED)

    def set_shutter(self, is_open: bool) -> None:
        self._command("SHUTTER O" if is_open else "SHUTTER C")
        self._clock.sleep(_SHUTTER_PAUSE_S)
        self.confirm_shutter(is_open)

    def confirm_shutter(self, is_open: bool) -> None:
        if (self.link.query("SHUTTER?", "[OC]")[0].upper() == "O") != is_open:
            raise self.link.fail(f"the shutter is {'closed' if is_open else 'open'}", Fault.REFUSED, _CHANGED)

    def _require_near(self, position: float, wavelength_nm: float, hint: str) -> None:
        if abs(position - wavelength_nm) > _STEP_TOLERANCE_NM:
            raise self.link.fail(f"it stands at {position:g}, not {wavelength_nm:g} nm", Fault.REFUSED, hint)

    def _status(self, extra_s: float = 0.0) -> int:
        return int(self.link.query("STB?", "[0-9A-F]{1,2}", extra_s)[0], 16)

    def _command(self, command: str, extra_s: float = 0.0) -> None:
        """A refused command is only echoed. ERROR? means something only after a non-zero status."""
        self.link.write(command)
        if self._status(extra_s):
            code = int(self.link.number("ERROR?"))
            raise self.link.fail(
                f"{command} was refused: {_ERRORS.get(code, f'error {code}')}",
                Fault.REFUSED,
                "Check the grating's range, and that `address` is the unit with the shutter.",
            )
