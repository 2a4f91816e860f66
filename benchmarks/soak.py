"""A simulated 24-hour pool test at a scan every 5 s, with a random fault about every five minutes.

Every thermocouple and SPRT value stored as good is compared with what the simulator gave its emulator at that
very scan, so a late or repeated reply would show. The bath is compared with its true temperature. The scanner
tests continuity after every scan here; at the default interval a broken thermocouple can read wrong for up to
120 s. Interlocks are left out, since a silent scanner would rightly trip them. A fault that outlasts the
engine's patience still trips the test, which is then reset and resumed, as an operator would.
"""

import gc
import math
import random
import re
import tempfile
import threading
from collections import defaultdict
from pathlib import Path
from typing import Any

import psutil

from benchmarks.running import Rows, rows
from boilbench.benches.kit import Choice
from boilbench.benches.pool import simulated_files
from boilbench.benches.simulation import SimulatedBench
from daq.engine.engine import Engine
from daq.engine.messages import Message, Request, Scan, State
from daq.runfile.layout import Event
from drivers.clock import SteppedClock
from sim.pool.bench import PoolBench

PERIOD_S = 5
FAULTS = (
    *("late_reply", "half_reply", "garbage", "stale_reply", "drop", "power_cycle", "silent"),
    *("overload", "open_thermocouple", "changed_units", "alarm"),
)


class WitnessedBench(PoolBench):
    """Remembers the values that it has handed out since the last scan."""

    def __init__(self, clock: SteppedClock) -> None:
        self.served: dict[str, list[float]] = defaultdict(list)
        super().__init__(clock.now)

    def measure(self, channel: int, function: str) -> float:
        self.served[str(channel)].append(value := super().measure(channel, function))
        return value

    def sprt_resistance(self) -> float:
        self.served["resistance"].append(value := super().sprt_resistance())
        return value


class Saboteur:
    """Listens in the engine's thread, so that it acts between one scan and the next."""

    def __init__(self, engine: Engine, bench: WitnessedBench, hours: float) -> None:
        self._engine, self._bench, self._last = engine, bench, round(hours * 3600 / PERIOD_S)
        self._random, self._clear_at = random.Random(0), 0
        self.faults = self.good = self.missing = self.wrong = 0
        self.trips: list[str] = []
        self._hold: str | None = None
        self.memory: list[float] = []

    def hear(self, message: Message) -> None:
        if isinstance(message, Event) and message.kind == "trip":
            self.trips.append(message.text)
        if isinstance(message, State):
            self._hold = message.hold
        if not isinstance(message, Scan):
            return
        if self._hold and message.count > self._clear_at:
            self._engine.submit(Request("reset" if self._hold == "tripped" else "resume"))
        self._audit(message)
        if message.count % (self._last // 8) == 0:
            gc.collect()
            self.memory.append(psutil.Process().memory_info().rss / 1e6)
        if message.count == self._clear_at or message.count == self._last:
            for emulator in self._bench.emulators.values():
                emulator.clear_faults()
        if message.count == self._last:
            self._engine.submit(Request("stop"))
        elif message.count > self._clear_at and self._random.random() < 1 / 55:
            emulator = self._random.choice(list(self._bench.emulators.values()))
            fault = self._random.choice([name for name in FAULTS if name in emulator.faults])
            details: dict[str, Any] = {"delay_s": 0.5} if fault == "late_reply" else {}
            if emulator is self._bench.emulators["scanner"] and fault in ("overload", "open_thermocouple"):
                details["channel"] = self._random.randint(101, 120)
            emulator.inject(fault, **details)
            self.faults, self._clear_at = self.faults + 1, message.count + self._random.randint(1, 10)

    def _audit(self, scan: Scan) -> None:
        served = self._bench.served
        served["temperature"] = [self._bench.truth()["bath_temperature_K"]]
        # Half of each instrument's last digit.
        digits = {"scanner": 1e-8, "sprt": 5.1e-5, "bath": 5.1e-3}
        for channel in self._engine.wiring.channels:
            if channel.instrument in digits and channel.input != "setpoint":
                value = scan.raw[channel.column][0]
                true = any(
                    abs(value - given) <= digits[channel.instrument] for given in served[channel.input]
                )
                self.missing += math.isnan(value)
                self.good += true
                self.wrong += not (true or math.isnan(value))
        served.clear()


def _open_things() -> int:
    process = psutil.Process()
    return threading.active_count() + len(process.net_connections("all")) + len(process.open_files())


def measure(hours: float = 24) -> Rows:
    before, clock = _open_things(), SteppedClock(math.inf)
    with tempfile.TemporaryDirectory() as folder, WitnessedBench(clock) as bench:
        simulation = SimulatedBench(
            bench, clock, simulated_files(Choice(), bench, "[simulation]", timed=False)
        )
        rig = simulation.files["rig.toml"].split("[[interlocks]]")[0]
        rig = re.sub(r"(?m)^model = .*", r"\g<0>\ntimeout_s = 0.3", rig)
        rig = re.sub(r"(?m)^nplc = .*", f"nplc = 1\ncontinuity_interval_s = {PERIOD_S}", rig)
        fluxes = [*range(100, 4, -4)] * 40
        plan = (
            f"scan_period_s = {PERIOD_S}\n[pool]\nheat_fluxes_kW_m2 = {fluxes}\n[fluorescence]\nquench = true"
        )
        engine = simulation.engine(
            Path(folder) / "run.h5", simulation.setup(rig=rig, plan=plan), attended=True
        )
        saboteur = Saboteur(engine, bench, hours)
        engine.listen(saboteur.hear)
        if (outcome := engine.run()).error:
            raise outcome.error
    return rows(
        ("Scans stored", outcome.scans, "", f"{hours * 3600 / PERIOD_S:,.0f}"),
        ("Points recorded", outcome.points, "", ""),
        ("Faults injected", saboteur.faults, "", ""),
        ("Trips", len(saboteur.trips), "", ""),
        ("Values stored as good, and true", saboteur.good, "", ""),
        ("Values stored as NaN with a reason", saboteur.missing, "", ""),
        ("Values stored as good, but wrong", saboteur.wrong, "", "0"),
        ("Memory after the first eighth of the run", saboteur.memory[0], "MB", ""),
        ("Its growth from then to the end", saboteur.memory[-1] - saboteur.memory[0], "MB", "flat"),
        ("Threads, sockets and files left open", _open_things() - before, "", "0"),
    )
