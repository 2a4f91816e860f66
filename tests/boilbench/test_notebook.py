"""A researcher's day in Python."""

import ast
import csv
import io
import json
import sys
from html.parser import HTMLParser
from importlib.resources import files
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import boilbench
from boilbench import packages

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NOTEBOOK = Path(__file__).parents[2] / "examples" / "daily-path.ipynb"
PAIR = ("r134a-de589-additive", "r134a-de589-2")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def test_the_example_notebook_runs_and_stores_no_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    scope, tables = {}, 0
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            assert cell["outputs"] == []
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), NOTEBOOK.name, "exec"), scope)
            result = eval(compile(ast.Expression(last.value), NOTEBOOK.name, "eval"), scope)
            tables += hasattr(result, "_repr_html_") and "td" in Page(result._repr_html_()).tags
    scope["plt"].close("all")
    assert tables == 6
    assert sorted(path.name for path in tmp_path.glob("*/*")) == ["points.xlsx", "report.html"]


@pytest.mark.parametrize(
    ("command", "sources"),
    [("fit", PAIR[:1]), ("compare", PAIR), ("compare", ("tube-micro-fin", "tube-smooth"))],
)
def test_fit_and_compare_give_the_commands_tables(cli, command, sources):
    rows = list(csv.DictReader(io.StringIO(cli(command, *sources, "--format", "csv").out)))
    table = getattr(boilbench, command)(*sources)
    assert list(table) == list(rows[0])
    for name, column in table.items():
        if column.dtype.kind in "fi":
            assert column == pytest.approx([float(row[name] or "nan") for row in rows], nan_ok=True)


def test_the_notes_of_the_commands_are_warnings():
    with pytest.warns(UserWarning, match="Machine-read from a scan"):
        boilbench.fit(PAIR[0])


def test_every_listed_dataset_opens_and_names_its_paper():
    listed = boilbench.list_datasets()
    assert set(listed["bench"]) == {"pool", "tube"} and all(listed["source"])
    assert [len(boilbench.load_points(name).usable) for name in listed["name"]] == list(listed["rows"])


def test_results_are_short_to_read_and_users_text_stays_text(short_run):
    reason = "<script>alert(1)</script> & $x$"
    run = boilbench.open_run(short_run).reprocessed(reject={2: reason})
    run.save("mine")
    study = boilbench.load_study(run)
    rod = boilbench.reduce_plate([0.005, 0.010, 0.015], [0, 0, 0], [286.0, 287.1, 288.0], conductivity=400)
    others = (run.scans, run.reduce_scans(), study.points.sources[0].used, rod)
    for result in (run, run.points, study, study.points, study.points.sources[0], *others):
        assert len(repr(result)) < 200
        page = Page(result._repr_html_())
        assert page.tags == {"div", "p", "table", "thead", "tbody", "tr", "th", "td"}
        assert any(reason in text for text in page.texts) != any(result is each for each in others)
    assert len(repr(run.header)) < 200 and len(repr(run.analyses)) < 300
    assert "Heat flux (kW/m²)" in Page(run._repr_html_()).texts


def test_a_dataframe_has_every_point_and_says_which_are_left_out_or_simulated(short_run):
    points = boilbench.load_points(short_run, reject={2: "noise"})
    frame = points.to_pandas()
    assert frame["left_out"].tolist() == ["", "rejected", "", ""] and frame["simulated"].all()
    assert frame["superheat_U_K"].tolist() == points.table["superheat_U_K"].tolist()
    frame.loc[0, "superheat_K"] = 0.0
    assert points.table["superheat_K"][0] > 5


def test_without_pandas_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        boilbench.list_datasets().to_pandas()


def test_two_plots_on_given_axes_can_be_told_apart():
    figure = Figure()
    axes, untouched = figure.subplots(1, 2)
    axes.set_title("Mine")
    for name in PAIR:
        assert boilbench.plot(name, ax=axes) is figure
    assert axes.get_title() == "Mine" and not untouched.has_data()
    entries = dict(
        zip((t.get_text() for t in axes.get_legend().texts), axes.get_legend().legend_handles, strict=True)
    )
    assert entries[PAIR[0]].get_color() != entries[PAIR[1]].get_color()
    measured = boilbench.load_points(PAIR[1]).table["heat_flux_W_m2"] / 1000
    assert any(np.array_equal(line.get_ydata(), measured) for line in axes.lines)
    assert boilbench.plot("tube-smooth")._repr_png_().startswith(b"\x89PNG")


def test_what_would_be_ignored_is_refused(short_run, tmp_path):
    study = boilbench.load_study(*PAIR)
    for call, message in (
        (lambda: boilbench.plot(study, "comparison", ax=Figure().subplots()), "needs 2 axes"),
        (lambda: boilbench.plot(study, ax=Figure()), "must be matplotlib axes"),
        (lambda: boilbench.fit(study, split=7), "Give split to load_study"),
        (lambda: boilbench.fit(boilbench.open_run(short_run), exclude=["T1"]), "Corrections act on files"),
        (lambda: boilbench.export(study, tmp_path / "a.csv", figure="ratio"), "a figure's name"),
    ):
        with pytest.raises(boilbench.InputError, match=message):
            call()


def test_every_package_is_marked_as_typed():
    assert all(
        files(name).joinpath("py.typed").is_file() for name in ("boilbench", *packages.CORE, packages.WINDOW)
    )
