"""Editing keeps what the user wrote, and finds every mistake at once."""

import tomllib

import pytest

from daq.config.plan import Plan
from daq.config.rig import Rig
from daq.editing.document import Document
from daq.editing.entries import text_of, value_of
from daq.editing.keys import Shape, keys_of
from daq.editing.review import review_plan, review_rig
from daq.errors import InputError
from tests.formats import VERSION_1

RIG = """# Our bench.
[Plate]
conductivity_W_mK = 391.0  # from the maker
sensors = [  # measured in May
  { channel = "T1", x_mm = 3.0 },
]

[liquid]
channels = ["Pool"]

# These guard the plate.
[[interlocks]]
name = "hot"
channels = ["T1"]
max_C = 55.0  # solder
"""


@pytest.fixture
def document(tmp_path):
    (tmp_path / "rig.toml").write_text(RIG, encoding="utf-8")
    return Document(tmp_path / "rig.toml")


def test_edits_keep_comments_spelling_and_the_previous_version(document):
    assert document.get(["interlocks", 0, "max_K"]) == 328.15
    document.set(["interlocks", 0, "max_K"], 333.15)
    document.set(["plate", "conductivity_W_mK"], 400.0)
    document.append(["plate", "sensors"], {"channel": "T2", "x_mm": 8.0})
    document.set(["liquid"], None)
    kept = document.save()
    text = document.path.read_text(encoding="utf-8")
    for line in ("max_C = 60.0  # solder", "= 400.0  # from the maker", "in May", "# These guard the plate."):
        assert line in text
    table = tomllib.loads(text)
    assert (list(table), table["Plate"]["sensors"][1]) == (
        ["Plate", "interlocks"],
        {"channel": "T2", "x_mm": 8},
    )
    assert kept.read_text(encoding="utf-8") == RIG
    assert sorted(path.suffix for path in document.path.parent.iterdir()) == [".bak", ".toml"]


def test_a_file_that_changed_meanwhile_is_not_overwritten(document):
    document.set(["name"], "mine")
    document.path.write_text("name = 'theirs'\n", encoding="utf-8")
    with pytest.raises(InputError, match="another program has changed it"):
        document.save()
    assert "theirs" in document.path.read_text(encoding="utf-8")


def test_an_empty_file_is_filled_in_any_order(tmp_path):
    document = Document(tmp_path / "new.toml")
    document.set(["channels", "T1", "input"], "101")
    document.set(["instruments", "bath", "model"], "lauda")
    document.append(["interlocks"], {})
    document.set(["channels", "T2"], {"input": "102"})
    document.set(["interlocks", 0, "name"], 'a "b" \\ c')
    document.set(["instruments", "scanner"], {"model": "keithley-2700"})
    document.set(["name"], "Prüfstand")
    document.rename(["channels", "T1"], "Pool")
    assert document.save() is None
    table = tomllib.loads(document.path.read_text(encoding="utf-8"))
    assert list(table.pop("channels").items()) == [("Pool", {"input": "101"}), ("T2", {"input": "102"})]
    assert table == {
        "format_version": 1,
        "name": "Prüfstand",
        "instruments": {"bath": {"model": "lauda"}, "scanner": {"model": "keithley-2700"}},
        "interlocks": [{"name": 'a "b" \\ c'}],
    }


def test_every_mistake_is_found_at_its_place():
    document = Document(VERSION_1 / "pool" / "rig.toml")
    examples = set(review_rig(document.text, document.path).mistakes)
    assert [place[-1].endswith("address") for place in examples] == [True] * 7
    wrong = {
        ("plate", "length_mm"): -1.0,
        ("plate", "sensors", 2, "channel"): "T99",
        ("channels", "T5", "instrument"): "scaner",
        ("instruments", "bath", "max_setpoint_K"): "hot",
        ("instruments", "sprt", "model"): "fluke",
        ("interlocks", 1, "stale_s"): 9999.0,
    }
    for place, value in wrong.items():
        document.set(place, value)
    mistakes = review_rig(document.text, document.path).mistakes
    assert set(mistakes) == set(wrong) | examples
    assert "Did you mean scanner?" in mistakes["channels", "T5", "instrument"]


def test_a_plan_is_judged_against_its_rig():
    plan, rig = (VERSION_1 / "pool" / name for name in ("plan.toml", "rig.toml"))
    document = Document(plan)
    assert len(review_plan(document.text, plan, rig).steps) == 25
    document.set(["pool", "start_kW_m2"], 3000.0)
    verdict = review_plan(document.text, plan, rig)
    assert (verdict.steps, "3000 kW/m2" in "".join(verdict.mistakes.values())) == ([], True)


def plain_keys(model):
    for key in keys_of(model).values():
        yield from plain_keys(key.model) if key.model else [key]


@pytest.mark.parametrize("model", [Rig, Plan])
def test_every_default_survives_being_shown_and_typed(model):
    keys = [key for key in plain_keys(model) if key.default not in (None, "", [], {})]
    assert {key.shape for key in keys} >= {Shape.NUMBER, Shape.CHOICE}
    for key in keys:
        assert value_of(key, text_of(key.default)) == pytest.approx(key.default), key.name
