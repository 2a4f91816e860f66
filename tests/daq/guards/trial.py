"""A short scripted run on a simulated bench, judged by what the instruments really put out."""

import contextlib
import functools
import math
import re
import tomllib
from dataclasses import dataclass, field

import tomli_w

from boilbench.benches.kit import Choice, kit
from boilbench.benches.simulation import SimulatedBench, simulate
from daq.engine.engine import Engine
from daq.engine.messages import Point, Request, Scan, State
from drivers.base import Fault, Reading
from drivers.clock import SteppedClock
from tests.benches import drive, texts

#: The scanner input of the channel "probe", which reads what a test says, in kelvin.
_PROBE_INPUT = "220"


def changed(table, changes):
    """`changes` has dotted keys, such as "interlocks.0.max_K". None removes a key."""
    for key, value in changes.items():
        *parents, last = (int(part) if part.isdigit() else part for part in key.split("."))
        place = table
        for parent in parents:
            place = place[parent] if isinstance(parent, int) else place.setdefault(parent, {})
        if value is None:
            del place[last]
        else:
            place[last] = value
    return table


@dataclass
class Record:
    """By scan number: the outputs as the scan was stored, and the first state that watchers got after it."""

    outcome: object = None
    messages: list = field(default_factory=list)
    volts: dict = field(default_factory=dict)
    bath_K: dict = field(default_factory=dict)
    states: dict = field(default_factory=dict)
    #: Each instrument's state once the run is over.
    left: dict = field(default_factory=dict)

    def said(self, kind):
        return texts(self.messages, kind)

    @property
    def points(self):
        return list({m.results["point"]: m.results for m in self.messages if isinstance(m, Point)}.values())

    @property
    def heated(self):
        """The scans at which the supply was live."""
        return [count for count, volts in self.volts.items() if volts > 0]

    @property
    def tripped_at(self):
        return next((count for count, state in self.states.items() if state.hold == "tripped"), None)


class Trial:
    """Change `rig` and `plan`, which start as the simulated bench's own, and then `run`."""

    def __init__(self, simulation, folder):
        self._simulation, self.path = simulation, folder / "run.h5"
        self.bench, self.emulators = simulation.bench, simulation.bench.emulators
        self.files, self.rig = simulation.files, tomllib.loads(simulation.files["rig.toml"])
        self.use_plan("plan.toml")
        self._lies = {}

    def use_plan(self, name):
        self.plan = tomllib.loads(self._simulation.files[name])

    def guard_a_probe(self, kelvin=300.0, **interlock):
        """Adds an interlock on a channel whose every reading the test chooses."""
        channel = {"instrument": "scanner", "input": _PROBE_INPUT, "sensor": "linear"}
        self.rig["channels"]["probe"] = channel | {"volts": [0, 8], "span": [0, 512], "unit": "K"}
        self.rig["interlocks"].append({"name": "watch", "channels": ["probe"], **interlock})
        self.probe(kelvin)()

    def probe(self, kelvin):
        return self.lie("scanner", _PROBE_INPUT, kelvin / 64)

    def lie(self, instrument, key, value):
        """An action: from then on the reading is `value`. NaN is a broken wire; None is the truth."""
        broken = value is not None and math.isnan(value)
        reading = Reading.failed(Fault.OPEN_CIRCUIT) if broken else Reading(value)
        lies = self._lies.setdefault(instrument, {})
        return lambda: lies.pop(key) if value is None else lies.update({key: reading})

    def flow(self, mass_flux):
        """An action: someone turns the refrigerant's valve."""
        return lambda: self.bench.act("mass_flux", mass_flux)

    def heat_by_hand(self):
        """The rig loses its supply, and the scanner measures the preheater."""
        del self.rig["instruments"]["preheater"]
        for number, (name, unit) in enumerate(
            {"preheater_voltage": "V", "preheater_current": "A"}.items(), 201
        ):
            scale = {"sensor": "linear", "volts": [0, 5], "span": [0, 100], "unit": unit}
            self.rig["channels"][name] = {"instrument": "scanner", "input": number, **scale}

    def switch_on_at_the_panel(self):
        supply = self.emulators["preheater"]
        supply._limit_A, supply._set_V, supply._enabled = 50.0, 4.0, True

    def obliging(self, prompt):
        with contextlib.suppress(ValueError):
            self.bench.act(prompt.action, prompt.value)
            return True
        return False

    def setup(self):
        return self._simulation.setup(rig=tomli_w.dumps(self.rig), plan=tomli_w.dumps(self.plan))

    def engine(self, **options):
        defaults = {"clock": self._simulation.clock, "guarded": False, "operator": self.obliging}
        engine = Engine(self.setup(), self.path, **defaults | options)
        for name, driver in engine.wiring.drivers.items():
            lies = self._lies.setdefault(name, {})
            driver.read = lambda read=driver.read, lies=lies: read() | lies
        return engine

    def run(self, scans, script=None, **options):
        """Stops after `scans` at the latest. `script` lists, by scan number, requests and actions to call."""
        engine, record, script = self.engine(**options), Record(), script or {}
        supply, bath = self.emulators.get("preheater"), self.emulators.get("bath")

        def do(scan):
            for action in script.get(scan, []):
                engine.submit(action) if isinstance(action, Request) else action()

        def react(message):
            if isinstance(message, State):
                record.states.setdefault(max(record.volts, default=0), message)
            if not isinstance(message, Scan):
                return
            record.volts[message.count] = supply.voltage if supply else 0.0
            record.bath_K[message.count] = round(bath.setpoint_K, 2) if bath else math.nan
            do(message.count)
            if message.count >= scans:
                engine.submit(Request("stop"))

        do(0)
        record.outcome, record.messages = drive(engine, react)
        record.left = {name: emulator.state() for name, emulator in self.emulators.items()}
        if record.outcome.error:
            raise record.outcome.error
        return record


@functools.cache
def _own_files(choice):
    """A bench's files, and the emulator behind each address in them. Making them costs more than a run."""
    with simulate(choice) as simulation:
        return simulation.files, {e.address: name for name, e in simulation.bench.emulators.items()}


@contextlib.contextmanager
def trial_on(bench, folder, **options):
    choice, clock = Choice(bench, **options), SteppedClock(math.inf)
    files, names = _own_files(choice)
    with kit(bench).make_bench(choice, clock.now, timed=False) as made:
        addresses = "|".join(map(re.escape, names))
        rig = re.sub(
            f'({addresses})"', lambda m: made.emulators[names[m[1]]].address + '"', files["rig.toml"]
        )
        yield Trial(SimulatedBench(made, clock, files | {"rig.toml": rig}), folder)
