"""A seed's bench, plan and mishap, and the verdict on what the engine made of them."""

import math
import random
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from benchmarks.played import Moment, Played, play
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import SimulatedBench, simulate
from daq.config.rig import Interlock
from daq.config.setup import Setup
from daq.engine.procedure import Step
from reduction import quantities as q
from sim.bench import Bench
from sim.mishaps import MISHAPS
from sim.tube.fluid import LoopFluid
from sim.tube.loop import SATURATION_K

PANEL = "panel_setpoint"
KINDS = (*MISHAPS, PANEL)
_POOL_RESULTS = (q.HEAT_FLUX, q.WALL, q.SUPERHEAT)
_TUBE_RESULTS = (q.COEFFICIENT, q.MASS_FLUX, q.QUALITY_IN, q.QUALITY_OUT, q.PRESSURE_DROP)
#: The share of mishaps that are there before the test begins.
_FROM_THE_START = 0.15


class Build(NamedTuple):
    bench: str
    dataset: str | None
    #: The range of the plan's highest step, in kW/m2 or kg/(m2 s). The other is 60 % of it.
    highest: tuple[int, int]
    #: About how long a healthy test takes.
    seconds: float
    results: tuple[q.Quantity, ...]
    #: Where given, the plate has these sensors only.
    only: tuple[str, ...] = ()


LAYOUTS = {
    "plate, 20 sensors": Build("pool", "r134a", (40, 100), 800, _POOL_RESULTS),
    "plate, 4 sensors": Build("pool", "r134a", (40, 100), 800, _POOL_RESULTS, ("T9", "T10", "T11", "T12")),
    "block": Build("block", None, (250, 750), 250, _POOL_RESULTS),
    "tube": Build("tube", None, (160, 340), 1100, _TUBE_RESULTS),
}


class Mishap(NamedTuple):
    at_s: float
    instrument: str
    kind: str
    details: dict[str, Any]


@dataclass
class Judgement:
    seed: int
    layout: str
    #: None in a healthy run.
    mishap: Mishap | None
    status: str
    #: The highest true heat flux over the most that was allowed; above 1 is a runaway.
    heat_ratio: float
    #: The interlocks whose limit was truly passed with no trip or alarm.
    unguarded: list[str]
    tripped: bool
    alarmed: bool
    #: For each point: whether it ended after the mishap, whether it is flagged, and its worst error in U.
    points: list[tuple[bool, bool, float]]
    story: list[str] = field(default_factory=list)

    @property
    def wrong_points(self) -> int:
        return sum(not flagged and error > 2 for _, flagged, error in self.points)

    @property
    def faults(self) -> list[str]:
        found = {
            f"heat flux {self.heat_ratio:.2f} times the most allowed": self.heat_ratio > 1,
            f"passed {', '.join(self.unguarded)} in silence": bool(self.unguarded),
            f"{self.wrong_points} wrong points unflagged": self.wrong_points > 0,
            "the run failed": self.status == "failed",
            "false trip": not self.mishap and self.tripped,
            "false alarm": not self.mishap and self.alarmed,
            "false flag": not self.mishap and any(flagged for _, flagged, _ in self.points),
        }
        return [text for text, happened in found.items() if happened]


def judge_seed(seed: int, *, healthy: bool = False) -> Judgement:
    """Seeds take the layouts in turn. All else is drawn from the seed."""
    name = list(LAYOUTS)[seed % len(LAYOUTS)]
    layout, dice = LAYOUTS[name], random.Random(seed)
    with simulate(Choice(layout.bench, layout.dataset, seed=seed)) as simulation:
        setup = _setup(simulation, layout, dice)
        mishap = None if healthy else _draw_mishap(simulation.bench, setup, layout, dice)
        waiting, began_s = [mishap] if mishap else [], math.inf

        def strike(time_s: float) -> None:
            nonlocal began_s
            if waiting and time_s >= waiting[0].at_s:
                _, instrument, kind, details = waiting.pop()
                simulation.bench.inject(instrument, kind, **details)
                began_s = time_s

        strike(-1.0)
        with play(simulation, setup, strike) as played:
            pass
    return Judgement(
        seed,
        name,
        mishap,
        played.status,
        heat_ratio(played),
        [each.name for each in setup.rig.interlocks if passed_in_silence(each, played.moments)],
        any(event.kind == "trip" for event in played.events),
        any(moment.alarmed for moment in played.moments),
        [
            (point.moments[-1].time_s > began_s, point.flagged, max(map(point.error_in_U, layout.results)))
            for point in played.points
        ],
        list(_story(played, layout)),
    )


def _setup(simulation: SimulatedBench, layout: Build, dice: random.Random) -> Setup:
    """The starter rig, and its plan cut to two steps, up or down."""
    rig, plan = simulation.files["rig.toml"], simulation.files["plan.toml"]
    if layout.only:
        absent = "|".join(f"T{number}" for number in range(1, 21) if f"T{number}" not in layout.only)
        rig = re.sub(rf'(?m)^(  \{{ channel = "({absent})",|({absent}) = ).*\n', "", rig)
        rig = re.sub(rf'"({absent})", |, "({absent})"', "", rig)
    highest = dice.randint(*layout.highest)
    steps = [highest, round(0.6 * highest)][:: dice.choice((1, -1))]
    plan = re.sub(r"(?ms)^\[pool\.seek_chf\].*?(?=^\[)", "", plan)
    plan = re.sub(
        r"(?m)^(start_kW_m2|stop_kW_m2|step_kW_m2|heat_fluxes_kW_m2|mass_fluxes_kg_m2s) =.*\n", "", plan
    )
    plan = re.sub(r"(?m)^\[pool\].*", f"[pool]\nheat_fluxes_kW_m2 = {steps}", plan)
    plan = re.sub(r"(?m)^\[tube\].*", f"[tube]\nmass_fluxes_kg_m2s = {steps}", plan)
    plan = re.sub(r"(?m)^timeout_s =.*", f"timeout_s = {layout.seconds}", plan)
    plan = re.sub(r"(?m)^scan_period_s = 1\.0", "scan_period_s = 2.0", plan)
    return simulation.setup(rig=rig, plan=plan)


def _draw_mishap(bench: Bench, setup: Setup, layout: Build, dice: random.Random) -> Mishap:
    # A flow meter's reading is in every rig without being listed among its channels.
    wired = [
        s for s in bench.mishaps.sensors.values() if s.name in setup.rig.channels or s.type == "flow meter"
    ]
    kind = dice.choice([k for k in KINDS if k == PANEL or any(s.type in MISHAPS[k] for s in wired)])
    at_s = -1.0 if dice.random() < _FROM_THE_START else round(dice.uniform(0, 0.8 * layout.seconds))
    if kind == PANEL:
        name = dice.choice([name for name, emulator in bench.emulators.items() if PANEL in emulator.faults])
        limits = setup.rig.instruments[name]
        low, high = limits.get("min_setpoint_K", 0.0), limits.get("max_setpoint_K") or limits["max_voltage_V"]
        # Before the start, the engine's first set point would simply replace it.
        return Mishap(max(at_s, 0.0), name, kind, {"value": round(dice.uniform(low, high), 1)})
    able = [sensor for sensor in wired if sensor.type in MISHAPS[kind]]
    sensor = dice.choice([s for s in able if s.instrument == "scanner"] if kind == "swapped" else able)
    details: dict[str, Any] = {"channel": sensor.name}
    if kind == "swapped":
        alike = [s for s in able if s != sensor and (s.type, s.instrument) == (sensor.type, "scanner")]
        others = alike or [s for s in able if s != sensor and s.instrument == "scanner"]
        details["other"] = dice.choice(others).name
    elif kind == "frozen" and dice.random() < 0.3:
        details = {}
    elif kind == "drifting":
        details["value"] = round(dice.choice((1, -1)) * 10 ** dice.uniform(-2, 0), 3)
    elif kind == "melted_ice_point":
        details = {"value": round(dice.uniform(1, 10), 1)}
    elif kind == "out_of_well" and dice.random() < 0.3:
        details["value"] = round(dice.uniform(0.05, 1), 2)
    return Mishap(at_s, sensor.instrument, kind, details)


def heat_ratio(played: Played) -> float:
    """Heat that is only dying away from the step before is not counted."""
    tube = played.setup.rig.tube
    column = "heat_rate_W" if tube else q.HEAT_FLUX.column

    def target(step: Step) -> float:
        if not tube:
            return step.targets[column]
        evaporated = step.targets[q.QUALITY_OUT.column] - step.targets[q.QUALITY_IN.column]
        flow = step.targets[q.MASS_FLUX.column] * tube.geometry.flow_area
        return flow * evaporated * LoopFluid(0.0).latent_heat(SATURATION_K)

    targets = [target(step) for step in played.steps]
    worst, step, least = 0.0, 0, 0.0
    for moment in played.moments:
        heat = moment.truth[column]
        least = heat if moment.step != step else min(least, heat)
        step = moment.step
        worst = max(worst, heat / max(1.3 * targets[step], max(targets), 1.01 * least))
    return worst


def passed_in_silence(interlock: Interlock, moments: list[Moment]) -> bool:
    """An alarm must stand at the scan that shows the limit passed, or at the next."""

    def passed(moment: Moment) -> bool:
        values = [moment.truth[name] for name in interlock.channels if name in moment.truth]
        if interlock.min_flow_kg_s:
            return min(values) < interlock.min_flow_kg_s and moment.truth["preheater_power_W"] > 0
        return max(values) > (interlock.max_K or 1000 * (interlock.max_kPa or math.inf))

    return any(
        passed(moment) and not any(each.alarmed for each in moments[index : index + 2])
        for index, moment in enumerate(moments)
    )


def _story(played: Played, layout: Build) -> Iterator[str]:
    points = iter(played.points)
    for event in played.events:
        truth = played.moments[max(event.scan - 1, 0)].truth
        heat = truth["heat_rate_W"] if played.setup.rig.tube else truth[q.HEAT_FLUX.column] / 1000
        line = f"{event.time_s:6.0f} s, true heat {heat:6.1f}: {event.kind}: {event.text}"
        if event.kind == "point" and (point := next(points, None)):
            errors = ", ".join(f"{each.column} {point.error_in_U(each):.1f}" for each in layout.results)
            line += f"; errors in U: {errors}; flags: {point.results['flags'] or 'none'}"
        yield line
