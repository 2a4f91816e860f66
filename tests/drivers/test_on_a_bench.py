"""The commands, on a small rig of emulators: traces, and a bath that cannot be asked for its unit."""

import json

import pytest
from thermocouple_its90 import TypeT

from daq.engine.bath_units import shows_celsius
from drivers.base import UnitUnknown
from drivers.playback import play_back
from sim.emulators.catalog import EMULATORS
from tests.daq.numbers.examples import ROD, channel
from tests.daq.numbers.support import write_toml
from tests.drivers.support import BATH

NAMES = ("T1", "T2", "T3", "T4", "L1")


@pytest.fixture
def bench(cleanup, tmp_path):
    """Writes a rig whose thermocouples are all at 22 degC. Gives its path, and its Julabo."""

    def build(bath_K=295.15):
        volts = TypeT.emf(22.0) / 1000
        scanner = EMULATORS["keysight-34972a"](lambda _, function: volts if function == "volts" else 30.0)
        bath = EMULATORS["julabo"](lambda: bath_K)
        instruments = {
            "scanner": {"model": "keysight-34972a", "address": cleanup.enter_context(scanner).address},
            "bath": {"model": "julabo", "address": cleanup.enter_context(bath).address, **BATH},
        }
        channels = {name: channel(number, "thermocouple") for number, name in enumerate(NAMES, 1)}
        return write_toml(
            tmp_path / "rig.toml", ROD | {"instruments": instruments, "channels": channels}
        ), bath

    return build


@pytest.mark.parametrize(
    ("bath_K", "fahrenheit", "status"), [(295.15, False, 0), (295.15, True, 1), (344.75, False, 1)]
)
def test_a_bath_that_cannot_tell_its_unit_is_checked_against_the_other_sensors(
    bench, cli, bath_K, fahrenheit, status
):
    """The last two both show 71.6, and neither may be guessed."""
    rig, bath = bench(bath_K)
    bath.unit_query = None
    if fahrenheit:
        bath.inject("changed_units")
    outcome = cli("check", rig)
    assert outcome.status == status
    assert ("add display_unit" if status else "judged by the bench's other sensors") in outcome.out
    assert not [line for line in bath.log if line.startswith("OUT")]


def test_check_records_a_trace_and_never_overwrites_one(bench, cli, tmp_path):
    rig, bath = bench()
    bath.inject("warning", code=-40)
    outcome = cli("check", rig, "--trace", tmp_path / "trace", "--format", "json")
    assert outcome.status == 0 and "LOW LEVEL WARNING" in outcome.err
    shown = {row["channel"]: row["raw"] for row in json.loads(outcome.out)}
    (read,) = (call for call in play_back(tmp_path / "trace", "scanner") if call.call == "read")
    assert read.result["101"].value == shown["T1"]
    again = cli("check", rig, "--trace", tmp_path / "trace")
    assert again.status == 2 and "already exists" in again.err


def test_a_rig_that_does_not_say_where_its_junction_is_means_ice_and_is_asked_to_say(bench, cli, tmp_path):
    rig, _ = bench()
    text, readings = rig.read_text(encoding="utf-8"), {}
    for said in ("", "ice", "internal"):
        line = f'junction = "{said}"\n' if said else ""
        rig.write_text(
            text.replace('sensor = "thermocouple"', f'{line}sensor = "thermocouple"'), encoding="utf-8"
        )
        outcome = cli("check", rig, "--format", "json")
        assert ("cold junction" in outcome.err) == (not said)
        readings[said] = json.loads(outcome.out)[0]["value"]
    on_the_card = TypeT.temperature(TypeT.emf(22.0) + TypeT.emf(23.9)) + 273.15
    assert readings == pytest.approx({"": 295.15, "ice": 295.15, "internal": on_the_card}, abs=1e-3)
    assert "cold junction" in cli("init", tmp_path / "new").err


@pytest.mark.parametrize(
    ("shown", "others_C", "celsius"),
    [(22, [18, 20], True), (40, [20], False), (60, [20, 65], False), (60, [45, 65], True), (22, [], False)],
)
def test_celsius_is_accepted_only_if_it_fits_the_bench_and_fahrenheit_does_not(shown, others_C, celsius):
    assert shows_celsius(UnitUnknown("", shown, ""), [273.15 + other for other in others_C]) == celsius
