"""The validation page."""

from collections.abc import Iterator, Sequence
from pkgutil import resolve_name

from boilbench.validation.section import ValidationSection

TOPICS = ("pool", "plate", "curves", "scales", "calibration", "tube", "nanolubricants", "selection")
_OPENING = """# Validation

Our results beside the published ones. No constant was tuned to close a gap. Nothing here was measured on
hardware: wherever instruments are involved, they are the emulators.

`boilbench validate` computes and prints this whole page, in a few minutes; `--topic` gives one part.
"""


def sections_of(topic: str) -> list[ValidationSection]:
    return resolve_name(f"boilbench.validation.{topic}:sections")()


def page(sections: Sequence[ValidationSection]) -> Iterator[str]:
    yield _OPENING
    for section in sections:
        yield f"## {section.title}\n\n{section.method.strip()}\n"
        yield "| Quantity | Published | Ours | Gap |\n|---|---|---|---|"
        for check in section.checks:
            cells = (check.quantity, check.published, check.ours, check.gap)
            yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
        yield ""
