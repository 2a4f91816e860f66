"""The whole pool bench against the published data: through the wire, the run file and the regression."""

import tempfile
from pathlib import Path

import numpy as np

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.validation.section import Check, ValidationSection
from daq.run import open_run
from reduction.table import Table
from sim.pool.bench import DEFAULT_DATASET
from sim.published.catalog import DATASETS, Dataset

_DEMO_METHOD = (
    f"`boilbench demo` on `{DEFAULT_DATASET}`, seed 0. The simulator boils on the published curve, "
    "scales its excess layer to the published mean, and has sensor errors sized to give the published "
    "uncertainties. So these rows show that the path from the instruments to the points adds no error; "
    "they are no independent measurement."
)
_REPLAY_METHOD = (
    "`boilbench demo --replay --dataset NAME --seed N`, with N counting the datasets from 0. Each "
    "published row becomes the plate's truth; the table gives how often the reduced point holds it "
    "within its U. U includes 2 % for the conductivity and 0.04 K for the saturation temperature, "
    "errors that the simulator does not make, so over 95 % is to be expected. One bench's rows share "
    "its sensors' errors and are not independent."
)


def sections() -> list[ValidationSection]:
    return [
        ValidationSection("The simulated test, end to end", _DEMO_METHOD, _demo),
        ValidationSection("Replay of every published row", _REPLAY_METHOD, _replay),
    ]


def demo_points(choice: Choice) -> Table:
    with tempfile.TemporaryDirectory() as folder, simulate(choice) as simulation:
        outcome = simulation.engine(path := Path(folder) / "run.h5").run()
        if outcome.status != "finished":
            raise RuntimeError(f"the simulated test did not finish: {outcome.message}")
        return open_run(path).points


def within_U(points: Table, published: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Whether each replayed point holds its row's heat flux, and its superheat."""
    return (
        np.abs(points["heat_flux_W_m2"] - published.heat_flux) <= points["heat_flux_U_W_m2"],
        np.abs(points["superheat_K"] - published.superheat) <= points["superheat_U_K"],
    )


def _demo() -> list[Check]:
    published, points = DATASETS[DEFAULT_DATASET], demo_points(Choice())
    flux, excess = points["heat_flux_W_m2"], points["excess_density_kg_m2"]
    gaps = (points["superheat_K"] - published.fits[-1].superheat(flux))[flux > 30e3]
    mean = excess[(flux >= 15e3) & (flux <= 50e3)].mean()
    percent = 100 * points["heat_flux_U_W_m2"] / flux

    def spread(values: np.ndarray, digits: int) -> str:
        return f"{values.min():.{digits}f} to {values.max():.{digits}f}"

    return [
        Check(
            "Superheat above 30 kW/m2",
            "the upper cubic",
            f"{len(gaps)} points",
            f"{np.sqrt(np.mean(gaps**2)):.3f} K rms",
        ),
        Check(
            "Mean excess density, 15 to 50 kW/m2, kg/m2",
            f"{published.excess_density} ± {published.excess_density_U}",
            f"{mean:.3f}",
            f"{mean - published.excess_density:+.3f}",
        ),
        Check('U of q", 10 to 20 kW/m2, %', "near 10", spread(percent[(flux > 10e3) & (flux < 20e3)], 1), ""),
        Check('U of q", above 50 kW/m2, %', "3 to 6", spread(percent[flux > 50e3], 1), ""),
        Check("U of the wall temperature, K", "0.02 to 0.14", spread(points["wall_temperature_U_K"], 3), ""),
    ]


def _replay() -> list[Check]:
    # A bench's errors are fixed, so each dataset gets a bench of its own.
    held = {
        name: np.array(within_U(demo_points(Choice(dataset=name, replay=True, seed=seed)), published))
        for seed, (name, published) in enumerate(DATASETS.items())
    }
    held["all"] = np.hstack(list(held.values()))
    return [
        Check(
            name,
            f"{hits.shape[1]} rows",
            f'within U: q" {100 * hits[0].mean():.1f} %, superheat {100 * hits[1].mean():.1f} %',
            f'rows outside U: q" {(~hits[0]).sum()}, superheat {(~hits[1]).sum()}',
        )
        for name, hits in held.items()
    ]
