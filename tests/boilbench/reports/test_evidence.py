"""Days as the unit of evidence, and both estimators, through the commands."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from boilbench import load_points, load_study
from boilbench.analysis.pool.days import CALIBRATIONS, RIGS, SAME, shared_U, what_differs
from boilbench.analysis.pool.excess import mean_excess
from boilbench.output.report.pool_evidence import both_methods, disagreement_column
from reduction.flags import Flags, flag_column
from reduction.pool.excess import WHILE_BOILING
from reduction.quantities import EXCESS
from reduction.table import rows_where
from tests.boilbench.reports.pages import answer, refusal, write_table
from tests.formats import VERSION_1

FLUXES = np.linspace(10e3, 100e3, 10)


def table(name, levels, gain=1.0, excess=None):
    """A day for each level, latest first, with the time of day beside the date."""
    rows = [
        (
            f"2025-03-{day + 1:02} 1{n}:00",
            gain * flux,
            3 + flux / 2e4 + level,
            excess[day] if excess else "",
            0.01,
        )
        for day, level in reversed(list(enumerate(levels)))
        for n, flux in enumerate(FLUXES)
    ]
    write_table(name, "date,heat_flux_W_m2,superheat_K,excess_density_kg_m2,excess_density_U_kg_m2", rows)


@pytest.mark.parametrize(
    ("a", "b", "finding", "at"),
    [
        ("r134a-de589-additive", "r134a-de589-2", "enhancement", 13e3),
        ("r123-yorkc-additive", "r123-yorkc-2", "degradation", 50e3),
        ("r134a-rl68h-0.5", "r134a", "degradation", 60e3),
        ("r134a-rl68h-2", "r134a", "degradation", 60e3),
        ("r134a-al2o3-0.5", "r134a-rl68h-0.5", "enhancement", 25e3),
        ("r134a-al2o3-1", "r134a-rl68h-1", "enhancement", 25e3),
        ("r134a-al2o3-2", "r134a-rl68h-2", "enhancement", 25e3),
    ],
)
def test_the_published_findings_stand(a, b, finding, at):
    assert any(low < at < high for low, high in load_study(a, b).comparison_summary()[f"{finding}_W_m2"])


def test_pure_r134a_does_not_differ_from_itself():
    points = load_points("r134a")
    first = points.table["sweep"] <= 2
    a, b = (replace(points, table=rows_where(points.table, rows), origin=None) for rows in (first, ~first))
    found = load_study(a, b).comparison_summary()
    assert (
        found["classical_enhancement_W_m2"] and found["enhancement_W_m2"] == found["degradation_W_m2"] == []
    )


@pytest.mark.parametrize(
    ("heading", "spelt", "days"),
    [
        ("date", lambda at, row: f"{at:%d.%m.%Y %H.%M.%S}", 3),
        ("date", lambda at, row: f"{at:%Y%m%d_%H%M%S}", 3),
        ("date", lambda at, row: f"{at:%m/%d/%y %I:%M %p}", 3),
        ("date", lambda at, row: (at - datetime(1899, 12, 30)) / timedelta(days=1), 3),
        ("timestamp", lambda at, row: at.replace(tzinfo=UTC).timestamp(), 3),
        ("date", lambda at, row: "" if row % 10 else f"{at:%d %b %Y}", 3),
        ("Test day", lambda at, row: row // 10, 3),
        ("date", lambda at, row: f"log {row}", 1),
        ("sweep", lambda at, row: row, 1),
    ],
)
def test_three_tests_that_pass_midnight_never_count_as_more_days(cli, heading, spelt, days):
    starts = [datetime(2025, 3, day, 22) for day in (4, 6, 8)]
    times = [start + timedelta(minutes=25 * n) for start in starts for n in range(10)]
    rows = [(spelt(at, n), FLUXES[n % 10], 3 + FLUXES[n % 10] / 2e4 + n / 300) for n, at in enumerate(times)]
    write_table("t.csv", f"{heading},heat_flux_W_m2,superheat_K", rows)
    assert answer(cli, "compare", "t.csv", "r134a")["days_a"] == days


def test_a_day_that_is_in_two_tables_counts_once_though_only_one_shows_the_order_of_its_dates(cli):
    for name, dates in (("a.csv", ["04/03/2025", "14/03/2025"]), ("b.csv", ["04/03/2025"])):
        rows = [(day, q, 3 + q / 2e4 + len(dates) / 50 + int(day[0]) / 10) for day in dates for q in FLUXES]
        write_table(name, "date,heat_flux_W_m2,superheat_K", rows)
    assert answer(cli, "compare", "a.csv", "b.csv", "--baseline", "r134a")["days_a"] == 2


def test_dated_tables_and_one_day(cli):
    table("base.csv", [0, 0.03, -0.04])
    table("more.csv", [0.02, -0.03, 0.01], 1.5)
    table("once.csv", [0.02], 1.5)
    found = answer(cli, "compare", "more.csv", "base.csv", "--range", 2e4, 8e4)
    assert (found["enhancement_W_m2"], found["days_a"], found["days_needed"]) == ([[2e4, 8e4]], 3, None)
    found = answer(cli, "compare", "once.csv", "base.csv")
    assert found["classical_enhancement_W_m2"] and (found["enhancement_W_m2"], found["days_needed"]) == (
        [],
        2,
    )
    printed = " ".join(cli("compare", "once.csv", "base.csv").out.split())
    assert "cannot be told from a day's variation" in printed and "About 2 days a side" in printed


def test_fit_gives_scatter_and_ageing_by_date_and_counts_a_copied_day_once(cli):
    table("ageing.csv", [0, 0.11, 0.19, 0.31, 0.4])
    fit = answer(cli, "fit", "ageing.csv", "--split", "none")
    assert fit["ageing"] and fit["trend_K_per_day"] == pytest.approx(0.1, abs=0.005)
    assert fit["between_day_sd_K"] == pytest.approx(0.158, abs=0.01) and fit["within_day_sd_K"] < 0.03
    assert answer(cli, "fit", "r134a-rl68h-1")["days"] == 7


def test_excess_densities_are_averaged_and_compared_by_day(cli):
    table("plain.csv", [0, 0.1, 0.2], excess=[0.5, 0.53, 0.56])
    table("additive.csv", [0.01, 0.11, 0.21], excess=[0.86, 0.96, 1.06])
    found = answer(cli, "compare", "additive.csv", "plain.csv")["excess_density"]
    # Student's t is 4.303 for three days, and each value's own U is 0.01.
    assert found["a"]["U_kg_m2"] == pytest.approx(np.hypot(4.303 * 0.1 / 3**0.5, 0.01), rel=1e-3)
    assert (found["difference_kg_m2"], found["significant"]) == (pytest.approx(0.43), True)
    published = answer(cli, "compare", "r134a-de589-additive", "r134a-de589-2")["excess_density"]
    assert (published["a"]["basis"], published["b"]["U_kg_m2"], published["significant"]) == (
        "published",
        0.06,
        True,
    )


def test_an_indicative_excess_density_gets_no_U():
    table("plain.csv", [0, 0.1, 0.2], excess=[0.5, 0.53, 0.56])
    points, boiling = load_points("plain.csv"), Flags([WHILE_BOILING])
    study = load_study(replace(points, table=points.table | {"flags": flag_column([boiling] * 30)}))
    assert np.isnan(mean_excess(study.points).U)
    row = {EXCESS.column: 0.5, EXCESS.U_column: 0.003}
    assert (EXCESS.with_U(row), EXCESS.with_U(row | {"flags": boiling})) == ("0.500 ± 0.003", "0.500")


def test_errors_that_only_one_side_has_are_counted(runs):
    run = load_points("run.h5")
    recalibrated = load_points("run.h5", calibrations=[VERSION_1.parent / "zero_version_1" / "zero.toml"])
    studies = [
        load_study(run, other) for other in (load_points("run.h5", method="bayesian"), recalibrated, "r134a")
    ]
    kinds = [what_differs(*study.sets) for study in studies]
    assert kinds == [SAME, CALIBRATIONS, RIGS]
    none, some, whole = (shared_U(studies[0].points, studies[0].curve, kind) for kind in kinds)
    assert (
        not none.any() and (some > 0.04).all() and (whole > np.maximum(some, run.used["superheat_U_K"])).all()
    )
    assert "None is stated for r134a" in studies[2].evidence_in_words()


def test_the_method_reaches_runs_baselines_and_saved_analyses(cli, runs):
    stepwise, bayesian = (answer(cli, "reduce", "run.h5", *more) for more in ((), ("--method", "bayesian")))
    for before, after in zip(stepwise, bayesian, strict=True):
        assert after["model"] == "bayesian" and after["heat_flux_U_W_m2"] < before["heat_flux_U_W_m2"]
    cli("reduce", "run.h5", "--method", "bayesian", "--save", "b")
    assert set(load_points("run.h5#b", exclude=["T1"]).table["model"]) == {"bayesian"}
    assert set(load_study("r134a", "run.h5", method="bayesian").baseline.table["model"]) == {"bayesian"}
    assert "its rig has none" in refusal(cli, "reduce", "tube.h5", "--method", "bayesian")


def test_a_report_flags_the_point_where_the_methods_disagree(runs):
    points = load_points("run.h5")
    assert "agree within" in both_methods(load_study(points))[0] and not disagreement_column(
        load_study(points)
    )
    points.table["heat_flux_W_m2"][3] *= 1.2
    study = load_study(replace(points))
    assert both_methods(study)[0].startswith("At 1 of 14 points")
    assert np.flatnonzero(disagreement_column(study)[0].cells).tolist() == [3]


def test_the_tube_says_that_it_does_not_count_days(cli):
    assert "not how far days differ" in cli("compare", "tube-micro-fin", "tube-smooth").err


def test_a_layout_s_predicted_U_is_the_textbook_one_for_a_rod_and_falls_with_more_columns(cli):
    def rig(columns):
        sensors = ", ".join(
            f'{{ channel = "T{x}_{y}", x_mm = {x}, y_mm = {y} }}' for x in (3, 8, 13, 18) for y in columns
        )
        text = f"[plate]\nconductivity_W_mK = 400\nlength_mm = 100\nsensors = [{sensors}]"
        Path("plate.toml").write_text(text, encoding="utf-8")
        options = ("--heat-flux", 5e4, "--noise-K", 0.02, "--position-error-mm", 0)
        return answer(cli, "predict", "layout", "plate.toml", *options)

    # t = 4.303, and the median deviation from two degrees of freedom is 0.833 of the true one.
    (rod,) = rig([0])
    assert rod["fit_U_percent"] == pytest.approx(100 * 4.303 * 0.833 * 0.02 / 125e-6**0.5 / 125, rel=0.05)
    two, five = ([row["heat_flux_U_percent"] for row in rig(y)] for y in ([-25, 25], range(-40, 41, 20)))
    assert five[1] < five[0] < two[0] and five[1] < two[1] < two[0]
    assert "above zero" in refusal(cli, "predict", "layout", "plate.toml", "--heat-flux", 0)
