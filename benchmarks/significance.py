"""How often a fluid differs from itself on other days, and which published findings are still found."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from benchmarks.running import Rows, rows
from boilbench.analysis.points import Points
from boilbench.analysis.pool.days import days_of
from boilbench.analysis.pool.study import PoolStudy
from boilbench.analysis.sources import load_points
from boilbench.analysis.study import Choices
from daq.errors import InputError
from reduction.table import rows_where
from sim.published.catalog import DATASETS

#: A set with more splits than this is sampled. Only the two with 11 and 14 sweeps are.
MOST_SPLITS = 130
SIMULATED_PAIRS = 300
#: Days on each side; the deviations of a day's level on each, and of its tilt, in K.
SIMULATED = [(2, 2, 0.1, 0.1, 0.1), (3, 3, 0.0, 0.0, 0.0), (2, 6, 0.3, 0.3, 0.2), (3, 8, 0.4, 0.05, 0.0)]


def verdicts(a: Points, b: Points) -> tuple[bool, bool]:
    """Whether they differ anywhere by days, and by the classical band."""
    study = PoolStudy([a], [b], Choices())
    by_days, classical = (
        each.enhancement + each.degradation for each in (study.ratio, study.classical_ratio)
    )
    return bool(by_days), bool(classical)


def splits(name: str) -> Iterator[tuple[Points, Points]]:
    """Each way to part a dataset's days in two, with at least two on each side."""
    points = load_points(name)
    days = days_of(PoolStudy([points], [], Choices()).points).numbers
    count = days.max() + 1
    ways = [(0, *rest) for size in range(1, count - 2) for rest in combinations(range(1, count), size)]
    for way in np.random.default_rng(0).permutation(len(ways))[:MOST_SPLITS]:
        first = np.isin(days, ways[way])
        yield tuple(Points(name, "pool", rows_where(points.used, side)) for side in (first, ~first))  # type: ignore[misc]


def simulated_days(random: np.random.Generator, days: int, level: float, tilt: float, steps: int) -> Points:
    """A curve that no cubic matches, with 0.02 K of noise, and a level and a tilt for each day."""
    flux = np.tile(np.linspace(4e3, 120e3, steps), (days, 1)) * random.normal(1, 0.02, (days, steps))
    of_day = random.normal(0, level, (days, 1)) + random.normal(0, tilt, (days, 1)) * (flux / 60e3 - 1)
    superheat = 8 * (flux / 1e5) ** 0.25 + of_day + random.normal(0, 0.02, flux.shape)
    table = {"heat_flux_W_m2": flux.ravel(), "superheat_K": superheat.ravel()}
    return Points("simulated", "pool", table | {"sweep": np.repeat(np.arange(days), steps)})


def _shares(what: str, pairs: Iterator[tuple[Points, Points]]) -> tuple[Rows, list[tuple[bool, bool]]]:
    found = []
    for pair in pairs:
        try:
            found.append(verdicts(*pair))
        except InputError:
            continue  # These two halves have no superheat in common.
    return _row(what, found), found


def _row(what: str, found: list[tuple[bool, bool]]) -> Rows:
    by_days, classical = np.sum(found, axis=0)
    label = f"{what}: {by_days} of {len(found)} differ (classical: {classical})"
    return rows((label, 100 * by_days / len(found), "%", ""))


def measure() -> Rows:
    table = rows()
    everything: list[tuple[bool, bool]] = []
    for name in DATASETS:
        row, found = _shares(f"Splits of {name}", splits(name))
        table, everything = table + row, everything + found
    table += [row | {"target": "at most 7"} for row in _row("All same-fluid splits", everything)]
    random = np.random.default_rng(1)
    for days_a, days_b, level_a, level_b, tilt in SIMULATED:
        pairs = (
            (
                simulated_days(random, days_a, level_a, tilt, 15),
                simulated_days(random, days_b, level_b, tilt, 22),
            )
            for _ in range(SIMULATED_PAIRS)
        )
        what = f"Simulated, {days_a} days at {level_a:g} K against {days_b} at {level_b:g} K, tilt {tilt:g} K"
        table += _shares(what, pairs)[0]
    return table
