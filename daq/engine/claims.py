"""One bench, one controller: whoever is to talk to an instrument claims its port first."""

import contextlib
import getpass
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from daq.engine.left_on import LeftOn, control_lock, controller_note, left_on, noted_outputs
from daq.engine.noticeboard import pin, put_up_board, read_note, unusable_board
from daq.errors import InputError
from daq.files.locks import HeldLock, LockHeld
from drivers.base import Driver
from drivers.links.addresses import addresses_of, line_of

#: The guardian's attempt on a silent instrument lasts a few of its time-outs.
_LONGEST_ATTEMPT_S = 60.0


class BenchInUse(InputError):
    """Another controller on this computer has one of the instruments. Nothing was sent to any of them."""


@dataclass(frozen=True)
class Claim:
    token: str
    #: The canonical name of each address's line.
    lines: Mapping[str, str]
    #: The outputs that a guardian was still trying to make safe. It stands by while the claim lasts.
    inherited: tuple[LeftOn, ...]


def addresses_in(drivers: Mapping[str, Driver]) -> list[str]:
    return [address for driver in drivers.values() for address in addresses_of(driver.settings).values()]


def attempt_lock(output: LeftOn) -> Path:
    """Held by the guardian while it talks to the instrument."""
    return output.guardian_lock.with_suffix(".attempt")


def left_on_before(drivers: Mapping[str, Driver]) -> list[LeftOn]:
    """What to show before these instruments are used."""
    return left_on({line_of(address) for address in addresses_in(drivers)})


@contextlib.contextmanager
def claimed(addresses: Iterable[str], purpose: str, *, take_over: bool = False) -> Iterator[Claim]:
    """Keeps every other boilbench on this computer off these instruments, however it spells their addresses.

    Args:
        purpose: For the message that others get, such as "a check" or "the test run.h5".
        take_over: Relieve a guardian that is still trying, in place of being refused. The caller must then
            make the claim's `inherited` outputs safe.

    Raises:
        BenchInUse: before anything has been touched.
    """
    names = {address: line_of(address, look_up=True) for address in addresses}
    lines, token = {line: address for address, line in names.items()}, secrets.token_hex(8)
    note = {
        "token": token,
        "who": f"{purpose} (user {_user()}, process {os.getpid()}, since {datetime.now():%Y-%m-%d %H:%M})",
    }
    with contextlib.ExitStack() as held:
        try:
            put_up_board()
            for line in sorted(lines):
                held.callback(_lock(line, lines[line]).release)
                held.callback(_take_down, controller_note(line))
                pin(controller_note(line), note)
            inherited = tuple(o for o in noted_outputs() if o.line in lines and o.guardian_is_trying)
            for output in inherited:
                _relieve_guardian(output, take_over)
        except OSError as error:
            raise unusable_board(error) from None
        yield Claim(token, names, inherited)


def _lock(line: str, address: str) -> HeldLock:
    try:
        return HeldLock(control_lock(line))
    except LockHeld:
        who = read_note(controller_note(line)).get("who", "another boilbench")
        raise BenchInUse(
            f"{address} is in use by {who}. One program controls a bench at a time, so nothing was touched. "
            "Let that one finish, or stop it."
        ) from None


def _relieve_guardian(output: LeftOn, take_over: bool) -> None:
    """From its next attempt on, the guardian sees the claim. This waits for the present one."""
    with contextlib.suppress(LockHeld):
        if take_over:
            HeldLock(attempt_lock(output), _LONGEST_ATTEMPT_S).release()
            return
    raise BenchInUse(
        f"{output.address} is in use by the guardian of an earlier test, which is still trying to make "
        f"{output.instrument} safe, so nothing was touched. It ends once that answers, when a new test takes "
        "over, or when you have switched off by hand and said so with: boilbench left-on --switched-off"
    )


def _take_down(note: Path) -> None:
    with contextlib.suppress(OSError):
        note.unlink()


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # An account with no name, as in some containers.
        return "unknown"
