"""One rule picks a calibration run's points, whatever the kind."""

import re
from pathlib import Path

import numpy as np
import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.engine.messages import Point, Request
from daq.run import open_run
from sim.tube import sensors
from sim.tube.exchanger import ANNULUS_CONSTANT, ANNULUS_REYNOLDS_EXPONENT
from sim.tube.loop import ROOM_CONDUCTANCE, ROOM_K, SATURATION_K
from tests.benches import drive
from tests.boilbench.calibrate.support import constants, read

JSON = ("--format", "json")
TRUTHS = {
    "preheater": {"HL1": 1.0, "HL2_W": ROOM_CONDUCTANCE * (ROOM_K - SATURATION_K)},
    "annulus": {"C": ANNULUS_CONSTANT, "m": ANNULUS_REYNOLDS_EXPONENT},
}


def record_with_a_bad_first_point(kind, monkeypatch, request=None):
    """The tube's inlet thermometer reads 1 K high until the first point, when the operator mends it."""
    sound = sensors.true_temperatures
    loose = np.array([float(name == "T_tube_in") for name in sensors.RTDS])
    monkeypatch.setattr(sensors, "true_temperatures", lambda loop: sound(loop) + loose)
    with simulate(Choice("tube")) as simulation:
        plan = simulation.files[f"plan-{kind}.toml"]
        if kind == "annulus":
            plan = re.sub(r"mass_fluxes_kg_m2s = .*", "mass_fluxes_kg_m2s = [500, 900]", plan)
        engine = simulation.engine(Path("run.h5"), simulation.setup(plan=plan))

        def mend(message):
            if isinstance(message, Point) and message.results["point"] == 1:
                monkeypatch.setattr(sensors, "true_temperatures", sound)
                if request:
                    engine.submit(Request(request))

        outcome, _ = drive(engine, mend)
    assert outcome.status == "finished", outcome.message
    return outcome.points


@pytest.mark.parametrize("kind", TRUTHS)
def test_a_repeated_step_counts_as_it_was_last_taken(cli, monkeypatch, kind):
    taken = record_with_a_bad_first_point(kind, monkeypatch, "repeat")
    outcome = cli("calibrate", kind, "run.h5", *JSON)
    found = constants(outcome)
    for name, truth in TRUTHS[kind].items():
        value, U = found[name]
        assert abs(value - truth) < U < 0.3 * truth, name
    if kind == "preheater":
        # With the bad point it is 89 W, and its U grows to hide that.
        assert found["HL2_W"][0] == pytest.approx(TRUTHS[kind]["HL2_W"], abs=2)
    assert f"{taken - 1} points. Residuals" in outcome.err
    assert "left out: point 1 (its step was repeated)" in outcome.err


def test_a_saved_analysis_leaves_out_its_rejected_point(cli, monkeypatch):
    record_with_a_bad_first_point("preheater", monkeypatch)
    open_run("run.h5").reprocessed(reject={1: "loose thermometer"}).save("mended")
    truth = TRUTHS["preheater"]["HL2_W"]

    spoilt = cli("calibrate", "preheater", "run.h5", *JSON)
    assert abs(constants(spoilt)["HL2_W"][0] - truth) > 5
    assert "run.h5#mended" in spoilt.err

    mended = cli("calibrate", "preheater", "run.h5#mended", "--out", "mended.toml", *JSON)
    assert constants(mended)["HL2_W"][0] == pytest.approx(truth, abs=2)
    assert "left out: point 1 (rejected)" in mended.err
    assert read("mended.toml").source_run == "run.h5#mended"
    assert "listed twice" in cli("calibrate", "preheater", "run.h5", "run.h5#mended").err


def test_a_point_taken_by_hand_does_not_count(cli, monkeypatch):
    taken = record_with_a_bad_first_point("preheater", monkeypatch, "point")
    outcome = cli("calibrate", "preheater", "run.h5")
    assert f"{taken - 1} points. Residuals" in outcome.err
    assert "left out: point 2 (taken by hand)" in outcome.err
