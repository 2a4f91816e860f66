"""Our boiling-curve fits and heat-flux ratios beside the published ones."""

from functools import cache
from typing import NamedTuple

import numpy as np

from boilbench.validation.section import Check, ValidationSection
from reduction.pool.cubic import Segment, fit_cubic, without_outliers
from reduction.pool.curves import BoilingCurve, fit_curve
from reduction.pool.ratio import HeatFluxRatio, compare_curves
from sim.published.catalog import DATASETS, Dataset, PublishedFit


class PublishedRatio(NamedTuple):
    a: str
    b: str
    #: B's heat flux, kW/m2.
    low: float
    high: float
    mean: float
    #: "max" or "min", its value, and B's heat flux there in kW/m2.
    extreme: tuple[str, float, float] | None = None


RATIOS = (
    PublishedRatio("r134a-de589-additive", "r134a-de589-2", 5, 22, 1.73, ("max", 1.95, 13)),
    PublishedRatio("r123-yorkc-additive", "r123-yorkc-2", 10, 80, 0.88, ("min", 0.73, 73)),
    PublishedRatio("r134a-rl68h-0.5", "r134a", 10, 110, 0.68),
    PublishedRatio("r134a-rl68h-1", "r134a", 10, 110, 0.92),
    PublishedRatio("r134a-rl68h-2", "r134a", 10, 110, 0.52),
    PublishedRatio("r134a-al2o3-0.5", "r134a-rl68h-0.5", 0, 40, 2.05),
    PublishedRatio("r134a-al2o3-1", "r134a-rl68h-1", 0, 40, 1.49),
    PublishedRatio("r134a-al2o3-2", "r134a-rl68h-2", 0, 40, 2.55),
    PublishedRatio("r134a-al2o3-0.5", "r134a-rl68h-0.5", 5, 115, 1.37),
    PublishedRatio("r134a-al2o3-1", "r134a-rl68h-1", 5, 115, 1.00),
    PublishedRatio("r134a-al2o3-2", "r134a-rl68h-2", 5, 115, 1.73),
)


class RowsFitted(NamedTuple):
    #: Superheat, K.
    up_to: float
    removes_outliers: bool = True

    def __str__(self) -> str:
        return f"fitted up to {self.up_to:g} K" if self.removes_outliers else "no outlier removed"


#: Our reading of the rows behind three low segments, inferred from the published cubics.
READINGS = {
    "r134a": RowsFitted(7.4),
    "r134a-al2o3-2": RowsFitted(4.2),
    "r134a-rl68h-2": RowsFitted(8.2, removes_outliers=False),
}


@cache
def refitted(name: str) -> BoilingCurve:
    """Our fit to a dataset's rows, split where the published one is."""
    data = DATASETS[name]
    return fit_curve(data.heat_flux, data.superheat, split=data.split)


def recomputed(published: PublishedRatio) -> HeatFluxRatio:
    limits = 1000 * published.low, 1000 * published.high
    return compare_curves(refitted(published.a), refitted(published.b), limits)


def largest_gap(data: Dataset, ours: Segment, published: PublishedFit) -> float:
    """K, between the two cubics, over the fitted rows in the published range of superheat."""
    superheat, heat_flux = data.superheat[ours.rows], data.heat_flux[ours.rows]
    heat_flux = heat_flux[(superheat >= published.superheat_min) & (superheat <= published.superheat_max)]
    return float(np.abs(ours.superheat(heat_flux) - published.superheat(heat_flux)).max())


def reread(name: str) -> Segment:
    """The low segment of one of READINGS, fitted to the rows that we infer the report used."""
    data, reading = DATASETS[name], READINGS[name]
    segment = fit_cubic(data.heat_flux, data.superheat, np.flatnonzero(data.superheat < reading.up_to))
    assert segment
    return without_outliers(segment, data.heat_flux, data.superheat) if reading.removes_outliers else segment


def _fit_check(quantity: str, data: Dataset, ours: Segment, fit: PublishedFit) -> Check:
    return Check(
        quantity,
        f"scatter {fit.residual_sd:.2f} K, band {fit.mean_band:.2f} K",
        f"scatter {ours.residual_sd:.3f} K, band {ours.mean_band:.3f} K",
        f"curves at most {largest_gap(data, ours, fit):.3f} K apart",
    )


def _fit_checks() -> list[Check]:
    checks = []
    for name, data in DATASETS.items():
        for ours, fit in zip(refitted(name).segments, data.fits, strict=True):
            quantity = f"`{name}`, {fit.superheat_min:g} to {fit.superheat_max:g} K"
            checks.append(_fit_check(quantity, data, ours, fit))
            if name in READINGS and fit is data.fits[0]:
                checks.append(
                    _fit_check(f"{quantity}; our reading: {READINGS[name]}", data, reread(name), fit)
                )
    return checks


def _ratio_checks(published: PublishedRatio) -> list[Check]:
    ours = recomputed(published)
    pair = f"`{published.a}` over `{published.b}`"
    span = f"{published.low:g} to {published.high:g}" if published.low else f"under {published.high:g}"
    checks = [
        Check(
            f"{pair}, mean, {span} kW/m2",
            f"{published.mean:.2f}",
            f"{ours.mean:.2f} (from {ours.heat_flux[0] / 1000:.0f} kW/m2)",
            f"{ours.mean - published.mean:+.2f}",
        )
    ]
    if published.extreme:
        kind, value, place = published.extreme
        found, at = ours.summary()[f"{kind}_ratio"], ours.summary()[f"{kind}_ratio_at_W_m2"]
        texts = f"{value:.2f} at {place:g} kW/m2", f"{found:.2f} at {at / 1000:.0f} kW/m2"
        checks.append(Check(f"{pair}, {kind}imum", *texts, f"{found - value:+.2f}"))
    return checks


def sections() -> list[ValidationSection]:
    return [
        ValidationSection(
            "Boiling curves: the published cubics",
            "Kedzierski's rows (`boilbench datasets` gives the sources), fitted again with his splits. "
            "The scatter is the residual standard deviation, and the band the mean half-width of the 95 % "
            "band. The curves are compared at every fitted row in the printed range. Three low segments "
            "come back only if other rows were fitted than the reports imply; each has a second line, with "
            "our reading. `fit` keeps the printed splits. Some rows of `r123-yorkc-additive` were not "
            "available.",
            _fit_checks(),
        ),
        ValidationSection(
            "Boiling curves: heat-flux ratios",
            "From our fits, over the part of the published range of the baseline's heat flux where both "
            "curves have data. The published means over `r134a-rl68h-2` reach below its lowest fitted row, "
            "and ours do not. Our maximum with the additive lies where the baseline's two cubics join; the "
            "published one is the smooth peak below that.",
            [check for published in RATIOS for check in _ratio_checks(published)],
        ),
    ]
