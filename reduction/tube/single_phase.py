"""Constants of the bench from runs with liquid throughout: the Wilson plot and the preheater's heat loss."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reduction.critical_values import critical_t
from reduction.errors import ReductionError
from reduction.fluids.ranges import Array
from reduction.tube.equations import sensible_heat, water_side
from reduction.tube.inputs import COVERAGE, READINGS, Accuracies, Annulus, Preheater, Readings, TubeSetup
from reduction.tube.profile import log_mean
from reduction.tube.reduce import PHASE_MARGIN

_NUDGE = 0.01  # of a reading's U
#: Water properties move Re by this much at one flow, so the calibration is trusted that far past its points.
_REYNOLDS_MARGIN = 1.2
_POWER_MARGIN = 0.1  # of the span of the powers


@dataclass(frozen=True)
class WilsonPlot:
    """The fit, and its plot: `resistance` against `abscissa` is a line through zero of slope 1 / C.

    Args:
        inside_constant: C_i of the tube side's Nu = C_i Re^0.8 Pr^0.4; about 0.023 for a smooth tube.
        abscissa: 1 / (Re^m Pr^n k / D_h), in m2 K/W.
        resistance: 1 / U_o less the wall's and the tube side's shares, in m2 K/W.
        residuals: Measured over fitted 1 / U_o, less one.
        energy_balance: The refrigerant's heat over the water's, less one.
    """

    annulus: Annulus
    inside_constant: float
    reynolds: Array
    abscissa: Array
    resistance: Array
    residuals: Array
    energy_balance: Array

    def constants(self) -> dict[str, Any]:
        """The numbers of an "annulus" calibration file, whose covariance is of C, m and n."""
        annulus, scale = self.annulus, np.array([self.annulus.constant, 1.0, 1.0])
        return {
            "reynolds_range": list(annulus.reynolds_range),
            "C": annulus.constant,
            "m": annulus.reynolds_exponent,
            "n": annulus.prandtl_exponent,
            "covariance": (annulus.covariance * np.outer(scale, scale)).tolist(),
            "coverage_factor": COVERAGE,
        }


@dataclass(frozen=True)
class HeatLossFit:
    """The fit, with each point's electrical `power`, `heat` into the liquid, and residual, all in W."""

    preheater: Preheater
    power: Array
    heat: Array
    residuals: Array

    def constants(self) -> dict[str, Any]:
        """The numbers of a "preheater" calibration file."""
        return {
            "power_range_W": list(self.preheater.power_range),
            "HL1": self.preheater.power_factor,
            "HL2_W": self.preheater.ambient_gain,
            "covariance": self.preheater.covariance.tolist(),
            "coverage_factor": COVERAGE,
        }


def fit_wilson_plot(
    points: Readings,
    setup: TubeSetup,
    uncertainties: Readings | None = None,
    *,
    reynolds_exponent: float | None = None,
    prandtl_exponent: float = 0.3,
) -> WilsonPlot:
    """Split the overall resistance of single-phase points into the water's and the refrigerant's.

    The heat is taken from the refrigerant side, whose temperature changes far more than the water's.
    Vary the water flow by a factor of two or more. The Reynolds exponent is fitted unless given.

    1 / U_o - R_wall = D_o / (C_i Re^0.8 Pr^0.4 k) + D_h / (C Re_w^m Pr_w^n k_w), so both flows must be
    turbulent. `Readings` gives the units. The source is Eckels, Doerr and Pate, ASHRAE Transactions 100(2),
    1994.

    >>> from reduction.tube.geometry import TUBES
    >>> water = np.array([0.08, 0.12, 0.18, 0.25])
    >>> outlet = np.array([287.58, 288.43, 289.11, 289.55])
    >>> water_out = 293 - 0.03 * 1350 * (outlet - 263) / (4184 * water)
    >>> points = Readings(0.03, water, 0.0, 263.0, 900e3, 2e3, 293.0, water_out, 263.0, outlet)
    >>> plot = fit_wilson_plot(points, TubeSetup(TUBES["smooth"]), reynolds_exponent=0.8)
    >>> round(plot.annulus.constant, 3)
    0.023
    """
    from scipy.optimize import least_squares

    points, tube, mixture = points.as_arrays(), setup.geometry, setup.mixture
    free = 3 if reynolds_exponent is None else 2
    _require_points(points, free + 2, "a Wilson plot")
    _require_liquid(points.outlet_temperature, points.inlet_pressure - points.pressure_drop, setup, "outlet")

    def resistances(r: Readings) -> tuple[Array, Array, Array, Array, Array]:
        """Per outer area: all but the wall's, the inside's and the annulus's without their constants."""
        water = water_side(r, tube)
        heat = sensible_heat(mixture, r.refrigerant_flow, r.inlet_temperature, r.outlet_temperature)
        direction = np.sign(heat)
        lmtd = log_mean(
            direction * (r.water_inlet_temperature - r.outlet_temperature),
            direction * (r.water_outlet_temperature - r.inlet_temperature),
        )
        mean = (r.inlet_temperature + r.outlet_temperature) / 2
        viscosity, conductivity = mixture.fluid.viscosity(mean), mixture.fluid.conductivity(mean)
        reynolds = r.refrigerant_flow * tube.inner_diameter / (tube.flow_area * viscosity)
        prandtl = mixture.heat_capacity(mean) * viscosity / conductivity
        return (
            (lmtd / abs(heat) - tube.wall_resistance) * tube.outer_area,
            tube.outer_diameter / (reynolds**0.8 * prandtl**0.4 * conductivity),
            1 / (water.prandtl**prandtl_exponent * water.conductance),
            water.reynolds,
            heat / water.heat_rate - 1,
        )

    def unpack(fitted: Array) -> tuple[float, float, float]:
        return (
            math.exp(fitted[0]),
            math.exp(fitted[1]),
            fitted[2] if reynolds_exponent is None else reynolds_exponent,
        )

    def misfit(fitted: Array, r: Readings) -> Array:
        total, inside, outside, reynolds, _ = resistances(r)
        inside_constant, constant, exponent = unpack(fitted)
        return total / (inside / inside_constant + outside / (constant * reynolds**exponent)) - 1

    start = np.array([math.log(0.023), math.log(0.023), 0.8])[:free]
    with np.errstate(all="ignore"):
        total, inside, outside, reynolds, balance = resistances(points)
        _require(np.isfinite(misfit(start, points)), "lacks a reading or a flow, or its temperatures cross")
        if reynolds.max() < 1.5 * reynolds.min():
            raise ReductionError("a Wilson plot needs water flows that differ by a factor of 1.5 or more")
        fit = least_squares(misfit, start, args=(points,), x_scale="jac", xtol=1e-12, ftol=1e-12)
    inside_constant, constant, exponent = unpack(fit.x)
    if not (fit.success and 0.3 < exponent < 1.3 and np.linalg.cond(fit.jac) < 1e5):
        raise ReductionError(
            "these points do not separate the water's resistance from the refrigerant's; "
            "vary both flows more, or fix the Reynolds exponent"
        )
    covariance = np.zeros((4, 4))
    covariance[:free, :free] = _covariance(fit.jac, lambda r: misfit(fit.x, r), points, uncertainties)
    span = (float(round(reynolds.min() / _REYNOLDS_MARGIN)), float(round(reynolds.max() * _REYNOLDS_MARGIN)))
    annulus = Annulus(constant, float(exponent), prandtl_exponent, covariance[1:, 1:], span)
    abscissa, resistance = outside / reynolds**exponent, total - inside / inside_constant
    return WilsonPlot(annulus, inside_constant, reynolds, abscissa, resistance, fit.fun, balance)


def fit_heat_loss(points: Readings, setup: TubeSetup, uncertainties: Readings | None = None) -> HeatLossFit:
    """Fit heat = HL1 V I + HL2, from the liquid's warming between the preheater's inlet and the tube's.

    The heat is m cp (T_tube_in - T_preheater_in), in W. It needs four or more points of subcooled liquid, and
    holds over their powers. `Readings` gives the units. The source is Eckels, Doerr and Pate, ASHRAE
    Transactions 100(2), 1994.

    >>> from reduction.tube.geometry import TUBES
    >>> power, inlet = np.array([100.0, 200, 300, 400]), np.array([264.6, 267.1, 269.6, 272.1])
    >>> points = Readings(0.03, 0.25, power, 260.0, 900e3, 2e3, 293.0, 292.0, inlet)
    >>> round(fit_heat_loss(points, TubeSetup(TUBES["smooth"])).preheater.power_factor, 2)
    1.0
    """
    points, mixture = points.as_arrays(), setup.mixture
    _require_points(points, 4, "the preheater's heat loss")
    _require_liquid(points.inlet_temperature, points.inlet_pressure, setup, "inlet")

    def heat(r: Readings) -> Array:
        return sensible_heat(mixture, r.refrigerant_flow, r.preheater_inlet_temperature, r.inlet_temperature)

    power = points.preheater_power
    _require(np.isfinite(heat(points) + power) & (points.refrigerant_flow > 0), "lacks a reading or a flow")
    if np.ptp(power) <= 0.3 * power.max():
        raise ReductionError("the preheater's heat loss needs powers that differ by 30 % or more")
    terms = np.column_stack([power, np.ones_like(power)])
    factor, gain = np.linalg.lstsq(terms, heat(points))[0]

    def misfit(r: Readings) -> Array:
        return heat(r) - factor * r.preheater_power - gain

    margin = _POWER_MARGIN * float(np.ptp(power))
    span = (float(math.floor(max(power.min() - margin, 0))), float(math.ceil(power.max() + margin)))
    preheater = Preheater(float(factor), float(gain), _covariance(terms, misfit, points, uncertainties), span)
    return HeatLossFit(preheater, power, heat(points), misfit(points))


def _covariance(
    jacobian: Array, misfit: Callable[[Readings], Array], points: Readings, uncertainties: Readings | None
) -> Array:
    """The points' scatter, plus each instrument's error, which repeats in every point and so hides from it.

    The scatter's part is widened by Student's t, so that COVERAGE gives a 95 % interval from few points too.
    """
    inverse, residuals = np.linalg.pinv(jacobian), misfit(points)
    freedom = jacobian.shape[0] - jacobian.shape[1]
    variance = residuals @ residuals / freedom * (critical_t(freedom) / COVERAGE) ** 2
    covariance = variance * inverse @ inverse.T
    errors = np.nan_to_num((uncertainties or Accuracies().of(points)).table())
    for name, U in zip(READINGS, errors, strict=True):
        nudged = replace(points, **{name: getattr(points, name) + _NUDGE * U})
        shift = inverse @ (misfit(nudged) - residuals) / (_NUDGE * COVERAGE)
        covariance += np.outer(shift, shift)
    return covariance


def _require_points(points: Readings, least: int, purpose: str) -> None:
    if (count := len(points.refrigerant_flow)) < least:
        raise ReductionError(f"{purpose} needs at least {least} single-phase points, not {count}")


def _require_liquid(temperature: Array, pressure: Array, setup: TubeSetup, place: str) -> None:
    subcooling = setup.mixture.fluid.temperature(pressure) - temperature
    _require(
        np.isfinite(subcooling), f"lacks the pressure or the refrigerant's temperature at the tube's {place}"
    )
    _require(
        subcooling > PHASE_MARGIN, f"is not subcooled liquid at the tube's {place}; use a single-phase run"
    )


def _require(good: np.ndarray, fault: str) -> None:
    if not good.all():
        raise ReductionError(f"point {np.argmin(good) + 1} {fault}")
