import datetime
from pathlib import Path

import numpy as np
import pytest

from boilbench.validation.calibration import PUBLISHED_RESIDUAL_K, recovery
from daq.run import open_run
from tests.boilbench.calibrate.support import columns, read, write, write_table

CELSIUS = np.array([0.0, 10, 20, 30, 40, 50])
#: Type T at those temperatures, from NIST Monograph 175.
MILLIVOLTS = np.array([0.000, 0.391, 0.790, 1.196, 1.612, 2.036])
#: A Pt100 at them, from IEC 60751.
OHMS = np.array([100.00, 103.90, 107.79, 111.67, 115.54, 119.40])


def test_the_demo_finds_the_hidden_errors(bath):
    folder, rows = bath
    made = read(folder / "new.toml")
    hidden, left, U = recovery(made, seed=0)
    assert hidden.std() > 0.08
    assert left.std() < 0.006
    assert np.mean(abs(left) <= U) >= 0.95
    assert np.mean([row["residual_sd_K"] for row in rows]) == pytest.approx(PUBLISHED_RESIDUAL_K, rel=0.2)
    assert len(rows) == len(made.channels) == 22
    assert (made.source_run, made.simulated, made.reference_U_K) == ("new.h5", True, 0.002)
    assert made.reference_serial.startswith("SIM-SPRT")
    assert "Residual (mK)" in (folder / "new.svg").read_text(encoding="utf-8")


def test_it_leaves_an_ordinary_run_and_a_safe_bench(bath):
    run = open_run(bath[0] / "new.h5")
    assert (run.status, run.header.operator) == ("finished", "Ana")
    assert run.points["saturation_temperature_K"] == pytest.approx(np.arange(276, 327, 5), abs=0.02)
    assert [event.kind for event in run.events[-3:]] == ["safe", "prompt", "end"]
    assert "back in their places" in run.events[-2].text


def test_an_older_calibration_never_enters_the_fit(bath, cli):
    first = read(bath[0] / "new.toml")
    wrong = first.channels["T1"].model_copy(update={"coefficients": [3.0, 0.0, 0.0]})
    write("old.toml", first.model_copy(update={"channels": {"T1": wrong}}).to_toml())
    cli("calibrate", "thermocouples", bath[0] / "new.h5", "--calibration", "old.toml", "--out", "again.toml")
    assert read("again.toml") == first


def test_skipping_it_spoils_the_low_fluxes_and_reduce_shows_the_move(bath, bare_run, cli):
    path, truth = bare_run
    bare = columns(cli("reduce", path, "--format", "json"))
    outcome = cli("reduce", path, "--calibration", bath[0] / "new.toml", "--format", "json")
    mended = columns(outcome)
    assert all("no calibration for 22 channels" in flags for flags in bare["flags"])
    assert not any("calibration" in flags for flags in mended["flags"])
    errors = [abs(points["heat_flux_W_m2"] - truth["heat_flux_W_m2"]) for points in (bare, mended)]
    assert errors[0][-1] > 2 * errors[1][-1]
    assert (errors[1] < mended["heat_flux_U_W_m2"]).all()
    # The fit's share of U scatters from point to point, so both low points count.
    assert bare["heat_flux_U_W_m2"][-2:].sum() > 3 * mended["heat_flux_U_W_m2"][-2:].sum()
    for name in ("heat_flux_W_m2", "superheat_K"):
        assert mended[f"change_in_{name}"] == pytest.approx(mended[name] - bare[name])
        assert f"{name} moved by" in outcome.err


def test_a_table_in_degrees_volts_and_ohms(cli):
    readings = {
        "Bath set point (C)": CELSIUS,
        "SPRT (°C)": CELSIUS,
        "warm (°F)": 32 + 1.8 * (CELSIUS + 0.25),
        "wire (mV)": MILLIVOLTS,
        "Pt100 (ohm)": OHMS + 0.39,
        "loose (K)": [295.0] * 6,
    }
    details = [
        "--reference-U-K",
        0.01,
        "--reference-serial",
        "X1",
        "--date",
        "2024-02-01",
        "--valid-days",
        29,
    ]
    table = write_table("bath.csv", readings)
    outcome = cli(
        "calibrate", "thermocouples", table, *details, "--degree", 0, "--out", "a.toml", "--format", "json"
    )
    found, made = columns(outcome), read("a.toml")
    assert list(found["channel"]) == ["warm", "wire", "Pt100", "loose"]
    assert list(found["correction_K"][:3]) == pytest.approx([-0.25, 0, -1.005], abs=0.01)
    assert found["flags"][3].startswith("left out")
    assert (made.due, made.reference_serial, made.source_run) == (datetime.date(2024, 3, 1), "X1", "bath.csv")
    assert not made.simulated


def test_a_table_with_a_junction_block_and_the_sprt_in_ohms(cli):
    paper = [
        "--serial",
        "S7",
        "--r-tpw-ohm",
        25,
        "--U-K",
        0.003,
        "--date",
        "2020-01-01",
        "--out",
        "sprt.toml",
    ]
    cli("calibrate", "sprt", "a5=0", "b5=0", *paper)
    # The ITS-90's ratios at the water and gallium points; type T there, less its 0.790 mV at 20 degC.
    readings = {
        "SPRT (ohm)": [25, 25 * 1.11813889] * 2,
        "junction (C)": [20] * 4,
        "T1 (mV)": [-0.7896, 0.3967] * 2,
    }
    table = write_table("bath.csv", readings)
    assert "give its certificate" in cli("calibrate", "thermocouples", table).err
    outcome = cli("calibrate", "thermocouples", table, "--calibration", "sprt.toml", "--out", "a.toml")
    made = read("a.toml")
    assert made.channels["T1"].range_K == pytest.approx([273.16, 302.9146], abs=1e-3)
    assert made.channels["T1"].coefficients[0] == pytest.approx(0, abs=0.03)
    assert (made.reference_serial, made.reference_U_K) == ("S7", 0.003)
    assert "was due on 2020-12-31" in made.notes, outcome.err


@pytest.mark.filterwarnings("always::UserWarning")
def test_an_unstated_reference_is_owned_up_to(cli):
    table = write_table("bath.csv", {"ref": CELSIUS, "T1": CELSIUS + 0.1})
    assert "--unit" in cli("calibrate", "thermocouples", table).err
    assert "Warning: The reference's U" in cli("calibrate", "thermocouples", table, "--unit", "degC").err
    (path,) = Path().glob("thermocouples-*.toml")
    assert "U was not given" in read(path).notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give one source"),
        (["--demo", "taken.toml"], "Give one source"),
        (["--demo", "--out", "taken.toml"], "taken.toml: already exists"),
        (["--demo", "--out", "run.toml"], "run.h5: already exists"),
        (["--demo", "--out", "nowhere/a.toml"], "does not exist"),
        (["--demo", "--out", "a.h5"], "two outputs"),
        (["--demo", "--plot", "a.bmp"], "must end in"),
        (["--demo", "--plan", "taken.toml"], "--plan goes with a rig"),
        (["--demo", "--reference-U-K", "nan"], "above zero"),
        (["taken.toml"], "plan-thermocouples.toml: no such file"),
        (["taken.toml", "run.h5"], "A plan goes after --plan"),
        (["absent.csv"], "absent.csv: no such file"),
    ],
)
def test_mistakes_are_refused_before_anything_is_measured(cli, arguments, message):
    names = {write("taken.toml", "mine"), write("run.h5", "mine")}
    outcome = cli("calibrate", "thermocouples", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert {path.name: path.read_text(encoding="utf-8") for path in Path().iterdir()} == dict.fromkeys(
        names, "mine"
    )


def test_a_boiling_run_is_no_calibration(bare_run, cli):
    outcome = cli("calibrate", "thermocouples", bare_run[0])
    assert outcome.status == 2
    assert "needs a plan with [thermocouples], and this one has [pool]" in outcome.err
