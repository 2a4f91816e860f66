"""Sees one calibration through: check the outputs, get the readings, fit, save and print."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from boilbench.calibrate.job import Calibrated, Source
from boilbench.calibrate.outputs import check_outputs, dated_name, write_new
from boilbench.calibrate.readings import open_readings
from boilbench.calibrate.recording import bench_engine, record, simulated_engine
from boilbench.cli.printing import Format, print_table, printable, say
from boilbench.output.cells import columns_of
from boilbench.output.plotting import check_figure_path, save_figure
from calibration.errors import CalibrationError
from daq.errors import InputError
from daq.recipe import Recipe
from reduction.errors import ReductionError

SIMULATED = "Simulated bench: no instrument is real, and its sensors' errors are assumptions."


@dataclass(frozen=True)
class Order:
    """Where the readings come from, and where the results go."""

    kind: str
    #: A rig file, runs, or a table; none for the demo.
    sources: Sequence[Path] = ()
    demo: bool = False
    plan: Path | None = None
    #: The run file to make.
    record: Path | None = None
    recipe: Recipe = field(default_factory=Recipe)
    seed: int = 0
    operator: str = ""
    notes: str = ""
    #: The calibration file. A check makes none.
    out: Path | None = None
    plot: Path | None = None
    style: Format = Format.table

    @property
    def on_a_bench(self) -> bool:
        return self.demo or any(path.suffix.lower() == ".toml" for path in self.sources)


def conduct(order: Order, fit: Callable[[Source], Calibrated]) -> int:
    """Returns the exit status."""
    _check(order)
    paths, run = order.sources, None
    if order.on_a_bench:
        run = order.record or (order.out.with_suffix(".h5") if order.out else dated_name(order.kind, ".h5"))
    check_outputs(order.out, run, order.plot and check_figure_path(order.plot))
    if run:
        if status := _take_readings(order, run):
            return status
        paths = [run]
    source = open_readings(order.kind, paths, order.recipe)
    try:
        result = fit(source)
    except (CalibrationError, ReductionError) as error:
        cause = str(error)
        raise InputError(f"{source}: {cause}{'' if cause.endswith(('.', '?')) else '.'}") from None

    if result.calibration and order.out:
        write_new(order.out, result.calibration.to_toml())
    if order.plot:
        save_figure(result.figure(), order.plot)
    print_table(columns_of(result.rows), order.style)
    for sentence in result.summary:
        say(printable(sentence))
    if not order.demo and any(run.simulated for run in source.runs):
        say("The readings are from the simulated bench.")
    if result.calibration:
        say(f"Wrote {order.out}. To use it, add it to the end of the rig file's calibrations.")
    return 0 if result.passed else 1


def _check(order: Order) -> None:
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
    if not order.demo:
        engine = bench_engine(order.kind, run, order.sources[0], order.plan, order.operator, order.notes)
        return record(order.kind, engine, typed_commands=True)
    say(SIMULATED)
    with simulated_engine(order.kind, run, order.seed, order.operator, order.notes) as engine:
        return record(order.kind, engine, typed_commands=False)
