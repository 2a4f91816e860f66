"""The one table of quantities, from the reducers to the files and back."""

import csv
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from boilbench.analysis.sources import load_points
from boilbench.cli.benches import commands_of
from boilbench.output.export.figures import FIGURES
from daq.benches import BENCHES
from daq.pool.reducer import PoolReducer
from daq.run import open_run
from daq.runfile.reader import RunFile
from daq.runfile.writer import RunWriter
from reduction import quantities
from reduction.flags import UNSTEADY
from reduction.fluids.overlays import MODELS
from reduction.quantities import COEFFICIENT, HEADLINES, QUANTITIES, RESULTS, SUPERHEAT, Quantity
from reduction.tube.correlations import CORRELATIONS
from tests.boilbench.reports.pages import Page, answer, refusal, write_table

WITH_UNIT = {
    "mass_flux_U": "mass_flux_U_kg_m2s",
    "h_U": "h_U_W_m2K",
    "pressure_drop_U": "pressure_drop_U_kPa",
}


def headings(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return next(csv.reader(file))


def save(cli, name, *arguments):
    """What `reduce` prints, or what `export` writes."""
    if name.startswith("reduced"):
        outcome = cli("reduce", *arguments, "--format", "csv")
        Path(name).write_text(outcome.out, encoding="utf-8")
    else:
        outcome = cli("export", *arguments, "--out", name)
    assert outcome.status == 0, outcome.err


def with_first_point_unsteady(source, target):
    with RunFile(Path(source)) as run:
        writer, count = RunWriter.create(Path(target), run.header), len(run.header.channels)
        for _, time_s, *cells in run.scans(0).tolist():
            writer.append_scan(time_s, cells[:count], cells[count:-1])
        first = next(event for event in run.events if event.kind == "point")
        unsteady = replace(first, data=first.data | {"flags": ["still drifting"], "flag_kinds": [UNSTEADY]})
        for event in run.events:
            writer.append_event(unsteady if event is first else event)
        writer.close()


@pytest.mark.parametrize("name", ["reduced.csv", "exported.csv", "exported.xlsx"])
@pytest.mark.parametrize(("run", "bench"), [("run.h5", "pool"), ("tube.h5", "tube")])
def test_a_saved_table_keeps_its_points_their_state_and_their_fit(cli, runs, run, bench, name):
    with_first_point_unsteady(run, "source.h5")
    save(cli, name, "source.h5", "--reject", "3:pump; noisy")
    direct, again = load_points("source.h5", reject={3: "pump; noisy"}), load_points(name)
    assert (again.bench, again.simulated) == (bench, True)
    assert (np.flatnonzero(again.rejected).tolist(), np.flatnonzero(~again.steady).tolist()) == ([2], [0])
    for column in ("flags", "flag_kinds", "rejected", "steady"):
        assert again.table[column].tolist() == direct.table[column].tolist()
    for quantity in RESULTS[bench]:
        for column in quantity.listed_columns:
            np.testing.assert_allclose(again.table[column], direct.table[column], rtol=1e-12)

    options, part = {"pool": ((), "segments"), "tube": (("--baseline", "tube-micro-fin"), "equations")}[bench]
    before = answer(cli, "fit", "source.h5", "--reject", "3:pump; noisy", *options)
    after = answer(cli, "fit", name, *options)
    assert after["left_out"] == before["left_out"] == {"rejected": 1}
    assert [each["coefficients"] for each in after[part]] == [
        pytest.approx(each["coefficients"]) for each in before[part]
    ]


def test_the_tubes_uncertainties_have_both_names_in_reduce_and_one_in_an_export(cli, runs):
    points = open_run("tube.h5").points
    rows = [answer(cli, "reduce", "tube.h5", *more)[-1] for more in ((), ("--scans",))]
    for old, new in WITH_UNIT.items():
        assert points[new].tolist() == points[old].tolist()
        assert all(row[new] == row[old] > 0 for row in rows)
    save(cli, "reduced.csv", "tube.h5")
    for name, *source in (("a.csv", "tube.h5"), ("b.csv", "tube.h5", "--scans"), ("c.csv", "reduced.csv")):
        save(cli, name, *source)
        names = headings(name)
        assert len(names) == len(set(names)) and not set(WITH_UNIT) & set(names)
        assert names[names.index("h_W_m2K") + 1] == "h_U_W_m2K"


def test_two_names_of_one_uncertainty_that_disagree_are_refused(cli):
    write_table("both.csv", "mass_flux_kg_m2s,h_W_m2K,h_U,h_U_W_m2K", [(100, 2000, 150, 15)])
    assert "Rename one of them" in refusal(cli, "export", "both.csv", "--out", "out.csv")


def test_a_users_column_of_a_like_name_is_not_taken_for_one_of_ours():
    write_table(
        "own.csv", "G (kg/m2s),h (W/m2K),saturation temperature,preheater power (kW)", [(90, 1500, 1, 2)]
    )
    assert set(load_points("own.csv").table) == {"mass_flux_kg_m2s", "h_W_m2K"}


def test_a_new_result_needs_only_its_reducer_and_its_row_in_the_table(cli, runs, monkeypatch):
    new = Quantity("lift_W_m2", "Lift", "kW/m²", 1, "lift_U_W_m2", 1e3)
    blank = Quantity("blank_K", "Blank", "K", 1)
    monkeypatch.setitem(QUANTITIES, "pool", (*QUANTITIES["pool"], new, blank))
    arranged = PoolReducer.arranged

    def with_new_results(reducer, columns):
        ones = np.ones(len(columns["flags"]))
        added = {"lift_W_m2": 12345 * ones, "lift_U_W_m2": 678 * ones, "blank_K": np.nan * ones}
        return arranged(reducer, columns | added)

    monkeypatch.setattr(PoolReducer, "arranged", with_new_results)
    assert cli("reduce", "run.h5").out.split("\n")[0].split()[-4:] == [
        "lift_W_m2",
        "lift_U_W_m2",
        "blank_K",
        "flags",
    ]
    save(cli, "points.csv", "run.h5")
    assert cli("report", "points.csv").status == 0
    page = Page("points.html")
    names = page.row("Point")
    assert page.row("1")[names.index("LiftkW/m²") :][:2] == ["12.3", "0.7"] and "Blank" not in page.text()
    assert new in quantities.quantities_for("pool", quantities.Use.WINDOW)


def test_the_window_has_its_results_in_order():
    assert [each.symbol for each in RESULTS["pool"]] == ["q″", "ΔT", "Γ", "Tw", "Ts"]
    assert [each.symbol for each in HEADLINES["pool"]] == ["q″", "Tw", "Ts", "ΔT", "Γ"]
    assert RESULTS["tube"][:5] == HEADLINES["tube"] and len(RESULTS["tube"]) == 9


def test_a_budget_holds_the_shares_and_neither_name_of_their_sum():
    names = (
        "h_U",
        "h_U_W_m2K",
        "h_U_water_flow_W_m2K",
        "overall_h_U_W_m2K",
        "superheat_U_K",
        "superheat_U_fit_K",
    )
    table = {name: np.array([float(number)]) for number, name in enumerate(names)}
    assert COEFFICIENT.shares_of(table) == {"water flow": 2} and SUPERHEAT.shares_of(table) == {"fit": 5}


def test_a_report_describes_every_baseline(cli):
    assert cli("report", "r134a", "--baseline", "r134a-rl68h-2", "--baseline", "r134a-de589-2").status == 0
    text = Page("r134a.html").text()
    assert "r134a-rl68h-2: R134a with 2.01 % RL68H" in text and "r134a-de589-2: R134a/DE589" in text


def test_the_help_lists_what_each_bench_has():
    assert list(QUANTITIES) == list(BENCHES)
    assert {bench: list(commands_of(bench).FIGURES) for bench in BENCHES} == {
        bench: list(names) for bench, names in FIGURES.items()
    }
    assert set(commands_of("pool").MODELS) == set(MODELS) and set(commands_of("tube").MODELS) == set(
        CORRELATIONS
    )


def test_the_help_loads_no_numpy():
    code = (
        "import sys; from boilbench.cli.app import build_app; build_app(); sys.exit('numpy' in sys.modules)"
    )
    root = Path(quantities.__file__).parents[1]
    assert subprocess.run([sys.executable, "-c", code], cwd=root, check=False).returncode == 0
