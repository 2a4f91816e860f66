"""What a pool study's days say, in the words that the commands, the report and the window share."""

import math

from boilbench.analysis.points import counted
from boilbench.analysis.pool import days
from boilbench.analysis.pool.excess import BOILING, PUBLISHED, ExcessDifference, MeanExcess
from reduction.pool.day_ratio import MOST_DAYS_ADVISED, DayComparison
from reduction.pool.days import DayScatter

_SHARED_ERRORS = {
    days.RIGS: "The sides are not known to share a rig, so the band includes the points' own U",
    days.CALIBRATIONS: "The sides have different calibrations, so the band includes their shares of U",
    days.UNKNOWN: "Tables name no rig, so both sides are taken to share one, whose errors cancel",
}


def scatter_facts(scatter: DayScatter) -> dict[str, str]:
    def kelvin(value: float, lack: str) -> str:
        return f"{value:.3f} K" if math.isfinite(value) else f"unknown: {lack}"

    trend = "unknown: it takes three days"
    if math.isfinite(scatter.trend):
        verdict = "significant, as from ageing" if scatter.ageing else "not significant"
        trend = f"{scatter.trend:+.3f} K a test day, with a U of {scatter.trend_U:.3f} K: {verdict}"
    return {
        "Scatter within a day": kelvin(scatter.within, "no day has two points"),
        "Scatter between days": kelvin(scatter.between, "it takes two days"),
        "Trend with day": trend,
    }


def days_in_words(comparison: DayComparison, a: days.PointDays, b: days.PointDays) -> list[str]:
    """Sentences on how far the days go, and on how many more it would take."""
    words = [f"It rests on {counted(a.total, 'test day')} against the baseline's {b.total}."]
    if min(a.total, b.total) < 2:
        words.append("With one day on a side, the difference cannot be told from a day's variation.")
        if any(side.total < 2 and side.estimated for side in (a, b)):
            words.append("If a table holds several days, give it a date column.")
    elif not comparison.testable:
        words.append(
            "No heat flux was reached on two days, so no difference can be told from a day's variation."
        )
    if comparison.ratio.enhancement or comparison.ratio.degradation:
        return words
    scatter = f"if days scatter by {comparison.day_scatter:.2g} K"
    scatter += ", as these do" if comparison.scatter_measured else " (assumed; nanofluids reach 0.6 K)"
    if comparison.days_needed:
        return [*words, f"About {comparison.days_needed} days a side would settle it, {scatter}."]
    return [
        *words,
        f"Not even {MOST_DAYS_ADVISED} days a side would settle so small a difference, {scatter}.",
    ]


def shared_errors_in_words(differs: str, without_U: list[str]) -> list[str]:
    """`without_U` names the sides whose points state no uncertainty."""
    if differs not in _SHARED_ERRORS:
        return []
    if without_U and differs != days.UNKNOWN:
        lack = f"None is stated for {' or '.join(without_U)}, so errors of that rig are not counted."
        return [f"{_SHARED_ERRORS[differs]}.", lack]
    return [f"{_SHARED_ERRORS[differs]}."]


def excess_in_words(excess: MeanExcess, unit: str = "kg/m2") -> str:
    if excess.basis == PUBLISHED:
        return f"{excess.mean:g} {unit} with a U of {excess.U:g}, as published"
    of = f"{counted(excess.values, 'value')} on {counted(excess.days, 'day')}"
    if excess.basis == BOILING:
        return f"about {excess.mean:.2f} {unit} from {of}; read while boiling, so indicative only"
    U = f"U is {excess.U:.3f} over days" if excess.days > 1 else "one day gives no U over days"
    if math.isfinite(excess.classical_U):
        U += f"; the classical U over values is {excess.classical_U:.3f}"
    return f"{excess.mean:.3f} {unit} from {of}; {U}"


def mean_excess_fact(excess: MeanExcess | None, unit: str = "kg/m2") -> dict[str, str]:
    return {"Mean excess density": excess_in_words(excess, unit)} if excess else {}


def excess_facts(found: ExcessDifference, unit: str = "kg/m2") -> dict[str, str]:
    difference = f"{found.difference:+.3f} {unit}"
    if math.isfinite(found.U):
        difference += (
            f" with a U of {found.U:.3f}: {'significant' if found.significant else 'not significant'}"
        )
    else:
        difference += "; to judge it takes quenches on two days a side"
    return {
        **mean_excess_fact(found.a, unit),
        "The baseline's": excess_in_words(found.b, unit),
        "Their difference": difference,
    }
