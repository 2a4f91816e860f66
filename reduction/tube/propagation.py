"""First-order propagation: each source of error is nudged in turn, all in one array operation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reduction.fluids.ranges import Array
from reduction.tube.equations import Constants, constants_of, evaluate
from reduction.tube.inputs import COVERAGE, READINGS, Readings, TubeSetup

NUDGE = 1e-4  # of a source's U
_CHUNK = 1024  # scans at a time, so that the trials stay in the processor's cache
#: Of a blend's glide: how far its temperature may bow from a straight line in enthalpy. Assumed.
GLIDE_BOW_U = 0.03
_PROFILE = "pressure_profile"
_MOVED_BY_PROFILE = ("h", "quality_out", "saturation_temperature", "lmtd", "overall_h")


class Propagated(NamedTuple):
    values: dict[str, Array]
    uncertainties: dict[str, Array]
    #: Quantity, then source: the share of U, to be added in squares.
    budgets: dict[str, dict[str, Array]]
    #: Where the pressure is taken to fall evenly, and the friction profile leaves no h to compare with.
    beyond_method: NDArray[np.bool_]


def _constant_errors(setup: TubeSetup) -> list[tuple[str, dict[str, float]]]:
    """Independent errors, each the size of its U. Fitted constants err along their principal axes."""
    errors = [
        ("diameter", {"diameter_scale": setup.diameter_U}),
        (_PROFILE, {"drop_to_mean": setup.pressure_profile_U}),
    ]
    for source, names, covariance in (
        ("annulus", ("log_constant", "reynolds_exponent", "prandtl_exponent"), setup.annulus.covariance),
        ("preheater_loss", ("power_factor", "ambient_gain"), setup.preheater.covariance),
    ):
        variances, axes = np.linalg.eigh(covariance)
        for shift in (COVERAGE * axes * np.sqrt(np.maximum(variances, 0))).T:
            errors.append((source, dict(zip(names, shift, strict=True))))
    fluid = setup.mixture.fluid
    if fluid.saturation_U:
        errors.append(("vapour_pressure", {"boiling_shift": fluid.saturation_U}))
    if fluid.is_blend:
        errors.append(("glide", {"glide_bow": GLIDE_BOW_U}))
    if setup.oil:
        errors.append(("oil_fraction", {"oil_mass_fraction": setup.oil.mass_fraction_U}))
        errors.append(("solubility", {"rise_scale": setup.oil.rise_U}))
    return errors


def _with_friction(readings: Readings, setup: TubeSetup) -> dict[str, Array]:
    """What the corrected pressure profile would give, if the setup does not use it."""
    if setup.pressure_profile == "friction":
        return {}
    values = evaluate(readings, replace(setup, pressure_profile="friction"), constants_of(setup))
    return {name: values[name] for name in _MOVED_BY_PROFILE}


def propagate(table: Array, table_U: Array, setup: TubeSetup, budgeted: tuple[str, ...]) -> Propagated:
    """Evaluate the equations with the U of every quantity, and a budget for those in `budgeted`.

    Args:
        table: The readings, as from `Readings.table`.
        table_U: Their U, of the same shape.

    U^2 is the sum of (dy/dx_i U_i)^2 over the sources, as in the GUM (JCGM 100). Under the "even" pressure
    profile, that profile's share is raised until U also covers the distance to the "friction" result.

    >>> from reduction.tube.geometry import TUBES
    >>> point = Readings(0.01, 0.25, 400.0, 261.15, 310e3, 13e3, 282.0, 280.65)
    >>> table = point.table()
    >>> found = propagate(table, 0.001 * table, TubeSetup(TUBES["smooth"], diameter_U=0), ())
    >>> (found.uncertainties["mass_flux"] / found.values["mass_flux"]).round(4)
    array([0.001])
    """
    errors = _constant_errors(setup)
    sources = [*READINGS, *(source for source, _ in errors)]
    # Trial 0 is the result itself; trial i has source i nudged.
    nudged = NUDGE * np.eye(len(sources) + 1)[1 : len(READINGS) + 1, :, None]
    constants = np.tile(np.array(constants_of(setup))[:, None, None], (1, len(sources) + 1, 1))
    for trial, (_, shifts) in enumerate(errors, start=len(READINGS) + 1):
        for name, shift in shifts.items():
            constants[Constants._fields.index(name), trial] += NUDGE * shift

    scans = table.shape[1]
    values: dict[str, Array] = {}
    uncertainties: dict[str, Array] = {}
    squares = {name: np.empty((len(sources), scans)) for name in budgeted}
    beyond_method, profile = np.zeros(scans, bool), sources.index(_PROFILE)
    for start in range(0, max(scans, 1), _CHUNK):
        part = slice(start, start + _CHUNK)
        trials = table[:, None, part] + nudged * np.nan_to_num(table_U[:, None, part])
        with np.errstate(all="ignore"):
            corrected = _with_friction(Readings(*table[:, part]), setup)
            if corrected:
                beyond_method[part] = ~(corrected["h"] > 0)
            for name, results in evaluate(Readings(*trials), setup, Constants(*constants)).items():
                if start == 0:
                    values[name], uncertainties[name] = np.empty(scans), np.empty(scans)
                shares = np.square((results[1:] - results[0]) / NUDGE)
                if name in corrected:
                    gap = np.abs(corrected[name] - results[0])
                    others = np.sqrt(np.maximum(shares.sum(axis=0) - shares[profile], 0))
                    # A known bias adds to U directly: in squares, U would not hold the truth.
                    shares[profile] = np.fmax(shares[profile], gap * (gap + 2 * others))
                values[name][part] = results[0]
                uncertainties[name][part] = np.sqrt(shares.sum(axis=0))
                if name in squares:
                    squares[name][:, part] = shares

    names = list(dict.fromkeys(sources))
    starts = [sources.index(name) for name in names]
    budgets = {
        quantity: dict(zip(names, np.sqrt(np.add.reduceat(shares, starts)), strict=True))
        for quantity, shares in squares.items()
    }
    return Propagated(values, uncertainties, budgets, beyond_method)
