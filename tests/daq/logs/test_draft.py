import tomllib

import pytest
from pydantic import ValidationError

from daq.errors import InputError
from daq.logs.draft import PLACEHOLDER, draft_rig
from daq.logs.read import read_log
from daq.logs.settings import LogSettings
from tests.daq.logs.test_formats import BENCHLINK, BENCHVUE, write_tdms


def drafted(path):
    rig = tomllib.loads(draft_rig(path))
    return rig, [sensor["channel"] for sensor in rig["plate"]["sensors"]]


def test_temperatures_become_sensors_with_nothing_made_up(saved):
    rig, sensors = drafted(saved("time,V (V),T1 (C),T2_degC,T3 [K],Tsat (C)\n0,100,30,40,320,20\n"))
    assert (sensors, rig["liquid"]["channels"]) == (["T1", "T2", "T3"], ["Tsat"])
    assert rig["plate"]["conductivity_W_mK"] == PLACEHOLDER
    assert {sensor["x_mm"] for sensor in rig["plate"]["sensors"]} == {PLACEHOLDER}


@pytest.mark.parametrize("text", [BENCHLINK, BENCHVUE], ids=["benchlink", "benchvue"])
def test_keysight_channels_go_by_number(saved, text):
    assert drafted(saved(text))[1] == ["201", "202"]


def test_tdms(tmp_path):
    assert drafted(write_tdms(tmp_path / "log"))[1] == ["T1", "T2"]


def test_the_drafted_names_find_their_own_columns(saved):
    path = saved('T (C),T (C),T (K),"a\\""b (C)"\n1,2,276.15,4\n')
    rig, sensors = drafted(path)
    log = read_log(path, sensors, LogSettings(**rig["log"]))
    assert log.stack(sensors)[0] - 273.15 == pytest.approx([1, 2, 3, 4])


@pytest.mark.parametrize(
    ("headings", "asked"),
    [
        ("scan,A,B,C1", {"unit"}),
        ("scan,A (mV),B (mV),C (mV)", {"thermocouple_type", "junction_temperature_K"}),
    ],
)
def test_what_the_log_leaves_open_is_asked_for(saved, headings, asked):
    rig, sensors = drafted(saved(f"{headings}\n1,2,3,4\n"))
    assert (len(sensors), rig["log"]) == (3, dict.fromkeys(asked, PLACEHOLDER))
    with pytest.raises(ValidationError):
        LogSettings(**rig["log"])


def test_a_log_without_temperatures_is_refused(saved):
    with pytest.raises(InputError, match="no column holds a temperature"):
        draft_rig(saved("time (s),P (W)\n0,1\n"))
