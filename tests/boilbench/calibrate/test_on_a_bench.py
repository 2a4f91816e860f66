"""The procedures under the engine, with an operator who does not always do as asked."""

from pathlib import Path

import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.calibrate.readings import steady_points
from daq.engine.engine import Engine
from daq.engine.messages import Point, Request
from daq.errors import InputError
from daq.run import open_run
from tests.benches import drive, served, without
from tests.boilbench.calibrate.support import columns, read, write

QUICK = "[steady]\nwindow_s = 30\ndrift_K = 0.05\n[steps]\npoints = 1\nscans_per_point = 3\n"


def bath_plan(table="temperatures_K = [283, 285]", steps=""):
    return f"[thermocouples]\n{table}\n{QUICK}{steps}"


@pytest.fixture
def simulation():
    with simulate(Choice()) as made:
        yield made


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("temperatures_C = [10, 60]", 'would trip the interlock "plate over-temperature"'),
        ("temperatures_K = [10, 60]", "line 2: thermocouples.temperatures_K: the rig allows bath only 275"),
        ('temperatures_K = [280, 290]\nchannels = ["t1"]', "Did you mean T1?"),
        ('temperatures_K = [280, 290]\nreference = "T1"', "must name the SPRT"),
        ('temperatures_K = [280, 290]\nbath = "tub"', "one of the rig's baths"),
    ],
)
def test_a_plan_that_the_rig_cannot_follow_is_refused(simulation, table, message):
    with pytest.raises(InputError, match=message):
        simulation.engine(Path("run.h5"), simulation.setup(plan=bath_plan(table)))


def test_the_bath_stays_put_while_the_sensors_are_not_in_it(simulation):
    setup = simulation.setup(plan=bath_plan("temperatures_K = [300, 320]", "timeout_s = 100"))
    drive(Engine(setup, Path("run.h5"), clock=simulation.clock, guarded=False))
    run = open_run("run.h5")
    assert any("nobody answered" in event.text for event in run.events)
    assert any(event.text.startswith("Step 2 of 2") for event in run.events)
    assert "setpoint" not in {event.kind for event in run.events}
    with pytest.raises(InputError, match="no steady points"):
        steady_points(run)


def test_with_no_bath_the_operator_sets_it_and_a_repeat_replaces_its_step(simulation):
    rig = without(simulation.files["rig.toml"], "instruments.bath")
    engine = simulation.engine(Path("run.h5"), simulation.setup(rig=rig, plan=bath_plan()))

    def repeat_the_first(message):
        if isinstance(message, Point) and message.results["point"] == 1:
            engine.submit(Request("repeat"))

    drive(engine, repeat_the_first)
    run = open_run("run.h5")
    assert run.points["saturation_temperature_K"] == pytest.approx([283, 283, 285], abs=0.1)
    with pytest.warns(UserWarning, match="its step was repeated"):
        points = steady_points(run)
    assert [point.rows["scan"][0] for point in points] == list(run.points["first_scan"][1:])


def test_a_served_bench_is_calibrated_checked_and_put_back(cli):
    with served(Path(), speed=200) as bench:
        write("quick.toml", bath_plan('temperatures_K = [283, 285, 287]\nchannels = ["T3"]'))
        outcome = cli("calibrate", "thermocouples", "rig.toml", "--plan", "quick.toml", "--out", "new.toml")
        assert outcome.status == 0, outcome.err
        hidden = bench.thermocouple_errors(285)["T3"]
        assert read("new.toml").channels["T3"].coefficients[0] == pytest.approx(-hidden, abs=0.03)
        assert bench.emulators["bath"].setpoint_K == pytest.approx(280)

        outcome = cli("calibrate", "isothermal", "rig.toml", "--record", "rest.h5")
        assert (outcome.status, "None of the 20 channels" in outcome.err) == (0, True)

        spectrum = columns(cli("calibrate", "spectrum", "rig.toml", "--step-nm", 57, "--format", "json"))
        assert spectrum["emission_nm"][spectrum["fluorescence"].argmax()] == 467

        bench.act("pressure_excursion", 600e3)
        outcome = cli("calibrate", "thermocouples", "rig.toml", "--out", "tripped.toml")
    assert outcome.status == 3
    assert open_run("tripped.h5").status == "tripped"
    assert not Path("tripped.toml").exists()
