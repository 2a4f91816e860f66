"""The plate regression's speed, beside a statsmodels loop and one plain matrix product."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from statsmodels.regression.linear_model import OLS  # type: ignore[import-untyped]

from benchmarks.running import Rows, rows
from boilbench.validation.plate import CONDUCTIVITY, LAYOUTS, LENGTH, wavy_fields
from reduction.pool.block import BlockFit, BlockReadings, HeatedBlock
from reduction.pool.harmonics import Array, terms
from reduction.pool.materials import material
from reduction.pool.methods import BAYESIAN, STEPWISE
from reduction.pool.plate import reduce_plate
from reduction.pool.results import pool_results

SCANS = 200_000
#: The loop's cost is the same for every scan, so it is timed on this many and scaled.
LOOPED_SCANS = 1000
DAY = 86_400


def statsmodels_model(design: Array, temperatures: Array) -> str:
    held = list(range(design.shape[1]))
    while len(held) > 2:
        p_values = OLS(temperatures, design[:, held]).fit().pvalues[2:]
        if p_values.max() <= 0.05:
            break
        del held[2 + p_values.argmax()]
    return " ".join(f"X{term}" for term in held[1:])


def _best_seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def measure() -> Rows:
    x, y = LAYOUTS["4 x 5"]
    scans = wavy_fields(x, y, SCANS, noise=0.025, ripple=0.1).temperatures
    design = terms(x / LENGTH, y / LENGTH)
    solver = np.linalg.pinv(design).T

    def models(temperatures: Array, method: str = STEPWISE) -> Any:
        return reduce_plate(x, y, temperatures, length=LENGTH, conductivity=CONDUCTIVITY, method=method).model

    def looped() -> list[str]:
        return [statsmodels_model(design, scan) for scan in scans[:LOOPED_SCANS]]

    def day() -> None:
        block = HeatedBlock(x, y, [f"T{n}" for n in range(len(x))], material("copper"), LENGTH)
        fit = BlockFit(block, BlockReadings(scans[:DAY], 0.01))
        pool_results(fit.plate, fit.surface, np.full(DAY, 277.6), np.zeros(DAY))

    agreement = float(np.mean(models(scans)[:LOOPED_SCANS] == looped()))
    ours = _best_seconds(lambda: models(scans))
    loop = _best_seconds(looped) * SCANS / LOOPED_SCANS
    product = _best_seconds(lambda: scans @ solver)
    return rows(
        (f"Plate regression, {SCANS:,} scans of {len(x)} sensors", ours, "s", ""),
        (f"statsmodels loop, scaled from {LOOPED_SCANS:,} scans", loop, "s", ""),
        ("Speed over the statsmodels loop's", loop / ours, "times", "at least 500"),
        ("Scans with the same chosen model as statsmodels", 100 * agreement, "%", "100"),
        ("Time over one matrix product's", ours / product, "times", ""),
        ("One scan alone", 1000 * _best_seconds(lambda: models(scans[0]), 200), "ms", "at most 0.5"),
        (f"Pool results with budgets and flags, {DAY:,} scans", _best_seconds(day), "s", "at most 0.3"),
        (
            "Bayesian method",
            SCANS / _best_seconds(lambda: models(scans, BAYESIAN)),
            "scans a second",
            "at least 100,000",
        ),
        (
            "Bayesian, one scan alone",
            1000 * _best_seconds(lambda: models(scans[0], BAYESIAN), 200),
            "ms",
            "at most 2",
        ),
    )
