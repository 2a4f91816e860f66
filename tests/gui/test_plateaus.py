"""Other loggers' files in the window: mending their plateaus, joining, zooming and following them."""

import numpy as np
import pytest

import boilbench
from boilbench.analysis.plateaus import plateau_table
from tests.gui.logs import ROD, write_rod_log
from tests.gui.user import drawn_at, legend_of


def open_logs(user, *logs, points=None, follow=False):
    (rig := logs[0].with_name("rod.toml")).write_text(ROD, encoding="utf-8")
    user.drop(*logs)
    if points:
        user.choose(points, user.dialog())
    if follow:
        user.button("Follow it: its logger is still writing", user.dialog()).click()
    user.fill_in("Reduce", rig)
    user.settle()


def times_of(user):
    table = plateau_table(user.recording.points)
    return np.column_stack([table["from_s"], table["to_s"]])


def test_a_plateau_is_mended_by_dragging_saved_beside_the_log_and_reported(user, tmp_path):
    fluxes = [20e3, 40e3, 60e3, 80e3, 100e3, 120e3, 140e3]
    write_rod_log(
        log := tmp_path / "log.csv", fluxes, [5, 7, 8, 9, 9.6, 10, 10.5], [300, 300, 70, *4 * [300]]
    )
    original = log.read_bytes()
    open_logs(user, log)
    strip, found = user.tab("Strip charts").strips[0], times_of(user)
    assert len(found) == 6
    user.drag(strip, found[0, 0], 150)
    assert times_of(user)[0] == pytest.approx([150, found[0, 1]], abs=6)
    user.click("Add", user.tab("Strip charts"))
    user.drag(strip, 660, 610)
    assert times_of(user)[2] == pytest.approx([610, 660], abs=6)
    user.click_chart(strip, found[-1].mean(), 80)
    user.click("Remove", user.tab("Strip charts"))
    user.settle()
    user.click_chart(strip, found[1].mean(), 80)
    user.click("Times…")
    assert "not a number" in user.fill_in("Change", "soon").objection.text()
    user.fill_in("Change", "5,5 min", "590")
    user.settle()
    assert times_of(user)[1].tolist() == [330, 590]
    user.tab("Points").table.selectRow(3)
    user.click("Reject…")
    user.fill_in("Reject", "door slammed")
    user.settle()
    assert "not saved" in user.window.header.subtitle.text()
    user.menu("Save study…")
    user.pick(tmp_path / "study.toml")
    assert "save its plateaus" in user.dialog().text()
    user.dialog().accept()
    user.click("Save plateaus")
    user.settle()
    assert "not saved" not in user.window.header.subtitle.text() and log.read_bytes() == original
    legend = legend_of(user.tab("Boiling curve"))
    assert "Flagged" in legend and "Rejected" in legend
    user.look_in_both_themes("plateaus")

    again = boilbench.load_points(log, rig=tmp_path / "rod.toml")
    np.testing.assert_allclose(again.used["heat_flux_W_m2"], [20e3, 40e3, 60e3, 100e3, 120e3], rtol=0.01)
    user.click("Report…")
    user.pick(tmp_path / "log.html")
    report = (tmp_path / "log.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("door slammed", "added by hand", "trimmed by hand"))


def test_a_log_with_no_plateau_opens_and_takes_a_drawn_one_or_a_ramp(user, tmp_path):
    rising = np.linspace(0, 1, 900)
    write_rod_log(log := tmp_path / "ramp.csv", 20e3 + 200e3 * rising, 4 + 12 * rising, 1)
    open_logs(user, log)
    assert not user.dialogs() and not len(times_of(user)) and "--" not in user.window.notice.text()
    for title in user.window.page.views:
        user.tab(title)
    view = user.tab("Strip charts")
    user.click("Add", view)
    user.drag(view.strips[0], 400, 500)
    assert user.recording.points.table["heat_flux_W_m2"] == pytest.approx([120e3], rel=0.02)
    assert not user.recording.points.steady[0]
    user.click("Reprocess…")
    user.choose("Along a ramp", user.dialog())
    user.choose("Bayesian", user.dialog())
    user.fill_in("Reprocess")
    user.settle()
    points = user.recording.points
    assert not user.dialogs() and len(points.usable) > 10 and points.rig.plate.method == "bayesian"
    assert not user.tab("Strip charts").plateaus.isVisible()


def test_the_files_of_one_test_open_as_one(user, tmp_path):
    write_rod_log(whole := tmp_path / "whole.csv", [20e3, 40e3, 60e3], [5, 7, 8], 300)
    heading, *rows = whole.read_text(encoding="utf-8").splitlines(keepends=True)
    for name, part in (("a.csv", rows[:450]), ("b.csv", rows[450:])):
        (tmp_path / name).write_text("".join([heading, *part]), encoding="utf-8")
    open_logs(user, tmp_path / "b.csv", tmp_path / "a.csv")
    assert user.recording.scan_count == 900 and len(times_of(user)) == 3
    assert "read as one test" in user.window.notice.text()


def test_zooming_into_a_long_log_reads_the_detail_that_its_overview_lacks(user, tmp_path):
    write_rod_log(log := tmp_path / "log.csv", [20e3, 90e3, 20e3, 40e3], [5, 9, 5, 7], [1000, 4, 996, 4000])
    open_logs(user, log)
    view = user.tab("Strip charts")
    user.scroll(view.strips[0], 1002, 12)
    user.scroll(view.strips[0], 1002, 0)
    low, high = view.strips[1].viewRange()[0]
    assert low < 1002 < high < low + 400
    times, kilowatts = next(iter(view.strips[0].lines.values())).getData()
    assert times[kilowatts > 80].tolist() == [1000, 1001, 1002, 1003]
    user.click("Zoom out")
    assert view.strips[0].viewRange()[0][1] > 5990


def test_a_growing_log_is_followed_and_a_zoom_outlasts_its_new_rows(user, tmp_path):
    write_rod_log(whole := tmp_path / "whole.csv", [20e3, 40e3], [5, 7], 300)
    lines = whole.read_text(encoding="utf-8").splitlines(keepends=True)
    (log := tmp_path / "log.csv").write_text("".join(lines[:41]), encoding="utf-8")
    open_logs(user, log, follow=True)
    panel, view = user.window.page.panel, user.tab("Strip charts")
    user.until(lambda: panel.steadiness.steady.text().startswith("Not steady"))
    assert any(
        "controls nothing" in each.text() for each in panel.findChildren(type(user.window.header.badge))
    )
    assert not user.button("Make safe") and not len(times_of(user))
    user.scroll(view.strips[0], 20, 3)
    zoom = view.strips[0].viewRange()[0]
    with log.open("a", encoding="utf-8") as file:
        file.writelines(lines[41:])
    user.until(lambda: panel.steadiness.steady.text() == "✓ Steady")
    user.settle()
    assert view.strips[0].viewRange()[0] == zoom and user.recording.scan_count == 600
    assert all(drawn_at(user.tab("Boiling curve").chart, [5, 7], [20, 40], user.window.theme.colour(0)))
    user.look_in_both_themes("following")
    user.click("Stop following")
    user.settle()
    assert not user.recording.points.growing and len(times_of(user)) == 2


def test_a_followed_logs_warning_is_not_given_again_with_each_new_row(user, tmp_path):
    write_rod_log(whole := tmp_path / "whole.csv", [20e3], [5], 300)
    lines, said = whole.read_text(encoding="utf-8").splitlines(keepends=True), []
    (log := tmp_path / "log.csv").write_text("".join(lines[:41]), encoding="utf-8")
    open_logs(user, log, follow=True)
    user.window.desk.warned.connect(said.append)
    for rows, note in ((100, "the pump was changed\n"), (200, "")):
        with log.open("a", encoding="utf-8") as file:
            file.writelines([note, *lines[user.recording.scan_count + 1 : rows + 1]])
        user.until(lambda rows=rows: user.recording.scan_count == rows)
    user.settle()
    assert len(said) == 1 and "the pump was changed" in said[0]
