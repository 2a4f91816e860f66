"""The validation page, and the published values that our readings must give.

After a change that moves a result, write the page again: `boilbench validate > docs/validation.md`.
"""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from boilbench.validation import curves, nanolubricants, page, selection
from reduction.fluids.candidates import candidate
from reduction.fluids.enhancement import INFERRED_CONSTANT, PUBLISHED_CONSTANT
from reduction.fluids.loop_weight import loop_weight, low_pressure_loop, weight_sensitivity
from sim.published.catalog import DATASETS

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
NUMBER = re.compile(r"[-+]?\d+(?:\.(\d+))?(?:e([-+]\d+))?")
#: The rows from whole simulated tests take minutes, so by default only the words above them are compared.
EVERY_ROW = bool(os.environ.get("BOILBENCH_VALIDATE_ALL"))


def same_row(stored, computed):
    """The same words, and numbers within one of their last digit, since platforms round differently."""
    if NUMBER.sub("#", stored) != NUMBER.sub("#", computed):
        return False
    return all(
        abs(float(old[0]) - float(new[0])) <= 1.01 * 10.0 ** (int(old[2] or 0) - len(old[1] or ""))
        for old, new in zip(NUMBER.finditer(stored), NUMBER.finditer(computed), strict=True)
    )


def test_rows_may_differ_only_in_their_last_digit():
    assert same_row("| h | 1.99e-09 | -0.0 % |", "| h | 2.00e-09 | +0.1 % |")
    assert not same_row("| h | 1.99e-09 |", "| h | 2.01e-09 |")
    assert not same_row("| h | 12 K |", "| h | 12 mK |")


def test_the_manuals_page_is_what_validate_prints():
    opening, *parts = re.split(r"\n(?=## )", PAGE.read_text(encoding="utf-8"))
    sections = [section for topic in page.TOPICS for section in page.sections_of(topic)]
    assert opening == page.OPENING
    assert [part.splitlines()[0] for part in parts] == [f"## {section.title}" for section in sections]
    for part, section in zip(parts, sections, strict=True):
        heading = page.heading(section)
        assert part[: len(heading)] == heading
        stored = part[len(heading) :].strip().splitlines()
        assert stored and not re.search(r"\bnan\b", part)
        if EVERY_ROW or not section.is_slow:
            pairs = zip(stored, page.rows(section), strict=True)
            assert [pair for pair in pairs if not same_row(*pair)] == []


@pytest.mark.parametrize("name", curves.READINGS)
def test_our_reading_of_the_rows_gives_the_published_cubic(name):
    ours, published = curves.reread(name), DATASETS[name].fits[0]
    assert curves.largest_gap(DATASETS[name], ours, published) < 0.005
    assert (ours.residual_sd, ours.mean_band) == approx(
        (published.residual_sd, published.mean_band), abs=0.006
    )


@pytest.mark.filterwarnings("ignore::reduction.errors.RangeWarning")
def test_our_reading_of_the_constant_gives_the_reports_errors_below_20_kW():
    rows = [row for row in nanolubricants.MODEL_ERRORS if row[2] == 20]
    published = [row[3] for row in rows]
    ours, printed = (
        [nanolubricants.model_error(*row[:3], constant) for row in rows]
        for constant in (INFERRED_CONSTANT, PUBLISHED_CONSTANT)
    )
    assert len(rows) == 5 and ours == approx(published, abs=6.5)
    assert printed != approx(published, abs=20)


def test_our_refit_of_the_mixing_rule_meets_the_slides_claim():
    assert np.mean(abs(nanolubricants.mixing_rule_errors(1.15)) <= 0.15) == approx(0.95, abs=0.015)


@pytest.mark.parametrize(
    ("table", "loop"),
    [
        (selection.TABLE_4, selection.LOOP_OF_THE_TABLES),
        (selection.TABLE_6, low_pressure_loop(selection.LOOP_OF_THE_TABLES)),
    ],
    ids=["table 4", "table 6"],
)
def test_our_reading_of_the_pumped_loop_gives_its_tables(table, loop):
    ours = {name: float(loop_weight(candidate(name), loop).total) for name in table}
    assert ours == approx(table, rel=0.105)
    assert min(ours, key=ours.get) == min(table, key=table.get)


@pytest.mark.parametrize("name", ["Ammonia", "IsoButane", "R152A", "R22", "R12"])
def test_our_reading_gives_table_5s_effects(name):
    study = weight_sensitivity(candidate(name), selection.LOOP_OF_THE_TABLES)
    ours = [study.effects[factor] for factor in selection.COLUMNS_OF_TABLE_5]
    assert ours == approx(selection.TABLE_5[name][1:], abs=0.035)


def test_a_loop_file_can_ask_for_our_reading_and_is_told_so(cli, tmp_path):
    (tmp_path / "loop.toml").write_text('[loop]\nreading = "tables"\n', encoding="utf-8")
    shown = cli("fluids", "rank", "R11", "--loop", tmp_path / "loop.toml", "--format", "csv")
    assert float(shown.out.splitlines()[1].split(",")[2]) == approx(selection.TABLE_4["R11"], rel=0.05)
    assert "reading is ours" in shown.err
