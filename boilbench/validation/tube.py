"""The tube bench against Eckels, Doerr and Pate (1994)."""

import re
import tempfile
from pathlib import Path

import numpy as np

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.validation.section import Check, ValidationSection
from daq.run import open_run
from reduction.table import Table
from reduction.tube.correlations import CORRELATIONS, chaddock_brunemann, flow_along_tube, mean_coefficient
from reduction.tube.factors import tube_factors
from reduction.tube.geometry import TUBES
from reduction.tube.published_design import MASS_FLUX_RANGE, OIL_RANGE, OILS, published_equation
from sim.published.catalog import tube_rows

#: Each published quantity: its column, the column of its U, its label and its decimals.
QUANTITIES = (
    ("mass_flux_kg_m2s", "mass_flux_U", "mass flux, kg/(m2 s)", 1),
    ("h_W_m2K", "h_U", "h, W/(m2 K)", 0),
    ("quality_in", "quality_in_U", "quality in", 3),
    ("quality_out", "quality_out_U", "quality out", 3),
    ("pressure_drop_kPa", "pressure_drop_U", "pressure drop, kPa", 2),
)


def sections() -> list[ValidationSection]:
    return [_replay(), _uneven_tube(), _correlations(), _factors()]


def simulated_points(choice: Choice, mass_flux: float | None = None) -> tuple[Table, dict[str, float]]:
    """A demo's points from its file, and the simulator's last state. `mass_flux` makes it one step."""
    with tempfile.TemporaryDirectory() as folder, simulate(choice) as simulation:
        path, plan = Path(folder) / "run.h5", simulation.files["plan.toml"]
        if mass_flux:
            plan = re.sub(r"mass_fluxes_kg_m2s = .*", f"mass_fluxes_kg_m2s = [{mass_flux}]", plan)
        outcome = simulation.engine(path, simulation.setup(plan=plan)).run()
        if outcome.status != "finished":
            raise RuntimeError(f"the simulated tube test did not finish: {outcome.message}")
        return open_run(path).points, simulation.bench.truth()


def _replay() -> ValidationSection:
    checks, rows_within = [], []
    for tube in TUBES:
        rows, (points, _) = tube_rows(tube), simulated_points(Choice("tube", replay=True, tube=tube))
        for index, flux in enumerate(rows["mass_flux_kg_m2s"]):
            shares = []
            for name, name_U, label, decimals in QUANTITIES:
                published, U, ours = rows[name][index], rows[name_U][index], points[name][index]
                shares.append(abs(ours - published) / U)
                checks.append(
                    Check(
                        f"{tube}, {flux:g}: {label}",
                        f"{published:g} ± {U:g}",
                        f"{ours:.{decimals}f} ± {points[name_U][index]:.{decimals}f}",
                        f"{shares[-1]:.2f} of the published U",
                    )
                )
            rows_within.append(all(share <= 1 for share in shares))
    count, good = len(rows_within), sum(rows_within)
    return ValidationSection(
        "Tube: the published rows, replayed",
        "Eckels, Doerr and Pate, ASHRAE Transactions 100(2), 1994, tables 1 and 2. Each row's h and "
        "pressure drop are made the simulated tube's truth, even along its length, and the engine steers to "
        "its qualities. Ours are reduced from the run file, with calibrations fitted to simulated readings "
        "(`boilbench demo --bench tube --replay`). This tests the control, wiring, storage and reduction, "
        "not the published values. The paper gives no water flow or Wilson plot, so our U is that of an "
        "assumed bench.",
        [
            Check(
                "Rows with all five quantities within the published U",
                str(count),
                str(good),
                str(count - good),
            ),
            *checks,
        ],
    )


def _uneven_tube() -> ValidationSection:
    checks = []
    for tube in TUBES:
        points, truth = simulated_points(Choice("tube", tube=tube), 365)
        for name, name_U, label, decimals in (QUANTITIES[1], QUANTITIES[3]):
            ours, U = points[name][-1], points[name_U][-1]
            checks.append(
                Check(
                    f"{tube}, 365: {label}",
                    f"{truth[name]:.{decimals}f} (simulated truth)",
                    f"{ours:.{decimals}f} ± {U:.{decimals}f}",
                    f"{ours / truth[name] - 1:+.1%}",
                )
            )
    return ValidationSection(
        "Tube: the method's own error",
        "Outside a replay, the simulated pressure gradient and h grow with quality, by assumed amounts. The "
        "mean pressure is then above the mean of the two ends, so the published method reads h low, most "
        "of all at the highest mass flux, shown here. The budget's `pressure_profile` term is an allowance "
        "for this, of the size that this assumed profile calls for. The method also leaves out the vapour "
        "that flashes as the pressure falls.",
        checks,
    )


def _correlations() -> ValidationSection:
    rows = tube_rows("smooth")
    flux, qualities = rows["mass_flux_kg_m2s"], {name: rows[name] for name in ("quality_in", "quality_out")}

    def check(title: str, h: np.ndarray, *, found_close: bool) -> Check:
        deviations = h / rows["h_W_m2K"] - 1
        worst = abs(deviations).max()
        verdict = "as published" if (worst <= 0.2) == found_close else "not as published"
        return Check(
            title,
            "within 20 %" if found_close else "beyond 20 %",
            ", ".join(f"{deviation:+.0%}" for deviation in deviations),
            f"worst {worst:.0%}: {verdict}",
        )

    checks = [
        check(entry.title, mean_coefficient(name, flux, **qualities), found_close=name != "gungor-winterton")
        for name, entry in CORRELATIONS.items()
    ]
    flow = flow_along_tube(flux, quality_in=rows["quality_in"], quality_out=rows["quality_out"])
    liquid_part = (chaddock_brunemann(flow) * (1 - flow.quality) ** 0.8).mean(axis=-1)
    checks.append(
        check(
            "Chaddock-Brunemann, only the liquid part of the flow (not offered)",
            liquid_part,
            found_close=True,
        )
    )
    return ValidationSection(
        "Tube: correlations against the smooth-tube rows",
        "Each correlation is averaged over the row's qualities at an even heat flux, for R134a at "
        f"274.15 K. Ours are the deviations at {', '.join(f'{value:g}' for value in flux)} kg/(m2 s). "
        "Chaddock-Brunemann and Jung are recalled and unverified. The last line tries another reading of "
        "the former, with h_l for the whole flow as liquid; without its source, that cannot be decided. "
        "The paper used Kandlikar's 1987 version, and the property data of its day.",
        checks,
    )


def _factors() -> ValidationSection:
    fluxes, checks = (130, 360), []
    factors = tube_factors(tube_rows("micro-fin"), tube_rows("smooth"), fluxes)
    for name, stated in (("enhancement_factor", (1.9, 1.5)), ("penalty_factor", (1.15, 1.05))):
        for flux, published, ours, U in zip(fluxes, stated, factors[name], factors[f"{name}_U"], strict=True):
            quantity = f"Micro-fin over smooth at {flux}: {name.replace('_', ' ')}"
            checks.append(
                Check(quantity, f"{published:g}", f"{ours:.2f} ± {U:.2f}", f"{ours - published:+.2f}")
            )
    grid = np.meshgrid(np.linspace(*OIL_RANGE, 11), np.linspace(*MASS_FLUX_RANGE, 13))
    for tube, oil in (*(("smooth", oil) for oil in OILS), ("micro-fin", "169")):
        for factor in ("enhancement", "penalty"):
            linear = published_equation(tube, factor, oil)(*grid)
            ratio = published_equation(tube, factor, oil, "logarithmic")(*grid) / linear - 1
            quantity = f"{tube}, {oil} SUS, {factor}: logarithmic against linear form"
            checks.append(
                Check(
                    quantity,
                    "fits to one set of data",
                    f"{np.sqrt(np.mean(ratio**2)):.1%} rms",
                    f"worst {abs(ratio).max():.1%}",
                )
            )
    return ValidationSection(
        "Tube: enhancement and penalty factors",
        "The paper formed its factors from curves through all its points; ours come from the nine tabulated "
        "rows. The design equations' signs are reconstructed, so the agreement of their two forms over the "
        "whole range is the evidence for them.",
        checks,
    )
