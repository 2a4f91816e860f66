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
    """What is recorded at each step, and how long a step may take."""

    #: How many points are recorded at each step.
    points: Annotated[int, Field(ge=1, le=100)] = 3
    #: How many scans are averaged into one point.
    scans_per_point: Annotated[int, Field(ge=1, le=10_000)] = 5
    #: The longest wait for a step to become steady.
    timeout_s: Annotated[float, Field(gt=0)] = 3600.0
    #: After that wait, `record` flagged points, `skip` the step, or `stop` the test.
    on_timeout: Literal["record", "skip", "stop"] = "record"
    #: How long a step usually takes to settle. It serves only to estimate the test's duration.
    expected_settling_s: Annotated[float, Field(ge=0)] = 600.0


class Steady(Section):
    """When the bench counts as steady, by a line fitted to each temperature over a window of time."""

    #: The length of the window.
    window_s: Annotated[float, Field(gt=0)] = 120.0
    #: The most that the line may rise or fall from one end of the window to the other.
    drift_K: Annotated[float, Field(gt=0)] = 0.02
    #: The largest standard deviation of the readings about the line.
    scatter_K: Annotated[float, Field(gt=0)] = 0.05


class Replay(Section):
    """For the simulated bench: each published row in turn becomes the truth."""

    #: How many of the published rows are replayed.
    rows: Annotated[int, Field(ge=1, le=10_000)]


class Plan(Section):
    """What a test does, and when a state counts as steady."""

    #: The version of the file's format.
    format_version: Literal[1] = 1
    #: The time from one scan to the next. If the instruments need longer, scans come slower, with a warning.
    scan_period_s: Annotated[float, Field(ge=0.01, le=600)] = 10.0
    #: What is recorded at each step.
    steps: Steps = Steps()
    #: When the bench counts as steady.
    steady: Steady = Steady()
    #: Which points get an excess density.
    fluorescence: FluorescencePlan = FluorescencePlan()
    # The procedures: a plan has exactly one.
    #: The steps of a pool-boiling test.
    pool: PoolPlan | None = None
    #: The steps of an in-tube evaporation test.
    tube: TubePlan | None = None
    #: The steps of a tube bench's calibration.
    single_phase: SinglePhasePlan | None = None
    #: The steps of the demo.
    replay: Replay | None = None
    #: The steps of a calibration of temperature sensors.
    thermocouples: ThermocouplesPlan | None = None
    #: The step of a check with no heat flowing.
    isothermal: IsothermalPlan | None = None
    #: The steps of a fluorescence calibration.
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
