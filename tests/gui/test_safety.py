"""The window sends what was typed, and never hides the heat or an alarm."""

import pytest
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMessageBox

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from tests.gui.test_live import SAFE_SETPOINT_K, begin, heating
from tests.gui.user import pixels_of, rows_of

HOT = "#F28C00"


@pytest.fixture
def simulation():
    with simulate(Choice(), speed=200) as made:
        yield made


def sent(user):
    return [event.data["value"] for event in user.logged("setpoint")]


def test_a_set_point_is_what_was_typed_or_nothing(simulation, user):
    begin(user, simulation)
    bath = heating(user, simulation)
    user.click("Make safe")
    user.until(lambda: user.state.heat == "off" and user.state.outputs[0].read_back < SAFE_SETPOINT_K + 0.1)
    before = sent(user)
    user.click("Set point…")
    form = user.dialog()
    assert form.field.value() == SAFE_SETPOINT_K
    for text, objection in (
        ("10", "type 10 C"),
        ("hot", "not a number"),
        ("", "Type a"),
        ("10 V", "not a unit"),
    ):
        form.field.edit.setText(text)
        user.click("Set", form)
        assert form.isVisible() and objection in form.objection.text()
    form.field.edit.setText("10,5 C")
    assert form.plan.text() == "Will send 283.65 K = 10.50 °C to bath."
    user.click("Set", form)
    user.until(lambda: sent(user) != before)
    assert sent(user) == [*before, 283.65]

    user.until(lambda: user.state.outputs[0].read_back > 283)
    user.click("Set point…")
    (form := user.dialog()).field.edit.setText("310")
    user.click("Set", form)
    question = form.findChild(QMessageBox)
    assert "raises bath by 26.4 K" in question.text().replace("26.3", "26.4")
    count = user.recording.scan_count
    user.until(lambda: user.recording.scan_count > count + 1)
    assert sent(user)[-1] == 283.65
    user.click("Raise the heat", question)
    user.until(lambda: bath.setpoint_K == pytest.approx(310))

    user.click("Set point…")
    user.dialog()
    user.click("Make safe")
    user.until(lambda: not user.dialogs())


def test_the_heat_and_the_interlocks_show_and_no_notice_pushes_another_out(simulation, user):
    begin(user, simulation)
    heating(user, simulation)
    user.click("Pause")
    card = user.window.page.heat
    user.until(lambda: (card.words, card.footing) == ("HEAT ON", "PAUSED: it stays on"))
    assert pixels_of(card, HOT).mean() > 0.6
    table = user.tab("Interlocks").table
    name, _, now, limit, margin, state = rows_of(table)[0]
    assert (name, limit, state) == ("plate over-temperature", "330.00 K", "✓")
    assert float(now[:-2]) + float(margin[:-2]) == pytest.approx(330, abs=0.011)
    user.click("Make safe")
    user.until(lambda: card.words == "Heat off")
    assert not pixels_of(card, HOT).any()

    notices = user.window.notice
    notices.clear()
    for number in range(3):
        user.window.desk.warned.emit(f"Doubt {number}")
    assert user.button("1 more")
    user.click("Dismiss")
    assert notices.text().splitlines() == ["⚠ Doubt 1", "⚠ Doubt 0"]


def test_a_lost_cable_is_named_and_its_alarm_outlasts_stop(simulation, user):
    begin(user, simulation)
    heating(user, simulation)
    alarm = user.window.alarm
    simulation.bench.emulators["scanner"].stop()
    user.until(lambda: user.state.hold == "tripped" and "has not answered" in alarm.text())
    text = alarm.text()
    assert text.index("scanner has not answered") < text.index("The heat") < text.index("Check the cable")
    assert "over-temperature" not in text and alarm.is_sounding
    user.until(lambda: alarm.text() != text)
    user.click("Acknowledge")
    user.until(lambda: not alarm.is_sounding)
    user.click("Stop…")
    user.click("Stop the test", user.dialog())
    user.until(lambda: user.recording.run)
    assert alarm.isVisible() and "scanner has not answered" in alarm.text()
    user.click("Acknowledge")
    assert alarm.isHidden()


def test_a_point_is_rejected_during_the_test_and_the_run_keeps_that(simulation, user):
    simulation.clock.speed = 2000
    begin(user, simulation)
    user.until(lambda: len(user.recording.points.rejected) > 1)
    user.click("Pause")
    table = user.tab("Points").table
    for row, reason in ((0, "door slammed"), (1, "a slip")):
        table.selectRow(row)
        user.click("Reject…")
        user.fill_in("Reject", reason)
        user.until(lambda row=row: user.recording.points.rejected[row])
    user.click("Restore")
    user.until(lambda: not user.recording.points.rejected[1])
    user.click("Stop…")
    user.click("Stop the test", user.dialog())
    user.until(lambda: user.recording.run)
    points = user.recording.run.points
    assert (points["rejected"].sum(), points["flags"][0].each[0].text) == (1, "rejected: door slammed")


def test_help_opens_the_manual(user):
    next(each for each in user.window.findChildren(QAction) if each.text() == "Manual").trigger()
    assert "boilbench" in user.dialog().pages.toPlainText()
    user.look("manual", user.dialog())
