"""Several sources in the window: groups, baselines, study files, and tables of several curves."""

import numpy as np
import pytest

import boilbench
from boilbench.analysis.study_set import load_study_file
from tests.gui.logs import ROD, write_rod_log
from tests.gui.user import drawn_at, legend_of, rows_of

FLUXES = np.linspace(20e3, 120e3, 14)


def write_days(folder):
    """Three days of a plain surface, and three of one that passes 1.3 times the heat at equal superheat."""
    noise, paths = np.random.default_rng(1), []
    for name, gain in (("coated", 1.3), ("plain", 1.0)):
        for day in (1, 2, 3):
            superheat = 3 + 6e-5 * FLUXES / gain + noise.normal(0, 0.02) + noise.normal(0, 0.02, len(FLUXES))
            paths.append(path := folder / f"{name}-{day}.csv")
            heading = "heat flux (W/m2),superheat (K)"
            np.savetxt(path, np.column_stack([FLUXES, superheat]), "%.4f", ",", header=heading, comments="")
    return paths


def group(user, name, *rows):
    user.select(user.tab("Study").table, *rows)
    user.click("Group…")
    user.fill_in("Group", name)
    user.settle()


def test_three_days_are_compared_with_three_and_the_study_is_saved(user, tmp_path):
    days = write_days(tmp_path)
    user.drop(*days[:4])
    user.tab("Study")
    user.click("Add…")
    user.pick(days[4])
    user.window.review.overlay(str(days[5]), str(days[0]))
    user.settle()
    group(user, "Coated", 0, 1, 2)
    group(user, "Plain", 3, 4, 5)
    user.choose("Plain", user.tab("Study").baseline)
    assert [row[1::3] for row in rows_of(user.tab("Study").table)] == (
        3 * [["Coated", "Plain"]] + 3 * [["Plain", "is the baseline"]]
    )
    user.look_in_both_themes("study")
    expected = boilbench.load_study(days[:3], days[3:])
    assert expected.ratio.mean == pytest.approx(1.3, abs=0.02)
    verdict = user.tab("Compare").verdict.text()
    assert f"Mean ratio {expected.ratio.mean:.3f}" in verdict and "Significant enhancement" in verdict
    assert expected.evidence_in_words() in verdict
    user.look_in_both_themes("compare")
    user.click("Report…")
    user.pick(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(day.stem in report for day in days)

    assert not user.window.close()
    user.click("Save study…", user.dialog())
    user.pick(tmp_path / "study.toml")
    assert load_study_file(tmp_path / "study.toml").studies["Coated"].ratio.mean == expected.ratio.mean
    user.drop(tmp_path / "study.toml")
    assert user.tab("Compare").verdict.text() == verdict
    user.choose("Coated", user.tab("Compare").baseline)
    assert "is the baseline" in user.tab("Compare").verdict.text()
    user.select(user.tab("Study").table, 4)
    user.click("Show")
    user.settle()
    assert "Significant degradation" in user.tab("Compare").verdict.text()
    first = (tmp_path / "study.toml").read_bytes()
    user.menu("Save study…")
    user.pick(tmp_path / "study.toml")
    assert load_study_file(tmp_path / "study.toml").file.baseline == "Coated"
    assert [path.read_bytes() for path in tmp_path.glob("study.toml.*.bak")] == [first]
    assert user.window.close()


def test_a_report_and_an_export_hold_every_open_source(user, tmp_path):
    days = write_days(tmp_path)[1:4]
    user.drop(*days)
    for what, name in (("report", "all.html"), ("points", "all.csv")):
        user.window.outputs.actions[what].trigger()
        user.pick(tmp_path / name)
        assert all(day.stem in (tmp_path / name).read_text(encoding="utf-8") for day in days)


def test_an_example_study_keeps_its_own_baselines_ranges_and_figures(user, tmp_path):
    user.menu("nistir-7132")
    assert "Mean ratio 1.739" in user.tab("Compare").verdict.text()
    user.menu("Save study…")
    user.pick(tmp_path / "mine.toml")
    mine, example = (load_study_file(source).file for source in (tmp_path / "mine.toml", "nistir-7132"))
    assert mine.model_dump() == example.model_dump()


def test_a_table_of_two_curves_says_so_and_is_picked_or_grouped(user, tmp_path):
    rows = [
        f"{name},{q / 1e3},{base + q / 2e4}" for name, base in (("rough", 3), ("smooth", 6)) for q in FLUXES
    ]
    (tmp_path / "t.csv").write_text("\n".join(["surface,heat flux (kW/m2),superheat (K)", *rows]), "utf-8")
    user.drop(tmp_path / "t.csv")
    notice = user.window.notice.text()
    assert "several curves" in notice and "on the Study tab" in notice and "--" not in notice
    for value, superheats in (("smooth", (7, 12)), ("rough", (4, 9)), ("All", (4, 12))):
        user.choose(value, user.tab("Study").value)
        found = user.recording.points.used["superheat_K"]
        assert (found.min(), found.max()) == pytest.approx(superheats)
    user.click("A group for each")
    user.settle()
    assert [row[1] for row in rows_of(user.tab("Study").table)] == ["rough", "smooth"]
    curve, theme = user.tab("Boiling curve"), user.window.theme
    assert drawn_at(curve.chart, [4, 7], [20, 20], theme.colour(0)) == [True, False]
    assert drawn_at(curve.chart, [4, 7], [20, 20], theme.colour(1)) == [False, True]
    assert "smooth" in legend_of(curve)


def test_one_log_for_each_heat_flux_makes_one_curve_and_is_reprocessed_as_one(user, tmp_path):
    logs = [tmp_path / f"q{number}.csv" for number in range(3)]
    for log, flux, superheat in zip(logs, (20e3, 40e3, 60e3), (5, 7, 8), strict=True):
        write_rod_log(log, [flux], [superheat], 200)
    (tmp_path / "rod.toml").write_text(ROD, encoding="utf-8")
    (tmp_path / "half.toml").write_text(ROD.replace("400.0", "200.0"), encoding="utf-8")
    user.drop(*logs)
    user.fill_in("Reduce", tmp_path / "rod.toml")
    user.settle()
    assert "3 logs are pooled" in user.window.notice.text()
    colour = user.window.theme.colour(0)
    assert all(drawn_at(user.tab("Boiling curve").chart, [5, 7, 8], [20, 40, 60], colour))
    user.click("Reprocess…")
    user.fill_in("Reprocess", tmp_path / "half.toml")
    user.settle()
    assert all(drawn_at(user.tab("Boiling curve").chart, [5, 7, 8], [10, 20, 30], colour))
