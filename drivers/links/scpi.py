"""Conventions that SCPI instruments share."""

from drivers.base import Fault, Reading
from drivers.links.text import TextLink

#: Always with an exponent, so a number that lost its tail does not match.
MEASUREMENT = r"[-+]?\d\.\d+E[-+]?\d\d"
ERROR = r'([-+]?\d+), ?".*"'


def identify(link: TextLink, model: str) -> str:
    """Get in step by `*IDN?`. Only the model field is matched, as makers change their names."""
    return link.identify("*IDN?", rf"[A-Z][A-Z .-]*, ?(?:{model}) ?,")


def check_errors(link: TextLink, hint: str) -> None:
    """Raise the oldest entry of the error queue, if there is one."""
    reply = link.query("SYST:ERR?", ERROR)
    if int(reply[1]):
        raise link.fail(f"the instrument reports {reply[0]}", Fault.REFUSED, hint)


def reading(text: str) -> Reading:
    value = float(text)
    return Reading(value) if abs(value) < 1e37 else Reading.failed(Fault.OVERLOAD, "beyond the range")
