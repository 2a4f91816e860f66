"""Sees one calibration through in the terminal: check the outputs, get the readings, fit, save and print."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from boilbench.calibrate.fitting import fit_readings
from boilbench.calibrate.job import Details
from boilbench.calibrate.kinds import CalibrationKind
from boilbench.calibrate.outputs import check_outputs, dated_name, write_calibration
from boilbench.calibrate.recording import bench_engine, simulated_engine
from boilbench.cli.conduct import report_ending
from boilbench.cli.headless import exit_status, is_attended, run_headless
from boilbench.cli.printing import Format, print_table, printable, say
from boilbench.output.cells import columns_of
from boilbench.output.plotting import check_figure_path, save_figure
from daq.engine.engine import Engine
from daq.errors import InputError
from daq.recipe import Recipe


@dataclass(frozen=True)
class Order:
    """Where the readings come from, and where the results go."""

    kind: CalibrationKind
    #: A rig file, runs, or a table; none for the demo.
    sources: Sequence[Path]
    demo: bool
    plan: Path | None
    #: The run file to make.
    record: Path | None
    recipe: Recipe
    seed: int
    operator: str
    details: Details
    #: The calibration file.
    out: Path | None
    plot: Path | None
    style: Format

    @property
    def on_a_bench(self) -> bool:
        return self.demo or any(path.suffix.lower() == ".toml" for path in self.sources)


def calibrate_in_terminal(order: Order, settings: Mapping[str, object]) -> int:
    """Returns the exit status."""
    _check(order)
    kind, sources, run = order.kind, order.sources, None
    out = order.out or (dated_name(kind.name, ".toml") if kind.makes_a_file else None)
    if order.on_a_bench:
        run = order.record or (out.with_suffix(".h5") if out else dated_name(kind.name, ".h5"))
    check_outputs(out, run, order.plot and check_figure_path(order.plot))
    if run:
        if status := _take_readings(order, run):
            return status
        sources = [run]
    result = fit_readings(kind, sources, order.recipe, order.details, **settings)

    if result.calibration and out:
        write_calibration(result.calibration, out)
    if order.plot:
        save_figure(result.figure(), order.plot)
    print_table(columns_of(result.rows), order.style)
    for sentence in result.summary:
        say(printable(sentence))
    if result.source.simulated and not order.demo:
        say("The readings are from the simulated bench.")
    if out and not result.calibration:
        raise InputError(f"{out} was not written: {result.not_saved_because}.")
    if out:
        say(f"Wrote {out}. To use it, add it to the end of the rig file's calibrations.")
    return 0 if result.passed else 1


def _check(order: Order) -> None:
    are_logs = order.kind.takes_several_logs and not order.on_a_bench
    if len(order.sources) > 1 and not (order.kind.takes_several_runs or are_logs):
        raise InputError(
            "Give one rig file, run or table. A plan goes after --plan, and a table's rig after --rig."
        )
    if order.demo == bool(order.sources):
        raise InputError("Give one source of readings: a rig file, a run, a table, or --demo.")
    if order.on_a_bench and len(order.sources) > 1:
        raise InputError("Give one rig file, and its plan with --plan.")
    if order.on_a_bench and order.recipe.changes_values:
        raise InputError("--rig and --calibration are for a run or a table. A bench uses its rig file's own.")
    if order.plan and (order.demo or not order.on_a_bench):
        raise InputError("--plan goes with a rig file.")
    if not order.on_a_bench and (order.record or order.operator):
        raise InputError("--record and --operator go with a rig file or --demo.")


def _take_readings(order: Order, run: Path) -> int:
    kind, operator, notes = order.kind, order.operator, order.details.notes
    if not order.demo:
        rig = order.sources[0]
        engine = bench_engine(
            kind, run, rig, order.plan, operator=operator, notes=notes, attended=is_attended()
        )
        return _record(kind, engine, typed_commands=True)
    say("Simulated bench: no instrument is real, and its sensors' errors are assumptions.")
    # A file is for use with the demo of the same seed, whose bench has no such fault.
    faulty = order.out is None
    if faulty and kind.demo_fault:
        say(kind.demo_fault.notice)
    with simulated_engine(
        kind, run, seed=order.seed, operator=operator, notes=notes, faulty=faulty
    ) as engine:
        return _record(kind, engine, typed_commands=False)


def _record(kind: CalibrationKind, engine: Engine, *, typed_commands: bool) -> int:
    """Returns the exit status, which is zero only if the run finished."""
    say(f"Following {engine.setup.plan_source}, and recording to {engine.path}.")
    outcome, signals = run_headless(engine, typed_commands=typed_commands)
    report_ending(engine, outcome)
    status = exit_status(outcome, signals) or int(outcome.status != "finished")
    if status and engine.started:
        say(
            "Nothing was fitted. boilbench run --resume carries an unfinished run on; "
            f"to use it as it stands: boilbench calibrate {kind.name} {engine.path}"
        )
    return status
