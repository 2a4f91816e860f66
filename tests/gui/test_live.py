import math
import re

import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLabel

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.run import Run
from tests.benches import pool_plan, served, without
from tests.gui.user import drawn_at, rows_of

SAFE_SETPOINT_K = 280.0
MARKUP = '<b>bold</b> <img src="x"> & =1+1'


@pytest.fixture
def simulation():
    with simulate(Choice(), speed=200) as made:
        yield made


def begin(user, simulation, fluxes=range(60, 20, -1), *, rig=None, more=""):
    setup = simulation.setup(rig=rig, plan=pool_plan(fluxes, more=more))
    user.begin(engine := simulation.engine(user.window.desk.folder / "run.h5", setup, attended=True))
    return engine


def heating(user, simulation):
    bath = simulation.bench.emulators["bath"]
    user.until(lambda: bath.setpoint_K > SAFE_SETPOINT_K + 2)
    return bath


def test_a_whole_test_is_drawn_as_it_was_stored_and_then_opens_for_review(simulation, user):
    simulation.clock.speed = math.inf
    engine = begin(user, simulation, (60, 45, 30), more="[fluorescence]\nquench = true")
    live = user.recording
    assert user.window.header.badge.isVisible() and "(simulated)" in user.window.windowTitle()
    user.until(lambda: user.recording.run)
    user.settle()

    run = Run(engine.path)
    assert engine.outcome.status == "finished" and live.scan_count == run.scan_count
    for name in ("heat_flux_W_m2", "superheat_U_K", "excess_density_kg_m2"):
        np.testing.assert_array_equal(live.points.table[name], run.points[name])
    chart, colour = user.tab("Boiling curve").chart, user.window.theme.colour(0)
    superheat, flux = run.points["superheat_K"], run.points["heat_flux_W_m2"] / 1000
    assert all(drawn_at(chart, superheat, flux, colour))
    assert not any(drawn_at(chart, superheat - 2, flux + 30, colour))
    assert list(user.window.workspace.overlays) == ["r134a-de589-2"]
    last = run.reduce_scans()
    readouts = {readout.quantity.symbol: readout for readout in user.window.page.readouts}
    assert readouts["Tw"].value == f"{last['wall_temperature_K'][-1]:.3f}"
    assert readouts["q″"].footing == f"± {last['heat_flux_U_W_m2'][-1] / 1000:.1f} kW/m²"
    assert readouts.pop("h").footing == "kW/(m² K)"
    assert all(each.footing.startswith("± ") == (not each.doubt) for each in readouts.values())
    assert f"Γ = {run.points['excess_density_kg_m2'][-1]:.3f} ±" in user.tab("Fluorescence").verdict.text()
    assert user.button("Report…") and not user.button("Make safe")


def test_the_operators_commands_reach_the_engine_and_the_log(simulation, user):
    engine = begin(user, simulation)
    bath = heating(user, simulation)
    user.click("Pause")
    user.until(lambda: user.window.page.panel.doing.text() == "Paused, with the HEAT ON")
    step = user.state.progress.step
    user.click("Skip")
    user.until(lambda: user.window.page.panel.step.text().startswith(f"Step {step + 1} of 40"))
    user.click("Take point")
    user.until(
        lambda: any(
            "taken by the operator" in flags for flags in user.recording.points.table.get("flags", ())
        )
    )
    user.click("Mark quench")
    user.click("Note…")
    user.fill_in("Add", MARKUP)
    user.click("Set point…")
    user.dialog().field.edit.setText("291,5")
    user.click("Set", user.dialog())
    user.until(lambda: bath.setpoint_K == pytest.approx(291.5))
    log = user.tab("Log").table
    user.until(lambda: any(cells[1:] == ["note", MARKUP] for cells in rows_of(log)))

    plate = user.tab("Plate")
    sensor = engine.setup.rig.plate.sensors[6]
    user.click_chart(plate.chart, sensor.y_mm, sensor.x_mm)
    assert (
        plate.sensor.currentText() == sensor.channel
        and len(next(iter(plate.history.lines.values())).xData) > 2
    )
    user.click("Exclude")
    user.until(lambda: f"excluded: {sensor.channel}" in user.window.page.flags.text())
    user.until(lambda: plate.marks.points()[6].symbol() == "x")

    user.click("Note…")
    assert user.window.isEnabled() and not user.dialog().isModal()
    user.until(user.dialog().isActiveWindow)
    user.qtbot.keyClick(user.dialog(), Qt.Key.Key_F12)
    user.until(lambda: bath.setpoint_K == pytest.approx(SAFE_SETPOINT_K))
    user.click("Cancel", user.dialog())
    user.click("Resume")
    heating(user, simulation)
    user.click("Stop…")
    user.click("Stop the test", user.dialog())
    user.until(lambda: user.recording.run)

    run = Run(engine.path)
    assert run.status == "stopped" and bath.setpoint_K == pytest.approx(SAFE_SETPOINT_K)
    assert {"pause", "skip", "take", "quench", "note", "exclude", "safe", "resume"} <= {
        e.kind for e in run.events
    }
    assert np.isfinite(run.scans[f"{sensor.channel}_V"]).all()


def test_an_alarm_is_in_words_and_stays_until_it_is_reset(simulation, user):
    engine = begin(user, simulation)
    bath, scanner = heating(user, simulation), simulation.bench.emulators["scanner"]
    scanner.inject("overload", channel=int(engine.setup.rig.channels["T12"].input))
    window = user.window
    user.until(window.alarm.isVisible)
    assert re.match("⚠ ALARM: T12 has had no reading.*The heat.*Check", window.alarm.text())
    assert window.windowTitle().startswith("ALARM") and not user.button("Resume")
    assert "T12" in window.faults.text()
    assert "⚠" in rows_of(user.tab("Instruments").table)[0][1]
    user.until(lambda: bath.setpoint_K == pytest.approx(SAFE_SETPOINT_K))
    user.click("Reset")
    user.until(lambda: "cannot be reset yet" in window.notice.text())
    scanner.clear_faults()
    user.until(window.faults.isHidden)
    assert window.alarm.isVisible()
    user.until(lambda: not user.state.alarms[0].present)
    user.click("Reset")
    user.until(window.alarm.isHidden)
    assert user.button("Resume")


def test_a_bench_without_calibrations_or_a_bath_says_so_and_asks_for_the_heat(simulation, user):
    del simulation.files[next(name for name in simulation.files if "thermocouple" in name)]
    setup = simulation.setup(rig=without(simulation.files["rig.toml"], "instruments.bath"), plan=pool_plan())
    engine = simulation.engine(user.window.desk.folder / "run.h5", setup, attended=True)
    engine._operator = None
    user.begin(engine)
    user.until(lambda: user.window.prompt.text() == "Set the heat for about 40 kW/m².")
    assert "no calibration" in user.window.page.flags.text()
    assert not user.button("Set point…")
    user.click("Make safe")
    user.until(lambda: "Switch the heat off by hand" in user.window.alarm.text())


def test_closing_asks_first_and_leaves_the_bench_safe(simulation, user):
    engine = begin(user, simulation)
    bath = heating(user, simulation)
    assert not user.window.close()
    user.click("Cancel", user.dialog())
    count = user.recording.scan_count
    user.until(lambda: user.recording.scan_count > count + 1)
    user.window.close()
    user.click("Stop the test and close", user.dialog())
    user.until(user.window.isHidden)
    assert Run(engine.path).status == "stopped" and bath.setpoint_K == pytest.approx(SAFE_SETPOINT_K)


@pytest.mark.qt_no_exception_capture
def test_an_exception_in_the_window_makes_the_bench_safe_and_recording_goes_on(simulation, user):
    begin(user, simulation)
    bath = heating(user, simulation)
    QTimer.singleShot(0, lambda: 1 / 0)
    assert "ZeroDivisionError" in user.dialog().text()
    user.until(lambda: bath.setpoint_K == pytest.approx(SAFE_SETPOINT_K))
    count = user.recording.scan_count
    user.until(lambda: user.recording.scan_count > count + 1)


def test_a_test_is_set_up_checked_stopped_and_resumed_without_a_terminal(user, tmp_path):
    window, page = user.window, user.window.new_test
    with served(tmp_path / "bench", speed=100):
        (tmp_path / "plan.toml").write_text(pool_plan(range(60, 20, -1)), encoding="utf-8")
        user.click("New test")
        user.click("Start test")
        assert user.dialog().text() == "Choose the rig file first."
        user.dialog().accept()
        page.rig.setText(f'"{tmp_path / "bench" / "rig.toml"}"')
        page.plan.setText(str(tmp_path / "plan.toml"))
        page.operator.setText(MARKUP)
        page.own_fluid.setChecked(True)
        page.lubricant.setCurrentText("RL68H")
        page.fraction.edit.setText("1,5 %")
        user.click("Check instruments")
        user.until(lambda: page.verdict.text() == "✓ Every instrument answered.")
        assert ["scanner", "T1"] in [cells[:2] for cells in rows_of(page.table)]
        user.click("Preview plan")
        user.until(lambda: page.verdict.text().startswith("✓ 40 steps of R134a with 1.5 % RL68H"))

        counts = []
        for verb in ("Start test", "Resume test"):
            page.resume.setChecked(verb == "Resume test")
            user.click(verb)
            user.until(lambda: user.state and user.recording.scan_count > sum(counts) + 3)
            assert MARKUP in window.header.subtitle.text()
            assert user.recording.overview.trace("scan")[1][0] == 0
            user.click("Stop…")
            user.click("Stop the test", user.dialog())
            user.until(lambda: user.recording.run)
            run = user.recording.run
            counts.append(run.scan_count)
            window.show_new_test()

    assert len(list(tmp_path.glob("*.h5"))) == 1 and "restart" in [event.kind for event in run.events]
    assert run.header.operator == MARKUP and run.header.fluid["lubricant_mass_fraction"] == 0.015
    later = type(page)(window.desk)
    assert (later.operator.text(), later.fraction.value(), later.plan.text()) == (
        MARKUP,
        1.5,
        page.plan.text(),
    )
    for text in window.findChildren(QLabel):
        assert MARKUP not in text.text() or text.textFormat() == Qt.TextFormat.PlainText


def test_starter_files_are_written_once(user, tmp_path):
    (folder := tmp_path / "mine").mkdir()
    user.click("New test")
    for _ in range(2):
        user.button("Write starter files ▾").menu().actions()[0].trigger()
        user.pick(folder)
    assert "never overwritten" in user.dialog().text()
    user.click("Preview plan")
    user.until(lambda: user.window.new_test.verdict.text().startswith("✓ 25 steps"))


def test_the_tube_demo_shows_its_loop_and_its_points_over_the_published_ones(user):
    user.click("In-tube evaporation")
    user.until(lambda: user.state)
    user.window.live.test.engine._clock.speed = math.inf
    user.until(lambda: len(user.recording.points.table.get("flags", ())) >= 6)
    user.click("Stop…")
    user.click("Stop the test", user.dialog())
    user.until(lambda: user.recording.run)
    user.settle()
    points, published = user.recording.run.points, user.window.workspace.overlays["tube-smooth"].columns
    for tab, name in (("Coefficient", "h_W_m2K"), ("Pressure drop", "pressure_drop_kPa")):
        chart, theme = user.tab(tab).chart, user.window.theme
        assert all(drawn_at(chart, points["mass_flux_kg_m2s"], points[name], theme.colour(0)))
        assert all(drawn_at(chart, published["mass_flux_kg_m2s"], published[name], theme.colour(1)))
    assert "Shah" in user.tab("Coefficient").legend.text()
    watts = user.recording.run.reduce_scans()["preheater_power_W"][-1]
    assert ("Power", f"{watts:.0f} W") in user.tab("Loop").lines["Preheater"]
    assert user.tab("Compare").verdict.text().startswith("Mean enhancement factor")


def test_an_unconfirmed_safe_state_keeps_the_window_open_with_an_alarm(simulation, user, monkeypatch):
    monkeypatch.setattr("daq.engine.engine._SAFE_PATIENCE_S", 0.3)
    begin(user, simulation)
    heating(user, simulation).inject("silent")
    user.window.close()
    user.click("Stop the test and close", user.dialog())
    user.until(lambda: not user.window.live.test)
    assert user.window.isVisible() and "bath is NOT confirmed" in user.window.alarm.text()
    user.click("Acknowledge")
    assert user.window.alarm.isHidden()
