import json
from pathlib import Path

import numpy as np
import pytest

from calibration.files import parse_calibration
from daq.run import Run
from tests.formats import VERSION_1

SAMPLE = VERSION_1.parent / "zero_version_1" / "zero.toml"
DEPTHS = np.array([2.0, 4, 6, 8, 10, 12, 14, 16])
OFFSETS = np.array([0.2, -0.1, 0.05, 0.0, -0.2, 0.1, 0.0, -0.15])
NAMES = [f"T{n}" for n in range(1, 9)]


@pytest.fixture(autouse=True)
def rig(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sensors = ", ".join(f'{{ channel = "{n}", x_mm = {x} }}' for n, x in zip(NAMES, DEPTHS, strict=True))
    text = f'[plate]\nconductivity_W_mK = 400\nsensors = [{sensors}]\n[liquid]\nchannels = ["Pool"]'
    Path("rig.toml").write_text(text, encoding="utf-8")


def log(name, plate, pool=300.0):
    heading = ",".join(f"{channel} (K)" for channel in (*NAMES, "Pool"))
    rows = np.append(plate, pool) + 0.001 * (-1.0) ** np.add.outer(range(6), range(9))
    np.savetxt(name, rows, "%.4f", ",", header=heading, comments="", encoding="utf-8")


def zero(cli, out, *more):
    return cli("calibrate", "isothermal", "rest.csv", "--rig", "rig.toml", "--out", out, *more)


def point(cli, *zeros):
    log("test.csv", 305 + 0.025 * DEPTHS + OFFSETS)
    options = [word for name in zeros for word in ("--calibration", name)]
    return json.loads(
        cli("reduce", "test.csv", "--rig", "rig.toml", "--last", 6, "--format", "json", *options).out
    )[0]


def test_a_zero_removes_the_offsets_and_a_second_one_includes_the_first(cli):
    log("rest.csv", 300 + OFFSETS)
    zero(cli, "first.toml")
    assert zero(cli, "second.toml", "--calibration", "first.toml").status == 0
    assert abs(point(cli)["heat_flux_W_m2"] - 10e3) > 3e3
    for zeros in (["first.toml"], ["first.toml", "second.toml"]):
        found = point(cli, *zeros)
        assert (found["heat_flux_W_m2"], found["superheat_K"]) == pytest.approx((10e3, 5), rel=2e-3)


def test_heat_that_may_have_flowed_stays_in_U(cli):
    # 0.8 K over the pool drives 300 W/m2, which the zero takes for offsets.
    log("rest.csv", 300.8 + OFFSETS + 0.00075 * DEPTHS)
    zero(cli, "zero.toml")
    found = point(cli, "zero.toml")
    assert (
        found["heat_flux_W_m2"] == pytest.approx(9700, abs=10) and found["heat_flux_U_calibration_W_m2"] > 300
    )


@pytest.mark.parametrize(
    ("plate", "cause"),
    [
        (300 + 0.025 * DEPTHS, "follow the sensors' depth"),
        (303 + OFFSETS, "3.00 K from the pool's temperature"),
        (300 + OFFSETS + 2 * (DEPTHS == 8), "T4 is +1.9"),
    ],
)
def test_no_zero_is_saved_that_would_hide_a_fault(cli, plate, cause):
    log("rest.csv", plate)
    outcome = zero(cli, "zero.toml")
    assert outcome.status == 2 and cause in outcome.err and not Path("zero.toml").exists()


def test_the_stored_sample_opens_and_holds_only_on_top_of_its_own_calibration():
    text = SAMPLE.read_text(encoding="utf-8")
    assert parse_calibration(text, "zero").rows()[0] == {
        "channel": "T1",
        "offset_K": 0.019144,
        "offset_U_K": 0.004394,
    }
    run = Run(VERSION_1 / "pool.h5")
    Path("other.toml").write_text(text.replace('on_top_of = "', 'on_top_of = "x'), encoding="utf-8")
    points = run.reprocessed(calibrations=["other.toml"]).points
    assert "the zero is not applied" in points["flags"][0]
    assert points["heat_flux_W_m2"].tolist() == run.points["heat_flux_W_m2"].tolist()
