"""Begins a new run file, or takes up an earlier one where it stopped."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from daq.config.plan import parse_plan
from daq.config.rig import parse_rig
from daq.config.setup import Setup, software
from daq.engine.procedure import procedure_for
from daq.engine.recorder import Recorder
from daq.engine.wiring import Wiring
from daq.errors import InputError
from daq.runfile.header import Header
from daq.runfile.layout import Event
from daq.runfile.reader import RunFile
from daq.runfile.writer import RunWriter

Connect = Callable[[], dict[str, str]]
"""Connects the instruments and returns their identities."""

# Addresses, limits and pace may be corrected before a resume. What gives the numbers their meaning may not.
_MAY_CHANGE = {"name", "instruments", "interlocks", "simulation", "calibrations", "log"}


@dataclass(frozen=True)
class Opening:
    writer: RunWriter
    header: Header
    #: The first entry for the log.
    kind: str
    text: str
    data: dict[str, Any] = field(default_factory=dict)
    time_s: float = 0.0
    events: list[Event] = field(default_factory=list)

    def catch_up(self, recorder: Recorder) -> None:
        if self.events:
            with RunFile(self.writer.path) as run:
                recorder.catch_up(run)


def open_new(path: Path, setup: Setup, wiring: Wiring, connect: Connect) -> Opening:
    header = setup.header(wiring.channels, connect)
    text = "Started on the simulated bench." if header.simulated else "Started."
    return Opening(RunWriter.create(path, header), header, "start", text)


def open_again(path: Path, setup: Setup, wiring: Wiring, connect: Connect) -> Opening:
    writer = RunWriter.reopen(path)
    try:
        with RunFile(path) as run:
            header, events, last = run.header, run.events, run.scans(max(0, run.scan_count - 1))
        # Loading the property library later would stall the heartbeat.
        setup.rig_file.pool_properties(setup.fluid)
        data: dict[str, Any] = {"instruments": connect(), "software": software()}
    except BaseException:
        writer.close()
        raise
    if setup.rig_file.text != header.rig:
        data["rig"] = setup.rig_file.text
    if setup.plan_text != header.plan:
        data["plan"] = setup.plan_text
    now = datetime.now().astimezone()
    latest = max([0.0, *last["time_s"].tolist(), *(event.time_s for event in events)])
    # The system clock measures the gap, but can never move a scan before an earlier one.
    time_s = max(latest + setup.plan.scan_period_s, (now - header.started).total_seconds())
    return Opening(writer, header, "restart", f"Resumed at {now:%Y-%m-%d %H:%M:%S %z}.", data, time_s, events)


def check_resumable(path: Path, setup: Setup, wiring: Wiring) -> None:
    with RunFile(path, quiet=True) as run:
        header, status = run.header, run.status
    if status == "recording":
        raise InputError(f"{path}: another program is writing this run. Let it finish first.")
    if status == "finished":
        raise InputError(f"{path}: this run is finished, so there is nothing to resume.")
    rig = parse_rig(header.rig, f"{path} (its rig)")
    then, now = rig.model_dump(exclude=_MAY_CHANGE), setup.rig.model_dump(exclude=_MAY_CHANGE)
    changed = [f"[{name}]" for name in then if then[name] != now[name] and name != "fluid"]
    if header.fluid != setup.fluid_record():
        changed.append("[fluid]")
    if header.channels != wiring.channels:
        changed.append("channels")
    if sorted(header.calibrations.values()) != sorted(setup.rig_file.calibrations.values()):
        changed.append("calibrations")
    if header.simulated != bool(setup.rig.simulation):
        changed.append("[simulation]")
    earlier = replace(setup, plan=parse_plan(header.plan, f"{path} (its plan)"))
    if not changed and procedure_for(earlier, wiring).steps != procedure_for(setup, wiring).steps:
        changed.append("steps")
    if changed:
        raise InputError(
            f"{path}: it was recorded with different {changed[0]}. Resume with the same rig and plan "
            "(addresses, interlocks and pace may differ), or start a new run."
        )
