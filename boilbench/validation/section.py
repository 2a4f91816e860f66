"""The shape of one part of the validation page."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Check:
    """One row, already worded and rounded for reading. Each cell can be read without a key."""

    quantity: str
    published: str
    ours: str
    gap: str


@dataclass(frozen=True)
class ValidationSection:
    title: str
    #: Markdown: the source, how our values were made, and what explains any gap.
    method: str
    #: Rows that need whole simulated tests come as a function, so that the rest can be checked quickly.
    rows: list[Check] | Callable[[], list[Check]]
    #: Heads the column of what ours is set beside.
    reference: str = "Published"

    @property
    def is_slow(self) -> bool:
        return callable(self.rows)

    @cached_property
    def checks(self) -> list[Check]:
        return self.rows() if callable(self.rows) else self.rows


def percent(share: float, digits: int = 0) -> str:
    return f"{100 * share:.{digits}f} %"


def gap_in_percent(ours: float, reference: float, digits: int = 0) -> str:
    return f"{100 * (ours / reference - 1):+z.{digits}f} %"
