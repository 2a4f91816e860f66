"""The kinds of bench, each described once. Every layer finds its own part of a bench by the bench's name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any


@dataclass(frozen=True)
class BenchKind:
    """Its classes are named, not imported, so that each bench loads only its own libraries."""

    name: str
    #: For menus and headings.
    title: str
    #: The table that marks a rig file as this bench's.
    rig_table: str
    reducer: str
    #: By the plan's table of steps.
    procedures: Mapping[str, str]
    #: Other builds of it, which have a simulator and starter files of their own: name to title.
    variants: Mapping[str, str] = field(default_factory=dict)


#: The first is the kind of a rig that has none of their tables.
BENCHES = {
    kind.name: kind
    for kind in (
        BenchKind(
            "pool",
            "Pool boiling",
            "plate",
            "daq.pool.reducer:PoolReducer",
            {"pool": "daq.pool.procedure:PoolProcedure", "replay": "daq.pool.procedure:ReplayProcedure"},
            {"block": "Electrically heated block"},
        ),
        BenchKind(
            "tube",
            "In-tube evaporation",
            "tube",
            "daq.tube.reducer:TubeReducer",
            {
                "tube": "daq.tube.procedure:TubeProcedure",
                "single_phase": "daq.tube.procedure:SinglePhaseProcedure",
            },
        ),
    )
}

#: What `demo`, `sim` and `init` offer, name to title: each kind of bench, then its variants.
KITS = {
    name: title
    for kind in BENCHES.values()
    for name, title in {kind.name: kind.title, **kind.variants}.items()
}

#: The procedures of calibration runs, by the plan's table of steps, which is their module's name.
CALIBRATING_PROCEDURES = {
    module.name: f"daq.calibrating.{module.name}:PROCEDURE"
    for module in iter_modules([str(Path(__file__).with_name("calibrating"))])
    if not module.name.startswith("_")
}


def kind_of_kit(name: str) -> str:
    """The kind of bench whose runs one of `KITS` makes."""
    return next(kind.name for kind in BENCHES.values() if name == kind.name or name in kind.variants)


def bench_part(package: str, bench: str) -> Any:
    """The module that a package has for this bench, such as `gui.pool` for "gui" and "pool"."""
    return import_module(f"{package}.{bench}")
