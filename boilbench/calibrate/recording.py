"""Takes a calibration's readings on a bench, as an ordinary run."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import remote_operator, simulate
from boilbench.cli.conduct import report_ending
from boilbench.cli.headless import exit_status, is_attended, run_headless
from boilbench.cli.printing import say
from daq.config.setup import load_setup
from daq.engine.engine import Engine
from daq.errors import InputError
from sim.pool.bench import DRIFT_K

#: Each kind of calibration's table in a plan.
PLAN_TABLES = {
    "thermocouples": "thermocouples",
    "isothermal": "isothermal",
    "fluorescence": "mixtures",
    "annulus": "single_phase",
    "preheater": "single_phase",
}
_DRIFTING_WELL = 7


def check_plan_table(kind: str, table: str, source: object) -> None:
    if table != PLAN_TABLES[kind]:
        raise InputError(
            f"{source}: calibrate {kind} needs a plan with [{PLAN_TABLES[kind]}], and this one has [{table}]."
        )


@contextlib.contextmanager
def simulated_engine(
    kind: str, path: Path, seed: int, operator: str = "", notes: str = ""
) -> Iterator[Engine]:
    bench = "tube" if PLAN_TABLES[kind] == "single_phase" else "pool"
    with simulate(Choice(bench, seed=seed)) as simulation:
        if kind == "isothermal":
            simulation.bench.act("drift", _DRIFTING_WELL)
            say(f"For this demo, T{_DRIFTING_WELL} has been made to drift by {DRIFT_K} K.")
        setup = simulation.setup(plan=simulation.files[f"plan-{kind}.toml"])
        yield simulation.engine(path, replace(setup, operator=operator, notes=notes))


def bench_engine(kind: str, path: Path, rig: Path, plan: Path | None, operator: str, notes: str) -> Engine:
    """Without a plan, the one that `boilbench init` put beside the rig."""
    if plan is None:
        plan = rig.with_name(f"plan-{kind}.toml")
        if rig.is_file() and not plan.exists():
            raise InputError(
                f"{plan}: no such file. Name a plan with --plan; boilbench init writes examples."
            )
    setup = load_setup(rig, plan, operator=operator, notes=notes)
    check_plan_table(kind, setup.plan.procedure, plan)
    return Engine(setup, path, attended=is_attended(), operator=remote_operator(setup.rig))


def record(kind: str, engine: Engine, *, typed_commands: bool) -> int:
    """Returns the exit status, which is zero only if the run finished."""
    say(f"Following {engine.setup.plan_source}, and recording to {engine.path}.")
    outcome, signals = run_headless(engine, typed_commands=typed_commands)
    report_ending(engine, outcome)
    status = exit_status(outcome, signals) or int(outcome.status != "finished")
    if status and engine.started:
        say(
            "Nothing was fitted. boilbench run --resume carries an unfinished run on; "
            f"to use it as it stands: boilbench calibrate {kind} {engine.path}"
        )
    return status
