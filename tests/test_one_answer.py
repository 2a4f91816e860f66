"""The window, the commands, the report and a notebook give the same numbers for every kind of source."""

import json
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
import pytest

import boilbench
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from gui.application import opened_window
from tests.benches import pool_plan
from tests.gui.logs import ROD, write_rod_log
from tests.gui.user import User, rows_of

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"
FLUXES = np.arange(600e3, 0, -50e3)


def true_superheat(flux):
    """The curve of docs/rod-tutorial.md. It is 5.88 K at 50 kW/m2."""
    return 4 + 4e-5 * flux - 5e-11 * flux**2 + 3e-17 * flux**3


class Case(NamedTuple):
    source: str
    baseline: str
    rig: str | None = None
    left_out: int = 0
    #: The right values: the superheat at a heat flux, and the greatest ratio.
    superheat_at: tuple[float, float] | None = None
    max_ratio: float | None = None


CASES = {
    "run": Case("run.h5", "r134a-de589-2"),
    "saved analysis": Case("run.h5#checked", "r134a-de589-2", left_out=1),
    "log with idle rows": Case("idle.csv", "half.csv", "rod.toml", 2, (300e3, 12.31), 2.0),
    "tutorial's log": Case(
        str(EXAMPLES / "rod-log.csv"), "half.csv", str(EXAMPLES / "rod-rig.toml"), 1, (300e3, 12.31)
    ),
    "table with the heater off": Case("table.csv", "half.csv", None, 3, (50e3, 5.88), 2.0),
    "dataset": Case("r134a-de589-additive", "r134a-de589-2", max_ratio=2.01),
    "tube run": Case("tube.h5", "tube-smooth"),
}


def write_table(path, flux, superheat):
    heading = "heat flux (W/m2),superheat (K)"
    np.savetxt(path, np.column_stack([flux, superheat]), "%.6f", ",", header=heading, comments="")


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    with simulate(Choice()) as bench:
        bench.engine(folder / "run.h5", bench.setup(plan=pool_plan((90, 75, 60, 45, 32, 20)))).run()
    with simulate(Choice("tube", oil_fraction=0.02)) as bench:
        plan = re.sub(
            r"(?m)^mass_fluxes.*", "mass_fluxes_kg_m2s = [125, 200, 250, 300]", bench.files["plan.toml"]
        )
        bench.engine(folder / "tube.h5", bench.setup(plan=plan)).run()
    run = boilbench.open_run(folder / "run.h5")
    run.reprocessed(exclude=["T3"], reject={4: "bumped"}).save("checked")
    curve = true_superheat(FLUXES)
    write_table(folder / "table.csv", [*FLUXES, 0, 0, 0], [*curve, 0.02, 0.01, 0.03])
    write_table(folder / "half.csv", FLUXES / 2, curve)
    write_rod_log(folder / "idle.csv", [0, *FLUXES, 0], [-0.05, *curve, -0.05], 300)
    (folder / "rod.toml").write_text(ROD, encoding="utf-8")
    return folder


def is_drawn(chart, x, y):
    """Whether the chart has a line or marks with these numbers, whose last bits may vary on Windows."""
    items = [each for each in chart.plotItem.items if isinstance(each, pg.PlotCurveItem | pg.ScatterPlotItem)]
    drawn = [each.getData() for each in items if len(each.getData()[0]) == len(x)]
    return any(np.allclose(each, (x, y), rtol=1e-11, atol=0, equal_nan=True) for each in drawn)


def words_of(report):
    """Its text, without its figures or the minute at which it was made."""
    page = re.sub(r"(?s)<(svg|style).*?</\1>", "", report.read_text(encoding="utf-8"))
    return re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d", "", re.sub(r"<[^>]*>", "", page)).replace("−", "-")


def check_pool(user, study, case, fit, comparison, report):
    assert fit["segments"] == json.loads(json.dumps(study.fit_summary()["segments"]))
    constants = rows_of(user.tab("Fit").table)[:4]
    for column, segment in enumerate(fit["segments"], 1):
        printed = [f"{value:.6e}" for value in segment["coefficients"]]
        assert [row[column] for row in constants] == printed
        assert all(f"{text.partition('e')[0]} × 10" in report for text in printed)
    trace, chart = study.curve.trace(), user.tab("Boiling curve").chart
    assert is_drawn(chart, trace.superheat, trace.heat_flux / 1e3)
    used = study.points.used
    assert is_drawn(chart, used["superheat_K"], used["heat_flux_W_m2"] / 1e3)

    compare = user.tab("Compare")
    assert is_drawn(compare.chart, study.ratio.heat_flux / 1e3, study.ratio.ratio)
    assert "{mean_ratio:.3f}, from {min_ratio:.3f} to {max_ratio:.3f}".format(**comparison) in (
        compare.verdict.text()
    )
    assert f"{comparison['max_ratio']:.2f} at {comparison['max_ratio_at_W_m2'] / 1e3:.1f} kW/m²" in report

    assert sum(fit["left_out"].values()) == case.left_out
    if case.left_out:
        said = f"{case.left_out} of {len(study.points.usable)} points left out"
        assert said in compare.notes.text() and said in user.tab("Fit").notes.text() and said in report
    if case.superheat_at:
        flux, truth = case.superheat_at
        order = np.argsort(trace.heat_flux)
        fitted = np.interp(flux, trace.heat_flux[order], trace.superheat[order])
        # The logs have noise, and the tutorial's has errors in its depths too.
        assert fitted == pytest.approx(truth, abs=0.05 if case.rig else 0.01)
    if case.max_ratio:
        assert comparison["max_ratio"] == pytest.approx(case.max_ratio, abs=0.01)


def check_tube(user, study, case, fit, comparison, report):
    assert fit["equations"] == json.loads(json.dumps(study.fit_summary()["equations"]))
    compare, table = user.tab("Compare"), study.factor_table
    for name in ("enhancement_factor", "penalty_factor"):
        assert [row[name] for row in comparison["factors"]] == table[name].tolist()
        assert is_drawn(compare.chart, table["mass_flux_kg_m2s"], table[name])
        assert f"{comparison[f'mean_{name}']:.3f}" in compare.verdict.text()
        assert all(f"{factor:.3f}" in report for factor in table[name])
    found = study.correlations
    assert len(found.lines) == 2
    assert all(is_drawn(user.tab("Coefficient").chart, found.mass_flux, h) for h, _ in found.lines.values())


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_way_in_gives_one_answer(case, sources, cli, qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(sources)
    is_tube = case.baseline == "tube-smooth"
    models = ["shah", "gungor-winterton"] if is_tube else []
    rig, baseline = ["--rig", case.rig] if case.rig else [], ["--baseline", case.baseline]

    study = boilbench.load_study(case.source, case.baseline, rig=case.rig, models=models)
    fit = json.loads(cli("fit", case.source, *rig, *(baseline if is_tube else []), "--format", "json").out)
    comparison = json.loads(cli("compare", case.source, case.baseline, *rig, "--format", "json").out)
    for name in ("mean_ratio", "max_ratio", "min_ratio"):
        assert comparison[name] == study.comparison_summary()[name]
    options = [*rig, *baseline, *(f"--model={name}" for name in models)]
    assert cli("report", case.source, *options, "--out", tmp_path / "command.html").status == 0
    report = words_of(tmp_path / "command.html")

    with opened_window(settings_file=tmp_path / "settings.ini") as window:
        user = User(qtbot, window)
        window.review.open(case.source, case.baseline)
        if case.rig:
            user.fill_in("Reduce", case.rig)
        user.until(lambda: window.workspace and window.workspace.overlays)
        user.settle()
        assert ("saved analyses are not applied" in window.notice.text()) == (case.source == "run.h5")
        (check_tube if is_tube else check_pool)(user, study, case, fit, comparison, report)
        user.click("Report…")
        user.pick(tmp_path / "window.html")
    assert words_of(tmp_path / "window.html") == report
