"""Simulated benches for tests: one in this process on stepped time, and one served to real processes."""

import contextlib
import json
import re
import subprocess
import sys
import time

from boilbench.benches.kit import Choice, kit
from daq.engine.messages import Request, Scan
from daq.files.new import write_new_files
from daq.runfile.layout import Event
from drivers.clock import Clock
from sim.control import ControlServer

BOILBENCH = [sys.executable, "-m", "boilbench"]


def pool_plan(fluxes=(40, 30), *, steps="", more="", period=10):
    return (
        f"scan_period_s = {period}\n[pool]\nheat_fluxes_kW_m2 = {list(fluxes)}\nsaturation_K = 277.6\n"
        f"[steady]\nwindow_s = 60\n[steps]\npoints = 2\nscans_per_point = 3\n{steps}\n{more}"
    )


def without(rig, *tables):
    for table in tables:
        rig, count = re.subn(rf"(?ms)^\[{re.escape(table)}\].*?(?=^\[|\Z)", "", rig)
        assert count, table
    return rig


def drive(engine, react=lambda message: None):
    """Runs the engine here. `react` sees each message in the engine's own thread, so tests repeat exactly."""
    messages = []
    engine.listen(messages.append)
    engine.listen(react)
    outcome = engine.run()
    if isinstance(outcome.error, AssertionError):
        raise outcome.error
    return outcome, messages


def at_scans(engine, actions):
    """Each action is a request, or something to call, once that many scans are stored."""

    def react(message):
        if isinstance(message, Scan):
            for action in actions.get(message.count, []):
                engine.submit(action) if isinstance(action, Request) else action()

    return drive(engine, react)


def texts(messages, kind):
    return [message.text for message in messages if isinstance(message, Event) and message.kind == kind]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


@contextlib.contextmanager
def served(folder, bench="pool", speed=100):
    """What `boilbench sim` does, in this process, so that a test sees the emulators' state."""
    choice, parts = Choice(bench), kit(bench)
    with parts.make_bench(choice, Clock(speed).now, timed=False) as made, ControlServer(made) as server:
        table = f"[simulation]\nspeed = {speed}\ncontrol_port = {server.port}"
        write_new_files(folder, parts.simulated_files(choice, made, table, timed=False))
        yield made


class RunProcess:
    """`boilbench run` as its own process."""

    def __init__(self, folder, *options, command=BOILBENCH, plan="plan.toml"):
        self.path, self.acknowledged = folder / "run.h5", 0
        self._errors = (folder / f"stderr-{time.monotonic_ns()}.txt").open("w+", encoding="utf-8")
        arguments = ["run", "rig.toml", "--plan", plan, "--out", "run.h5", "--headless", "--events", *options]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": self._errors}
        self.process = subprocess.Popen([*command, *arguments], cwd=folder, encoding="utf-8", **pipes)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
        self._errors.close()

    def events(self):
        for line in self.process.stdout:
            if line.endswith("\n"):
                event = json.loads(line)
                self.acknowledged = event["count"] if event["event"] == "scan" else self.acknowledged
                yield event

    def until(self, kind, **wanted):
        for event in self.events():
            if event["event"] == kind and wanted.items() <= event.items():
                return event
        raise AssertionError(f"no {kind} event; it said: {self.errors()}")

    def type(self, line):
        self.process.stdin.write(line + "\n")
        self.process.stdin.flush()

    def finish(self):
        list(self.events())
        return self.process.wait()

    def errors(self):
        self._errors.seek(0)
        return self._errors.read()
