"""Searches for the critical heat flux on the simulated block, one for each seed, judged by its truth.

Each seed has its own surface, wells, conductivity and sensors. The rig is the starter rig. The plan is the
starter plan made shorter: steps at 300 and 900 kW/m2, then a search in steps of 80 kW/m2, at one scan a
second, with points taken once the block drifts by less than 0.5 K in 15 s. The critical heat flux and its
superheat are those that `boilbench fit` gives for the run.
"""

import argparse
import json
import math
import re
from typing import NamedTuple

from benchmarks.played import play
from benchmarks.running import Rows, rows
from boilbench.analysis.pool.study import PoolStudy
from boilbench.analysis.studies import load_study
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from reduction.quantities import HEAT_FLUX, SUPERHEAT

_SHORTER = {
    "heat_fluxes_kW_m2": [300, 900],
    "tolerance_kW_m2": 30.0,
    "smallest_step_kW_m2": 80.0,
    "cool_down_s": 30.0,
    "drift_K": 0.5,
    "scatter_K": 0.5,
}


class Search(NamedTuple):
    """Each error is over its U, and infinite where there is no result."""

    status: str
    flux_error: float
    superheat_error: float
    flux_U_percent: float
    #: Of each point: the errors of its heat flux and of its superheat.
    points: list[tuple[float, float]]
    #: How far the true wall stayed below the lowest limit of the rig's temperature interlocks, K.
    wall_margin: float


def search(seed: int) -> Search:
    with simulate(Choice("block", seed=seed)) as simulation:
        plan = simulation.files["plan.toml"]
        for key, value in _SHORTER.items():
            plan = re.sub(rf"(?m)^{key} =.*", f"{key} = {value}", plan)
        with play(simulation, simulation.setup(plan=plan)) as played:
            study = load_study(played.path)
            assert isinstance(study, PoolStudy)
            found = study.course.crisis
    truth = played.moments[-1].truth
    limit = min(each.max_K for each in played.setup.rig.interlocks if each.max_K)
    flux, flux_U, superheat, superheat_U = found or (math.inf, 1.0, math.inf, 1.0)
    return Search(
        played.status,
        abs(flux - truth["critical_heat_flux_W_m2"]) / flux_U,
        abs(superheat - truth["critical_superheat_K"]) / superheat_U,
        100 * flux_U / flux,
        [(point.error_in_U(HEAT_FLUX), point.error_in_U(SUPERHEAT)) for point in played.points],
        limit - max(moment.truth["wall_temperature_K"] for moment in played.moments),
    )


def summary(searches: list[Search]) -> Rows:
    points, count = [point for each in searches for point in each.points], str(len(searches))

    def held(errors: list[float]) -> float:
        return 100 * sum(error <= 1 for error in errors) / len(errors)

    return rows(
        ("Searches that finished, with no trip", sum(s.status == "finished" for s in searches), "", count),
        ("Critical heat fluxes within U of the truth", sum(s.flux_error <= 1 for s in searches), "", count),
        ("Critical superheats within U of the truth", sum(s.superheat_error <= 1 for s in searches), "", ""),
        ("Largest U of a critical heat flux", max(s.flux_U_percent for s in searches), "%", ""),
        (f"Heat fluxes within U, of {len(points)} points", held([p[0] for p in points]), "%", "at least 95"),
        ("Superheats within U", held([p[1] for p in points]), "%", "at least 95"),
        ("Points with both within U", held([max(p) for p in points]), "%", ""),
        (
            "Least margin of the wall below the rig's limit",
            min(s.wall_margin for s in searches),
            "K",
            "over 0",
        ),
    )


def measure(seeds: int = 50) -> Rows:
    return summary([search(seed) for seed in range(seeds)])


def main() -> None:
    parser = argparse.ArgumentParser(description="Search on chosen seeds, and show each as it ends.")
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    options, searches = parser.parse_args(), []
    for seed in range(options.first, options.last + 1):
        searches.append(search(seed))
        print(seed, json.dumps(searches[-1]), flush=True)
    for row in summary(searches):
        print(f"{row['quantity']}: {row['value']:.4g} {row['unit']}")


if __name__ == "__main__":
    main()
