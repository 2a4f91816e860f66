from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from daq.run import open_run
from reduction.fluids.lubricants import lubricant
from sim.tube.exchanger import ANNULUS_CONSTANT, ANNULUS_REYNOLDS_EXPONENT
from sim.tube.loop import ROOM_CONDUCTANCE, ROOM_K, SATURATION_K
from tests.boilbench.calibrate.support import columns, constants, read, write, write_table

JSON = ("--format", "json")
PROBE = '[fluid]\nrefrigerant = "R134a"\nlubricant = "DE589"\n[fluorescence]\nprobe_distance_mm = 4\n'


def assert_within_U(found, **truths):
    for name, truth in truths.items():
        value, U = found[name]
        assert abs(value - truth) < U < 0.15 * truth, name


def test_the_isothermal_demo_names_its_planted_drift(cli):
    outcome = cli("calibrate", "isothermal", "--demo", "--record", "rest.h5", "--plot", "rest.svg", *JSON)
    found = columns(outcome)
    assert outcome.status == 1
    assert list(found["channel"][found["flags"] != ""]) == ["T7"]
    assert found["offset_K"][6] == pytest.approx(0.1, abs=0.04)
    assert "Drifted: T7." in outcome.err
    assert cli("calibrate", "isothermal", "rest.h5", "--tolerance-K", 0.2, "--reference", "Ts").status == 0
    assert "Did you mean Ts?" in cli("calibrate", "isothermal", "rest.h5", "--reference", "ts").err


def test_an_isothermal_table_is_judged_after_its_calibration(cli):
    celsius = np.array([0.0, 10, 20, 30])
    readings = {"A (C)": celsius, "B (C)": celsius + 0.3, "C (C)": celsius}
    cli(
        "calibrate",
        "thermocouples",
        write_table("bath.csv", {"ref (C)": celsius, **readings}),
        "--out",
        "a.toml",
    )
    table = write_table("rest.csv", readings)
    outcome = cli("calibrate", "isothermal", table, *JSON)
    assert (outcome.status, list(columns(outcome)["offset_K"])) == (1, pytest.approx([0, 0.3, 0]))
    assert cli("calibrate", "isothermal", table, "--calibration", "a.toml").status == 0

    sensors = ", ".join(f'{{ channel = "{name}", x_mm = {x} }}' for x, name in enumerate("ABCD"))
    write("rig.toml", f'calibrations = ["a.toml"]\n[plate]\nmaterial = "copper"\nsensors = [{sensors}]')
    outcome = cli("calibrate", "isothermal", table, "--rig", "rig.toml")
    assert (outcome.status, "No reading: D." in outcome.err) == (1, True)


def test_a_dead_or_noisy_column_never_passes(cli):
    steady = {f"T_{place}_K": [280.0] * 3 for place in ("in", "out", "top")}
    table = write_table("rest.csv", steady | {"dead (K)": [""] * 3, "noisy (K)": [280.0, 280.4, 280.2]})
    outcome = cli("calibrate", "isothermal", table, *JSON)
    assert outcome.status == 1
    assert list(columns(outcome)["channel"]) == ["T_in", "T_out", "T_top", "dead", "noisy"]
    assert list(columns(outcome)["flags"]) == ["", "", "", "no reading", "too noisy to tell"]


def test_the_fluorescence_demo_gives_back_the_published_constants(cli):
    found = constants(cli("calibrate", "fluorescence", "--demo", "--out", "a.toml", "--plot", "a.svg", *JSON))
    assert_within_U(found, extinction_m2_kg=0.0646, beta_per_K=0.01)
    assert (read("a.toml").lubricant, read("a.toml").source_run) == ("DE589", "a.h5")
    # What had to cancel was far larger than the fit's U.
    scans = open_run("a.h5").scans
    assert np.ptp(scans["fluorometer_reference_A"]) > 0.02 * scans["fluorometer_reference_A"].mean()
    assert scans["fluorometer_dark_signal_A"][0] / scans["fluorometer_signal_A"][5] > 0.1


def test_a_fluorescence_table_under_a_failing_lamp(cli):
    fraction = np.array([0.01, 0.05, 0.2, 0.5, 1, 0.05, 0.05])
    kelvin = np.array([280.0] * 5 + [290, 300])
    volume = (1 - fraction) / PropsSI("D", "T", kelvin, "Q", 0, "R134a") + fraction / lubricant(
        "DE589"
    ).density(kelvin)
    light = 2 * (1 - 10 ** (-0.08 * fraction / volume * 0.004)) * np.exp(-0.015 * (kelvin - 280))
    lamp = np.linspace(2, 1, 7)
    currents = {
        "signal (uA)": 0.3 + lamp * light,
        "dark signal (nA)": [300] * 7,
        "reference (uA)": 0.1 + lamp,
    }
    readings = {"mass fraction (%)": 100 * fraction, "T (K)": kelvin, **currents}
    command = ("calibrate", "fluorescence", "a.csv", "--rig", write("rig.toml", PROBE), *JSON)

    write_table("a.csv", readings)
    assert 'no column "dark_reference"' in cli(*command).err
    assert "needs --rig" in cli(*command[:3]).err
    write_table("a.csv", {"mass fraction": 100 * fraction, "T (K)": kelvin, "F": light})
    assert "line 3: 5 is no mass fraction" in cli(*command).err
    write_table("a.csv", readings | {"dark reference (uA)": [0.1] * 7})
    assert [value for value, _ in constants(cli(*command)).values()] == pytest.approx(
        [2, 0.08, -0.015], rel=1e-3
    )


@pytest.mark.parametrize(
    ("kind", "truths"),
    [
        ("annulus", {"C": ANNULUS_CONSTANT, "m": ANNULUS_REYNOLDS_EXPONENT}),
        ("preheater", {"HL1": 1.0, "HL2_W": ROOM_CONDUCTANCE * (ROOM_K - SATURATION_K)}),
    ],
)
def test_the_tube_s_demos_and_the_same_points_as_a_table(cli, kind, truths):
    found = constants(cli("calibrate", kind, "--demo", "--out", "a.toml", "--plot", "a.svg", *JSON))
    assert_within_U(found, **truths)
    assert (read("a.toml").kind, read("a.toml").simulated) == (kind, True)
    assert "listed twice" in cli("calibrate", kind, "a.h5", "./a.h5").err

    run = open_run("a.h5")
    scans, points = run.reduce_scans(), run.points
    windows = [
        slice(first, first + count)
        for first, count in zip(points["first_scan"], points["scans"], strict=True)
    ]
    names = [
        name
        for name in scans
        if name.startswith(("T_", "p_", "dp_", "preheater_power")) or "mass_flow" in name
    ]
    table = write_table("a.csv", {name: [scans[name][window].mean() for window in windows] for name in names})
    rig = write("rig.toml", run.rig.replace("calibrations = ", "# "))
    again = constants(cli("calibrate", kind, table, "--rig", rig, *JSON))
    for name in truths:
        assert again[name] == pytest.approx(found[name], rel=0.05)
        assert again[name][0] == pytest.approx(found[name][0], rel=1e-4)


def test_a_typed_certificate_gives_the_paper_s_table(cli):
    # Isotech's sample certificate, which gives W = 0.8441779 and 1.1181014 at mercury and gallium.
    paper = ["a5=−2.796694757957740e-4", "B5 = -3.199472366290438e-4", "--serial", "007", "--r-tpw-ohm", 25.5]
    assert "needs --U-K, --date." in cli("calibrate", "sprt", *paper).err
    paper += ["--U-K", 0.001, "--date", "2025-03-31", "--range-K", 240, 300, "--out", "sprt.toml"]
    for slip, message in (("a8=-2.9", "exponent"), ("a8=1,5e-4", "not a number"), ("a5=0", "twice")):
        assert message in cli("calibrate", "sprt", slip, *paper).err
    found = columns(cli("calibrate", "sprt", *paper, *JSON))
    assert found["W"][[0, -1]] == pytest.approx([0.8441779, 1.1181014], abs=2e-7)
    assert (read("sprt.toml").serial, read("sprt.toml").range_K) == ("007", [240, 300])
    assert "already exists" in cli("calibrate", "sprt", "--demo", "--out", "sprt.toml").err


def test_weighings_give_the_mass_fractions(cli):
    refrigerant = ["--refrigerant-kg", "12.9:10", "--refrigerant-kg", 1, "--refrigerant-U-kg", 0.01]
    assert "--lubricant-U-kg" in cli("calibrate", "charge", *refrigerant, "--lubricant-kg", 0.1).err
    weighings = [*refrigerant, "--lubricant-kg", 0.1, "--lubricant-U-kg", 0.001]
    found = columns(cli("calibrate", "charge", *weighings, "--out", "charge.toml", *JSON))
    assert found["mass_fraction"] == pytest.approx([0.975, 0.025, 0, 0.025])
    assert found["mass_fraction_U"][1] == pytest.approx(np.hypot(3.9 * 0.001, 0.1 * 0.01 * 3**0.5) / 16)
    assert list(columns(cli("calibrate", "charge", "charge.toml", *JSON))["mass_fraction"]) == list(
        found["mass_fraction"]
    )
    assert "swapped" in cli("calibrate", "charge", "--refrigerant-kg", "1:2", "--refrigerant-U-kg", 0.1).err


def test_the_spectrum_peaks_where_the_simulated_lubricant_shines(cli):
    span = ["--from-nm", 447, "--to-nm", 487, "--step-nm", 10]
    found = columns(cli("calibrate", "spectrum", "--demo", *span, "--plot", "a.svg", *JSON))
    assert list(found["emission_nm"]) == [447, 457, 467, 477, 487]
    assert found["fluorescence"].argmax() == 2
    assert Path("a.svg").exists()
    assert "more than 2000" in cli("calibrate", "spectrum", "--demo", "--step-nm", 1e-9).err
