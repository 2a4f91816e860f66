"""Sends notices, each address in a thread of its own, so that a slow or dead service delays nothing else."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from daq.errors import InputError
from daq.notifying.settings import read_settings, service_of, usable_settings

_TRIES = 3
RETRY_S = 20.0
#: How long a program's end waits for its last notices to leave.
PATIENCE_S = 15.0
#: Past this many waiting for one address, only alarms are still taken.
_MOST_WAITING = 20

Urgency = Literal["info", "success", "warning", "failure"]


class Notice(NamedTuple):
    title: str
    text: str
    urgency: Urgency = "info"


def deliver(address: str, notice: Notice) -> bool:
    """Blocks until the service has answered or timed out. Returns whether it took the notice."""
    import apprise

    # Apprise's own complaints quote addresses.
    logging.getLogger("apprise").disabled = True
    services = apprise.Apprise()
    if not services.add(address):
        return False
    return bool(
        services.notify(
            notice.text, notice.title, apprise.NotifyType(notice.urgency), apprise.NotifyFormat.TEXT
        )
    )


class Sender:
    """`failed` is told in words, from another thread, of each notice that an address never took."""

    def __init__(self, addresses: Sequence[str], failed: Callable[[str], object]) -> None:
        self._failed = failed
        self._boxes: list[queue.SimpleQueue[Notice | None]] = [queue.SimpleQueue() for _ in addresses]
        self._closing = threading.Event()
        self._threads = [
            threading.Thread(target=self._serve, args=(number, address), name="notifications", daemon=True)
            for number, address in enumerate(addresses)
        ]
        for thread in self._threads:
            thread.start()

    def send(self, notice: Notice) -> None:
        for box in self._boxes:
            if notice.urgency == "failure" or box.qsize() < _MOST_WAITING:
                box.put(notice)

    def close(self, patience_s: float) -> None:
        """Waits this long at most for what is still to be sent."""
        self._closing.set()
        deadline = time.monotonic() + patience_s
        for box in self._boxes:
            box.put(None)
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))

    def _serve(self, number: int, address: str) -> None:
        while notice := self._boxes[number].get():
            for tries_left in reversed(range(_TRIES)):
                if deliver(address, notice):
                    break
                if not tries_left or self._closing.is_set():
                    self._failed(
                        f"A notification did not reach address {number + 1} ({service_of(address)})."
                    )
                    break
                self._closing.wait(RETRY_S)


def try_addresses() -> list[tuple[bool, str]]:
    """Sends a trial to each. Returns whether it took it, and that in words."""
    if not (addresses := read_settings().addresses):
        raise InputError("No address is set up for notifications.")
    trial, outcomes = Notice("boilbench", "This is a trial. Alarms will arrive in the same way."), []
    for number, address in enumerate(addresses, 1):
        taken = deliver(address, trial)
        result = "took it" if taken else "did NOT take it. Check the address and the network"
        outcomes.append((taken, f"Address {number} ({service_of(address)}) {result}."))
    return outcomes


def send_apart(notice: Notice, failed: Callable[[str], object]) -> threading.Thread:
    """Returns at once. The thread ends when the notice has left, or has been given up."""

    def send() -> None:
        sender = Sender(usable_settings(failed).addresses, failed)
        sender.send(notice)
        sender.close(PATIENCE_S)

    (thread := threading.Thread(target=send, name="notice", daemon=True)).start()
    return thread
