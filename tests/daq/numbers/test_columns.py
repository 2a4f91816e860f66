"""The columns that a terminal shows, and those whose change a correction reports."""

import math

import pytest

from tests.daq.numbers.examples import ROD, ROD_READINGS, TUBE, TUBE_READINGS
from tests.daq.numbers.support import command, json_of

POOL_COLUMNS = """heat_flux_W_m2 heat_flux_U_W_m2 wall_temperature_K wall_temperature_U_K
    saturation_temperature_K superheat_K superheat_U_K h_W_m2K model
    excess_density_kg_m2 excess_density_U_kg_m2"""
TUBE_COLUMNS = """mass_flux_kg_m2s mass_flux_U h_W_m2K h_U quality_in quality_in_U quality_out quality_out_U
    pressure_drop_kPa pressure_drop_U saturation_temperature_K"""


@pytest.mark.parametrize("events", [None, []], ids=["a point", "no points"])
@pytest.mark.parametrize(
    ("rig", "readings", "names"),
    [(ROD, ROD_READINGS, POOL_COLUMNS), (TUBE, TUBE_READINGS, TUBE_COLUMNS)],
    ids=["pool", "tube"],
)
def test_the_main_results_come_first_and_the_budget_last(run_of, rig, readings, names, events):
    run = run_of(rig, readings, events=events)
    columns = list(run.points)
    leading = set(columns[: columns.index("flags")])
    assert leading >= {"point", "step", "time_s", *names.split()}
    assert not leading & {"heat_flux_U_fit_W_m2", "h_U_annulus_W_m2K"}
    by_scan = list(run.reduce_scans())
    assert set(by_scan[: by_scan.index("flags")]) - {"scan"} == leading - {"point", "step"}


@pytest.mark.parametrize(
    ("rig", "readings"),
    [(ROD, ROD_READINGS | {"T1_K": math.nan}), (TUBE, TUBE_READINGS | {"Tin_K": math.nan})],
    ids=["pool", "tube"],
)
def test_the_terminal_shows_the_flags(run_of, rig, readings):
    path = run_of(rig, readings).path
    assert "reply" in command("reduce", path)
    assert "reply" in command("reduce", path, "--scans")


@pytest.mark.parametrize(
    ("rig", "readings", "names"),
    [
        (ROD, ROD_READINGS, {"heat_flux_W_m2", "superheat_K", "excess_density_kg_m2"}),
        (TUBE, TUBE_READINGS, {"h_W_m2K", "quality_in", "quality_out", "pressure_drop_kPa"}),
    ],
    ids=["pool", "tube"],
)
def test_a_correction_reports_how_far_the_main_results_moved(run_of, rig, readings, names):
    path = run_of(rig, readings).path
    (row,) = json_of("reduce", path, "--rig", path.with_name("rig.toml"))
    assert row.keys() >= {f"change_in_{name}" for name in names}
