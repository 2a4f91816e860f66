"""Which scans and sensors make a point, and what a correction does to it."""

import math

import pytest

from boilbench import InputError
from tests.daq.numbers.by_hand import layer, tube
from tests.daq.numbers.examples import (
    FLUORESCENCE,
    LIT_ROD,
    LIT_ROD_READINGS,
    ROD,
    ROD_READINGS,
    TUBE,
    TUBE_READINGS,
    channel,
)
from tests.daq.numbers.support import changed, first, point, points_as_recorded, write_toml

TWO_IN_THE_LIQUID = changed(ROD, {"liquid.channels": ["L1", "L2"]})


@pytest.fixture
def corrected(tmp_path):
    return lambda run, rig: first(run.reprocessed(rig=write_toml(tmp_path / "corrected.toml", rig)).points)


def test_a_point_is_the_mean_of_the_scans_that_its_event_names(run_of):
    events = [point(1, 3, step=4, heat_flux_W_m2=41e3), point(3, 6, step=5, flags=["not steady"])]
    readings = ROD_READINGS | {"L1_K": [270.0, 280.0, 281.0, 282.0, 283.0, 287.0, 270.0]}
    points = run_of(ROD, readings, events=events).points
    assert points["saturation_temperature_K"] == pytest.approx([280.5, 284])
    expected = {
        "point": [1, 2],
        "step": [4, 5],
        "time_s": [15, 40],
        "first_scan": [1, 3],
        "scans": [2, 3],
        "flags": ["", "not steady"],
    }
    assert {name: list(points[name]) for name in expected} == expected
    assert points["target_heat_flux_W_m2"][0] == 41e3


@pytest.mark.parametrize(("lost", "mean"), [(2, 280.5), (3, math.nan)])
def test_a_channel_counts_in_a_point_if_half_of_its_scans_read(run_of, lost, mean):
    points = run_of(ROD, ROD_READINGS | {"L1_K": [280.0, 281.0] + [math.nan] * lost}).points
    assert points["saturation_temperature_K"] == pytest.approx([mean], nan_ok=True)


def test_the_operators_exclusion_holds_from_its_scan_until_it_is_lifted(run_of):
    events = [
        point(0, 1),
        (1, "exclude", {"channel": "L2"}),
        (2, "exclude", {"channel": "T1"}),
        point(2, 3),
        (3, "include", {"channel": "L2"}),
        point(3, 5),
    ]
    run = run_of(TWO_IN_THE_LIQUID, ROD_READINGS | {"L2_K": [280.4] * 5}, events=events)
    scans = run.reduce_scans()
    assert (list(scans["scan"]), list(scans["time_s"])) == ([0, 1, 2, 3, 4], [0, 10, 20, 30, 40])
    assert scans["saturation_temperature_K"] == pytest.approx([280.2, 280, 280, 280.2, 280.2])
    assert list(run.points["flags"]) == ["", "excluded: T1, L2", "excluded: T1"]
    again = run.reprocessed(exclude=["T1"]).points
    assert list(again["flags"]) == ["excluded: T1", "excluded: T1, L2", "excluded: T1"]


@pytest.mark.parametrize("number", [1, 2])
def test_a_rejected_point_keeps_its_row_and_its_other_flags(run_of, number):
    run = run_of(ROD, ROD_READINGS, events=[point(0, 1, flags=["not steady"])] * 2)
    expected = ["not steady"] * 2
    expected[number - 1] = "rejected: bumped; not steady"
    assert list(run.reprocessed(reject={number: "bumped"}).points["flags"]) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reject": {0: "why"}}, "no point 0"),
        ({"reject": {2: "why"}}, "no point 2"),
        ({"exclude": ["T9"]}, "no sensor T9"),
    ],
)
def test_what_is_not_there_cannot_be_left_out(run_of, options, message):
    with pytest.raises(InputError, match=message):
        first(run_of(ROD, ROD_READINGS).reprocessed(**options).points)


def test_a_corrected_rig_replaces_only_the_tables_that_it_has(run_of, corrected):
    """The fluid that the operator chose stays too."""
    rig = changed(LIT_ROD, {"fluid.lubricant_mass_fraction": 0.01})
    run = run_of(rig, LIT_ROD_READINGS, calibrations=[FLUORESCENCE], fluid=LIT_ROD["fluid"])
    row = corrected(run, {"plate": ROD["plate"] | {"conductivity_W_mK": 300.0}})
    assert row["heat_flux_W_m2"] == pytest.approx(30e3)
    assert row["excess_density_kg_m2"] == pytest.approx(layer()["excess_density_kg_m2"], rel=1e-4)


@pytest.mark.parametrize(
    ("recorded", "correction"),
    [
        ({}, {"fluid": LIT_ROD["fluid"] | {"lubricant_mass_fraction": 0.01}}),
        ({"fluid.refrigerant": "R123"}, {"fluid": LIT_ROD["fluid"] | {"lubricant_mass_fraction": 0.01}}),
        ({"fluid": None}, {"fluid": LIT_ROD["fluid"] | {"lubricant_mass_fraction": 0.01}}),
        (
            {},
            {
                "charge": {
                    "refrigerant_kg": 9.9,
                    "refrigerant_U_kg": 0,
                    "lubricant_kg": 0.1,
                    "lubricant_U_kg": 0,
                }
            },
        ),
    ],
    ids=["fraction", "refrigerant", "forgotten", "charge"],
)
def test_a_corrected_fluid_brings_its_own_properties(run_of, corrected, recorded, correction):
    run = run_of(changed(LIT_ROD, recorded), LIT_ROD_READINGS, calibrations=[FLUORESCENCE])
    row, expected = corrected(run, correction), layer(x=0.01)
    for name in ("excess_density_kg_m2", "property_group_kg_m2"):
        assert row[name] == pytest.approx(expected[name], rel=1e-4, abs=0)


def test_a_tube_run_takes_a_correction_without_a_tube_table(run_of, corrected):
    run = run_of(changed(TUBE, {"fluid.refrigerant": "R22"}), TUBE_READINGS)
    assert corrected(run, {"fluid": TUBE["fluid"]})["h_W_m2K"] == pytest.approx(tube()["h_W_m2K"], rel=2e-4)


@pytest.mark.parametrize(
    ("rig", "readings", "correction", "message"),
    [
        ({}, {}, {"name": "Bench"}, "nothing to reduce"),
        ({"tube": TUBE["tube"]}, TUBE_READINGS, {"name": "Bench"}, r"needs a \[fluid\] table"),
        (ROD, ROD_READINGS, TUBE, "is from the pool bench"),
        (TUBE, TUBE_READINGS, ROD, "is from the tube bench"),
        (
            ROD,
            ROD_READINGS,
            changed(ROD, {"plate.sensors.0.channel": "p"}),
            r"plate.sensors\[1\]: .* needs K",
        ),
        (ROD, ROD_READINGS, {"liquid": {"channels": ["p"]}}, "liquid.channels: .* needs K"),
        (
            ROD,
            ROD_READINGS,
            {"fluorescence": {"probe_distance_mm": 5.0}},
            "fluorescence.instrument: .* no channel",
        ),
        (ROD, ROD_READINGS, {"channels": {"p": channel(1, "rtd")}}, "this sensor gives ohm"),
        (
            TUBE,
            TUBE_READINGS,
            changed(TUBE, {"tube.channels.water_flow": "T1"}),
            "tube.channels.water_flow: .* kg_s",
        ),
        (TUBE, TUBE_READINGS, changed(TUBE, {"tube.channels.volume_flow": "T1"}), "needs m3_s"),
    ],
)
def test_a_correction_that_does_not_fit_the_run_is_refused(
    run_of, corrected, rig, readings, correction, message
):
    run = run_of(rig, {"p_Pa": 1e5, "T1_K": 290.0} | readings)
    with pytest.raises(InputError, match=message):
        corrected(run, correction)


def test_a_corrected_rig_needs_no_liquid(run_of, corrected):
    run = run_of({"plate": ROD["plate"]}, ROD_READINGS)
    row = corrected(run, {"plate": ROD["plate"] | {"conductivity_W_mK": 300.0}})
    assert row["heat_flux_W_m2"] == pytest.approx(30e3)


def test_a_corrected_fraction_keeps_the_properties_that_the_run_stored(run_of, corrected):
    run = run_of(LIT_ROD, LIT_ROD_READINGS, calibrations=[FLUORESCENCE], scaled={"surface_tension_N_m": 2.0})
    row = corrected(run, {"fluid": LIT_ROD["fluid"] | {"lubricant_mass_fraction": 0.01}})
    expected = 2 * layer(x=0.01)["property_group_kg_m2"]
    assert row["property_group_kg_m2"] == pytest.approx(expected, rel=1e-4, abs=0)


def test_a_point_whose_scans_are_lost_has_its_time_and_no_values(run_of):
    row = first(run_of(ROD, ROD_READINGS, events=[point(3, 5)]).points)
    assert (row["time_s"], row["scans"], math.isnan(row["heat_flux_W_m2"])) == (50, 0, True)


def test_a_live_view_is_sent_each_point_once(run_of):
    run = run_of(ROD, ROD_READINGS, events=[point(0, 1), (1, "step", {}), point(0, 1), point(0, 1)])
    assert [[row["point"] for row in rows] for rows in points_as_recorded(run)] == [[1], [], [2], [3]]
