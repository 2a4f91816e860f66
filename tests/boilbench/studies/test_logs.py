"""Steadiness, tests in several files, edits to plateaus, and logs that are still growing."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import boilbench
from boilbench.analysis import following, plateaus
from boilbench.analysis.corrections import corrected, restored
from boilbench.analysis.scans import caught_up
from boilbench.cli import following as terminal
from daq.recipe import Recipe
from tests.boilbench.studies.rods import (
    HEADINGS,
    STEPS,
    kilowatts,
    lines,
    printed,
    reduced,
    refused,
    rows,
    write_log,
)
from tests.formats import VERSION_1

ALL_SIX = [200, 400, 600, 800, 1000, 1200]


def test_a_falling_pool_is_no_plateau_however_hot_the_rod(cli):
    # The rod spans 50 K, which alone would allow each channel 0.12 K a minute.
    pool = np.r_[100 - 0.1 * np.arange(180) / 6, np.full(40, 100)]
    readings = rows(np.full(220, 1.2e6), pool)
    readings[:, :4] -= 24
    (point,), _ = reduced(cli, write_log("log.csv", readings))
    assert (point["superheat_K"], point["steady"]) == (pytest.approx(4, abs=0.02), 1)


def test_a_drift_too_slow_to_end_a_plateau_flags_it_once_it_has_added_up(cli):
    (point,), _ = reduced(cli, write_log("log.csv", rows(np.full(720, 2e5), 100 - np.arange(720) / 300)))
    assert point["flags"].startswith("not steady: ")
    notes = cli("export", "log.csv", "--rig", "rig.toml", "--out", "points.csv").err
    assert "1 of the points that are used is flagged as not steady" in notes


@pytest.mark.parametrize("seed", range(3))
def test_noisy_and_coarse_readings_still_give_every_step_unflagged(cli, seed):
    readings = rows(np.repeat(STEPS, 3), seed=seed, noise=0.02 + 0.04 * seed).round(1)
    points, _ = reduced(cli, write_log("log.csv", readings))
    assert (kilowatts(points), {point["steady"] for point in points}) == (ALL_SIX, {1})


@pytest.mark.parametrize(("noise", "seed"), [(0.01, 11), *((0.05, seed) for seed in range(6))])
def test_a_slow_drift_in_noise_gives_no_plateau_and_costs_none(cli, noise, seed):
    pool = np.r_[np.full(60, 100), 100 - 0.06 * np.arange(240) / 6]
    points, _ = reduced(cli, write_log("log.csv", rows(np.full(300, 3e5), pool, seed, noise)))
    assert [point["superheat_K"] for point in points] == [pytest.approx(10, abs=0.1)]


@pytest.mark.parametrize("seed", [2, 7, 8])
def test_a_piece_of_a_long_drift_that_noise_makes_look_steady_is_no_plateau(cli, seed):
    pool = np.r_[100 - 0.05 * np.arange(150) / 6, np.full(60, 100)]
    points, _ = reduced(cli, write_log("log.csv", rows(np.full(210, 3e5), pool, seed, noise=0.06)))
    assert [point["superheat_K"] for point in points] == [pytest.approx(10, abs=0.1)]


@pytest.mark.parametrize("seed", range(3))
def test_readings_in_quarter_degrees_give_every_step_with_a_U_that_holds_the_truth(cli, seed):
    fluxes = np.array([31e3, 148e3, 236e3, 420e3, 610e3])
    readings = rows(np.repeat(fluxes, 60), pool=100.0, seed=seed, noise=0.02) + 0.2
    readings[:, -1] -= 0.13  # The pool never flickers, and reads 0.07 K low.
    points, _ = reduced(cli, write_log("log.csv", (4 * readings).round() / 4))
    for point, flux in zip(points, fluxes, strict=True):
        assert abs(point["heat_flux_W_m2"] - flux) < point["heat_flux_U_W_m2"]
        assert abs(point["superheat_K"] - (4.13 + 2e-5 * flux)) < point["superheat_U_K"]
        assert point["superheat_U_K"] > 0.25 / 3**0.5


def test_equal_steps_of_heat_are_not_taken_for_a_coarse_logger(cli):
    points, _ = reduced(cli, write_log("log.csv", rows(np.repeat([2e4, 3e4, 4e4, 3e4, 2e4], 30), noise=0)))
    assert [point["superheat_U_K"] for point in points] == pytest.approx([0.04] * 5)


def test_a_logger_that_froze_while_the_heat_rose_gives_no_point_there(cli):
    readings = rows(np.r_[np.full(40, 2e5), np.linspace(2e5, 2.02e5, 20), np.full(100, 4e5)], noise=0.03)
    readings[55:] = readings[55]
    parts = [write_log(f"part{n}.csv", readings[80 * n : 80 * n + 80], 800 * n) for n in range(2)]
    (point,), messages = reduced(cli, *parts, "--all-columns")
    assert point["first_scan"] + point["scans"] < 80 and "T4, T8, T12, T16, Pool froze at 560 s" in messages


def test_a_pools_only_sensor_that_froze_gives_no_superheat(cli):
    readings = rows(STEPS, pool=np.repeat([100.0, 98.0], 90), noise=0.03)
    readings[55:, -1] = readings[55, -1]
    points, messages = reduced(cli, write_log("log.csv", readings))
    assert [point["superheat_K"] is None for point in points] == [False] * 2 + [True] * 4
    assert "Pool froze at 560 s" in messages


@pytest.mark.parametrize(
    ("flux", "steady"),
    [([5e5] * 40, 1), ([5e5] * 20 + [1e5] * 20, 0), ([5e5] * 15 + [4e5] * 10 + [5e5] * 15, 0)],
)
def test_last_rows_are_flagged_unless_steady(cli, flux, steady):
    (point,), _ = reduced(cli, write_log("log.csv", rows(flux)), "--last", 40)
    assert point["steady"] == steady


def test_a_runs_last_scans_are_judged_too():
    run = boilbench.open_run(VERSION_1 / "pool.h5")
    assert "not steady" in run.last_point(run.scan_count)["flags"][0]


def test_a_split_test_gives_the_points_of_its_joined_rows_in_any_order(cli):
    readings = rows(STEPS)
    whole, _ = reduced(cli, write_log("whole.csv", readings))
    parts = [write_log(f"part{n + 1}.csv", readings[15 * n : 15 * n + 15], 150 * n) for n in range(12)]
    points, messages = reduced(cli, *sorted(parts))
    assert [point["superheat_K"] for point in points] == [point["superheat_K"] for point in whole]
    assert kilowatts(points) == ALL_SIX and "read as one test" in messages
    assert printed(cli, "fit", *parts, "--rig", "rig.toml")[0]["points"] == 6


@pytest.mark.parametrize(("files", "rows_in_each"), [(12, 15), (3, 2880)], ids=["a night", "a whole day"])
def test_files_with_only_the_time_of_day_carry_on_through_midnight(cli, files, rows_in_each):
    readings = rows(np.repeat(STEPS, files * rows_in_each // len(STEPS)))
    stamped = [
        f"{(datetime(2026, 1, 1, 23, 45, 10) + timedelta(seconds=10 * n)):%H:%M:%S},{line.partition(',')[2]}"
        for n, line in enumerate(lines(readings))
    ]
    parts = [f"part{n + 1}.csv" for n in range(files)]
    for n, name in enumerate(parts):
        own = stamped[n * rows_in_each : (n + 1) * rows_in_each]
        Path(name).write_text(HEADINGS.replace(" (s)", "") + "".join(own), encoding="utf-8")
    points, messages = reduced(cli, *sorted(parts))
    assert kilowatts(points) == ALL_SIX and f"{', '.join(parts)} are read as one test" in messages


def test_a_plateau_across_files_whose_time_starts_again_is_not_lost(cli):
    readings = rows(STEPS)
    points, _ = reduced(cli, *(write_log(f"part{n}.csv", readings[45 * n : 45 * n + 45]) for n in range(4)))
    assert kilowatts(points) == ALL_SIX


@pytest.mark.parametrize("start_s", [0, 100, 5000])
def test_one_log_for_each_heat_flux(cli, start_s):
    fluxes = [2e5, 4e5, 6e5]
    logs = [write_log(f"{n}.csv", rows([q] * 10, seed=n), n * start_s) for n, q in enumerate(fluxes)]
    points, _ = reduced(cli, *logs)
    assert (kilowatts(points), [point["file"] for point in points]) == ([200, 400, 600], logs)


def test_a_file_with_no_plateau_is_named_and_skipped(cli):
    logs = write_log("warming.csv", rows(np.linspace(0, 1e5, 40))), write_log("steps.csv", rows(STEPS))
    points, messages = reduced(cli, *logs)
    assert len(points) == 6 and "warming.csv" in messages
    assert "warming.csv" in printed(cli, "fit", *logs, "--rig", "rig.toml")[1]
    assert "no steady plateau" in refused(cli, "reduce", logs[0], "--rig", "rig.toml")


def test_edits_are_saved_beside_the_log_and_honoured_everywhere(cli):
    before = Path(write_log("log.csv", rows(STEPS))).read_bytes()
    edit = ("plateaus", "log.csv", "--rig", "rig.toml")
    listed, _ = printed(cli, *edit, "--remove", "0:02:00", "--trim", "700-800", "--reject", "6:a bubble")
    assert [(p["from_s"], p["to_s"], p["scans"]) for p in listed][1] == (700, 800, 11)
    printed(cli, *edit, "--add", "100-200")
    points, messages = reduced(cli, "log.csv")
    assert kilowatts(points) == ALL_SIX and "log.csv.plateaus.toml" in messages
    assert [point["flags"] for point in points[::5]] == ["plateau added by hand", "rejected: a bubble"]
    assert len(boilbench.load_points("log.csv", rig="rig.toml").used["superheat_K"]) == 5
    assert not printed(cli, *edit, "--restore", 6)[0][5]["flags"]
    printed(cli, *edit, "--reset")
    assert (Path("log.csv").read_bytes(), list(Path().glob("*.plateaus.toml"))) == (before, [])


def test_edits_that_cannot_be_meant_are_refused_and_nothing_is_saved(cli):
    edit = ("plateaus", write_log("log.csv", rows(STEPS)), "--rig", "rig.toml", "--remove", "100")
    for option, value, message in (
        ("--add", "9000-9100", "no row from"),
        ("--add", "300-200", "must run forward"),
        ("--trim", "400-1000", "Trim one at a time"),
        ("--remove", "soon", "is no time"),
    ):
        assert message in refused(cli, *edit, option, value)
    assert not list(Path().glob("*.plateaus.toml"))


def test_an_edit_holds_for_its_own_file_with_or_without_the_others():
    readings, recipe = rows(STEPS), Recipe.load("rig.toml")
    parts = write_log("a.csv", readings[:90]), write_log("b.csv", readings[90:], 900)
    points = corrected(plateaus.open_log(parts, recipe), Recipe(rejected={5: "odd"}))
    assert plateaus.has_unsaved_edits(points)
    saved, files = plateaus.save_edits(points)
    assert (plateaus.has_unsaved_edits(saved), files) == (False, [Path("b.csv.plateaus.toml")])
    alone = boilbench.load_points("b.csv", recipe)
    assert (alone.rejected.tolist(), restored(alone, [2]).rejected.any()) == ([False, True, False], False)
    write_log("b.csv", rows(STEPS[:90], seed=5))
    with pytest.warns(UserWarning, match="has changed since"):
        boilbench.load_points("b.csv", recipe)


def test_a_log_with_no_plateau_can_be_given_one(cli):
    log = write_log("log.csv", rows(np.linspace(1e5, 9e5, 60)))
    assert printed(cli, "plateaus", log, "--rig", "rig.toml")[0] == []
    printed(cli, "plateaus", log, "--rig", "rig.toml", "--add", "100-200")
    assert reduced(cli, log)[0][0]["steady"] == 0


def test_version_1_of_the_edits_and_of_the_study_file():
    shutil.copytree(VERSION_1.with_name("studies_1"), "old")
    studies = boilbench.load_study_file("old/study.toml").studies
    table = studies["rod"].points.table
    assert table["scans"].tolist()[:3] == [11, 27, 11]
    assert (table["flags"][5], studies["rod"].baseline.label) == ("rejected: a bubble", "coated")
    assert studies["coated"].points.left_out == {"rejected": 1}


def test_a_growing_log_gives_steadiness_and_points_as_they_come():
    text, log = lines(rows(STEPS)), Path("log.csv")

    def grown_to(count, points):
        # The logger has not ended its line, so the last number may have more digits to come.
        log.write_text(HEADINGS + "".join(text[:count]) + text[count][:-1], encoding="utf-8")
        if points is None:
            return following.follow_log(log, Recipe.load("rig.toml"))
        points, blocks = caught_up(points, len(points.origin.log))
        assert blocks[-1][1].count == count
        return points

    points = grown_to(5, None)
    assert (len(points.usable), following.steadiness_of(points).steady) == (0, False)
    points = grown_to(28, points)
    assert (len(points.usable), following.steadiness_of(points).steady) == (1, True)
    points = grown_to(36, points)
    assert "rose by" in following.steadiness_of(points).holding_back[0]
    with pytest.raises(boilbench.InputError, match="shorter"):
        grown_to(20, points)


def test_following_in_the_terminal_prints_each_point_once(cli, monkeypatch):
    waiting, log = lines(rows(STEPS)), Path("log.csv")
    log.write_text(HEADINGS, encoding="utf-8")

    def logger_writes(_):
        if not waiting:
            raise KeyboardInterrupt
        with log.open("a", encoding="utf-8") as file:
            file.writelines(waiting[:13])
        del waiting[:13]

    monkeypatch.setattr(terminal.time, "sleep", logger_writes)
    points, messages = printed(cli, "follow", log, "--rig", "rig.toml")
    assert kilowatts(points) == ALL_SIX
    assert all(words in messages for words in ("controls nothing", "; steady", "not steady: "))
    assert "no such file" in refused(cli, "follow", "other.csv", "--rig", "rig.toml")


def test_a_tube_log_gives_what_the_run_gave(cli):
    run = boilbench.open_run(VERSION_1 / "tube.h5")
    scans, units = run.reduce_scans(), run.processing.units
    first, count = run.points["first_scan"][0], run.points["scans"][0]
    shown = {
        "K": ("degC", 1, 273.15),
        "Pa": ("bar", 1e5, 0),
        "kg_s": ("kg/h", 1 / 3600, 0),
        "m3_s": ("L/min", 1e-3 / 60, 0),
    }
    columns = {"time (s)": 10.0 * np.arange(40)}
    for name in run.processing.rig.tube.channels.by_role.values():
        unit, scale, zero = shown.get(units[name], (units[name], 1, 0))
        columns[f"{name} ({unit})"] = np.full(
            40, (scans[f"{name}_{units[name]}"][first : first + count].mean() - zero) / scale
        )
    np.savetxt(
        "log.csv", np.transpose(list(columns.values())), delimiter=",", header=",".join(columns), comments=""
    )
    Path("rig.toml").write_text(run.rig, encoding="utf-8")
    for name, calibration in run.calibrations.items():
        path = Path(next(each for each in run.processing.rig.calibrations if each.endswith(name)))
        path.parent.mkdir(exist_ok=True)
        # The scans are calibrated already.
        path.write_text(calibration.replace("[channels.", "[channels.unused_"), encoding="utf-8")
    (point,), _ = reduced(cli, "log.csv")
    for name in ("mass_flux_kg_m2s", "h_W_m2K", "quality_out", "pressure_drop_kPa"):
        assert point[name] == pytest.approx(run.points[name][0], rel=1e-6)
    assert cli("init", "drafted", "--bench", "tube", "--from", "log.csv").status == 0
    assert (
        "(kg/h)"
        in Path("drafted/rig.toml").read_text(encoding="utf-8").split("water_flow =")[1].split("\n")[0]
    )
