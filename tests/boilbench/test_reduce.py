import csv
import io
import json
import shutil

import h5py
import numpy as np
import pytest

import boilbench
from tests.formats import VERSION_1

ANNULUS = VERSION_1 / "annulus.toml"
ROD_RIG = """
[plate]
conductivity_W_mK = 400.0
sensors = [
  { channel = "T1", x_mm = 5.0, y_mm = 0.0 },
  { channel = "T2", x_mm = 10.0, y_mm = 0.0 },
  { channel = "T3", x_mm = 15.0, y_mm = 0.0 },
  { channel = "T4", x_mm = 20.0, y_mm = 0.0 },
]
[liquid]
channels = ["Tsat"]
"""


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


@pytest.fixture
def rod(tmp_path):
    """Two plateaus: 100 and then 200 kW/m2 through k = 400, with the wall at 110 and 115 degC."""
    lines = ["time (s),T1 (C),T2 (C),T3 (C),T4 (C),Tsat (C)"]
    noise = np.random.default_rng(0)
    for second in range(1200):
        wall, gradient = (110, 250) if second < 600 else (115, 500)
        readings = noise.normal([*(wall + gradient * x for x in (0.005, 0.01, 0.015, 0.02)), 100], 0.01)
        lines.append(",".join([str(second), *(f"{value:.4f}" for value in readings)]))
    (tmp_path / "log.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (tmp_path / "rig.toml").write_text(ROD_RIG, encoding="utf-8")
    return tmp_path / "log.csv", "--rig", tmp_path / "rig.toml"


def test_a_logs_plateaus_become_points(cli, rod):
    points = rows(cli("reduce", *rod, "--format", "json"))
    assert [point["heat_flux_W_m2"] for point in points] == pytest.approx([100e3, 200e3], rel=1e-3)
    assert [point["superheat_K"] for point in points] == pytest.approx([10, 15], abs=0.01)
    assert [(point["model"], point["flags"]) for point in points] == [("X1", "")] * 2


def test_last_and_scans_on_a_log(cli, rod):
    (point,) = rows(cli("reduce", *rod, "--last", 100, "--exclude", "t4", "--format", "json"))
    assert point["wall_temperature_K"] == pytest.approx(388.15, abs=0.01)
    assert point["flags"] == "excluded: T4"
    assert len(rows(cli("reduce", *rod, "--scans", "--format", "json"))) == 1200
    assert "1200 rows, fewer than" in cli("reduce", *rod, "--last", 5000).err
    assert "--rig" in cli("reduce", rod[0]).err


def test_a_log_too_short_for_a_plateau_is_one_flagged_point_only_if_steady(cli, rod):
    heading, *lines = rod[0].read_text(encoding="utf-8").splitlines(keepends=True)
    rod[0].write_text(heading + "".join(lines[:21]), encoding="utf-8")
    (point,) = rows(cli("reduce", *rod, "--format", "json"))
    assert (point["scans"], point["flags"]) == (21, "steadiness judged over only 20 s")
    rod[0].write_text(heading + "".join(lines[590:611]), encoding="utf-8")
    assert "no steady plateau" in cli("reduce", *rod).err


def test_a_drafted_rig_must_be_filled_in(cli, rod, tmp_path):
    assert cli("init", tmp_path / "new", "--from", rod[0]).status == 0
    outcome = cli("reduce", rod[0], "--rig", tmp_path / "new" / "rig.toml")
    assert (outcome.status, 'replace "FILL IN" by its value: conductivity_W_mK' in outcome.err) == (2, True)


def test_formats_agree_and_have_the_designed_columns(cli, short_run):
    as_json = rows(cli("reduce", short_run, "--format", "json"))
    as_csv = list(csv.DictReader(io.StringIO(cli("reduce", short_run, "--format", "csv").out)))
    assert [float(row["superheat_K"]) for row in as_csv] == [row["superheat_K"] for row in as_json]
    assert (as_json[0]["excess_density_kg_m2"], as_csv[0]["excess_density_kg_m2"]) == (None, "nan")
    assert cli("reduce", short_run).out.split("\n")[0].split() == [
        *("point", "heat_flux_W_m2", "heat_flux_U_W_m2", "wall_temperature_K", "wall_temperature_U_K"),
        *("saturation_temperature_K", "superheat_K", "superheat_U_K", "h_W_m2K", "model"),
        *("excess_density_kg_m2", "excess_density_U_kg_m2", "flags"),
    ]
    parts = [as_json[0][f"heat_flux_U_{source}_W_m2"] for source in ("fit", "calibration", "conductivity")]
    assert min(parts) > 0
    assert np.linalg.norm(parts) == pytest.approx(as_json[0]["heat_flux_U_W_m2"])


def test_a_corrected_conductivity_scales_the_heat_flux_and_is_saved_with_its_recipe(cli, short_run, tmp_path):
    before = boilbench.open_run(short_run)
    raw, points = before.scans, before.points
    plate = before.rig[before.rig.index("[plate]") : before.rig.index("[liquid]")]
    (rig := tmp_path / "fixed.toml").write_text(plate.replace("402.0", "391.0"), encoding="utf-8")
    outcome = cli(
        "reduce", short_run, "--rig", rig, "--reject", "2:=pump noise", "--save", "new k", "--format", "json"
    )
    moved = rows(outcome)
    assert [row["heat_flux_W_m2"] for row in moved] == pytest.approx(points["heat_flux_W_m2"] * 391 / 402)
    assert [row["change_in_superheat_K"] for row in moved] == [0] * 4
    assert "heat_flux_W_m2 moved by -1.2" in outcome.err
    rig.unlink()

    assert cli("reduce", short_run, "--exclude", "T1,T2", "--save", "fewer").status == 0
    assert "already has an analysis" in cli("reduce", short_run, "--save", "fewer").err
    after = boilbench.open_run(short_run)
    assert list(after.analyses) == ["new k", "fewer"]
    np.testing.assert_equal(after.scans, raw)
    np.testing.assert_equal(after.points, points)
    saved = after.analysis("new k")
    assert saved.points["flags"][1] == "rejected: =pump noise"
    np.testing.assert_equal(boilbench.Run(short_run, saved.recipe).points, saved.points)
    assert (
        rows(cli("reduce", short_run, "--analysis", "new k", "--format", "json"))[0]["heat_flux_W_m2"]
        == moved[0]["heat_flux_W_m2"]
    )


def test_one_bad_file_does_not_stop_the_others(cli, short_run, tmp_path):
    (tmp_path / "bad.h5").write_bytes(short_run.read_bytes()[:5000])
    other = shutil.copy(short_run, tmp_path / "other.h5")
    outcome = cli("reduce", short_run, tmp_path / "bad.h5", other, "--format", "json")
    assert (outcome.status, outcome.err.count("Error:"), "bad.h5: the file is damaged" in outcome.err) == (
        2,
        1,
        True,
    )
    assert [row["file"] for row in json.loads(outcome.out)] == [str(short_run)] * 4 + [str(other)] * 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--exclude", "T77"], "no sensor T77 to exclude. Did you mean T7?"),
        (["--reject", "9:why"], "no point 9 to reject"),
        (["--reject", "2"], "give the point and a reason"),
        (["--analysis", "none"], "no analysis 'none'"),
        (["--save", "a/b"], "an analysis name has"),
        (["--scans", "--last", "3"], "only one of"),
        (["--calibration", "absent.toml"], "absent.toml: no such file"),
    ],
)
def test_bad_requests(cli, short_run, options, message):
    outcome = cli("reduce", short_run, *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_stored_volts_give_the_reported_temperatures_by_another_library(short_run):
    from thermocouple_its90 import TypeT

    with h5py.File(short_run, "r+") as file:
        volts = file["scans"]["T7_V"][-1]
        del file["setup/calibrations/thermocouples.toml"]
    scans = boilbench.open_run(short_run).reduce_scans()
    assert scans["T7_K"][-1] == pytest.approx(TypeT.temperature(1000 * volts) + 273.15, abs=1e-6)
    assert "no calibration for 22 channels" in scans["flags"][-1]


def test_a_damaged_reading_is_told_in_the_report_too(cli, short_run, tmp_path):
    with h5py.File(short_run, "r+") as file:
        row = file["scans"][-1]
        row["T7_V"] += 1e-6
        file["scans"][-1] = row
    assert "has changed since it was recorded" in cli("report", short_run, "--out", tmp_path / "r.html").err
    assert "it is damaged: scan" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_info_summarises_and_gives_back_the_stored_files(cli, short_run):
    summary = rows(cli("info", short_run, "--format", "json"))
    assert (summary["status"], summary["simulated"], summary["points"]) == ("finished", True, 4)
    assert summary["instruments"]["sprt"].startswith("HART,1502A")
    assert cli("info", short_run, "--show", "rig").out == boilbench.open_run(short_run).rig
    assert rows(cli("info", short_run, "--events", "--format", "json"))[-1]["kind"] == "end"
    assert "nothing to recover" in cli("recover", short_run).err


def test_a_loggers_glitch_is_left_out_of_the_point_and_flagged(cli, rod):
    lines = rod[0].read_text(encoding="utf-8").splitlines()
    lines[-5] = lines[-5].rpartition(",")[0] + ",0"
    rod[0].write_text("\n".join(lines) + "\n", encoding="utf-8")
    (point,) = rows(cli("reduce", *rod, "--last", 50, "--format", "json"))
    assert point["superheat_K"] == pytest.approx(15, abs=0.01)
    assert (point["flags"], point["simulated"]) == ("Tsat: glitch left out in 1 of 50 scans", 0)


def test_no_option_is_passed_over_and_no_file_counted_twice(cli, short_run):
    (point,) = rows(cli("reduce", short_run, short_run, "--last", 3, "--reject", "1:why", "--format", "json"))
    assert point["flags"].startswith("rejected: why")
    assert cli("reduce", short_run, "--scans", "--reject", "1:why").status == 2
    assert "moved none of" in cli("reduce", short_run, "--calibration", ANNULUS).err
    with pytest.raises(boilbench.InputError, match="one scan or more"):
        boilbench.open_run(short_run).last_point(0)


def test_saved_scans_stay_marked_as_simulated_and_as_scans(cli, short_run, tmp_path):
    printed, exported = tmp_path / "printed.csv", tmp_path / "exported.csv"
    printed.write_text(cli("reduce", short_run, "--scans", "--format", "csv").out, encoding="utf-8")
    cli("export", short_run, "--scans", "--out", exported)
    for path in (printed, exported):
        points = boilbench.load_points(path)
        assert points.simulated
        assert "single scans are not steady points" in points.caveats[-1]
