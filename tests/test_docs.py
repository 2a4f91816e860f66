"""Runs what the manual shows. `python -m authoring` remakes whatever has gone stale."""

import re

import pytest

from authoring import DOCS, ROOT, examples, references
from daq.config.plan import Plan
from daq.config.rig import Rig
from daq.editing.keys import keys_of, purpose_of

PAGES = examples.pages()


def words(text):
    """Figures are left out: they hold dates and times, and other tests check the results."""
    return set(re.findall(r"[A-Za-z]{3,}", text))


@pytest.mark.parametrize("page", list(filter(examples.has_examples, PAGES)), ids=lambda page: page.name)
def test_examples_run_and_say_what_the_page_shows(page, tmp_path):
    for _, block in examples.run(page, tmp_path):
        for example in block:
            assert words(example.shown) <= words(example.printed), example.command
            assert bool(example.shown.strip()) == bool(example.printed), example.command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in readme] == []
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [image.name for image in DOCS.glob("images/*") if f"images/{image.name})" not in manual] == []


@pytest.mark.parametrize("name", references.PAGES)
def test_references_are_what_the_code_says(name):
    assert (DOCS / name).read_text(encoding="utf-8") == references.PAGES[name]()


def unexplained(model):
    if not purpose_of(model):
        yield model.__name__
    for key in keys_of(model).values():
        if not key.hint.endswith("."):
            yield f"{model.__name__}.{key.name}"
        if key.model:
            yield from unexplained(key.model)


@pytest.mark.parametrize("model", [Rig, Plan])
def test_every_table_and_key_has_its_sentence(model):
    assert list(unexplained(model)) == []
