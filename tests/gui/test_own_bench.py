"""From an empty rig to a resumed test, with no terminal and no text editor."""

import tomllib

import pytest
from PySide6.QtCore import Qt

from daq.run import Run
from gui.editors.editor import Editor
from gui.editors.form import KeyField
from gui.editors.grid import EntriesGrid
from tests.benches import served
from tests.gui.user import rows_of

ROD = ("T9", "T10", "T11", "T12")


class Typist:
    def __init__(self, user):
        self.user = user
        user.until(lambda: [each for each in user.dialogs() if isinstance(each, Editor)])
        self.editor = next(each for each in user.dialogs() if isinstance(each, Editor))

    def shown(self, kind, at):
        def find():
            return next((w for w in self.editor.findChildren(kind) if w.at == at and w.isVisible()), None)

        self.user.qtbot.wait(1)
        self.user.until(find)
        return find()

    def type(self, *at, **texts):
        for key, text in texts.items():
            edit = self.shown(KeyField, (*at, key)).edit
            edit.selectAll()
            self.user.qtbot.keyClicks(edit, str(text))

    def add_row(self, *at, name=None, **texts):
        self.user.click("Add a row", self.shown(EntriesGrid, at))
        if name:
            cells = self.shown(EntriesGrid, at).cells
            cells.item(cells.rowCount() - 1, 0).setText(name)
        grid = self.shown(EntriesGrid, at)
        for key, text in texts.items():
            grid.show_place((*at, grid.entries[-1], key))
            grid.cells.currentItem().setText(str(text))

    def click(self, text):
        self.user.click(text, self.editor)
        self.user.qtbot.wait(1)

    def problems(self):
        self.user.until(lambda: self.editor.draft.is_judged)
        return [self.editor.problems.item(n).text() for n in range(self.editor.problems.count())]

    def save(self):
        assert self.problems()[0] == "✓ No mistakes."
        self.click("Save")
        self.click("Close")


def find_instrument(user, typist, address):
    typist.click("Find an instrument…")
    dialog = user.dialog()
    dialog.address.setText(address)
    user.click("Ask who it is", dialog)
    user.click("Add to the rig", dialog)


def describe_the_bench(user, typist, known):
    editor, instruments = typist.editor, known["instruments"]
    editor.select("Simulation")
    typist.click("Add simulation")
    typist.type("simulation", **{key: known["simulation"][key] for key in ("speed", "control_port")})
    editor.select("General")
    typist.type(calibrations=next(name for name in known["calibrations"] if "sprt" in name))

    editor.select("Instruments")
    for name in ("scanner", "sprt", "bath"):
        find_instrument(user, typist, instruments[name]["address"])
    assert sum("instruments › bath" in problem.lower() for problem in typist.problems()) == 3
    typist.type("instruments", "bath", safe_setpoint_K="6,85 C", min_setpoint_K=275, max_setpoint_K="350 K")
    card = editor.findChild(KeyField, options=Qt.FindChildOption.FindChildrenRecursively).parent().parent()
    user.click("Test", card)
    user.until(lambda: card.outcome.text().startswith("✓ JULABO"))

    editor.select("Channels")
    first = {"instrument": "scanner", "input": known["channels"]["T9"]["input"], "sensor": "thermocouple"}
    typist.add_row("channels", name="T9", junction="ice", **first)
    for _ in ROD[1:]:
        typist.add_row("channels")
    typist.add_row("channels", name="Pool", input=known["channels"]["Tsat1"]["input"])
    typist.add_row(
        "channels", name="Ts", instrument="thermometer", input="resistance", sensor="sprt", junction=""
    )
    typist.click("Show live values")
    cells = typist.shown(EntriesGrid, ("channels",)).cells
    user.until(lambda: cells.item(5, 1).text().endswith(" K"))
    assert float(cells.item(5, 1).text()[:-2]) == pytest.approx(277.6, abs=0.3)
    user.look("channels", editor)

    editor.select("Plate")
    typist.click("Add plate")
    typist.type("plate", conductivity_W_mK=known["plate"]["conductivity_W_mK"])
    depths = {sensor["channel"]: sensor["x_mm"] for sensor in known["plate"]["sensors"]}
    for name in ROD:
        typist.add_row("plate", "sensors", channel=name, x_mm=depths[name])
    typist.problems()
    assert editor.drawings["plate"].marks.getData()[1].tolist() == [depths[name] for name in ROD]
    user.look("plate", editor)
    editor.select("Liquid")
    typist.click("Add liquid")
    typist.type("liquid", channels="Pool")
    editor.select("Interlocks")
    typist.click("Add to interlocks")
    typist.type("interlocks", 0, name="too hot", channels="T11, T13", max_K="fifty")
    assert len(problems := typist.problems()) == 2, problems
    user.look("mistakes", editor)
    typist.click("Save")
    assert not editor.draft.document.path.exists()
    typist.type("interlocks", 0, channels="T11, T12", max_K="57 C")
    typist.save()


def test_a_bench_is_described_calibrated_run_tripped_and_resumed(user, tmp_path):
    window, page, folder = user.window, user.window.new_test, tmp_path / "bench"
    with served(folder, speed=400) as bench:
        known = tomllib.loads((folder / "rig.toml").read_text(encoding="utf-8"))
        found_at = bench.emulators["bath"].setpoint_K
        user.look("start")
        user.click("New test")
        page.buttons_to_edit["Rig file"].click()
        user.pick(rig := folder / "mine.toml")
        describe_the_bench(user, Typist(user), known)

        user.click("Monitor")
        user.until(lambda: window.monitor_page and rows_of(window.monitor_page.guards))
        assert rows_of(window.monitor_page.guards)[0][3] == "330.15 K"
        # The simulated bath is found warm, and monitoring leaves it as it is.
        assert (window.monitor_page.heat.words, bench.emulators["bath"].setpoint_K) == ("HEAT ON", found_at)
        user.look("monitor")
        user.click("Stop monitoring")

        window.desk.requests.calibrate.emit("thermocouples")
        (folder / "plan-thermocouples.toml").unlink()
        user.look("calibrate")
        page.buttons_to_edit["Plan file"].click()
        typist = Typist(user)
        typist.type("thermocouples", temperatures_K="5; 12; 19; 26; 33 C")
        typist.editor.select("Steps")
        typist.type("steps", points=1, scans_per_point=3)
        typist.save()
        user.click("Start calibration")
        user.until(lambda: user.state)
        assert "Boiling curve" not in window.page.views and not window.page.readouts
        user.look("calibrating")
        user.click("Put in force")
        user.look("calibrated")
        user.until(lambda: "In force" in window.page.views["Calibration"].panel.verdict.text())

        window.desk.requests.new_test.emit()
        page.buttons_to_edit["Plan file"].click()
        user.pick(folder / "my plan.toml")
        typist = Typist(user)
        typist.editor.kind.activated.emit(typist.editor.kind.findText("Pool"))
        typist.type("pool", heat_fluxes_kW_m2="4; 3 W/cm2")
        typist.editor.select("Steps")
        typist.type("steps", points=1)
        assert typist.problems()[0] == "✓ No mistakes."
        assert typist.editor.line.getData()[1].tolist() == [40, 40, 30, 30]
        user.look("plan", typist.editor)
        typist.save()
        user.click("Start test")
        user.until(lambda: user.state and user.state.heat == "on")
        user.look("testing")
        bench.emulators["scanner"].inject("overload", channel=known["channels"]["T12"]["input"])
        user.until(lambda: user.state.hold == "tripped" and user.state.heat == "off")
        user.tab("Interlocks")
        user.look("tripped")
        user.click("Stop…")
        user.click("Stop the test", user.dialog())
        user.click("Acknowledge")
        bench.emulators["scanner"].clear_faults()

        user.click("Resume…")
        user.click("Resume test")
        user.until(
            lambda: window.workspace and user.recording.run and user.recording.run.status == "finished"
        )
    run = Run(user.recording.run.path)
    assert run.points["heat_flux_W_m2"] == pytest.approx([40e3, 30e3], rel=0.05)
    assert any("thermocouples-" in name for name in run.calibrations) and str(rig) == page.rig.text()
    assert {"trip", "restart"} <= {event.kind for event in run.events}
    window.show_start()
    assert window.start_page.recent.item(0).text() == str(run.path)
