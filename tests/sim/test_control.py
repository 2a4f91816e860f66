import json
import math
import socket
import subprocess
import sys
import time

import pytest

from sim.bench import Bench
from sim.control import ControlError, ControlServer, request
from tests.sim.emulators.wire import build


class SmallBench(Bench):
    def __init__(self):
        super().__init__(time.monotonic)
        self.emulators = {"bath": build("julabo", setpoint_K=300.0), "heater": build("keysight-n8700")}
        self.flow = math.nan

    def act(self, action, value=None):
        if action != "set_flow":
            raise ValueError(f"Unknown action {action!r}.")
        self.flow = value

    def truth(self):
        return {"flow_kg_s": self.flow}

    def true_readings(self):
        return {}

    def _forget_readings(self):
        pass


@pytest.fixture
def port():
    with SmallBench() as bench, ControlServer(bench) as control:
        yield control.port


def test_state_inject_and_clear(port):
    state = request(port, "state")
    assert state["truth"] == {"flow_kg_s": None}
    assert state["instruments"]["bath"] == {"setpoint_K": 300.0, "running": True, "faults": []}
    heater = request(port, "inject", instrument="heater", fault="alarm", cause="mains")["instruments"][
        "heater"
    ]
    assert (heater["trips"], heater["faults"]) == (["mains"], ["alarm"])
    assert request(port, "clear", instrument="bath")["instruments"]["heater"]["faults"] == ["alarm"]
    assert request(port, "clear")["instruments"]["heater"]["faults"] == []


def test_another_process_acts(port):
    script = f"from sim.control import request; request({port}, 'act', action='set_flow', value=0.02)"
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)
    assert request(port, "state")["truth"] == {"flow_kg_s": 0.02}


@pytest.mark.parametrize(
    ("command", "fields", "message"),
    [
        ("inject", {"instrument": "oven", "fault": "drop"}, "no instrument 'oven'. It has: bath, heater"),
        ("inject", {"instrument": "bath", "fault": "fire"}, "no fault 'fire'"),
        ("inject", {"instrument": "bath", "fault": "late_reply", "delay_s": "soon"}, "takes delay_s"),
        ("act", {"action": "dance"}, "Unknown action"),
        ("act", {"action": "set_flow", "value": math.nan}, "finite number"),
        ("state", {"padding": "x" * 50_000}, "at most"),
        ("reboot", {}, "must be inject"),
    ],
)
def test_bad_requests_are_named(port, command, fields, message):
    with pytest.raises(ControlError, match=message):
        request(port, command, **fields)


def test_junk_leaves_the_connection_usable(port):
    with socket.create_connection(("127.0.0.1", port), 10) as link, link.makefile("rb") as replies:
        link.sendall(b"\xff\x00\n" + b"[" * 9000 + b'\n{"command": "state"}\n')
        assert ["error" in json.loads(replies.readline()) for _ in range(3)] == [True, True, False]


def test_a_stopped_bench_is_reported():
    with ControlServer(SmallBench()) as control:
        pass
    with pytest.raises(ControlError, match="No simulated bench"):
        request(control.port, "state")
