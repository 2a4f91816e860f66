"""The shape of one part of the validation page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """One row, already worded and rounded for reading."""

    quantity: str
    published: str
    ours: str
    gap: str


@dataclass(frozen=True)
class ValidationSection:
    title: str
    #: Markdown: the source, how our values were made, and what explains any gap.
    method: str
    checks: list[Check]
