"""A ramp through the boiling crisis, as a log and as a run, from the commands to the report."""

import numpy as np
import pytest

import boilbench
from boilbench.analysis.scans import scans_of
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.engine.messages import Request, Scan
from reduction.table import concatenated
from tests.benches import at_scans
from tests.daq.numbers.examples import TUBE, TUBE_READINGS
from tests.daq.numbers.support import command, json_of, record, write_toml

DEPTHS = np.array([4.0, 8.0, 12.0, 16.0]) / 1000
TIME = np.arange(160.0)
RIG = {
    "plate": {
        "conductivity_W_mK": 400.0,
        "heat_capacity_J_m3K": 3.44e6,
        "sensors": [{"channel": f"T{n}", "x_mm": 1000 * x} for n, x in enumerate(DEPTHS)],
    },
    "liquid": {"channels": ["Pool"], "saturation_K": 373.15},
    "fluid": {"refrigerant": "Water"},
}


def readings():
    """Superheat = 4 + 2e-5 q up to 1200 kW/m2 at 120 s, then film boiling. Exact while rates are steady."""
    flux = np.interp(TIME, [0, 120, 130], [0, 1200e3, 300e3])
    wall = 373.15 + np.interp(TIME, [0, 120, 130, 160], [4, 28, 90, 120])
    flux_rate, wall_rate = (np.diff(each, prepend=2 * each[0] - each[1])[:, None] for each in (flux, wall))
    stored = (wall_rate * DEPTHS**2 / 2 + flux_rate * DEPTHS**3 / (6 * 400)) * 3.44e6 / 400
    kelvin = wall[:, None] + np.outer(flux, DEPTHS) / 400 + stored
    kelvin += np.random.default_rng(0).normal(0, 0.005, kelvin.shape)
    return {f"T{n}_K": column for n, column in enumerate(kelvin.T)} | {"Pool_K": np.full(len(TIME), 368.15)}


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ramp")
    columns = {"time_s": TIME} | readings()
    table = np.column_stack(list(columns.values()))
    np.savetxt(
        folder / "log.csv", table, "%.4f", ",", header=",".join(columns), comments="", encoding="utf-8"
    )
    return folder / "log.csv", "--rig", write_toml(folder / "rig.toml", RIG)


@pytest.fixture(scope="module")
def fit(log):
    return json_of("fit", *log, "--ramp", "--split", "none")


def test_a_ramp_with_no_plateau_names_the_option(log):
    with pytest.raises(boilbench.InputError, match="--ramp"):
        command("fit", *log)


def test_a_ramp_gives_the_curve_and_its_crisis(fit):
    flux = np.linspace(100e3, 1100e3, 5)
    superheat = np.polynomial.polynomial.polyval(flux, fit["segments"][0]["coefficients"])
    assert superheat == pytest.approx(4 + 2e-5 * flux, abs=0.02)
    assert fit["critical_heat_flux_W_m2"] == pytest.approx(1200e3, rel=0.005)
    assert fit["critical_superheat_K"] == pytest.approx(28, abs=0.1)
    assert fit["zuber_heat_flux_W_m2"] == pytest.approx(1108e3, rel=0.005)
    assert fit["left_out"]["after the boiling crisis"] > 3


def test_stored_heat_that_cannot_be_corrected_is_flagged(log, tmp_path):
    plate = {key: value for key, value in RIG["plate"].items() if key != "heat_capacity_J_m3K"}
    rows = json_of(
        "reduce", log[0], "--rig", write_toml(tmp_path / "rig.toml", RIG | {"plate": plate}), "--ramp"
    )
    assert rows[3]["heat_flux_W_m2"] - 1e4 * rows[3]["time_s"] > rows[3]["heat_flux_U_W_m2"]
    assert "heat_capacity_J_m3K" in rows[3]["flags"]


@pytest.mark.parametrize("name", ["points.csv", "points.xlsx"])
def test_an_exported_table_keeps_the_crisis(log, fit, tmp_path, name):
    command("export", *log, "--ramp", "--out", tmp_path / name)
    again = json_of("fit", tmp_path / name, "--split", "none")
    for key in ("critical_heat_flux_W_m2", "critical_heat_flux_U_W_m2", "critical_superheat_K", "points"):
        assert again[key] == pytest.approx(fit[key])


def test_a_ramp_compared_with_itself_has_a_ratio_of_one(log):
    assert json_of("compare", log[0], *log, "--ramp")["mean_ratio"] == pytest.approx(1)


def test_the_report_shows_what_applies(log, tmp_path):
    command("report", *log, "--ramp", "--out", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(
        words in page for words in ("Boiling crisis", "Zuber", "Subcooling", "after the boiling crisis")
    )
    assert not any(words in page for words in ("Heat balance", "Hysteresis", "Onset"))


def test_without_a_crisis_its_results_are_null():
    fit = json_of("fit", "r134a")
    assert (fit["critical_heat_flux_W_m2"], fit["critical_superheat_K"]) == (None, None)


def test_a_run_gives_what_its_log_does_and_saves_it(log, tmp_path, monkeypatch):
    monkeypatch.setattr("tests.daq.numbers.support.SCAN_PERIOD_S", 1.0)
    run = record(tmp_path / "run", RIG, readings(), events=[], plan={"scan_period_s": 1.0})
    command("reduce", run.path, "--ramp", "--save", "ramp")
    saved, logged = (
        boilbench.load_points(f"{run.path}#ramp"),
        boilbench.load_points(log[0], rig=log[2], ramp=True),
    )
    assert saved.recipe.ramp and list(saved.reasons) == list(logged.reasons)
    for name in ("heat_flux_W_m2", "superheat_K", "critical_heat_flux_W_m2"):
        assert saved.table[name] == pytest.approx(logged.table[name], rel=1e-3, nan_ok=True)


def test_a_tube_has_no_ramps(tmp_path):
    with pytest.raises(boilbench.InputError, match="pool bench"):
        command("reduce", record(tmp_path / "run", TUBE, TUBE_READINGS).path, "--ramp")


def test_live_scans_are_corrected_as_reprocessed_ones_are(tmp_path):
    with simulate(Choice("block")) as simulation:
        engine = simulation.engine(tmp_path / "run.h5")
        _, messages = at_scans(engine, {80: [Request("stop")]})
    live = [message.results["heat_flux_W_m2"] for message in messages if isinstance(message, Scan)]
    run = boilbench.open_run(tmp_path / "run.h5")
    assert run.reduce_scans()["heat_flux_W_m2"] == pytest.approx(live, rel=1e-6)
    later = concatenated([scans for scans, _ in scans_of(run, 70)])
    assert later["heat_flux_W_m2"] == pytest.approx(live[70:], rel=1e-6)
    assert later["heat_flux_U_stored_heat_W_m2"].min() > 10


def test_a_crisis_between_plateaus_is_found_in_the_rows(log, tmp_path):
    time = np.arange(0.0, 2000, 5)
    flux = np.interp(time, [0, 400, 420, 800, 900, 910, 1000, 1100], [4e5, 4e5, 8e5, 8e5, 1e6, 2e5, 2e5, 3e5])
    superheat = 4 + 2e-5 * flux + np.interp(time, [900, 910, 1000, 1050], [0, 80, 80, 0])
    kelvin = 373.15 + superheat[:, None] + np.outer(flux, DEPTHS) / 400
    table, heading = np.column_stack([time, kelvin, 0 * time + 373.15]), "time_s,T0_K,T1_K,T2_K,T3_K,Pool_K"
    np.savetxt(tmp_path / "steps.csv", table, "%.4f", ",", header=heading, comments="", encoding="utf-8")
    rows = json_of("reduce", tmp_path / "steps.csv", *log[1:])
    assert ["after the boiling crisis" in row["flags"] for row in rows] == [False, False, True]
    assert rows[1]["critical_heat_flux_W_m2"] == pytest.approx(1e6, rel=0.01)
