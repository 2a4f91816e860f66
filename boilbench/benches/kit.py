"""What each bench's module offers the `demo`, `sim` and `init` commands."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

from jinja2 import Environment, PackageLoader, StrictUndefined

from daq.benches import bench_part
from sim.bench import Bench


@dataclass(frozen=True)
class Choice:
    """Which simulated bench the user asked for. A kit refuses what does not apply to it."""

    bench: str = "pool"
    dataset: str | None = None
    replay: bool = False
    seed: int = 0
    tube: str | None = None
    #: The ester's viscosity in SUS.
    oil: str | None = None
    oil_fraction: float | None = None


class Kit(Protocol):
    """Files are given as name to text: rig.toml, plan.toml, any plan-*.toml, and the rig's calibrations."""

    def starter_files(self) -> dict[str, str]:
        """Commented examples for a real bench."""

    def make_bench(self, choice: Choice, now: Callable[[], float], *, timed: bool) -> Bench: ...

    def simulated_files(self, choice: Choice, bench: Any, simulation: str, *, timed: bool) -> dict[str, str]:
        """For a bench whose emulators are listening. `simulation` begins the rig's [simulation] table."""


def kit(bench: str) -> Kit:
    return bench_part("boilbench.benches", bench)


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template + ".j2").render(values)


def calibration_plans(bench: str, **values: Any) -> dict[str, str]:
    """plan-KIND.toml from each template BENCH-plan-KIND.toml.j2. One that comes out empty does not apply."""
    plans = {}
    for template in _templates().list_templates():
        if found := re.fullmatch(rf"{bench}-(plan-(.+)\.toml)\.j2", template):
            plans[found[1]] = render(f"{bench}-{found[1]}", kind=found[2], **values)
    return {name: text for name, text in plans.items() if text}


@cache
def _templates() -> Environment:
    loader = PackageLoader("boilbench.benches")
    return Environment(loader=loader, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
