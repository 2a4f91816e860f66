"""The validation page."""

from collections.abc import Iterator, Sequence
from pkgutil import resolve_name

from boilbench.validation.section import ValidationSection

TOPICS = ("pool", "plate", "curves", "scales", "calibration", "tube", "nanolubricants", "selection")
#: When a result moves, see that this summary still holds.
OPENING = """# Validation

This page sets our results beside the published ones. Nothing here was measured on hardware: wherever
instruments are involved, they are the emulators. `boilbench validate` computes and prints the whole page in a
few minutes, and `--topic` gives one part. U is a 95 % uncertainty, and q" is the heat flux.

**What agrees**

- Of Kedzierski's 19 published boiling curves, 15 come back within 0.03 K. Three more do under our reading of
  which rows he fitted.
- The temperature scales agree with their standards to the digits printed.
- All nine published rows of the tube come back within their uncertainty when the simulated bench replays
  them. Four of the five tube correlations meet those rows within 20 %, as the paper found.
- The nanolubricant's density and conductivity, and the oils' surface tensions, agree with the measurements.
- McLinden's capillary loops weigh within 5 % of his, and the same two fluids cannot be used.

**What agrees only under our reading of a paper**

- The enhancement model comes near six of the eight errors that its report states with a constant of
  1.95e-9 s, for the printed 3.45e-9 s. The other two are not explained.
- The viscosity mixing rule meets its own data with an exponent of 1.15, for the printed 1.25.
- McLinden's pumped loops come out 5 to 35 % light by his text, and 1 to 10 % with three departures from it.
- One constant of the micro-fin tube's penalty factor must be 7.68, for the printed 76.8.

**What does not agree, or could not be checked**

- One boiling curve is 0.26 K off, since some of its rows were not available. Two mean heat-flux ratios are
  low.
- The enhancement model never predicts a loss, though the measurements show one at high heat flux.
- The plate's U can fall short where the field has finer detail than the sensors resolve.
- The paper's method for the tube reads h low at a large pressure drop. Its U allows for that, and a corrected
  method is offered.
- No boiling correlation, and no minus sign of the tube's design equations, is checked against the original
  paper.

"Our reading" marks what we inferred from a numerical match and could not confirm. It stands beside the
printed value. No other constant was changed to close a gap.
"""


def sections_of(topic: str) -> list[ValidationSection]:
    return resolve_name(f"boilbench.validation.{topic}:sections")()


def heading(section: ValidationSection) -> str:
    """All that stands above the section's rows."""
    return (
        f"## {section.title}\n\n{section.method.strip()}\n\n"
        f"| Quantity | {section.reference} | Ours | Gap |\n|---|---|---|---|"
    )


def rows(section: ValidationSection) -> Iterator[str]:
    for check in section.checks:
        cells = (check.quantity, check.published, check.ours, check.gap)
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def page(sections: Sequence[ValidationSection]) -> Iterator[str]:
    yield OPENING
    for section in sections:
        yield heading(section)
        yield from rows(section)
        yield ""
