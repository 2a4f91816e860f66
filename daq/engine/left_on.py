"""Outputs whose safe state nobody has confirmed.

Each is noted before the test can heat, and struck out once its safe state has been read back. So the note is
there however the test ended, even if the guardian was killed too or the computer lost power.
"""

import contextlib
import time
from collections.abc import Collection, Iterator
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from daq.engine.noticeboard import board, pin, place, read_note
from daq.files.locks import is_held

_SUFFIX = "unconfirmed"
_SIMULATED_KEPT_S = 24 * 3600


class LeftOn(BaseModel):
    """One bath or supply that may be heating."""

    model_config = ConfigDict(frozen=True)

    version: int = 1
    instrument: str
    address: str
    #: The canonical name of its port, and its number among the units on that port.
    line: str
    unit: int | None = None
    #: The claim on the bench under which it was driven.
    token: str
    run: str = ""
    since: datetime
    simulated: bool = False
    #: Why the latest attempt to make it safe failed.
    error: str = ""

    @property
    def path(self) -> Path:
        return place(f"{self.line} {self.unit}", _SUFFIX)

    @property
    def guardian_lock(self) -> Path:
        """Held by the guardian for as long as it is trying."""
        return place(f"{self.line} {self.unit} {self.token}", "guardian")

    @property
    def guardian_is_trying(self) -> bool:
        return is_held(self.guardian_lock)

    @property
    def text(self) -> str:
        """What happened and what to do, for the operator."""
        test = f"the test of {self.since:%Y-%m-%d %H:%M}"
        if self.run:
            test += f" ({self.run})"
        cause = self.error.rstrip(".") or "the program or the computer stopped first"
        text = (
            f"{self.instrument} at {self.address} was NOT confirmed safe after {test}: {cause}. "
            "It may still be heating: look at it, and switch it off by hand."
        )
        return f"{text} The guardian is still trying." if self.guardian_is_trying else text

    def note(self) -> None:
        pin(self.path, self.model_dump(mode="json"), durable=True)

    def is_superseded(self) -> bool:
        """Whether it has been struck out, or a later test answers for this output."""
        return not self.path.exists() or read_note(self.path).get("token", self.token) != self.token

    def strike_out(self) -> None:
        """For when it is known to be safe, or the operator says so. A guardian then stops trying."""
        if not self.is_superseded():
            with contextlib.suppress(OSError):
                self.path.unlink()


def control_lock(line: str) -> Path:
    return place(line, "lock")


def controller_note(line: str) -> Path:
    return place(line, "controller")


def controller_of(line: str) -> str | None:
    """The token of the claim that holds this line: empty until it has said, and None if there is none."""
    return str(read_note(controller_note(line)).get("token", "")) if is_held(control_lock(line)) else None


def noted_outputs() -> Iterator[LeftOn]:
    """Those of running tests too."""
    for path in sorted(board().glob(f"*.{_SUFFIX}")):
        with contextlib.suppress(ValidationError):
            output = LeftOn.model_validate(read_note(path))
            if output.simulated and time.time() - output.since.timestamp() > _SIMULATED_KEPT_S:
                output.strike_out()
            else:
                yield output


def left_on(lines: Collection[str] | None = ()) -> list[LeftOn]:
    """What earlier tests on this computer could not confirm as safe. Show each one's `text` before any heat.

    Real instruments are always listed, and simulated ones if they are on one of `lines`, or that is None.
    """
    return [
        output
        for output in noted_outputs()
        if (not output.simulated or lines is None or output.line in lines)
        and controller_of(output.line) != output.token
    ]
