"""The nanolubricant and additive models beside their sources' measurements."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from boilbench.predict.nano import PUBLISHED_MIXTURES, published_ratio
from boilbench.validation.section import Check, ValidationSection, percent
from reduction.errors import RangeWarning
from reduction.fluids import nanolubricants as models
from reduction.fluids.additives import capillary_surface_tension
from reduction.fluids.enhancement import (
    INFERRED_CONSTANT,
    PUBLISHED_CONSTANT,
    fit_enhancement_constant,
    nanolubricant_enhancement,
)
from reduction.fluids.lubricants import MEASURED_RANGE, MM2_S, lubricant
from sim.published.catalog import DATASETS

#: Mass fraction, heat fluxes in kW/m2, and the report's mean error of its model there in per cent.
MODEL_ERRORS = (
    (0.005, 5, 20, -43),
    (0.01, 5, 20, 14),
    (0.02, 5, 20, 76),
    (0.01, 10, 20, 1.5),
    (0.02, 10, 20, 41),
    (0.005, 20, 115, -25),
    (0.01, 20, 115, -0.2),
    (0.02, 20, 115, -6),
)
#: NISTIR 7132, table D.1: each liquid's published surface tension in N/m, and its rises in 0.01 mm.
CAPILLARY_RISES = {
    "DE589": (
        0.027,
        "1068 1199 1223 1179 1148 1124 1161 1142 1130 1181 1151 1090 1114 "
        "1094 1098 1143 1152 1159 1138 1166 1174 1175 1134 1135 1162",
    ),
    "York-C": (
        0.026,
        "601 735 887 980 1079 1090 1141 1152 1155 1161 1215 1214 1240 "
        "1271 1289 1324 1321 1375 1386 1373 1360 1362 1340 1344 1362",
    ),
    "PROATEQ": (
        0.030,
        "1256 1351 1368 1412 1398 1412 1498 1506 1451 1419 1406 1324 1356 "
        "1378 1401 1371 1362 1395 1405 1419 1357 1338 1380 1400 1397",
    ),
}


def _check(quantity: str, published: float, ours: ArrayLike, digits: int = 4) -> Check:
    value = float(np.asarray(ours))
    return Check(
        quantity, f"{published:g}", f"{value:.{digits}g}", f"{100 * (value / published - 1):+z.1f} %"
    )


def _published_curve(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Heat flux and superheat along the printed cubics. The lowest is carried below its data."""
    flux = np.linspace(1e3, 130e3, 2000)
    superheat = np.full_like(flux, np.nan)
    for fit in reversed(DATASETS[name].fits):
        cubic = fit.superheat(flux)
        superheat = np.where(np.maximum.accumulate(cubic) <= fit.superheat_max, cubic, superheat)
    known = np.isfinite(superheat)
    return flux[known], np.maximum.accumulate(superheat[known])


def model_error(x: float, low: float, high: float, constant: float) -> float:
    """The model's mean error in per cent against the printed cubics, from `low` to `high` kW/m2."""
    nano, plain = (_published_curve(f"r134a-{oil}-{PUBLISHED_MIXTURES[x]}") for oil in ("al2o3", "rl68h"))
    flux = 1e3 * np.linspace(low, high, 100)
    measured = np.interp(np.interp(flux, *plain), nano[1], nano[0]) / flux
    return 100 * float(np.mean(nanolubricant_enhancement(flux, x, constant=constant) / measured - 1))


def _enhancement_checks() -> list[Check]:
    measured = {x: published_ratio(x) for x in PUBLISHED_MIXTURES}
    checks = []
    for x, low, high, published in MODEL_ERRORS:
        printed, ours = (model_error(x, low, high, each) for each in (PUBLISHED_CONSTANT, INFERRED_CONSTANT))
        checks.append(
            Check(
                f"Model's mean error, {100 * x:g} % mixture, {low} to {high} kW/m2",
                f"{published:+g} %",
                f"{printed:+z.0f} % as printed, {ours:+z.0f} % by our reading",
                f"{printed - published:+z.0f} points as printed, {ours - published:+z.0f} by our reading",
            )
        )
    flux, ratio = (
        np.array([getattr(each, name) for each in measured.values()]) for name in ("heat_flux", "ratio")
    )
    fractions = np.array(list(measured))[:, None]
    there = nanolubricant_enhancement(flux, fractions).flat[ratio.argmin()]
    fit = fit_enhancement_constant(flux, ratio, fractions)
    return [
        *checks,
        _check(
            "Constant refitted to all three mixtures, against the printed one, s",
            PUBLISHED_CONSTANT,
            fit.constant,
            3,
        ),
        _check("Least measured ratio, against the model there", round(ratio.min(), 2), there, 3),
    ]


def _property_checks() -> list[Check]:
    oil, kelvin = lubricant("RL68H"), 313.15
    base, viscosity = oil.density(kelvin), oil.kinematic_viscosity(kelvin)
    density, phi = models.suspension_density(0.056, base), models.particle_volume_fraction(0.056, base)
    einstein = models.einstein_viscosity(phi, viscosity, base, density) / MM2_S
    from_density = models.density_correlated_viscosity(1006.5, kelvin) / MM2_S
    checks = [
        _check("Density of RL68H, kg/m3", 963.98, base, 5),
        _check("Viscosity of RL68H, mm2/s", 64.45, viscosity / MM2_S),
        _check("Density with 5.6 % Al2O3, as calculated", 1005.2, density, 5),
        _check("The same, against the measurement", 1006.5, density, 5),
        _check("Einstein's viscosity, as calculated", 64.19, einstein),
        _check("The same, against the measurement", 73, einstein),
        _check("Viscosity from the measured density (B.3), as calculated", 67.88, from_density),
        _check("The same, against the measurement", 73, from_density),
        _check(
            "Maxwell's conductivity at 297 K, against the measurement",
            0.138,
            models.maxwell_conductivity(0.016),
        ),
    ]
    for name, (published, rises) in CAPILLARY_RISES.items():
        heights = np.array(rises.split(), dtype=float) * 1e-5
        found = capillary_surface_tension(
            heights, radius=0.485e-3, density=float(lubricant(name).density(297.15))
        )
        checks.append(_check(f"Surface tension of {name} at 297 K, N/m", published, found.value, 3))
    return checks


def mixing_rule_errors(exponent: float) -> np.ndarray:
    """The rule over the slides' fit, less 1: a row for each mixture with particles, from 288 to 318 K."""
    kelvin = np.linspace(*MEASURED_RANGE, 7)
    return np.array(
        [
            models.mixing_rule_viscosity(
                each.particle_fraction,
                each.surfactant_fraction,
                each.particle_diameter,
                kelvin,
                exponent=exponent,
            )
            / each.properties.kinematic_viscosity(kelvin)
            - 1
            for each in models.MEASURED_MIXTURES
            if each.particle_diameter
        ]
    )


def _mixing_rule_checks() -> list[Check]:
    printed, refitted = map(mixing_rule_errors, (models.PRINTED_EXPONENT, models.REFITTED_EXPONENT))
    mixtures = [each for each in models.MEASURED_MIXTURES if each.particle_diameter]
    checks = []
    for mixture, *errors in zip(mixtures, printed, refitted, strict=True):
        fitted = float(mixture.properties.kinematic_viscosity(MEASURED_RANGE[1])) / MM2_S
        spans = [f"{100 * each.min():+z.0f} to {100 * each.max():+z.0f} %" for each in errors]
        checks.append(
            Check(
                f"{percent(mixture.particle_fraction, 1)} Al2O3 of "
                f"{1e9 * (mixture.particle_diameter or 0):.0f} nm, "
                f"{percent(mixture.surfactant_fraction, 1)} surfactant",
                f"{fitted:.0f} mm2/s at 318 K",
                f"{fitted * (1 + errors[0][-1]):.0f} as printed, {fitted * (1 + errors[1][-1]):.0f} by our "
                "refit",
                f"from 288 to 318 K: {spans[0]} as printed, {spans[1]} by our refit",
            )
        )
    first, second = (100 * np.mean(np.abs(errors) <= 0.15) for errors in (printed, refitted))
    shares = Check(
        "Share of values within 15 %",
        "95 %",
        f"{first:.0f} % as printed, {second:.0f} % by our refit",
        f"{first - 95:+.0f} points as printed, {second - 95:+.0f} by our refit",
    )
    return [*checks, shares]


def sections() -> list[ValidationSection]:
    with warnings.catch_warnings():
        # The report itself takes RL68H's viscosity below the temperatures of its fit.
        warnings.simplefilter("ignore", RangeWarning)
        enhancement = _enhancement_checks()
    return [
        ValidationSection(
            "Nanolubricants: boiling enhancement",
            "Equation 9 of Kedzierski's Al2O3 report, against the ratios of its printed cubics, the lowest "
            "of which is carried below its data. The report prints a constant of 3.45e-9 s, but not the "
            "viscosity at 277.6 K that goes with it. Ours is 546 mm2/s, extrapolated from 288 K. Our "
            "reading is that the report used 308 mm2/s, which equals a constant of 1.95e-9 s with our "
            "viscosity; `predict` and the overlays use that. It was inferred from the first five rows. Of "
            "the three rows above 20 kW/m2 it gives one, and the other two are not explained. The model "
            "never falls below 1, though the measurements do.",
            enhancement,
        ),
        ValidationSection(
            "Nanolubricants and additives: properties",
            "Appendices B and C of the same report, at 313.15 K, and appendix D of NISTIR 7132. The surface "
            'tensions take its "radius" of 0.97 mm for the diameter; as a radius it doubles them. Its 25 '
            "rises of York-C climb steadily before they level off, so their mean is probably low.",
            _property_checks(),
        ),
        ValidationSection(
            "Nanolubricants: the viscosity mixing rule",
            "The rule as printed in Kedzierski's slides, against the slides' own fit to each mixture, from "
            "288 to 318 K. As printed it is low for every mixture, so some printed constant is wrong. Our "
            "refit changes only the exponent, from 1.25 to 1.15. It was fitted to these same mixtures, and "
            "two other single changes do nearly as well. The printed rule is the default.",
            _mixing_rule_checks(),
        ),
    ]
