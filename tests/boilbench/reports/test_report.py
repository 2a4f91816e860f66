import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from boilbench.analysis.sources import load_points
from boilbench.analysis.studies import study_of
from boilbench.output.report import write_report, writing
from daq.run import open_run
from daq.runfile.layout import Event
from tests.boilbench.reports import rod
from tests.boilbench.reports.pages import MARKUP, Page, answer, refusal, rewritten, write_table


def report(cli, *arguments):
    outcome = cli("report", *arguments, "--out", "report.html")
    assert outcome.status == 0, outcome.err
    return Page("report.html")


def test_a_runs_report_is_whole_and_self_contained_and_keeps_text_as_text(cli, runs):
    rewritten("run.h5", "_$x^$ &lt;.h5", events=[Event(9.0, 1, "note", f"Noted {MARKUP}")])
    source, options = "_$x^$ &lt;.h5", ("--reject", f"2:{MARKUP}")
    page = report(cli, source, *options, "--baseline", "r134a", "--model", "cooper", "--title", MARKUP)
    assert re.split(r"\d+", page.text("h2"))[1:] == [
        *("Conditions", "Boiling-curve fit", "Comparison with the baseline", "Models", "Uncertainty"),
        *("Conduction models", "Lubricant excess surface density", "Flags", "Points", "Events"),
        *("Calibrations", "Method", "Software and records"),
    ]
    assert "Simulated data" in page.text("aside")
    assert page.text("h1") == MARKUP and page.row("0:00:09") == ["note", f"Noted {MARKUP}"]
    assert f"Notes{MARKUP}" in page.text() and page.row("a")[0] == f"rejected: {MARKUP}"
    assert page.count("svg") == 6 and not any(map(page.count, ("script", "link", "img", "iframe")))

    ids = [attributes["id"] for _, attributes in page.elements if "id" in attributes]
    html = Path("report.html").read_text(encoding="utf-8")
    assert len(ids) == len(set(ids)) and "http:" not in html and "https:" not in html
    assert set(re.findall(r'(?:href="|src="|url\()([^")]*)', html)) <= {f"#{name}" for name in ids}

    last = answer(cli, "reduce", source)[-1]
    # The table of points comes last; an earlier one may show the same point by both methods.
    *_, row = (row for row in page.rows if row[0] == "14")
    shown = [float(cell) for cell in row[1:4]]
    assert shown == pytest.approx(
        [last["heat_flux_W_m2"] / 1e3, last["heat_flux_U_W_m2"] / 1e3, last["wall_temperature_K"]], abs=0.005
    )
    constants = [
        float(c.replace(" × 10", "e").replace("−", "-")) for n in range(4) for c in page.row(f"A{n}")
    ]
    assert constants == pytest.approx(answer(cli, "fit", source, *options)["segments"][0]["coefficients"])
    ratio = answer(cli, "compare", source, "r134a", *options)["mean_ratio"]
    assert f"Mean ratio{ratio:.2f}" in page.text()
    assert page.row("thermocouples.toml")[0] == "thermocouples" and "indicative only" in page.text()


def test_an_unfinished_run_with_overdue_calibrations_and_too_few_points_says_so_at_the_top(cli, runs):
    run = open_run("run.h5")
    later = run.header.started + timedelta(days=800)
    rewritten("run.h5", "old.h5", scans=int(run.points["first_scan"][2]), started=later, simulated=False)
    page = report(cli, "old.h5")
    for words in (
        "did not finish (interrupted)",
        "thermocouples calibration was due on",
        "from the simulator",
    ):
        assert words in page.text("aside")
    assert "No curve is fitted" in page.text() and page.row("2")


def test_missing_calibrations_are_at_the_top_even_without_points(cli, runs):
    rewritten("run.h5", "empty.h5", scans=0, calibrations={})
    page = report(cli, "empty.h5", "--baseline", "r134a")
    assert "no calibration was applied" in page.text("aside")
    assert "No point was recorded" in page.text() and "No ratio can be given" in page.text()


def test_calibrations_missing_or_out_of_range_are_at_the_top(cli, runs):
    run = open_run("run.h5")
    texts, scans = run.calibrations, int(run.points["first_scan"][2])
    narrow = re.sub(r"range_K = .*", "range_K = [300.0, 310.0]", texts["thermocouples.toml"])
    rewritten("run.h5", "narrow.h5", scans=scans, calibrations=texts | {"thermocouples.toml": narrow})
    rewritten("run.h5", "bare.h5", scans=scans, calibrations={"sprt.toml": texts["sprt.toml"]})
    top = report(cli, "narrow.h5", "bare.h5").text("aside")
    assert "narrow (simulated): several channels: outside the calibrated range (2 of 2 points)" in top
    assert re.search(r"bare \(simulated\): no calibration for \d+ channels \(2 of 2 points\)", top)


def test_a_log_is_reported_beside_itself_and_never_over_an_earlier_report(cli):
    assert cli("report", "rod.csv", "--rig", "rig.toml").status == 0
    first, page = Path("rod.html").read_bytes(), Page("rod.html")
    assert "12 of 13" in page.text("header") and "Simulated" not in page.text()
    assert "Events" not in page.text("h2") and "excess" not in page.text("h2")
    assert "already exists" in refusal(cli, "report", "rod.csv", "--rig", "rig.toml")
    assert Path("rod.html").read_bytes() == first


def test_a_wall_below_the_liquids_temperature_is_reported_and_flagged(cli):
    Path("cold.csv").write_text(rod.log_text([5e5], lambda q: -5), encoding="utf-8")
    page = report(cli, "cold.csv", "--rig", "rig.toml", "--last", 20)
    assert page.row("a") == ["negative superheat", "1", "1"]
    flux, _, _, _, _, superheat = (float(cell.replace("−", "-")) for cell in page.row("1")[:6])
    assert (flux, superheat) == (pytest.approx(500, rel=0.01), pytest.approx(-5, abs=0.2))


def test_the_tubes_report(cli, runs):
    page = report(cli, "tube.h5", "--baseline", "tube-micro-fin")
    for title in ("Correlations", "Pressure drop", "penalty factors", "budget", "Energy balance", "Flags"):
        assert title in page.text("h2")
    assert page.count("svg") == 3 and abs(int(page.row("Kandlikar (1990)")[0].replace("−", "-"))) < 20
    shares = [float(row[1]) for row in page.rows if row[0].startswith("From the")]
    assert sum(share**2 for share in shares) ** 0.5 == pytest.approx(float(page.row("U of h")[0]), abs=0.02)


def test_a_single_phase_run_reports_its_energy_balance(runs):
    tube = load_points("tube.h5")
    balances = {"energy_balance": np.array([0.01, -0.02, 0.05, 0, 0]), "h_W_m2K": np.full(5, np.nan)}
    write_report(study_of([replace(tube, table=tube.table | balances)]), "report.html")
    page = Page("report.html")
    assert "by −2.0 to +5.0 %; 1 beyond the limit of 3 %" in page.text() and page.count("svg") == 1


def test_reports_can_be_written_by_several_threads_at_once(folder):
    write_table("few.csv", "q (W/m2),dT (K)", [(1e4, 3), (2e4, 4)])
    sources = [load_points("few.csv")]
    with ThreadPoolExecutor() as workers:
        list(workers.map(lambda name: write_report(study_of(sources), folder / name), ("a.html", "b.html")))
    assert Page("a.html").rows == Page("b.html").rows
    assert Page("a.html").row("2") == ["20.00", "4.000", "5.00"]


def test_what_cannot_be_done_leaves_no_file(cli, folder, monkeypatch):
    before = set(folder.iterdir())
    assert "must end in .html" in refusal(cli, "report", "r134a", "--out", "report.pdf")
    assert "does not exist" in refusal(cli, "report", "r134a", "--out", "nowhere/report.html")
    assert "needs a --baseline" in refusal(cli, "report", "r134a-al2o3-1", "--model", "nanolubricant")
    assert "tube bench" in refusal(cli, "report", "r134a", "--baseline", "tube-smooth")
    monkeypatch.setattr(writing, "MOST_POINTS", 100)
    assert "up to 100 points" in refusal(cli, "report", "r134a")
    assert set(folder.iterdir()) == before
