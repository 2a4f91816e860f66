"""A calibration's way into a run, its points' budgets and their flags."""

import datetime
import json
import re

import GTC
import numpy as np
import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.run import open_run
from tests.benches import pool_plan
from tests.boilbench.calibrate.support import columns, read, write
from tests.formats import VERSION_1

CHARGE = (
    "[charge]\nrefrigerant_kg = 2.45\nrefrigerant_U_kg = 0.002\nlubricant_kg = 0.05\nlubricant_U_kg = 0.001\n"
)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """One point, on a rig with a weighed charge; beside it, the calibration files that were in force."""
    folder = tmp_path_factory.mktemp("recorded")
    with simulate(Choice()) as simulation:
        rig = re.sub(r"(?m)^lubricant_mass_fraction.*", "", simulation.files["rig.toml"]) + CHARGE
        setup = simulation.setup(rig=rig, plan=pool_plan([30]))
        simulation.engine(folder / "run.h5", setup).run()
    for name, text in setup.rig_file.calibrations.items():
        write(folder / name, text)
    return folder


@pytest.fixture
def reduce_with(recorded, cli):
    def first_point(kind=None, **changes):
        options = []
        if kind:
            changed = read(recorded / f"{kind}.toml").model_copy(update=changes)
            options = ["--calibration", write("changed.toml", changed.to_toml())]
        return json.loads(cli("reduce", recorded / "run.h5", *options, "--format", "json").out)[0]

    return first_point


def test_a_run_embeds_its_calibrations_and_charge(recorded, cli):
    run = open_run(recorded / "run.h5")
    assert run.calibrations == {
        path.name: path.read_text(encoding="utf-8") for path in recorded.glob("*.toml")
    }
    shown = json.loads(cli("calibrate", "show", run.path, "--format", "json").out)
    assert [entry["kind"] for entry in shown] == ["sprt", "thermocouples", "fluorescence"]
    U = np.hypot(2.45 * 0.001, 0.05 * 0.002) / 2.5**2
    assert run.header.charge["lubricant_mass_fraction"] == pytest.approx(0.02)
    assert run.header.fluid["lubricant_mass_fraction_U"] == pytest.approx(U)
    assert columns(cli("calibrate", "charge", run.path, "--format", "json"))["mass_fraction_U"][
        1
    ] == pytest.approx(U)


def test_a_corrected_charge_moves_the_excess_density(recorded, cli):
    weighings = [
        "--refrigerant-kg",
        2.45,
        "--refrigerant-U-kg",
        0.002,
        "--lubricant-kg",
        0.1,
        "--lubricant-U-kg",
        0.001,
    ]
    cli("calibrate", "charge", *weighings, "--out", "charge.toml")
    moved = columns(cli("reduce", recorded / "run.h5", "--rig", "charge.toml", "--format", "json"))
    # More of the light is now the bulk's.
    assert (moved["change_in_excess_density_kg_m2"] < -0.05).all()


def test_their_uncertainty_enters_the_budgets(recorded, reduce_with):
    before = reduce_with()

    def added(after, name):
        return (after[name] ** 2 - before[name] ** 2) ** 0.5

    shared = reduce_with("thermocouples", reference_U_K=0.5)
    assert added(shared, "wall_temperature_U_K") == pytest.approx(0.5, rel=1e-3)
    assert shared["heat_flux_U_W_m2"] == pytest.approx(before["heat_flux_U_W_m2"])
    assert added(reduce_with("sprt", U_K=0.3), "superheat_U_K") == pytest.approx(0.3, rel=1e-3)

    channels = read(recorded / "thermocouples.toml").channels
    rough = {name: channel.model_copy(update={"residual_sd_K": 0.2}) for name, channel in channels.items()}
    # A straight line through five sensors at each of 3, 8, 13 and 18 mm; further terms can only add to it.
    least = 402 * 0.2 * channels["T1"].coverage_factor / (5 * 125e-6) ** 0.5
    assert (
        0.99 * least < added(reduce_with("thermocouples", channels=rough), "heat_flux_U_W_m2") < 1.5 * least
    )


@pytest.mark.parametrize("coverage", [2.0, 1000.0])
def test_the_excess_densitys_U_is_that_of_GTC_with_correlated_constants(recorded, coverage):
    # Far from its reference temperature, beta acts on the bulk and on the layer together.
    changes = {"coverage_factor": coverage, "reference_temperature_K": 270.0}
    made = read(recorded / "fluorescence.toml").model_copy(update=changes)
    run = open_run(recorded / "run.h5").reprocessed(calibrations=write("changed.toml", made.to_toml()))
    scan = {name: column[-1] for name, column in (run.reduce_scans() | run.scans).items()}
    fluid, bulk_K = run.processing.fluid, scan["saturation_temperature_K"]

    covariance = np.array(made.covariance) * coverage**2
    sizes = np.sqrt(np.diag(covariance))
    values = (made.amplitude, made.extinction_m2_kg, made.beta_per_K)
    A, e, beta = constants = [GTC.ureal(*pair, independent=False) for pair in zip(values, sizes, strict=True)]
    for i, j in ((0, 1), (0, 2), (1, 2)):
        GTC.set_correlation(covariance[i, j] / (sizes[i] * sizes[j]), constants[i], constants[j])
    x, path = GTC.ureal(0.02, fluid.lubricant_mass_fraction_U), GTC.ureal(0.005, 0.0001)
    warming = GTC.ureal(scan["superheat_K"], scan["superheat_U_K"]) / 2
    oil, layer = (float(fluid.oil.density(kelvin)) for kelvin in (bulk_K, bulk_K + warming.x))
    c = x / ((1 - x) / 1280.0 + x / oil)  # Liquid R134a at 277.6 K.
    signal, lamp = (
        scan[f"fluorometer_{n}_A"] - scan[f"fluorometer_dark_{n}_A"] for n in ("signal", "reference")
    )
    R = abs(signal / lamp) / (A * (1 - 10 ** (-e * c * path)) * GTC.exp(beta * (bulk_K - 270))) - 1
    below = 0.985 * (1 + 1.165 * e * c * path) * GTC.exp(beta * warming) / path - 1.165 * e * c * R
    excess = c * (layer - c) / oil * R / below
    assert scan["excess_density_kg_m2"] == pytest.approx(excess.x, rel=1e-3)
    assert scan["excess_density_U_kg_m2"] == pytest.approx(excess.u, rel=2e-3)


@pytest.mark.parametrize("kind", ["sprt", "thermocouples", "fluorescence"])
def test_use_past_the_due_date_is_flagged(reduce_with, kind):
    day = datetime.date(2001, 2, 3)
    assert f"{kind} calibration was due on 2001-02-03" in reduce_with(kind, date=day, due=day)["flags"]


def test_use_outside_the_range_or_for_another_lubricant_is_flagged(recorded, reduce_with):
    assert "calibrat" not in reduce_with()["flags"]
    narrow = (
        read(recorded / "thermocouples.toml").channels["T4"].model_copy(update={"range_K": [300.0, 320.0]})
    )
    for kind, changes, flag in (
        ("thermocouples", {"channels": {"T4": narrow}}, "T4: outside the calibrated range"),
        ("sprt", {"range_K": [290.0, 400.0]}, "Ts: outside the calibrated range"),
        (
            "fluorescence",
            {"concentration_range_kg_m3": [100.0, 900.0]},
            "fluorescence outside the calibrated",
        ),
        ("fluorescence", {"lubricant": "York-C"}, "fluorescence calibration is for York-C"),
    ):
        assert flag in reduce_with(kind, **changes)["flags"]


@pytest.mark.parametrize(
    ("kind", "use", "expected"),
    [
        ("thermocouples", lambda file: file.correct(["T1"], [310.0]).temperature[0], 310 + 0.1 + 0.02),
        ("sprt", lambda file: file.temperature(25.5 * 1.1181014).value, 302.9146),
        ("fluorescence", lambda file: file.bulk(1000.0, 280.0).value, 2 * 0.9),
        ("annulus", lambda file: file.coefficient(1e5, 1.0, 0.6, 0.006).value, 0.02 * 1e4 * 100),
        ("preheater", lambda file: file.heat(500.0).value, 570.0),
    ],
)
def test_version_1_files_open_and_mean_the_same(cli, kind, use, expected):
    """Never edit these files: users keep theirs."""
    assert use(read(VERSION_1 / f"{kind}.toml")) == pytest.approx(expected, abs=1e-4)
    assert "due on 2021-01-01 (OVERDUE" in cli("calibrate", "show", VERSION_1 / f"{kind}.toml").out
