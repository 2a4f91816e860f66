"""Pressures, voltages, currents, powers and flows in a log."""

import pytest
from numpy.testing import assert_allclose

from daq.errors import InputError
from daq.logs.read import read_log
from daq.logs.settings import LogSettings


@pytest.mark.parametrize(
    ("heading", "unit", "in_si"),
    [
        ("X (kPa)", "Pa", 2000),
        ("X_psia", "Pa", 13789.5),
        ("X [mV]", "V", 0.002),
        ("X (mA)", "A", 0.002),
        ("X_kW", "W", 2000),
        ("X (kg/h)", "kg_s", 2 / 3600),
        ("X (L/min)", "m3_s", 2e-3 / 60),
    ],
)
def test_each_is_read_into_si(saved, heading, unit, in_si):
    log = read_log(saved(f"time_s,T (C),{heading}\n0,20,2\n1,20,2\n"), ["T"], others={"X": unit})
    assert_allclose(log.others["X"], in_si, rtol=1e-5)
    assert list(log.temperatures) == ["T"]


@pytest.mark.parametrize(
    ("heading", "message"),
    [("P (psig)", "a gauge pressure"), ("P", 'units = { "P" = "kPa" }'), ("P (V)", "does hold a pressure")],
)
def test_a_pressure_in_a_doubtful_unit_is_refused(saved, heading, message):
    path = saved(f"time_s,T,{heading}\n0,20,2\n1,20,2\n")
    with pytest.raises(InputError, match=message):
        read_log(path, ["T"], LogSettings(unit="degC"), {"P": "Pa"})


def test_the_rig_gives_a_unit_that_the_log_lacks_and_rows_are_reversed_alike(saved):
    path = saved("time_s,T (C),P\n3,23,4\n2,22,3\n1,21,2\n0,20,1\n")
    log = read_log(path, ["T"], LogSettings(units={"P": "bar"}), {"P": "Pa"})
    assert_allclose(log.others["P"], [1e5, 2e5, 3e5, 4e5])


def test_the_log_table_is_spelt_like_any_other():
    settings = LogSettings.model_validate({"Thermocouple_Type": "t", "junction_temperature_C": 25})
    assert (settings.thermocouple_type, settings.junction_temperature_K) == ("T", 298.15)
