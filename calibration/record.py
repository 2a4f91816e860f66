"""What every calibration file holds, whatever it calibrates."""

import datetime
import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
import tomli_w
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from calibration.arrays import Array, Mask

FORMAT_VERSION = 1


def _day(value: object) -> datetime.date:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    try:
        return datetime.date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError("write the date as year-month-day, such as 2025-03-31") from None


def _rising(ends: list[float]) -> list[float]:
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError("must be two numbers, [low, high]")
    return ends


Number = Annotated[float, Field(strict=True, ge=-1e30, le=1e30)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Range = Annotated[list[NonNegative], AfterValidator(_rising)]
Day = Annotated[datetime.date, BeforeValidator(_day)]
#: One line of a calibration's table, by column.
Line = dict[str, float | str]
Matrix = list[list[Number]]
#: U over the standard uncertainty: Student's t for the fit's degrees of freedom.
CoverageFactor = Annotated[Number, Field(ge=1.9)]


class Estimate(NamedTuple):
    """A calibration's result, in the broadcast shape of its inputs."""

    value: Array
    U: Array
    #: Where the calibration was extrapolated.
    out_of_range: Mask


class RecordTable(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, coerce_numbers_to_str=True
    )


class Provenance(RecordTable):
    """When a calibration was made, against what, and from which readings."""

    date: Day
    #: The last day on which it holds.
    due: Day
    #: The serial number of the reference, such as the SPRT or the balance.
    reference_serial: str
    #: The run or table that it was fitted to.
    source_run: str = ""
    simulated: bool = False
    notes: str = ""

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.due < self.date:
            raise ValueError(f"due ({self.due}) is before date ({self.date})")
        return self

    @classmethod
    def today(cls, reference_serial: str, *, valid_days: int = 365, **details: Any) -> Self:
        date = datetime.date.today()
        due = date + datetime.timedelta(days=valid_days)
        return cls(date=date, due=due, reference_serial=reference_serial, **details)

    def overdue(self, on: datetime.date) -> bool:
        return _day(on) > self.due


class Calibration(Provenance):
    """Each kind adds its valid range, coefficients and covariance."""

    kind: ClassVar[str]
    #: Comment lines that tell a reader of the file how to use its numbers.
    explanation: ClassVar[str]

    @abstractmethod
    def subject(self) -> str:
        """What it calibrates, and over which range."""

    @abstractmethod
    def rows(self) -> list[Line]:
        """Its numbers, as a table for people."""

    def to_toml(self) -> str:
        heading = "".join(f"# {line}\n" for line in self.explanation.splitlines())
        fields = {"format_version": FORMAT_VERSION, "kind": self.kind} | self.model_dump(exclude_none=True)
        return heading + "\n" + _dump(fields, ())


class FittedConstants(Calibration):
    """A few constants. Each kind declares `covariance` and `coverage_factor`, so that they end its file."""

    #: The fields that hold them, in the covariance's order.
    constants: ClassVar[tuple[str, ...]]

    def rows(self) -> list[Line]:
        """A constant that was held fixed has no U."""
        fields = self.model_dump()
        U = fields["coverage_factor"] * np.sqrt(np.diagonal(fields["covariance"]))
        return [
            {"constant": name, "value": fields[name], "U": float(width) or math.nan}
            for name, width in zip(self.constants, U, strict=True)
        ]


def span_text(ends: Sequence[float]) -> str:
    return f"{ends[0]:.5g} to {ends[1]:.5g}"


def _dump(table: dict[str, Any], path: tuple[str, ...]) -> str:
    """As tomli_w would, but with a list of numbers on one line, so that a matrix looks like one."""
    text = ""
    for key, value in table.items():
        if isinstance(value, list) and isinstance(value[0], list):
            text += f"{key} = [\n" + "".join(f"    {row},\n" for row in value) + "]\n"
        elif isinstance(value, list):
            text += f"{key} = {value}\n"
        elif not isinstance(value, dict):
            text += tomli_w.dumps({key: value})
    if path and (text or not table):
        names = (tomli_w.dumps({name: 0}).removesuffix(" = 0\n") for name in path)
        text = f"\n[{'.'.join(names)}]\n{text}"
    return text + "".join(
        _dump(value, (*path, key)) for key, value in table.items() if isinstance(value, dict)
    )


def check_covariance(covariance: list[list[float]], size: int) -> None:
    """Raise ValueError unless it is symmetric and positive semi-definite, to within typed digits."""
    if len(covariance) != size or any(len(row) != size for row in covariance):
        raise ValueError(f"covariance must have {size} rows of {size} numbers, one for each coefficient")
    matrix = np.array(covariance)
    if (matrix.diagonal() < 0).any():
        raise ValueError("covariance has a negative variance on its diagonal")
    scale = np.sqrt(matrix.diagonal())
    product = np.outer(scale, scale)
    if (np.abs(matrix - matrix.T) > 1e-3 * product).any():
        raise ValueError("covariance is not symmetric")
    correlation = matrix / np.where(product > 0, product, 1)
    if (np.abs(matrix) > 1.001 * product).any() or np.linalg.eigvalsh(correlation)[0] < -1e-3:
        raise ValueError("covariance is impossible: its correlations are too strong for its variances")


def covariance_of(size: int) -> AfterValidator:
    """The check for a field that holds the covariance of this many coefficients."""

    def checked(covariance: list[list[float]]) -> list[list[float]]:
        check_covariance(covariance, size)
        return covariance

    return AfterValidator(checked)


def propagated_deviation(covariance: list[list[float]], *slopes: Array | float) -> Array:
    """The standard uncertainty of a result, given its slope against each coefficient."""
    gradient = np.stack(np.broadcast_arrays(*slopes), axis=-1)
    return np.sqrt(np.maximum(np.einsum("...i,ij,...j->...", gradient, np.array(covariance), gradient), 0))


def outside(values: Array, ends: list[float], margin: float = 0.0) -> Mask:
    """A missing value is not outside."""
    return (values < ends[0] - margin) | (values > ends[1] + margin)


def coverage_factor_for(freedom: int) -> float:
    """The coverage factor for 95 %."""
    from scipy.special import stdtrit

    return round(float(stdtrit(freedom, 0.975)), 4)


def rounded(values: Iterable[float]) -> list[float]:
    """To eight digits: more would only make the file hard to read."""
    return [float(f"{value:.8g}") for value in values]
