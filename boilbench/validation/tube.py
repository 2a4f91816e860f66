"""The tube bench against Eckels, Doerr and Pate (1994)."""

import re
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import get_args

import numpy as np

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.validation.section import Check, ValidationSection, gap_in_percent, percent
from daq.run import open_run
from reduction.table import Table
from reduction.tube.correlations import CORRELATIONS, chaddock_brunemann, flow_along_tube, mean_coefficient
from reduction.tube.design import DesignEquation, Form
from reduction.tube.factors import tube_factors
from reduction.tube.geometry import TUBES
from reduction.tube.published_design import (
    MASS_FLUX_RANGE,
    OIL_RANGE,
    OILS,
    Factor,
    design_coefficient,
    published_equation,
    published_factors,
)
from sim.published.catalog import tube_rows

#: Each published quantity: its column, the column of its U, its label and its decimals.
QUANTITIES = (
    ("mass_flux_kg_m2s", "mass_flux_U", "mass flux, kg/(m2 s)", 1),
    ("h_W_m2K", "h_U", "h, W/(m2 K)", 0),
    ("quality_in", "quality_in_U", "quality in", 3),
    ("quality_out", "quality_out_U", "quality out", 3),
    ("pressure_drop_kPa", "pressure_drop_U", "pressure drop, kPa", 2),
)
_REPLAY_METHOD = (
    "Eckels, Doerr and Pate, ASHRAE Transactions 100(2), 1994, tables 1 and 2. Each row's h and "
    "pressure drop are made the simulated tube's truth, even along its length, and the engine steers to "
    "its qualities. Ours are reduced from the run file, with calibrations fitted to simulated readings "
    "(`boilbench demo --bench tube --replay`). This tests the control, wiring, storage and reduction, "
    "not the published values. The paper gives no water flow or Wilson plot, so our U is that of an "
    "assumed bench. It includes the allowance for a real tube's pressure profile."
)
_PROFILE_METHOD = (
    "Outside a replay, the simulated pressure gradient and h grow with quality, by assumed amounts. The "
    "paper's method takes the pressure to fall evenly, so it reads h low, most of all at the highest mass "
    "flux, which is shown here. It also leaves out the vapour that flashes as the pressure falls. Its U "
    'allows for both. `pressure_profile = "friction"` corrects both. Its gradient is not the '
    "one that the simulator has."
)


def sections() -> list[ValidationSection]:
    return [
        ValidationSection("Tube: the published rows, replayed", _REPLAY_METHOD, _replay),
        ValidationSection("Tube: the method's own error", _PROFILE_METHOD, _uneven_tube, "Simulator's truth"),
        _correlations(),
        _factors(),
    ]


def simulated_points(
    choice: Choice, mass_flux: float | None = None, profile: str = "even"
) -> tuple[Table, dict[str, float]]:
    """A demo's points from its file, and the simulator's last state. `mass_flux` makes it one step."""
    with tempfile.TemporaryDirectory() as folder, simulate(choice) as simulation:
        path, plan = Path(folder) / "run.h5", simulation.files["plan.toml"]
        if mass_flux:
            plan = re.sub(r"mass_fluxes_kg_m2s = .*", f"mass_fluxes_kg_m2s = [{mass_flux}]", plan)
        rig = simulation.files["rig.toml"].replace(
            "\n[tube]\n", f'\n[tube]\npressure_profile = "{profile}"\n'
        )
        outcome = simulation.engine(path, simulation.setup(rig=rig, plan=plan)).run()
        if outcome.status != "finished":
            raise RuntimeError(f"the simulated tube test did not finish: {outcome.message}")
        return open_run(path).points, simulation.bench.truth()


def _replay() -> list[Check]:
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
                        f"{tube} tube at {flux:g} kg/(m2 s): {label}",
                        f"{published:g} ± {U:g}",
                        f"{ours:.{decimals}f} ± {points[name_U][index]:.{decimals}f}",
                        f"{shares[-1]:.2f} of the published U",
                    )
                )
            rows_within.append(all(share <= 1 for share in shares))
    count, good = len(rows_within), sum(rows_within)
    whole = Check(
        "Rows with all five quantities within the published U", str(count), str(good), str(count - good)
    )
    return [whole, *checks]


def _uneven_tube() -> list[Check]:
    checks = []
    for tube, (profile, method) in product(
        TUBES, {"even": "paper's method", "friction": "friction profile"}.items()
    ):
        points, truth = simulated_points(Choice("tube", tube=tube), 365, profile)
        for name, name_U, label, decimals in (QUANTITIES[1], QUANTITIES[3]):
            ours, U = points[name][-1], points[name_U][-1]
            checks.append(
                Check(
                    f"{tube} tube at 365 kg/(m2 s), {method}: {label}",
                    f"{truth[name]:.{decimals}f}",
                    f"{ours:.{decimals}f} ± {U:.{decimals}f}",
                    gap_in_percent(ours, truth[name], 1),
                )
            )
    return checks


def _correlations() -> ValidationSection:
    rows = tube_rows("smooth")
    flux, qualities = rows["mass_flux_kg_m2s"], {name: rows[name] for name in ("quality_in", "quality_out")}

    def check(title: str, h: np.ndarray, *, found_close: bool = True) -> Check:
        deviations = h / rows["h_W_m2K"] - 1
        worst = int(abs(deviations).argmax())
        return Check(
            title,
            f"{'within' if found_close else 'beyond'} 20 % of the measured h",
            f"{percent(abs(deviations).mean())} from it on average",
            f"at worst {gap_in_percent(h[worst], rows['h_W_m2K'][worst])}, at {flux[worst]:g} kg/(m2 s)",
        )

    checks = [
        check(entry.title, mean_coefficient(name, flux, **qualities), found_close=name != "gungor-winterton")
        for name, entry in CORRELATIONS.items()
    ]
    flow = flow_along_tube(flux, quality_in=rows["quality_in"], quality_out=rows["quality_out"])
    liquid_part = (chaddock_brunemann(flow) * (1 - flow.quality) ** 0.8).mean(axis=-1)
    checks.append(
        check("Chaddock-Brunemann with only the liquid part of the flow (not offered)", liquid_part)
    )
    return ValidationSection(
        "Tube: correlations against the smooth-tube rows",
        "Each correlation is averaged over a row's qualities at an even heat flux, for R134a at 274.15 K. "
        "None is checked against its original paper. That Chaddock-Brunemann takes the whole flow as liquid "
        "is our reading; the last line has the other one. The paper used Kandlikar's 1987 version, and the "
        "property data of its day.",
        checks,
    )


def _design_checks() -> list[Check]:
    """The design equations against what the paper measured, or says of its measurements."""
    checks, rows = [], tube_rows("micro-fin")
    for flux, h in zip(rows["mass_flux_kg_m2s"], rows["h_W_m2K"], strict=True):
        (ours,) = design_coefficient("micro-fin", "169", 0.0, flux)
        quantity = (
            f"Equation 12 with Kandlikar's correlation: pure R134a, micro-fin tube, {flux:g} kg/(m2 s), h"
        )
        checks.append(Check(quantity, f"{h:g} measured", f"{ours:.0f}", gap_in_percent(ours, h)))
    for oil, factor, w in (
        ("169", "enhancement", 0.02),
        ("169", "enhancement", 0.05),
        *((oil, "penalty", 0.05) for oil in OILS),
    ):
        (ours,) = published_factors("micro-fin", oil, w, 250)[f"oil_{factor}_factor"]
        quantity = f"Equation 18: {factor} by {percent(w)} of {oil} SUS oil, micro-fin tube, 250 kg/(m2 s)"
        checks.append(Check(quantity, "above 1", f"{ours:.2f}", "agrees" if ours > 1 else "does not agree"))
    return checks


def _form_checks() -> list[Check]:
    w, flux = np.meshgrid(np.linspace(*OIL_RANGE, 11), np.linspace(*MASS_FLUX_RANGE, 13))

    def check(quantity: str, linear: DesignEquation, logarithmic: DesignEquation) -> Check:
        ratio = logarithmic(w, flux) / linear(w, flux) - 1
        apart = f"{percent(np.sqrt(np.mean(ratio**2)), 1)} apart, rms"
        return Check(
            quantity, "two forms fitted to the same data", apart, f"at worst {percent(abs(ratio).max(), 1)}"
        )

    checks = []
    for tube, oil, factor in product(TUBES, OILS, get_args(Factor)):
        if (tube, oil, factor) == ("micro-fin", "369", "enhancement"):
            continue
        quantity = f"{tube} tube, {oil} SUS oil, {factor} factor"
        linear, logarithmic = (published_equation(tube, factor, oil, form) for form in get_args(Form))
        if (tube, oil) == ("micro-fin", "369"):
            printed = replace(linear, coefficients=linear.coefficients | {"w G'^2": 76.8})
            checks.append(check(f"{quantity}, with 76.8 as printed", printed, logarithmic))
            quantity += ", with 7.68 by our reading"
        checks.append(check(quantity, linear, logarithmic))
    return checks


def _factors() -> ValidationSection:
    fluxes, checks = (130, 360), []
    factors = tube_factors(tube_rows("micro-fin"), tube_rows("smooth"), fluxes)
    for name, stated in (("enhancement_factor", (1.9, 1.5)), ("penalty_factor", (1.15, 1.05))):
        for flux, published, ours, U in zip(fluxes, stated, factors[name], factors[f"{name}_U"], strict=True):
            quantity = f"Micro-fin over smooth at {flux} kg/(m2 s): {name.replace('_', ' ')}"
            checks.append(
                Check(quantity, f"{published:g}", f"{ours:.2f} ± {U:.2f}", f"{ours - published:+.2f}")
            )
    return ValidationSection(
        "Tube: enhancement and penalty factors",
        "The paper formed its factors from curves through all its points; ours come from the nine tabulated "
        "rows. The design equations' minus signs are not checked against the original paper. They are our "
        "reading, and the evidence is that each equation's linear and logarithmic forms agree over the whole "
        "range. For the micro-fin tube's enhancement factor with 369 SUS oil they cannot be decided. The "
        "paper's results say that the 169 SUS oil raises the micro-fin tube's h at every fraction; its "
        "conclusions say so only for low fractions, as its equation does.",
        [*checks, *_design_checks(), *_form_checks()],
    )
