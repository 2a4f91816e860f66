"""What needs no readings, only numbers that the user types: an SPRT's certificate and the charge."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from calibration.arrays import ICE_POINT
from calibration.certificate import SprtCertificate
from calibration.files import parse_calibration
from calibration.its90 import sprt_resistance, sprt_span
from calibration.record import FORMAT_VERSION
from daq.config.fluid import Charge
from daq.config.setup import load_rig
from daq.errors import InputError
from daq.files.sections import validate
from daq.run import Run
from daq.runfile.reader import is_hdf5
from reduction.table import Row, Table
from sim.sensors import Sprt, generator

#: The simulated bench's 2 %, as it might have been weighed.
DEMO_CHARGE = Charge(
    refrigerant_kg=[12.45, -10.0], refrigerant_U_kg=0.001, lubricant_kg=[0.05], lubricant_U_kg=0.0001
)
#: The ITS-90's fixed points and a few round temperatures, in degC.
_CHECK_POINTS = (
    -189.3442,
    -100,
    -38.8344,
    0.01,
    10,
    20,
    29.7646,
    50,
    100,
    156.5985,
    231.928,
    419.527,
    660.323,
)


def _number(text: str, place: str) -> float:
    try:
        # Pasted from a certificate, a minus sign may be a typeset one.
        return float(text.replace("\u2212", "-").replace("\u2013", "-"))
    except ValueError:
        raise InputError(f"{place}: {text.strip()!r} is not a number. Write decimals with a point.") from None


def typed_certificate(coefficients: Sequence[str], fields: Mapping[str, Any]) -> SprtCertificate:
    """`coefficients` are such as "a8=-1.5e-4". It is checked just as its file would be."""
    values: dict[str, float] = {}
    for entry in coefficients:
        name, equals, text = (part.strip() for part in entry.partition("="))
        if not (name and equals):
            raise InputError(f"{entry}: give a coefficient as NAME=VALUE, such as a8=-1.5e-4.")
        if name.lower() in values:
            raise InputError(f"{name} is given twice.")
        values[name.lower()] = _number(text, name)
    given = {name: value for name, value in fields.items() if value is not None}
    table = {"format_version": FORMAT_VERSION, "kind": SprtCertificate.kind, **given, "coefficients": values}
    certificate = parse_calibration(tomli_w.dumps(table), "The certificate")
    assert isinstance(certificate, SprtCertificate)
    return certificate


def simulated_certificate(seed: int) -> SprtCertificate:
    return Sprt(generator(seed, "sprt hardware")).certificate(generator(seed, "calibrations"))


def check_table(certificate: SprtCertificate) -> Table:
    """To hold against the table on the paper certificate, which shows up any slip in typing."""
    low, high = sprt_span(certificate.coefficients)
    celsius = np.array([point for point in _CHECK_POINTS if low - 1e-6 <= point + ICE_POINT <= high + 1e-6])
    ohms = sprt_resistance(celsius + ICE_POINT, r_tpw=certificate.r_tpw_ohm, **certificate.coefficients)
    return {"temperature_degC": celsius, "resistance_ohm": ohms, "W": ohms / certificate.r_tpw_ohm}


def typed_charge(weighings: Mapping[str, tuple[Sequence[str] | None, float | None]]) -> Charge:
    """By substance: its masses in kg, each "MASS" or a vessel's "BEFORE:AFTER", and one weighing's U."""
    table: dict[str, Any] = {}
    for name, (entries, U) in weighings.items():
        if bool(entries) != (U is not None):
            raise InputError(f"Give both --{name}-kg and the balance's uncertainty, --{name}-U-kg.")
        for entry in entries or []:
            before, colon, after = entry.partition(":")
            place = f"--{name}-kg"
            masses = [_number(before, place), -_number(after, place)] if colon else [_number(entry, place)]
            table |= {f"{name}_kg": [*table.get(f"{name}_kg", []), *masses], f"{name}_U_kg": U}
    return validate(Charge, table, "", "The charge")


def stored_charge(path: Path) -> Charge:
    """Of a rig file, or of the rig that a run was recorded with."""
    rig = Run(path).processing.rig if is_hdf5(path) else load_rig(path).rig
    if rig.charge is None:
        raise InputError(f"{path}: it has no [charge] table.")
    return rig.charge


def charge_rows(charge: Charge) -> list[Row]:
    return [
        {"part": name, "mass_fraction": fraction, "mass_fraction_U": U}
        for name, (fraction, U) in charge.fractions()._asdict().items()
    ]


def charge_toml(charge: Charge) -> str:
    lines = [f"{key} = {value}\n" for key, value in charge.model_dump(exclude_unset=True).items()]
    return "[charge]\n" + "".join(lines)
