"""The liquid's sensors, the SPRT, the pressure and the heater's power check each other."""

import math

import numpy as np
import pytest

import boilbench
from reduction.flags import DISAGREEMENT, SUSPECT
from tests.daq.numbers.examples import DEPTHS_MM, ICE, ROD, ROD_READINGS, channel, offsets, volts
from tests.daq.numbers.support import changed, command, first, point, write_toml

#: R134a boils at 280 K under 372.71 kPa.
PASCAL = 372.71e3


def blamed(row, kind):
    return {name for flag in row["flags"].each if flag.kind == kind for name in flag.sensors}


@pytest.fixture
def in_pool(run_of):
    def reduce(liquid, **readings):
        rig = ROD | {"liquid": liquid, "fluid": {"refrigerant": "R134a"}}
        return first(
            run_of(rig, ROD_READINGS | {"L2_K": 280.0, "L3_K": 280.0, "p_Pa": PASCAL} | readings).points
        )

    return reduce


def test_one_of_two_reading_high_is_flagged_and_U_covers_it(in_pool):
    row = in_pool({"channels": ["L1", "L2"]}, L2_K=284.0)
    assert blamed(row, DISAGREEMENT) == {"L1", "L2"}
    assert 2 < row["superheat_U_K"] < 2.2 and row["superheat_K"] == pytest.approx(8)


def test_a_difference_too_small_to_flag_still_widens_U(in_pool):
    row = in_pool({"channels": ["L1", "L2"]}, L2_K=280.4)
    assert row["flags"] == "" and abs(row["superheat_K"] - 10) < 1.5 * row["superheat_U_K"]


@pytest.mark.parametrize(
    ("liquid", "readings", "odd"),
    [
        ({"channels": ["L1", "L2", "L3"]}, {"L3_K": 271.0}, "L3"),
        ({"channels": ["L1", "L2"], "witness_pressure_channel": "p"}, {"L2_K": 284.0}, "L2"),
        ({"channels": ["L1"], "witness_channels": ["L2", "L3"]}, {"L1_K": 284.0}, "L1"),
        ({"channels": ["L1", "L2"], "witness_pressure_channel": "p"}, {"p_Pa": 300e3}, "p"),
        ({"channels": ["L1"], "witness_pressure_channel": "p"}, {"p_Pa": -10.0}, "p"),
    ],
)
def test_the_odd_one_is_named_and_left_out(in_pool, liquid, readings, odd):
    row = in_pool(liquid, **readings)
    assert (blamed(row, SUSPECT), blamed(row, DISAGREEMENT)) == ({odd}, set())
    assert (row["superheat_K"], row["superheat_U_K"]) == pytest.approx((10, 0.04))


def test_three_that_all_differ_have_no_odd_one(in_pool):
    row = in_pool({"channels": ["L1", "L2", "L3"]}, L2_K=282.0, L3_K=284.0)
    assert (blamed(row, SUSPECT), blamed(row, DISAGREEMENT)) == (set(), {"L1", "L2", "L3"})


@pytest.mark.parametrize("couples", [["L2"], ["L2", "L3"]])
@pytest.mark.parametrize("gauge", [{}, {"witness_pressure_channel": "p"}, {"pressure_channel": "p"}])
def test_a_melted_ice_point_outvotes_nobody_and_U_covers_the_wall(run_of, couples, gauge):
    true = {name: ROD_READINGS[f"{name}_K"] for name in DEPTHS_MM} | dict.fromkeys(couples, 280.0)
    rig = ROD | {
        "fluid": {"refrigerant": "R134a"},
        "liquid": {"channels": ["L1"], "witness_channels": couples} | gauge,
        "channels": {name: channel(n, "thermocouple") for n, name in enumerate(true, 1)},
    }
    readings = {f"{name}_V": volts(kelvin - ICE, junction_C=3) for name, kelvin in true.items()}
    calibration = offsets(dict.fromkeys(true, (0.0, 0.01)))
    row = first(run_of(rig, readings | {"L1_K": 280.0, "p_Pa": PASCAL}, calibrations=[calibration]).points)
    assert not blamed(row, SUSPECT) and "reference junction" in row["flags"]
    assert 2.9 < 10 - row["superheat_K"] < row["superheat_U_K"] < 3.5
    assert 290 - row["wall_temperature_K"] < row["wall_temperature_U_K"]


def test_a_pool_may_be_colder_than_saturation_but_not_hotter(in_pool):
    liquid = {"channels": ["L1"], "pressure_channel": "p"}
    cold, hot = (in_pool(liquid, L1_K=kelvin) for kelvin in (270.0, 283.0))
    assert (cold["subcooling_K"], cold["superheat_K"]) == pytest.approx((10, 10), abs=0.01) and not cold[
        "flags"
    ]
    assert blamed(hot, DISAGREEMENT) == {"L1", "p"} and hot["superheat_U_K"] > 3


def test_an_unpowered_transducer_gives_no_superheat(in_pool):
    row = in_pool({"pressure_channel": "p"}, p_Pa=0.0)
    assert math.isnan(row["superheat_K"]) and blamed(row, SUSPECT) == {"p"}


@pytest.mark.parametrize(
    ("fluid", "kPa", "depth_mm", "kelvin"),
    [("Water", 97.51, 0, ICE + 98.9026), ("Water", 10.07, 100, ICE + 45.944 + 1.81)],
)
def test_saturation_follows_the_pressure_and_the_head(run_of, fluid, kPa, depth_mm, kelvin):
    rig = ROD | {"fluid": {"refrigerant": fluid}, "liquid": {"pressure_kPa": kPa, "depth_mm": depth_mm}}
    row = first(run_of(rig, ROD_READINGS).points)
    assert row["saturation_temperature_K"] == pytest.approx(kelvin, abs=0.01) and "subcooling_K" not in row


@pytest.mark.parametrize(("fluid", "lift"), [("R123", 0.67), ("R134a", 0.084)])
def test_the_head_adds_to_a_stated_saturation_temperature(run_of, fluid, lift):
    rig = ROD | {"fluid": {"refrigerant": fluid}, "liquid": {"saturation_K": 277.6, "depth_mm": 80}}
    row = first(run_of(rig, ROD_READINGS).points)
    assert row["saturation_temperature_K"] - 277.6 == pytest.approx(lift, rel=0.01)


def test_a_pressure_needs_its_fluid(run_of):
    with pytest.raises(boilbench.ReductionError, match=r"add a \[fluid\]"):
        _ = run_of(ROD | {"liquid": {"pressure_channel": "p"}}, ROD_READINGS | {"p_Pa": 1e5}).points


#: Ten times the usual rod's heat flux: 400 kW/m2, or 40 W through 1 cm2.
STEEP = {f"{name}_K": 290 + depth for name, depth in DEPTHS_MM.items()} | {"L1_K": 280.0}
HEATER = {"power_channel": "P", "area_mm2": 100.0}


@pytest.mark.parametrize(
    ("watts", "loss", "flag"),
    [
        (41, {}, ""),
        (110, {}, ""),
        (30, {}, "more heat"),
        (2000, {}, "too little"),
        (45, {"loss_W": 5.0}, ""),
        (60, {"loss_W": 5.0}, "too little"),
    ],
)
def test_a_balance_that_cannot_be_right_is_flagged(run_of, watts, loss, flag):
    row = first(run_of(ROD | {"heater": HEATER | loss}, STEEP | {"P_W": watts}).points)
    assert row["heat_balance"] == pytest.approx(40 / (watts - loss.get("loss_W", 0)))
    assert row["flags"].startswith(flag) and ("P" in blamed(row, DISAGREEMENT)) == bool(flag)


def test_the_balance_waits_for_the_block_to_answer_a_change_of_power(run_of):
    power = np.where(np.arange(20) < 10, 40.0, 0.0)
    run = run_of(ROD | {"heater": HEATER}, STEEP | {"P_W": power}, events=[point(0, 5)])
    assert [flags.has(DISAGREEMENT) for flags in run.reduce_scans()["flags"]] == [False] * 16 + [True] * 4


def test_the_power_stands_in_once_one_depth_is_left(run_of):
    dead = dict.fromkeys(["T2_K", "T3_K", "T4_K"], math.nan)
    row = first(run_of(ROD | {"heater": HEATER}, STEEP | dead | {"P_W": 40.0}).points)
    assert (row["heat_flux_W_m2"], row["superheat_K"]) == pytest.approx((400e3, 10))
    assert row["model"] == "electrical" and "one depth is left" in row["flags"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"plate.sensors": [{"channel": "T1", "x_mm": 1.0}]}, r"or a \[heater\]"),
        ({"heater": {"power_channel": "P"}}, "area_mm2 is missing"),
        ({"heater": {"voltage_channel": "V"}}, "needs current_channel"),
        ({"heater": HEATER | {"loss_W_K": 0.1}}, "needs ambient_K"),
        ({"liquid": {"pressure_kPa": 101.0, "saturation_C": 100.0}}, "not both"),
        ({"liquid.depth_mm": 100.0}, "needs a pressure"),
        ({"liquid": {"temperature_U_K": 0.1}}, "channels: is missing"),
        ({"plate.surface_area_mm2": 100.0}, "needs the cross-section"),
        ({"plate.side_loss": {"from_mm": 20.0, "ambient_C": 25.0}}, "deeper than every sensor"),
    ],
)
def test_a_rig_that_cannot_give_a_result_is_refused(tmp_path, changes, cause):
    with pytest.raises(boilbench.InputError, match=cause):
        command("check", write_toml(tmp_path / "rig.toml", changed(ROD, changes)))


def test_the_balance_allows_for_a_block_that_is_giving_up_its_heat(run_of):
    cooling = {name: kelvin - np.arange(5.0) for name, kelvin in STEEP.items()} | {"L1_K": 280.0, "P_W": 0.0}
    assert first(run_of(ROD | {"heater": HEATER}, cooling).points)["flags"] == ""


def test_U_holds_a_loss_that_is_unstated_or_fitted(run_of):
    def loss_U(**loss):
        rig = changed(ROD | {"heater": HEATER | loss}, {"plate.sensors": [{"channel": "T1", "x_mm": 2.0}]})
        return first(run_of(rig, STEEP | {"P_W": 40.0}).points)["heat_flux_U_loss_W_m2"]

    assert loss_U() == pytest.approx(40e3)
    # The line misses these by 0.1, -0.2 and 0.1 W, and the sensor stands at their centre.
    rows = [{"temperature_K": T, "power_W": W} for T, W in ((282, 1.1), (292, 1.8), (302, 3.1))]
    assert loss_U(loss_points=rows, loss_U_percent=0) == pytest.approx(12.706205 * math.sqrt(0.06 / 3) * 1e4)


@pytest.mark.parametrize(
    ("liquid", "warned"),
    [({}, True), ({"pressure_channel": "p"}, False), ({"witness_pressure_channel": "p"}, False)],
)
def test_a_logged_pressure_that_could_show_subcooling_is_not_passed_over(cli, tmp_path, liquid, warned):
    rows = [[f"{name[:-2]} (K)" for name in ROD_READINGS] + ["p (kPa)"], *[[*ROD_READINGS.values(), 500]] * 5]
    (log := tmp_path / "log.csv").write_text("".join(f"{','.join(map(str, r))}\n" for r in rows), "utf-8")
    rig = ROD | {"fluid": {"refrigerant": "R134a"}, "liquid": ROD["liquid"] | liquid}
    done = cli("reduce", log, "--rig", write_toml(tmp_path / "rig.toml", rig), "--last", 5)
    assert done.status == 0 and ('the pressure "p (kPa)" is not used' in done.err) == warned
