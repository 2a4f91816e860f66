"""The demo's U at 10 kW/m2, as it is and with the Bayesian method and an in-place zero, over many seeds."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.running import Rows, rows
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.calibrate.fitting import fit_readings
from boilbench.calibrate.kinds import CALIBRATION_KINDS
from daq.config.setup import RigFile
from daq.engine.messages import Scan
from daq.recipe import Recipe
from daq.run import Run
from reduction.quantities import HEAT_FLUX, SUPERHEAT

SEEDS = 50
_SWEEP = "start_kW_m2 = 100.0\nstop_kW_m2 = 5.0\nstep_kW_m2 = 4.0"
_INSULATED = "insulated_ends = true"
#: The method, whether there is a zero, and whether the rig calls the ends insulated, as the demo's does.
WAYS = {
    "stepwise": ("stepwise", False, True),
    "stepwise with a zero": ("stepwise", True, True),
    "Bayesian": ("bayesian", False, True),
    "Bayesian with a zero": ("bayesian", True, True),
    "Bayesian with a zero, and ends that may leak": ("bayesian", True, False),
}


def one_seed(seed: int, folder: Path) -> dict[str, np.ndarray]:
    """For each way, a row for each point: U of the heat flux in %, and each result's error over its U."""
    kind, rest, test = CALIBRATION_KINDS["isothermal"], folder / f"rest-{seed}.h5", folder / f"test-{seed}.h5"
    with simulate(Choice("pool", seed=seed)) as bench:
        bench.engine(rest, bench.setup(plan=bench.files[kind.plan_file])).run()
    zero = fit_readings(kind, [rest]).calibration
    assert zero
    truths = []
    with simulate(Choice("pool", seed=seed)) as bench:
        plan = bench.files["plan.toml"]
        assert _SWEEP in plan
        engine = bench.engine(test, bench.setup(plan=plan.replace(_SWEEP, "heat_fluxes_kW_m2 = [10]")))
        engine.listen(
            lambda message: truths.append(bench.bench.truth()) if isinstance(message, Scan) else None
        )
        engine.run()
        assert _INSULATED in bench.files["rig.toml"]
        leaky = RigFile.parse(bench.files["rig.toml"].replace(_INSULATED, ""), "rig.toml")
    found = {}
    for way, (method, zeroed, insulated) in WAYS.items():
        calibrations = {"zero": zero.to_toml()} if zeroed else {}
        points = Run(test, Recipe(None if insulated else leaky, calibrations, method=method)).points
        spans = [
            truths[first:][:count] for first, count in zip(points["first_scan"], points["scans"], strict=True)
        ]
        misses = [
            (points[each.column] - [np.mean([truth[each.column] for truth in span]) for span in spans])
            / points[each.U_column]
            for each in (HEAT_FLUX, SUPERHEAT)
        ]
        found[way] = np.column_stack([HEAT_FLUX.relative_U_of(points), *misses])
    return found


def measure() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        seeds = [one_seed(seed, Path(folder)) for seed in range(SEEDS)]
    table = rows()
    for way in WAYS:
        U, flux, superheat = np.concatenate([seed[way] for seed in seeds]).T
        both = way == "Bayesian with a zero"
        table += rows(
            (f"{way}: median U of {len(U)} points", np.median(U), "%", "under 4" if both else ""),
            (f"{way}: greatest U", U.max(), "%", ""),
            (f"{way}: points with U under 4 %", 100 * np.mean(U < 4), "%", ""),
            (f"{way}: rms error", np.sqrt(np.mean((flux * U) ** 2)), "%", ""),
            (
                f"{way}: U holds the true heat flux",
                100 * np.mean(np.abs(flux) <= 1),
                "%",
                "95" if both else "",
            ),
            (f"{way}: U holds the true superheat", 100 * np.mean(np.abs(superheat) <= 1), "%", ""),
        )
    return table
