"""Recording what passes between a driver and its instrument, and playing it back with no instrument."""

import json
from pathlib import Path

import pytest

from drivers.base import Fault, InstrumentError
from drivers.playback import TraceMismatch, play_back
from drivers.registry import models
from drivers.trace import follow, recording
from tests.drivers.emulated import Station

VERSION_1 = Path(__file__).parents[1] / "formats" / "trace_version_1.trace"


def events(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()[1:]]


@pytest.mark.parametrize("model", models())
def test_a_trace_plays_back_to_the_same_readings_and_errors(cleanup, tmp_path, model):
    bench, seen = Station(cleanup, model, timeout_s=10), []
    with recording(tmp_path / "trace"):
        follow("unit", model, bench.driver)
        bench.start()
        for fault in (None, "garbage", None):
            bench.advance()
            if fault:
                bench.emulator.inject("drop" if bench.role in ("flowmeter", "transmitter") else fault)
            try:
                seen.append(bench.driver.read())
            except InstrumentError as error:
                seen.append(str(error))
                bench.settle()
    for emulator in bench.emulators:
        emulator.stop()
    played = [call for call in play_back(tmp_path / "trace", "unit") if call.call == "read"]
    assert [call.result or str(call.error) for call in played] == seen
    assert [isinstance(outcome, str) for outcome in seen] == [False, True, False]


def test_every_byte_is_recorded_in_order_with_its_time(peer, driver, tmp_path):
    def babble(connection):
        connection.recv(100)
        connection.sendall(bytes(range(256)))
        while connection.recv(100):
            pass

    bridge = driver("isotech-millik", peer(babble).lan, timeout_s=0.5)
    with recording(tmp_path / "trace"), pytest.raises(InstrumentError) as caught:
        follow("bridge", "isotech-millik", bridge)
        bridge.connect()
    recorded = events(tmp_path / "trace")
    data = {kind: "".join(e["data"] for e in recorded if e["event"] == kind) for kind in ("send", "receive")}
    assert data == {"send": 2 * "*IDN?\r", "receive": "".join(map(chr, range(256)))}
    times = [event["t"] for event in recorded]
    assert times == sorted(times) and times[-1] - times[0] >= 0.5
    assert str(play_back(tmp_path / "trace", "bridge")[0].error) == str(caught.value)


def test_a_trace_that_cannot_be_written_costs_no_reading(cleanup, tmp_path):
    bench = Station(cleanup, "lauda", timeout_s=10)
    with recording(tmp_path / "gone" / "trace") as trace:
        follow("bath", "lauda", bench.driver)
        assert bench.start().scan() == set()
    assert isinstance(trace.error, FileNotFoundError)


def test_a_trace_of_version_1_is_a_test_of_the_driver():
    """A Lauda Microcool, whose low-level alarm comes between two readings."""
    connected, first, second = play_back(VERSION_1, "bath")
    assert connected.result == "Lauda MC" and first.result["temperature"].value == pytest.approx(300)
    assert second.result["temperature"].fault == Fault.ALARM


def edited(tmp_path, change):
    path = tmp_path / "edited.trace"
    path.write_bytes(change(VERSION_1.read_bytes()))
    return path


def test_a_driver_that_sends_something_else_is_stopped_at_that_line(tmp_path):
    with pytest.raises(TraceMismatch, match=r"line \d+: .*IN_PV_01.*IN_PV_00"):
        play_back(edited(tmp_path, lambda text: text.replace(b"IN_PV_00", b"IN_PV_01")), "bath")


def test_a_trace_that_a_crash_cut_short_plays_up_to_there(tmp_path):
    assert len(play_back(edited(tmp_path, lambda text: text[:-400]), "bath")) == 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"format_version": 1', b'"format_version": 2', "line 1: .*version 1 only"),
        (b'{"t"', b"\xff", "line 2: this is not a trace"),
        (b'"instrument": "bath"', b'"instrument": "chiller"', "no bath in it; it holds chiller"),
        (b'"clock_s"', b'"clock"', "is damaged"),
    ],
)
def test_a_file_that_is_no_trace_is_refused(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        play_back(edited(tmp_path, lambda text: text.replace(old, new)), "bath")
