"""The plan and the engine that take a calibration's readings, as an ordinary run."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from boilbench.benches.kit import Choice, kit
from boilbench.benches.simulation import remote_operator, simulate
from boilbench.calibrate.kinds import CalibrationKind
from daq.config.plan import Plan
from daq.config.setup import load_setup
from daq.engine.engine import Engine
from daq.errors import InputError


def example_plan(kind: CalibrationKind) -> str:
    """The commented plan for a real bench, as `boilbench init` writes it."""
    return kit(kind.bench).starter_files()[kind.plan_file]


def check_plan(kind: CalibrationKind, plan: Plan, source: object) -> None:
    if plan.procedure != kind.plan_table:
        raise InputError(
            f"{source}: calibrate {kind.name} needs a plan with [{kind.plan_table}], "
            f"and this one has [{plan.procedure}]."
        )


@contextlib.contextmanager
def simulated_engine(
    kind: CalibrationKind,
    path: Path,
    *,
    seed: int = 0,
    speed: float = math.inf,
    operator: str = "",
    notes: str = "",
    attended: bool = False,
    faulty: bool = True,
) -> Iterator[Engine]:
    """Ready to start, with any demo fault planted if `faulty`. The emulators stop when the block ends."""
    with simulate(Choice(kind.bench, seed=seed), speed) as simulation:
        if faulty and (fault := kind.demo_fault):
            simulation.bench.act(fault.action, fault.value)
        setup = simulation.setup(plan=simulation.files[kind.plan_file])
        yield simulation.engine(path, replace(setup, operator=operator, notes=notes), attended=attended)


def bench_engine(
    kind: CalibrationKind,
    path: Path,
    rig: Path,
    plan: Path | None = None,
    *,
    operator: str = "",
    notes: str = "",
    attended: bool = False,
) -> Engine:
    """Ready to start. Without a plan, it follows the one that `boilbench init` put beside the rig."""
    if plan is None:
        plan = rig.with_name(kind.plan_file)
        if rig.is_file() and not plan.exists():
            raise InputError(
                f"{plan}: no such file. Name a plan with --plan; boilbench init writes examples."
            )
    setup = load_setup(rig, plan, operator=operator, notes=notes)
    check_plan(kind, setup.plan, plan)
    return Engine(setup, path, attended=attended, operator=remote_operator(setup.rig))
