"""What `boilbench calibrate` finds on the simulated benches, against what the simulator hides."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.calibrate.fitting import fit_readings
from boilbench.calibrate.job import Calibrated
from boilbench.calibrate.kinds import CALIBRATION_KINDS
from boilbench.calibrate.recording import simulated_engine
from boilbench.validation.section import Check, ValidationSection
from calibration.deviations import ThermocoupleCalibration
from daq.engine.messages import Message, Point
from daq.recipe import Recipe
from daq.run import Run
from reduction.table import Table
from sim.pool.bench import PoolBench
from sim.pool.optics import BETA, EXTINCTION
from sim.tube.exchanger import ANNULUS_CONSTANT, ANNULUS_REYNOLDS_EXPONENT
from sim.tube.loop import ROOM_CONDUCTANCE, ROOM_K, SATURATION_K

PUBLISHED_RESIDUAL_K = 0.005
FLUXES_KW_M2 = (60, 10, 5)
_SEEDS = range(5)
#: Between the bath's settings, where no fit has seen a reading.
_CHECKED_K = (277.6, 283.5, 293.5, 308.5, 323.5)
_PLAN = f"[pool]\nheat_fluxes_kW_m2 = {list(FLUXES_KW_M2)}\n[steady]\nwindow_s = 60\n[steps]\npoints = 1\n"

_THERMOCOUPLE_METHOD = (
    f"`boilbench calibrate thermocouples --demo --seed N` for N from 0 to {_SEEDS[-1]}, through the wire "
    "and the run file. The hidden errors are compared between the bath's settings; U errs on the wide "
    "side, as it counts the whole residual. Each bench then runs a test with no thermocouple "
    "calibration, which is reduced as it is and again with the new file. The simulated wires were given "
    "a ripple of about the published residual (NISTIR 7132), and offsets assumed to scatter by 0.08 K. "
    "So the first row shows that the procedure adds little, and nothing about real sensors. What stays "
    "in the heat flux after calibration is mostly the junctions' errors of position and mounting."
)
_CONSTANTS_METHOD = (
    "`boilbench calibrate fluorescence --demo`, and the same for `annulus` and `preheater`. The second "
    "column is what the simulator was given: NISTIR 7132's values for the fluorescence, and assumed ones "
    "for the tube. The simulated lamp drifts, and both detectors have dark currents."
)


class Recovery(NamedTuple):
    """For each checked temperature and channel, in K."""

    hidden: np.ndarray
    left: np.ndarray
    U: np.ndarray


def sections() -> list[ValidationSection]:
    return [
        ValidationSection(
            "Thermocouple calibration, end to end",
            _THERMOCOUPLE_METHOD,
            partial(_in_a_folder, _thermocouples),
        ),
        ValidationSection(
            "Fitted constants, end to end",
            _CONSTANTS_METHOD,
            partial(_in_a_folder, _constants),
            "Simulator's truth",
        ),
    ]


def _in_a_folder(work: Callable[[Path], list[Check]]) -> list[Check]:
    with tempfile.TemporaryDirectory() as folder:
        return work(Path(folder))


def recovery(calibration: ThermocoupleCalibration, seed: int) -> Recovery:
    """The simulator's hidden errors, and what the calibration leaves of them."""
    bench, truth = PoolBench(lambda: 0.0, seed=seed), np.array(_CHECKED_K)[:, None]
    names = list(calibration.channels)
    hidden = np.array(
        [[errors[name] for name in names] for errors in map(bench.thermocouple_errors, _CHECKED_K)]
    )
    corrected = calibration.correct(names, truth + hidden)
    return Recovery(hidden, corrected.temperature - truth, np.hypot(corrected.U, corrected.common_U))


def uncalibrated_test(path: Path, seed: int) -> Table:
    """Records a pool test with no thermocouple calibration, and returns the truth at each point."""
    truths = []
    with simulate(Choice(seed=seed)) as simulation:

        def note(message: Message) -> None:
            if isinstance(message, Point):
                truths.append(simulation.bench.truth())

        setup = simulation.setup(plan=_PLAN)
        others = {n: text for n, text in setup.rig_file.calibrations.items() if n != "thermocouples.toml"}
        engine = simulation.engine(
            path, replace(setup, rig_file=replace(setup.rig_file, calibrations=others))
        )
        engine.listen(note)
        if (outcome := engine.run()).status != "finished":
            raise RuntimeError(f"the uncalibrated test did not finish: {outcome.message}")
    return {name: np.array([truth[name] for truth in truths]) for name in truths[0]}


def _demo(name: str, folder: Path, seed: int = 0) -> Calibrated:
    kind, path = CALIBRATION_KINDS[name], folder / f"{name}-{seed}.h5"
    with simulated_engine(kind, path, seed=seed) as engine:
        engine.run()
    return fit_readings(kind, [path])


def _rms(values: object, axis: int | None = None) -> np.ndarray:
    return np.sqrt(np.mean(np.asarray(values) ** 2, axis))


def _thermocouples(folder: Path) -> list[Check]:
    residuals, recoveries = [], []
    results: dict[str, list[np.ndarray]] = {"uncalibrated": [], "calibrated": []}
    for seed in _SEEDS:
        made = _demo("thermocouples", folder, seed).calibration
        assert isinstance(made, ThermocoupleCalibration)
        residuals += [channel.residual_sd_K for channel in made.channels.values()]
        recoveries.append(recovery(made, seed))
        truth = uncalibrated_test(path := folder / f"test-{seed}.h5", seed)
        for state, recipe in zip(
            results, (Recipe(), Recipe(calibrations={"new": made.to_toml()})), strict=True
        ):
            points, flux = Run(path, recipe).points, truth["heat_flux_W_m2"]
            errors = (points["heat_flux_W_m2"] / flux - 1, points["superheat_K"] - truth["superheat_K"])
            results[state].append(np.array([*errors, points["heat_flux_U_W_m2"] / flux]))
    (hidden, left, U), mean = np.concatenate(recoveries, axis=1), np.mean(residuals)
    checks = [
        Check(
            "Residual standard deviation, K",
            f"{PUBLISHED_RESIDUAL_K}",
            f"mean {mean:.4f} (from {min(residuals):.4f} to {max(residuals):.4f})",
            f"{mean / PUBLISHED_RESIDUAL_K - 1:+.0%}",
        ),
        Check("Hidden errors before calibration, K rms", "none", f"{_rms(hidden):.3f}", ""),
        Check("Left after it, K rms", "none", f"{_rms(left):.4f}", f"{np.mean(abs(left) <= U):.1%} within U"),
    ]
    for step, flux_kW in enumerate(FLUXES_KW_M2):
        for state, found in results.items():
            flux_error, superheat_error, flux_U = _rms(found, 0)[:, step]
            ours = f'q" {flux_error:.1%} (U {flux_U:.1%}), superheat {superheat_error:.3f} K'
            checks.append(Check(f"Rms error at {flux_kW} kW/m2, {state}", "none", ours, ""))
    return checks


def _constants(folder: Path) -> list[Check]:
    kinds = ("fluorescence", "annulus", "preheater")
    found = {row["constant"]: row for kind in kinds for row in _demo(kind, folder).rows}
    checks = []
    for quantity, name, hidden in (
        ("Extinction coefficient, m2/kg", "extinction_m2_kg", EXTINCTION),
        ("Fluorescence's temperature coefficient, 1/K", "beta_per_K", BETA),
        ("Annulus constant C", "C", ANNULUS_CONSTANT),
        ("Annulus exponent m", "m", ANNULUS_REYNOLDS_EXPONENT),
        ("Preheater HL1", "HL1", 1.0),
        ("Preheater HL2, W", "HL2_W", ROOM_CONDUCTANCE * (ROOM_K - SATURATION_K)),
    ):
        value, U = float(found[name]["value"]), float(found[name]["U"])
        checks.append(
            Check(
                quantity, f"{hidden:.4g}", f"{value:.4g} ± {U:.2g}", f"{(value - hidden) / U:+.2f} of its U"
            )
        )
    return checks
