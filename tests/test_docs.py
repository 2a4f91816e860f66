"""Runs what the manual shows: each page's console and Python blocks, in order, in a folder of their own."""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from daq.config.plan import Plan
from daq.config.rig import Rig

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"(?ms)^ *```(\w+)\n(.*?)^ *```", page.read_text(encoding="utf-8"))
    return [(language, textwrap.dedent(code)) for language, code in found if language in languages]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console", "python")], ids=lambda p: p.name
)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in blocks(page, "console", "python"):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in re.findall(r"(?m)^\$ (.*)", code.replace("\\\n", "")):
            program, *arguments = shlex.split(line, comments=True)
            expected = re.search(r"# exits with (\d)", line)
            outcome = cli(*arguments)
            assert (program, outcome.status) == ("boilbench", int(expected[1]) if expected else 0), (
                line,
                outcome.err,
            )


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


@pytest.mark.parametrize("model", [Rig, Plan])
def test_every_key_is_documented(model):
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    manual += "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("boilbench/benches/templates/*"))
    schema = model.model_json_schema()
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table.get("properties", ())}
    assert {key for key in keys if not re.search(rf"\b{key}\b", manual)} == set()
