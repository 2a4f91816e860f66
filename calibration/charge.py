"""Mass fractions of a bench's charge, from the weighings of what went in."""

import math
from typing import NamedTuple

from calibration.arrays import finite
from calibration.errors import CalibrationError


class Amount(NamedTuple):
    """A mass in kg or a mass fraction, with its U. The masses' errors are taken as independent."""

    value: float
    U: float = 0.0


NOTHING = Amount(0.0)


class MassFractions(NamedTuple):
    """Each of the whole charge."""

    refrigerant: Amount
    lubricant: Amount
    additive: Amount
    #: Lubricant and additive together, which is the x_b of the excess density.
    non_refrigerant: Amount


def weighed(before: float, after: float, U: float) -> Amount:
    """What left a vessel, from its mass before and after and the U of one weighing, all in kg."""
    return Amount(finite("The mass before", before) - finite("The mass after", after), math.sqrt(2) * _U(U))


def total(*charges: Amount) -> Amount:
    """Several charges of one substance. What was taken out again is negative."""
    return Amount(math.fsum(mass for mass, _ in charges), math.hypot(*(_U(U) for _, U in charges)))


def mass_fractions(
    refrigerant: Amount, lubricant: Amount = NOTHING, additive: Amount = NOTHING
) -> MassFractions:
    """The charge's composition, from its masses in kg.

    The refrigerant in the vapour space is counted, so the liquid is slightly richer than this.
    """
    for name, (mass, U) in {"refrigerant": refrigerant, "lubricant": lubricant, "additive": additive}.items():
        _U(U)
        if finite(f"The mass of {name}", mass) < 0:
            raise CalibrationError(
                f"The mass of {name} is negative ({mass:g} kg). Are two weighings swapped?"
            )
    if total(refrigerant, lubricant, additive).value == 0:
        raise CalibrationError("The charge has no mass.")
    return MassFractions(
        _fraction(refrigerant, total(lubricant, additive)),
        _fraction(lubricant, total(refrigerant, additive)),
        _fraction(additive, total(refrigerant, lubricant)),
        _fraction(total(lubricant, additive), refrigerant),
    )


def _fraction(part: Amount, rest: Amount) -> Amount:
    whole = part.value + rest.value
    return Amount(part.value / whole, math.hypot(rest.value * part.U, part.value * rest.U) / whole**2)


def _U(value: float) -> float:
    if finite("A weighing's U", value) < 0:
        raise CalibrationError(f"A weighing's U cannot be negative ({value:g} kg).")
    return value
