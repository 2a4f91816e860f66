"""The nanolubricant and additive models beside their sources' measurements."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from boilbench.predict.nano import PUBLISHED_MIXTURES, published_ratio
from boilbench.validation.section import Check, ValidationSection
from reduction.errors import RangeWarning
from reduction.fluids import nanolubricants as models
from reduction.fluids.additives import capillary_surface_tension
from reduction.fluids.enhancement import (
    PUBLISHED_CONSTANT,
    fit_enhancement_constant,
    nanolubricant_enhancement,
)
from reduction.fluids.lubricants import MEASURED_RANGE, MM2_S, lubricant

#: Mass fraction, heat fluxes in kW/m2, and the report's mean error of its model there in per cent.
_MODEL_ERRORS = (
    (0.005, 5, 20, -43),
    (0.01, 5, 20, 14),
    (0.02, 5, 20, 76),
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


def _enhancement_checks() -> list[Check]:
    measured = {x: published_ratio(x) for x in PUBLISHED_MIXTURES}
    checks = []
    for x, low, high, published in _MODEL_ERRORS:
        inside = (measured[x].heat_flux >= low * 1e3) & (measured[x].heat_flux <= high * 1e3)
        flux, ratio = measured[x].heat_flux[inside], measured[x].ratio[inside]
        model = nanolubricant_enhancement(flux, x)
        error = 100 * np.mean(model / ratio - 1)
        checks.append(
            Check(
                f"Model's mean error, {100 * x:g} %, {flux[0] / 1e3:.0f} to {flux[-1] / 1e3:.0f} kW/m2",
                f"{published:+g} %",
                f"{error:+.0f} % (model {model.mean():.2f}, measured {ratio.mean():.2f})",
                f"{error - published:+.0f} points",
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
        _check("Constant refitted to all three mixtures, s", PUBLISHED_CONSTANT, fit.constant, 3),
        _check("Least ratio of the published rows, and the model's there", round(ratio.min(), 2), there, 3),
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


def _mixing_rule_checks() -> list[Check]:
    kelvin, checks, gaps = np.linspace(*MEASURED_RANGE, 7), [], []
    for mixture in models.MEASURED_MIXTURES:
        x, soap, diameter = mixture.particle_fraction, mixture.surfactant_fraction, mixture.particle_diameter
        if diameter is None:
            continue
        fitted = mixture.properties.kinematic_viscosity(kelvin) / MM2_S
        ruled = models.mixing_rule_viscosity(x, soap, diameter, kelvin) / MM2_S
        gaps.append(gap := 100 * (ruled / fitted - 1))
        checks.append(
            Check(
                f"{100 * x:.1f} % Al2O3 of {diameter * 1e9:.0f} nm, {100 * soap:.1f} % surfactant",
                f"{fitted[0]:.0f} to {fitted[-1]:.0f} mm2/s",
                f"{ruled[0]:.0f} to {ruled[-1]:.0f} mm2/s",
                f"{gap.min():+.0f} to {gap.max():+.0f} %",
            )
        )
    share = 100 * np.mean(np.abs(gaps) <= 15)
    return [
        *checks,
        Check("Share of values within 15 %", "95 %", f"{share:.0f} %", f"{share - 95:+.0f} points"),
    ]


def sections() -> list[ValidationSection]:
    with warnings.catch_warnings():
        # The report itself takes RL68H's viscosity below the temperatures of its fit.
        warnings.simplefilter("ignore", RangeWarning)
        enhancement = _enhancement_checks()
    return [
        ValidationSection(
            "Nanolubricants: boiling enhancement",
            "Equation 9 of Kedzierski's Al2O3 report with its published constant, against the ratios of our "
            "fits to its rows, wherever both curves have data. The report's errors are not reproduced for "
            "the 1 and 2 % mixtures, and the cause is not known: it does not give the viscosity that it used "
            "at 277.6 K (ours is extrapolated from 288 K), nor where its averages end. The model never falls "
            "below 1, though the measurements do. The refitted constant is led by the lowest heat fluxes.",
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
            "288 to 318 K. It is low for every mixture, more so with more particles, so one of its printed "
            "constants may be wrong. We have not changed any.",
            _mixing_rule_checks(),
        ),
    ]
