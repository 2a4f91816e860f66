"""The plan file: what a test does, and when a state counts as steady."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.config.calibrating import IsothermalPlan, MixturesPlan, ThermocouplesPlan
from daq.config.pool_plan import FluorescencePlan, PoolPlan
from daq.config.tube import SinglePhasePlan, TubePlan
from daq.files.sections import MAX_FILE_BYTES, Mistake, Section, parse
from daq.files.text import read_text

_MAX_WINDOW_SCANS = 20_000


class Steps(Section):
    points: Annotated[int, Field(ge=1, le=100)] = 3
    scans_per_point: Annotated[int, Field(ge=1, le=10_000)] = 5
    timeout_s: Annotated[float, Field(gt=0)] = 3600.0
    on_timeout: Literal["record", "skip", "stop"] = "record"
    #: Only for the estimate of a test's duration.
    expected_settling_s: Annotated[float, Field(ge=0)] = 600.0


class Steady(Section):
    window_s: Annotated[float, Field(gt=0)] = 120.0
    drift_K: Annotated[float, Field(gt=0)] = 0.02
    scatter_K: Annotated[float, Field(gt=0)] = 0.05


class Replay(Section):
    """For the simulated bench: each published row in turn becomes the truth."""

    rows: Annotated[int, Field(ge=1, le=10_000)]


class Plan(Section):
    format_version: Literal[1] = 1
    scan_period_s: Annotated[float, Field(ge=0.01, le=600)] = 10.0
    steps: Steps = Steps()
    steady: Steady = Steady()
    fluorescence: FluorescencePlan = FluorescencePlan()
    # The procedures: a plan has exactly one.
    pool: PoolPlan | None = None
    tube: TubePlan | None = None
    single_phase: SinglePhasePlan | None = None
    replay: Replay | None = None
    thermocouples: ThermocouplesPlan | None = None
    isothermal: IsothermalPlan | None = None
    mixtures: MixturesPlan | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self._procedures()) != 1:
            raise ValueError("a plan needs exactly one table of steps, such as [pool] or [tube].")
        if not 3 <= self.window_scans <= _MAX_WINDOW_SCANS:
            raise Mistake(
                ["steady", "window_s"], f"must span 2 to {_MAX_WINDOW_SCANS} scan periods to show a drift."
            )
        return self

    def _procedures(self) -> list[str]:
        return [
            name for name, field in Plan.model_fields.items() if field.default is None and getattr(self, name)
        ]

    @property
    def procedure(self) -> str:
        return self._procedures()[0]

    @property
    def window_scans(self) -> int:
        return round(self.steady.window_s / self.scan_period_s) + 1


def parse_plan(text: str, source: str) -> Plan:
    return parse(Plan, text, source)


def read_plan_text(path: Path) -> str:
    return read_text(path, max_bytes=MAX_FILE_BYTES)
