"""The Bayesian plate estimator against the stepwise one: coverage, width and error, case by case."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.running import Rows, rows
from boilbench.validation.plate import CONDUCTIVITY, LENGTH, Fields, wavy_fields
from boilbench.validation.plate_fields import leaking_fields, polynomial_fields, simulator_fields
from reduction.pool.harmonics import Array
from reduction.pool.methods import METHODS
from reduction.pool.plate import reduce_plate

TRIALS = 3000
UNSEEN = range(5000, 5150)
Field = Callable[[Array, Array, int], Fields]


def grid(depths: int, columns: int, reach: float = 0.04, deepest: float = 0.018) -> Array:
    places = np.linspace(-reach, reach, columns)
    return np.reshape(np.meshgrid(np.linspace(0.003, deepest, depths), places), (2, -1))


def scattered(sensors: int, seed: int) -> Array:
    return np.random.default_rng(seed).uniform([0.002, -0.048], [0.020, 0.048], (sensors, 2)).T


#: By depths and columns.
LAYOUTS = {
    "4 x 2": grid(4, 2, 0.025),
    "4 x 3": grid(4, 3, 0.035),
    "4 x 4": grid(4, 4, 0.036),
    "4 x 5": grid(4, 5),
    "16 scattered": scattered(16, 0),
    "5 x 2": grid(5, 2, 0.032, 0.02),
    "3 x 4": grid(3, 4, 0.03, 0.015),
    "5 x 4": grid(5, 4, 0.042, 0.02),
    "3 x 6": grid(3, 6),
    "6 x 7": grid(6, 7, 0.045, 0.02),
    "14 scattered": scattered(14, 7),
    "24 scattered": scattered(24, 8),
}
FIELDS: dict[str, Field] = {
    "flat": partial(wavy_fields, noise=0.025, ripple=0.0),
    "half a wave": partial(wavy_fields, noise=0.025, ripple=0.2),
    "half a wave, noisy": partial(wavy_fields, noise=0.1, ripple=0.2),
    "a whole wave": partial(wavy_fields, noise=0.025, ripple=0.2, waves=1),
    "X4 and X6": partial(polynomial_fields, noise=0.025, size=0.3, held=[4, 6]),
    "X2 to X8": partial(polynomial_fields, noise=0.025, size=0.15, held=list(range(2, 9))),
    "the simulator's": partial(simulator_fields, noise=0.025),
    "ends at 50 W/(m2 K)": partial(leaking_fields, noise=0.025, ends=(50, 50)),
    "ends at 500 W/(m2 K)": partial(leaking_fields, noise=0.025, ends=(500, 500)),
    "X3, X5 and X7": partial(polynomial_fields, noise=0.02, size=0.2, held=[3, 5, 7]),
    "X7": partial(polynomial_fields, noise=0.025, size=0.3, held=[7]),
    "X2 and X7": partial(polynomial_fields, noise=0.025, size=0.3, held=[2, 7]),
    "three quarters of a wave": partial(wavy_fields, noise=0.015, ripple=0.1, waves=0.75),
    "ends at 300 and 100 W/(m2 K)": partial(leaking_fields, noise=0.02, ends=(300, 100), boiling=15_000),
}
#: Harsher than any that the coverage is claimed for.
HARSH_FIELDS: dict[str, Field] = {
    "two waves": partial(wavy_fields, noise=0.025, ripple=0.05, waves=2),
    "ends at 500 W/(m2 K), noise 0.005 K": partial(leaking_fields, noise=0.005, ends=(500, 500)),
    "ends at 2000 W/(m2 K)": partial(leaking_fields, noise=0.025, ends=(2000, 2000), boiling=30_000),
    "X4 and X6 of 1 K": partial(polynomial_fields, noise=0.025, size=1.0, held=[4, 6]),
}


def drawn_case(seed: int) -> tuple[Array, Field]:
    """A layout and a field at random. Seeds from `UNSEEN` played no part in choosing the prior."""
    dice = np.random.default_rng(seed)
    layout = grid(
        dice.integers(4, 7), dice.integers(2, 8), dice.uniform(0.03, 0.046), dice.uniform(0.015, 0.02)
    )
    if dice.random() < 0.3:
        layout = scattered(dice.integers(14, 31), seed)
    noise, size = dice.uniform(0.015, 0.05), dice.uniform(0.02, 0.3)
    fields = (
        partial(wavy_fields, ripple=size, waves=dice.uniform(0.25, 1.25)),
        partial(polynomial_fields, size=size, held=list(2 + dice.permutation(7)[: dice.integers(1, 8)])),
        partial(leaking_fields, ends=tuple(dice.uniform(0, 500, 2)), boiling=dice.uniform(5000, 20_000)),
    )
    return layout, partial(fields[seed % 3], noise=noise)


class Comparison(NamedTuple):
    """The Bayesian coverage of each mean in %, and its heat flux's U and rms error over stepwise's."""

    heat_flux: float
    wall_temperature: float
    width: float
    error: float


def compared(
    layout: Array, field: Field, trials: int = TRIALS, *, insulated_ends: bool = False
) -> Comparison:
    x, y = layout
    truth = field(x, y, trials)
    stepwise, bayesian = (
        reduce_plate(
            x,
            y,
            truth.temperatures,
            length=LENGTH,
            conductivity=CONDUCTIVITY,
            method=method,
            insulated_ends=insulated_ends,
        )
        for method in METHODS
    )
    errors = [fit.heat_flux - truth.heat_flux for fit in (stepwise, bayesian)]
    return Comparison(
        100 * np.mean(np.abs(errors[1]) <= bayesian.heat_flux_U),
        100
        * np.mean(np.abs(bayesian.wall_temperature - truth.wall_temperature) <= bayesian.wall_temperature_U),
        float(np.median(bayesian.heat_flux_U) / np.median(stepwise.heat_flux_U)),
        float(np.linalg.norm(errors[1]) / np.linalg.norm(errors[0])),
    )


def _least_width(x: Array, y: Array, noise: float = 0.025) -> float:
    """That of a straight line through a flat field whose noise is known: the Cramer-Rao bound."""
    flat = wavy_fields(x, y, TRIALS, noise, ripple=0.0).temperatures
    stepwise = reduce_plate(x, y, flat, length=LENGTH, conductivity=CONDUCTIVITY)
    return float(1.96 * CONDUCTIVITY * noise / np.linalg.norm(x - x.mean()) / np.median(stepwise.heat_flux_U))


def measure() -> Rows:
    cases = {(a, b): compared(layout, field) for a, layout in LAYOUTS.items() for b, field in FIELDS.items()}
    found = np.reshape(list(cases.values()), (len(LAYOUTS), len(FIELDS), -1))
    table = rows(
        (f"Least coverage of the heat flux in {len(cases)} cases", found[..., 0].min(), "%", "at least 93"),
        ("Least coverage of the wall temperature", found[..., 1].min(), "%", "at least 93"),
        ("U of heat flux over stepwise's, median of the cases", np.median(found[..., 2]), "", "at most 0.5"),
        ("rms error over stepwise's, median of the cases", np.median(found[..., 3]), "", "under 1"),
        ("Cases with the smaller rms error", 100 * np.mean(found[..., 3] < 1), "%", ""),
    )
    for (layout, field), case in cases.items():
        if (least := min(case[:2])) < 93:
            table += rows((f"Coverage falls short: {layout}, {field}", least, "%", "at least 93"))
    for name, of_layout in zip(LAYOUTS, found, strict=True):
        width, error = np.median(of_layout[:, 2:], axis=0)
        others = f"least possible: {_least_width(*LAYOUTS[name]):.2f}; rms error: {error:.2f}"
        table += rows((f"{name}: U over stepwise's ({others})", width, "", ""))
    unseen = np.array([compared(*drawn_case(seed)) for seed in UNSEEN])
    table += rows(
        (f"Least coverage in {len(unseen)} unseen cases", unseen[:, :2].min(), "%", "at least 93"),
        ("Unseen cases under 93 %", (unseen[:, :2].min(axis=1) < 93).sum(), "", "0"),
        ("U over stepwise's, median of the unseen cases", np.median(unseen[:, 2]), "", ""),
        ("rms error over stepwise's, median of the unseen cases", np.median(unseen[:, 3]), "", ""),
    )
    for name in ("flat", "the simulator's", "ends at 50 W/(m2 K)", "ends at 500 W/(m2 K)"):
        said = np.array([compared(each, FIELDS[name], insulated_ends=True) for each in LAYOUTS.values()])
        label = f"Called insulated, {name}: least coverage (U over stepwise's: {np.median(said[:, 2]):.2f})"
        table += rows((label, said[:, :2].min(), "%", ""))
    for name, harsh in HARSH_FIELDS.items():
        held = {layout: min(compared(each, harsh)[:2]) for layout, each in LAYOUTS.items()}
        worst = min(held, key=held.__getitem__)
        label = f"Harsh, {name}: least coverage, on {worst} (median {np.median(list(held.values())):.0f})"
        table += rows((label, held[worst], "%", ""))
    return table
