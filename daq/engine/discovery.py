"""Finds out what is connected: the listing, who is at one address, and the lines for a rig file."""

import re
from dataclasses import dataclass, field
from typing import Any

import tomli_w
from pydantic import ValidationError

from daq.engine.claims import BenchInUse, claimed
from daq.errors import InputError
from drivers.base import InstrumentError
from drivers.listing import list_devices
from drivers.probing import identify
from drivers.registry import driver_class

__all__ = ["Answer", "ask", "list_devices", "rig_lines"]

_SILENCE = (
    "Nothing answered. Check the cable and the power, and give the serial settings and the unit's address "
    "if they are not the factory's."
)


@dataclass(frozen=True)
class Answer:
    address: str
    identity: str = ""
    #: Empty if boilbench has no driver for it.
    model: str = ""
    #: Its table in a rig file, as far as asking can tell.
    settings: dict[str, Any] = field(default_factory=dict)
    #: The keys that the user must still give, each with its meaning.
    needed: dict[str, str] = field(default_factory=dict)
    #: Empty if something answered.
    problem: str = ""


def ask(address: str, **known: Any) -> Answer:
    """Ask one address who is there. No output or setting changes, and an address in use is left alone.

    Args:
        known: Any of `device_id`, `baud_rate`, `data_bits`, `parity`, `stop_bits`, `flow_control`,
            `visa_backend` and `timeout_s`, as in a rig file. None stands for unknown.

    Raises:
        InputError: the address or a setting is malformed.
    """
    try:
        with claimed([address], "a discovery"):
            found = identify(address, {key: value for key, value in known.items() if value is not None})
    except BenchInUse as refusal:
        return Answer(address, problem=str(refusal))
    except InstrumentError as error:
        return Answer(address, problem=f"{error} {error.hint}".strip())
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(": ".join([*map(str, first["loc"]), cause]) + ".") from None
    if found is None:
        return Answer(address, problem=_SILENCE)
    if not found.model:
        return Answer(address, found.identity)
    keys = driver_class(found.model).settings_type.model_fields
    chosen = {
        key: value for key, value in found.settings.items() if key in keys and value != keys[key].default
    }
    needed = {
        key: about.description or ""
        for key, about in keys.items()
        if about.is_required() and key not in chosen
    }
    return Answer(address, found.identity, found.model, {"model": found.model} | chosen, needed)


def rig_lines(answer: Answer, name: str | None = None) -> str:
    """The instrument's table, with a comment for each key still to be given. Empty for an unknown model."""
    if not answer.model:
        return ""
    table = tomli_w.dumps({"instruments": {name or driver_class(answer.model).role: answer.settings}})
    identity = re.sub(r"[^ -~]", "?", answer.identity)
    return f"# {identity}\n{table}" + "".join(f"# {key} = ?  {why}\n" for key, why in answer.needed.items())
