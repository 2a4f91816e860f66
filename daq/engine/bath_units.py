"""Checks a bath that cannot be asked for its unit against the bench's other thermometers."""

from collections.abc import Sequence

from drivers.base import UnitUnknown

#: A bath is about as warm as some part of its bench: through the water if it runs, and the room if not.
_NEAR_K = 5.0


def shows_celsius(shown: UnitUnknown, others_K: Sequence[float]) -> bool:
    """Whether the bath agrees with the bench if its number is degC, and clearly would not if it were degF.

    A bath is never taken to be in degF this way: were that wrong, every set point would be far too hot.
    """
    if not others_K:
        return False
    low, high = min(others_K) - _NEAR_K, max(others_K) + _NEAR_K
    return low <= shown.if_celsius_K <= high and not low - _NEAR_K <= shown.if_fahrenheit_K <= high + _NEAR_K
