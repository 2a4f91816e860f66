"""What there is to say of a scan or a point. Logic reads a flag's kind; its text is for people."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

SEPARATOR = "; "

# The kinds that several parts of the program know. A kind that only one part acts on is named there.
REJECTED = "rejected"
UNSTEADY = "unsteady"
BY_OPERATOR = "by_operator"
#: The point was not reached in the way that the plan asks for.
OUT_OF_SEQUENCE = "out_of_sequence"
#: A reading failed.
SENSOR = "sensor"
#: A sensor reads, but other witnesses show that it is wrong, so it is left out.
SUSPECT = "suspect"
#: Witnesses contradict each other, or physics, and there is no telling which is wrong.
DISAGREEMENT = "disagreement"
#: The point came after the boiling crisis, and is no part of the nucleate curve.
AFTER_CRISIS = "after_crisis"
EXCLUDED = "excluded"
#: A result is missing, or is not what the method expects.
RESULT = "result"
#: The rig file states something that cannot be meant.
SET_UP = "set_up"
CALIBRATION = "calibration"
UNCALIBRATED = "uncalibrated"
#: These three bear on the lubricant's excess density alone.
EXCESS = "excess"
EXCESS_CALIBRATION = "excess_calibration"
INDICATIVE = "indicative"
SINGLE_PHASE = "single_phase"
#: Read from a file that does not say its kind.
OTHER = "other"

_REJECTED_PREFIX = "rejected: "


class Flag(NamedTuple):
    kind: str
    #: The same for every point that has this flag.
    wording: str
    #: What is particular to one point, such as " in 2 of 5 scans".
    detail: str = ""
    #: The channels that it blames. Files do not keep these.
    sensors: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return self.wording + self.detail


def rejection(reason: str) -> Flag:
    return Flag(REJECTED, _REJECTED_PREFIX + reason)


class Flags(str):
    """One cell of a `flags` column: the text that users see, which keeps the flags that it was made from."""

    each: tuple[Flag, ...]

    def __new__(cls, flags: Iterable[Flag] = ()) -> Self:
        each = tuple(dict.fromkeys(flags))
        cell = super().__new__(cls, SEPARATOR.join(flag.text for flag in each))
        cell.each = each
        return cell

    def __reduce__(self) -> tuple[type[Self], tuple[tuple[Flag, ...]]]:
        return type(self), (self.each,)

    @property
    def kinds(self) -> list[str]:
        return [flag.kind for flag in self.each]

    def has(self, *kinds: str) -> bool:
        return any(flag.kind in kinds for flag in self.each)

    def plus(self, *flags: Flag) -> "Flags":
        return Flags([*self.each, *flags])

    def without(self, *kinds: str) -> "Flags":
        return Flags(flag for flag in self.each if flag.kind not in kinds)


NO_FLAGS = Flags()

Raised = list[tuple[np.ndarray, Flag]]
"""Each a mask over the rows, and the flag that those rows get."""


def flag_column(cells: Sequence[Flags]) -> np.ndarray:
    """`numpy.full` would turn the cells into plain text."""
    return np.array(cells, dtype=object)


def with_flags(cells: np.ndarray, raised: Raised) -> np.ndarray:
    """Adds to each row's flags. Only distinct combinations are worded, so a day of scans is quick."""
    raised = [(mask, flag) for mask, flag in raised if mask.any()]
    if not raised:
        return cells
    patterns = np.packbits(np.stack([mask for mask, _ in raised], axis=1), axis=1)
    keys = list(zip(cells.tolist(), patterns.view(f"V{patterns.shape[1]}").ravel().tolist(), strict=True))
    worded = {}
    for before, pattern in set(keys):
        bits = np.unpackbits(np.frombuffer(pattern, np.uint8))
        worded[before, pattern] = before.plus(*(f for (_, f), on in zip(raised, bits, strict=False) if on))
    return flag_column([worded[key] for key in keys])


def stored_flags(texts: Sequence[str], kinds: Sequence[str] = ()) -> Flags:
    """Flags as a file holds them. Version 1 files, and tables that people write, have the texts alone."""
    if len(kinds) != len(texts):
        kinds = [CALIBRATION if "calibrat" in text or "certificate" in text else OTHER for text in texts]
    return Flags(
        Flag(_kind_in_version_1(text) or kind, text) for text, kind in zip(texts, kinds, strict=True)
    )


def _kind_in_version_1(text: str) -> str | None:
    """These wordings are part of the stored formats, whatever new flags come to say."""
    if text.startswith(_REJECTED_PREFIX):
        return REJECTED
    if text.startswith("not steady"):
        return UNSTEADY
    if text == "single-phase":
        return SINGLE_PHASE
    if text == "excess density read while boiling: indicative only":
        return INDICATIVE
    return None
