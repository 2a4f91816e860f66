"""Options that several commands share."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.benches import KITS
from daq.errors import InputError
from reduction.pool.methods import METHODS

if TYPE_CHECKING:
    from daq.recipe import Recipe

    BenchName = str
    MethodName = str
else:
    BenchName = StrEnum("BenchName", {name: name for name in KITS})
    MethodName = StrEnum("MethodName", {name: name for name in METHODS})

DEFAULT_BENCH = BenchName(next(iter(KITS)))
BenchOption = Annotated[BenchName, typer.Option(case_sensitive=False, help="Which bench.")]
DatasetOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The published data to simulate; see boilbench datasets.")
]
RigOption = Annotated[
    Path | None,
    typer.Option("--rig", metavar="RIG", help="Rig file for a log, or a corrected one for a run."),
]
CalibrationOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--calibration", metavar="FILE", help="Use this calibration in place of the run's. Repeatable."
    ),
]
ExcludeOption = Annotated[
    list[str] | None, typer.Option("--exclude", metavar="T1,T2", help="Leave these sensors out. Repeatable.")
]
RejectOption = Annotated[
    list[str] | None,
    typer.Option("--reject", metavar="N:REASON", help="Mark a point as rejected. Repeatable."),
]
MethodOption = Annotated[
    MethodName | None,
    typer.Option(case_sensitive=False, help="How a plate's temperatures are fitted. By default the rig's."),
]
RampOption = Annotated[
    bool, typer.Option("--ramp", help="Make points from a continuous rise or fall, in place of plateaus.")
]
WhereOption = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="COLUMN=VALUE", help="Use only the points with this value. Repeatable."),
]
LastOption = Annotated[
    int | None, typer.Option("--last", metavar="N", min=1, help="Make one point of a file's last N rows.")
]
HeadlessOption = Annotated[bool, typer.Option("--headless", help="Run in the terminal, with no window.")]
EventsOption = Annotated[bool, typer.Option("--events", help="Print scans and events as JSON lines.")]
SeedOption = Annotated[int, typer.Option(min=0, help="Seeds the simulated sensors' errors and noise.")]


def recipe_from(
    rig: Path | None,
    calibrations: list[Path] | None = None,
    exclude: list[str] | None = None,
    reject: list[str] | None = None,
    *,
    method: str | None = None,
    ramp: bool = False,
    where: list[str] | None = None,
) -> "Recipe":
    from daq.recipe import Recipe

    rejected = {}
    for entry in reject or []:
        number, _, reason = entry.partition(":")
        if not (number.strip().isdecimal() and reason.strip()):
            raise InputError(
                f'--reject {entry}: give the point and a reason, such as --reject "12:pump noise".'
            )
        rejected[int(number)] = reason.strip()
    sensors = [name.strip() for entry in exclude or [] for name in entry.split(",") if name.strip()]
    recipe = Recipe.load(rig, calibrations or [], sensors, rejected, method=method and str(method), ramp=ramp)
    return recipe.then(Recipe(where=conditions_from(where, "--where")))


def conditions_from(entries: Sequence[str] | None, option: str) -> tuple[tuple[str, str], ...]:
    conditions = []
    for entry in entries or []:
        column, equals, value = entry.partition("=")
        if not (equals and column.strip()):
            raise InputError(f'{option} {entry}: give a column and a value, such as "surface=plain".')
        conditions.append((column.strip(), value.strip()))
    return tuple(conditions)
