import csv
import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel

from daq.run import Run
from gui.application import opened_window
from gui.widgets import Line
from reduction.pool.curves import fit_curve
from sim.published.catalog import dataset
from tests.benches import RunProcess, pool_plan, served
from tests.gui.logs import ROD, write_rod_log
from tests.gui.user import User, drawn_at, pixels_of, rows_of


def test_moving_through_time_shows_that_scan_everywhere(user, run_file):
    user.drop(run_file)
    scans, page = Run(run_file).reduce_scans(), user.window.page
    strip = user.tab("Strip charts").strips[0]
    some = slice(5, -5, 15)
    assert all(
        drawn_at(
            strip, scans["time_s"][some], scans["heat_flux_W_m2"][some] / 1000, page.workspace.theme.colour(0)
        )
    )
    page.panel.slider.setValue(60)
    user.qtbot.keyClick(page.panel.slider, Qt.Key.Key_Right)
    user.settle()
    assert page.readouts[1].value == f"{scans['wall_temperature_K'][60]:.3f}"
    assert user.tab("Plate").terms.text().startswith(f"Terms: X0 {scans['model'][60]};")
    assert ["T5", f"{scans['T5_K'][60]:.3f}", "K"] in [
        row[:3] for row in rows_of(user.tab("Instruments").readings)
    ]
    user.tab("Strip charts")
    user.click_chart(strip, scans["time_s"][100], 50)
    user.settle()
    assert abs(user.recording.moment.count - 101) <= 1


def test_rejecting_and_reprocessing_are_saved_as_an_analysis_and_raw_data_stay(user, run_file, tmp_path):
    before = Run(run_file)
    raw, flux = before.scans, before.points["heat_flux_W_m2"]
    user.drop(run_file)
    user.tab("Points").table.selectRow(2)
    user.click("Reject…")
    assert user.fill_in("Reject", " ").objection.isVisible()
    user.fill_in("Reject", "<i>bumped</i>")
    user.settle()
    assert rows_of(user.tab("Points").table)[2][-1] == "rejected: <i>bumped</i>"
    assert ["Points", "11", ""] in rows_of(user.tab("Fit").table)

    rig = re.sub(r"(?m)^calibrations = .*", "", before.rig)
    conductivity = before.processing.rig.plate.conductivity_W_mK
    rig = re.sub(r"conductivity_W_mK = [\d.]+", f"conductivity_W_mK = {1.1 * conductivity}", rig)
    (tmp_path / "better.toml").write_text(rig, encoding="utf-8")
    user.click("Reprocess…")
    user.fill_in("Reprocess", tmp_path / "better.toml")
    user.settle()
    assert f"Heat flux moved by {0.1 * flux.mean() / 1000:+.3f} kW/m²" in user.window.notice.text()
    chart, theme = user.tab("Boiling curve").chart, user.window.theme
    superheat = before.points["superheat_K"][:1]
    assert all(drawn_at(chart, superheat, 1.1 * flux[:1] / 1000, theme.colour(0)))
    assert all(drawn_at(chart, superheat, flux[:1] / 1000, theme.text))

    assert not user.window.close()
    user.click("Save analysis…", user.dialog())
    assert "up to 64" in user.fill_in("Save", "a/b").objection.text()
    user.fill_in("Save", "better k")
    user.settle()
    after = Run(run_file)
    assert after.analyses["better k"].recipe["rejected"] == {"3": "<i>bumped</i>"}
    np.testing.assert_allclose(after.analyses["better k"].points["heat_flux_W_m2"], 1.1 * flux)
    np.testing.assert_equal(after.scans, raw)

    menu = user.button("Analyses ▾").menu()
    for choice, factor in ((0, 1.0), (1, 1.1)):
        menu.aboutToShow.emit()
        menu.actions()[choice].trigger()
        user.settle()
        np.testing.assert_allclose(user.recording.points.table["heat_flux_W_m2"], factor * flux)
    assert user.window.close()


def test_exports_and_the_report_hold_what_is_on_screen_and_overwrite_nothing(user, run_file, tmp_path):
    user.drop(run_file)
    user.tab("Points").table.selectRow(0)
    user.click("Reject…")
    user.fill_in("Reject", "door slammed")
    user.settle()
    outputs = user.window.outputs
    for what, name in (("points", "p.csv"), ("scans", "s.csv"), ("raw", "r.csv"), ("report", "report.html")):
        outputs.actions[what].trigger()
        user.pick(tmp_path / name)
        assert user.window.notice.text().startswith("Wrote") and user.button("Open it")
    outputs.figure_menu.aboutToShow.emit()
    outputs.figure_menu.actions()[0].trigger()
    user.pick(tmp_path / "curve.svg")

    with (tmp_path / "p.csv").open(encoding="utf-8-sig") as file:
        points = list(csv.DictReader(file))
    assert points[0]["flags"].startswith("rejected: door slammed") and len(points) == 12
    for name in ("s.csv", "r.csv"):
        assert len((tmp_path / name).read_bytes().splitlines()) == Run(run_file).scan_count + 1
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "door slammed" in report and "r134a-de589-2" in report
    assert b"<svg" in (tmp_path / "curve.svg").read_bytes()
    user.click("Report…")
    user.pick(tmp_path / "report.html")
    assert "never overwritten" in user.dialog().text()
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == report


def test_published_data_are_fitted_and_compared(user, tmp_path):
    user.window.review.open("r134a-al2o3-1", "r134a-rl68h-1")
    user.settle()
    data, fit = dataset("r134a-al2o3-1"), user.tab("Fit")
    user.type_into(fit.split, "None")
    user.settle()
    expected = fit_curve(data.heat_flux, data.superheat, split="none").segments[0]
    assert float(rows_of(fit.table)[0][1]) == pytest.approx(expected.coefficients[0], rel=1e-6)
    user.type_into(fit.split, "warm")
    user.settle()
    assert "must be a superheat" in fit.note.text() and not user.dialogs()
    user.type_into(fit.split, "Automatic")
    user.settle()
    assert "Significant enhancement" in user.tab("Compare").verdict.text()
    user.window.outputs.actions["points"].trigger()
    user.pick(tmp_path / "&amp;x.csv")
    user.drop(tmp_path / "&amp;x.csv")
    np.testing.assert_allclose(user.recording.points.table["superheat_K"], data.superheat)


def test_models_and_users_names_appear_in_the_legend_as_text(user, run_file, tmp_path):
    table = tmp_path / "&lt;mine&gt;.csv"
    table.write_text("heat flux (kW/m2),superheat (K)\n50,5\n", encoding="utf-8")
    user.drop(run_file, table)
    view = user.tab("Boiling curve")
    user.overlay(view, "Cooper")
    legend = QTextDocumentFragment.fromHtml(view.legend.text()).toPlainText()
    assert "&lt;mine&gt;" in legend and "Cooper" in legend
    for others in ([str(table), "r134a-de589-2"], [str(table)]):
        user.overlay(view, "r134a-de589-2")
        assert list(user.window.workspace.overlays) == others
    assert all(drawn_at(view.chart, [5.0], [50.0], user.window.theme.colour(1)))


def test_another_loggers_file_asks_for_its_rig(user, tmp_path):
    write_rod_log(tmp_path / "log.csv", [40e3, 80e3], [10, 10], 300)
    (tmp_path / "rod.toml").write_text(ROD, encoding="utf-8")
    user.drop(tmp_path / "log.csv")
    user.fill_in("Reduce", tmp_path / "missing.toml")
    assert "missing.toml" in user.dialog().objection.text()
    user.fill_in("Reduce", tmp_path / "rod.toml")
    user.until(lambda: user.window.workspace)
    user.settle()
    np.testing.assert_allclose(user.recording.points.table["heat_flux_W_m2"], [40e3, 80e3], rtol=0.01)
    assert float(user.window.page.readouts[3].value) == pytest.approx(10, abs=0.05)
    plate = user.tab("Plate")
    user.click_chart(plate.chart, 0.0, 6.0)
    user.click("Exclude")
    user.settle()
    assert "excluded: T2" in user.recording.points.table["flags"][0]
    user.click("Report…")
    user.pick(tmp_path / "log.html")
    assert "excluded: T2" in (tmp_path / "log.html").read_text(encoding="utf-8")
    user.drop(tmp_path / "log.csv")
    user.click("Discard", user.dialog())
    user.settle()
    user.choose("One, from the last rows", user.dialog())
    assert "whole number" in user.fill_in("Reduce", tmp_path / "rod.toml", "0,5").objection.text()
    user.fill_in("Reduce", tmp_path / "rod.toml", "100")
    user.settle()
    np.testing.assert_allclose(user.recording.points.table["heat_flux_W_m2"], [80e3], rtol=0.01)


def open_log_with_a_short_plateau(user, tmp_path):
    """The plateau at 20 kW/m2 is found only under finer.toml, and then comes first."""
    write_rod_log(tmp_path / "log.csv", [20e3, 40e3, 60e3, 80e3], [6, 8, 9, 10], [100, 400, 400, 400])
    for name, seconds in (("rod.toml", 200), ("finer.toml", 50)):
        (tmp_path / name).write_text(f"{ROD}[log]\nplateau_duration_s = {seconds}\n", encoding="utf-8")
    user.drop(tmp_path / "log.csv")
    user.fill_in("Reduce", tmp_path / "rod.toml")
    user.until(lambda: user.window.workspace)
    user.tab("Points").table.selectRow(1)
    user.click("Reject…")


def kilowatts_rejected(user):
    rows = rows_of(user.tab("Points").table)
    return {round(float(row[1].split()[0])): row[0].startswith("✕") for row in rows}


def test_a_logs_rejection_stays_on_its_plateau_when_the_plateaus_are_found_afresh(user, tmp_path):
    open_log_with_a_short_plateau(user, tmp_path)
    user.fill_in("Reject", "bumped")
    user.settle()
    assert kilowatts_rejected(user) == {40: False, 60: True, 80: False}
    user.click("Reprocess…")
    user.fill_in("Reprocess", tmp_path / "finer.toml")
    user.settle()
    assert kilowatts_rejected(user) == {20: False, 40: False, 60: True, 80: False}
    user.tab("Points").table.selectRow(2)
    user.click("Restore")
    user.settle()
    assert kilowatts_rejected(user) == {20: False, 40: False, 60: False, 80: False}


def test_a_selection_from_before_the_plateaus_were_found_afresh_rejects_nothing(user, tmp_path):
    open_log_with_a_short_plateau(user, tmp_path)
    user.click("Reprocess…")
    user.fill_in("Reprocess", tmp_path / "finer.toml")
    user.settle()
    user.fill_in("Reject", "bumped")
    user.settle()
    assert "Select them again" in user.dialog().text() and not any(kilowatts_rejected(user).values())


def test_changes_in_quick_succession_come_on_top_of_a_saved_analysis(user, run_file):
    Run(run_file).reprocessed(exclude=["T1"], reject={2: "bumped"}).save("first")
    user.window.review.open(f"{run_file}#first")
    user.settle()
    for sensor in ("T2", "T3", "T4"):
        user.window.desk.requests.exclude.emit(sensor)
    user.settle()
    recipe = user.recording.points.recipe
    assert (recipe.exclude, recipe.rejected) == (("T1", "T2", "T3", "T4"), {2: "bumped"})
    assert "not saved" in user.window.header.subtitle.text()


def test_a_point_that_the_rule_leaves_out_looks_different_and_says_why(user, tmp_path):
    rows = "heat flux (kW/m2),superheat (K),rejected\n50,5,0\n30,-1,0\n70,6,1\n"
    (tmp_path / "table.csv").write_text(rows, encoding="utf-8")
    user.drop(tmp_path / "table.csv")
    chart, theme = user.tab("Boiling curve").chart, user.window.theme
    assert drawn_at(chart, [5, -1], [50, 30], theme.colour(0)) == [True, False]
    assert drawn_at(chart, [5, -1], [50, 30], theme.caution) == [False, True]
    table = user.tab("Points").table
    assert "with negative superheat" in rows_of(table)[1]
    table.selectRow(2)
    user.click("Restore")
    user.until(lambda: "stays rejected" in user.window.notice.text())


@pytest.mark.parametrize("contents", [b"", b"\x89HDF\r\n\x1a\nbroken"])
def test_a_bad_file_gets_a_plain_dialog_and_changes_nothing(user, run_file, tmp_path, contents):
    user.drop(run_file)
    (tmp_path / "bad.h5").write_bytes(contents)
    user.drop(tmp_path / "bad.h5")
    assert "bad.h5" in user.dialog().text() and not user.dialog().detailedText()
    assert user.dialog().textFormat() == Qt.TextFormat.PlainText and user.recording.name == "run.h5"


def test_it_follows_another_process_read_only_and_sees_it_die(user, tmp_path):
    with served(tmp_path):
        (tmp_path / "long.toml").write_text(pool_plan(range(60, 20, -1)), encoding="utf-8")
        with RunProcess(tmp_path, plan="long.toml") as other:
            other.until("scan")
            user.drop(other.path)
            assert [dialog.text() for dialog in user.dialogs()] == []
            assert "read-only" in user.window.header.subtitle.text() and not user.button("Make safe")
            other.type("point")
            user.until(lambda: len(user.recording.points.table["flags"]))
            assert user.recording.moment.count == user.recording.scan_count > 3
            assert not user.button("Save analysis…")
        user.until(lambda: "interrupted" in user.window.notice.text())
    np.testing.assert_array_equal(user.recording.overview.trace("scan")[1], range(Run(other.path).scan_count))


def test_the_theme_and_the_layout_are_remembered(qtbot, run_file, tmp_path):
    for first in (True, False):
        with opened_window(settings_file=tmp_path / "kept.ini") as window:
            user = User(qtbot, window)
            user.drop(run_file)
            if first:
                window.set_theme("dark")
                choices, menu = user.tab("Strip charts").choices, user.button("Channels ▾").menu()
                menu.popup(QPoint())
                assert choices.isVisible()
                choices.setCurrentRow(5)
                qtbot.keyClick(choices, Qt.Key.Key_Space)
                menu.close()
                user.tab("Plate")
                window.close()
                continue
            assert pixels_of(window, "#1D232B").mean() > 0.5
            assert window.page.views["Plate"].isVisible()
            assert [q.name for strip in user.tab("Strip charts").strips for q in strip.lines][-1] == "T1"


@pytest.mark.parametrize("size", [(1366, 690), (3840, 2100)])
def test_nothing_is_clipped(user, run_file, size):
    window = user.window
    user.drop(run_file)
    window.resize(*size)
    for title in window.page.views:
        user.tab(title)
        QApplication.processEvents()
        assert (window.width(), window.height()) == size
        for widget in (*window.findChildren(QAbstractButton), *window.findChildren(QLabel)):
            if widget.isVisible() and not isinstance(widget, Line):
                assert window.rect().contains(QRect(widget.mapTo(window, QPoint()), widget.size())), title
                if isinstance(widget, QLabel) and widget.wordWrap():
                    assert widget.height() >= widget.heightForWidth(widget.width()), widget.text()
                else:
                    assert widget.width() >= widget.sizeHint().width(), widget.text()
