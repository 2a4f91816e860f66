"""Where a trace comes between a driver and the hardware, to record what passes or to stand in for it."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, Protocol

from drivers.links.ports import Port


class Wiretap(Protocol):
    def port(self, address: str, opener: Callable[[], Port]) -> Port: ...

    def call(self, name: str, action: Callable[[], Any]) -> Any: ...


#: Set for as long as a traced driver's method runs.
WIRETAP: ContextVar[Wiretap | None] = ContextVar("wiretap", default=None)


def tapped_port(address: str, opener: Callable[[], Port]) -> Port:
    wiretap = WIRETAP.get()
    return wiretap.port(address, opener) if wiretap else opener()


def tapped_call(name: str, action: Callable[[], Any]) -> Any:
    """For a vendor's library, whose bytes cannot be seen. `action` returns JSON values or raises OSError."""
    wiretap = WIRETAP.get()
    return wiretap.call(name, action) if wiretap else action()
