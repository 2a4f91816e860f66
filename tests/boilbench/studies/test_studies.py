"""Study files, the command that remakes a paper, and the figures and workbooks that it makes."""

import csv
import hashlib
import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import boilbench
from boilbench.analysis.figure_options import FigureOptions
from boilbench.analysis.study_file import StudyFile, example_studies, study_group_of, write_study_file
from boilbench.cli.baselines import with_patterns_kept
from boilbench.output import paper
from boilbench.output.figures import pool
from boilbench.output.looks import restyle, size_asked
from boilbench.output.report.pool import contents
from boilbench.validation.curves import RATIOS
from tests.boilbench.studies.rods import STEPS, printed, refused, rows, write_curves, write_log

STUDY = """
title = "A coating <b>"
baseline = "plain"
formats = ["svg"]
[[groups]]
label = "plain"
rig = "../rig.toml"
sources = ["day*.csv"]
[[groups]]
label = "coated"
sources = [{ file = "points.csv", where = { surface = "coated" }, reject = { 3 = "odd" } }]
[[figures]]
name = "figure 1"
units = ["W/cm2"]
"""


@pytest.fixture
def study():
    Path("paper").mkdir()
    for day in (1, 2):
        write_log(f"paper/day{day}.csv", rows(STEPS, seed=day))
    write_curves("paper/points.csv")
    Path("paper/study.toml").write_text(STUDY, encoding="utf-8")
    return "paper/study.toml"


def test_a_study_file_gives_what_its_sources_give(cli, study):
    days = ("--baseline", "paper/day1.csv", "--baseline", "paper/day2.csv", "--rig", "rig.toml")
    direct, _ = printed(
        cli, "compare", "paper/points.csv", *days, "--where", "surface=coated", "--reject", "3:odd"
    )
    groups = printed(cli, "compare", study)[0]["groups"]
    assert list(groups) == ["coated"] and direct["days_b"] == 2
    assert groups["coated"] == direct | {name: groups["coated"][name] for name in ("a", "b", "evidence")}
    fits = printed(cli, "fit", study)[0]["groups"]
    assert {label: fit["points"] for label, fit in fits.items()} == {"plain": 12, "coated": 11}
    assert "names its own" in refused(cli, "fit", study, "--split", "none")
    assert "--baseline" in refused(cli, "compare", "r134a", "r134a", "r134a")


def test_paper_remakes_everything_and_tells_which_source_changed(cli, study, monkeypatch):
    assert cli("paper", study).status == 0
    folder = Path("paper/study-results")
    manifest = json.loads((folder / "checksums.json").read_text(encoding="utf-8"))
    sums = {each["file"]: each["sha256"] for each in manifest["sources"]}
    assert set(sums) == {"study.toml", "day1.csv", "day2.csv", "points.csv", "../rig.toml"}
    assert all(hashlib.sha256(Path("paper", name).read_bytes()).hexdigest() == sums[name] for name in sums)
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "A coating &lt;b&gt;" in page and sums["day2.csv"] in page
    with (folder / "comparisons.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert float(row["mean_ratio"]) == boilbench.load_study_file(study).studies["coated"].ratio.mean
    assert (
        len(boilbench.load_points(folder / "results.xlsx", where={"group": "coated"}).used["superheat_K"])
        == 11
    )

    monkeypatch.setattr(paper, "write_report", lambda _, path: path.touch())  # It is slow.
    assert "--replace" in refused(cli, "paper", study)
    write_log("paper/day2.csv", rows(STEPS, seed=9))
    assert "differ from the last time: day2.csv." in cli("paper", study, "--replace").err
    (folder / "figure 1.svg").write_text("touched up by hand", encoding="utf-8")
    assert "figure 1.svg: it is not as boilbench left it" in refused(cli, "paper", study, "--replace")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('baseline = "plain"', 'baseline = "plane"', "Did you mean plain?"),
        ('"coated"\n', '"plain"\n', "duplicate"),
        ("day*", "night*", 'group "plain": no file matches'),
        ('"figure 1"', '"../x"', "must be a file's name"),
        ("title", "format_version = 2\ntitle", "newer"),
    ],
)
def test_a_mistake_in_a_study_file_is_named(cli, study, old, new, message):
    Path(study).write_text(STUDY.replace(old, new), encoding="utf-8")
    assert message in refused(cli, "fit", study)


def test_open_points_are_written_as_a_study_that_gives_them_again(study):
    before = boilbench.load_study_file(study).studies
    groups = [study_group_of(label, each.points.sources, Path()) for label, each in before.items()]
    write_study_file(StudyFile(groups=groups, baseline="plain"), Path("again.toml"))
    assert boilbench.load_study_file("again.toml").studies["coated"].ratio.mean == before["coated"].ratio.mean


@pytest.mark.parametrize("name", example_studies())
def test_the_examples_come_near_the_published_ratios(name):
    for each in boilbench.load_study_file(name).compared().studies.values():
        sides = [side.dataset.name for side in each.sets]
        (published,) = [r for r in RATIOS if [r.a, r.b, 1e3 * r.low] == [*sides, each.choices.limits[0]]]
        # The widest gap, 1.59 for 1.73, is discussed in docs/validation.md.
        assert each.classical_ratio.mean == pytest.approx(published.mean, rel=0.09)


def test_a_figure_takes_units_scales_and_whole_labels():
    name = "a_long_name_of_a_file_" * 5
    study = boilbench.load_study(write_curves(f"{name}.csv"), where={"surface": "plain"})
    options = FigureOptions(size_mm=[127, 101.6], units=["W/cm2"], log_y=True, x_label="ΔT")
    figure = pool.curve(study, **size_asked(options))
    restyle(figure, options)
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_yscale()) == ("ΔT", "Heat flux (W/cm²)", "log")
    ticks = {
        label.get_text(): at for label, at in zip(axes.get_yticklabels(), axes.get_yticks(), strict=True)
    }
    assert ticks == pytest.approx({"10": 100, "20": 200, "50": 500, "100": 1000})
    assert figure.get_size_inches() == pytest.approx([5, 4])
    assert name in axes.get_legend().get_texts()[0].get_text().replace("\n", "")
    with pytest.raises(boilbench.InputError, match="No axis"):
        restyle(figure, FigureOptions(units=["kPa"]))


def test_a_workbook_has_readable_headings_real_dates_and_the_fit(cli):
    lines = Path(write_curves()).read_text(encoding="utf-8").splitlines()[:13]
    Path("dated.csv").write_text(
        "\n".join([f"{lines[0]},date", *(f"{line},2025-05-14" for line in lines[1:])]), encoding="utf-8"
    )
    assert cli("export", "dated.csv", "--out", "out.xlsx").status == 0
    book = openpyxl.load_workbook("out.xlsx")
    points, results = (dict(zip(*list(book[name].values)[:2], strict=True)) for name in ("Points", "Results"))
    assert (book.active.title, points["heat_flux_W_m2"], results["Heat flux (kW/m²)"]) == (
        "Results",
        1e5,
        100,
    )
    assert points["date"] == results["Date"] == datetime(2025, 5, 14)
    (segment,) = printed(cli, "fit", "out.xlsx")[0]["segments"]
    assert dict(book["Fit"].values)["Residual standard deviation (K)"] == pytest.approx(
        segment["residual_sd_K"]
    )


def test_points_used_do_not_count_outliers():
    study = boilbench.load_study("r134a")
    fitted = sum(segment.points for segment in study.curve.segments)
    assert fitted < 213 and contents(study).headlines["Points used"] == f"{fitted} of 213"


def test_a_pattern_gives_several_baselines_and_one_that_the_shell_expanded_is_warned_of(cli, study):
    for companion in ("._day1.csv", "~$day1.csv"):
        Path("paper", companion).write_bytes(b"\0junk")
    new = write_log("new.csv", rows(STEPS, seed=3))
    found, said = printed(cli, "compare", new, "--baseline", "paper/*day*.csv", "--rig", "rig.toml")
    assert (found["days_a"], found["days_b"], "Warning" in said, "share 6" in said) == (1, 2, False, False)
    _, said = printed(
        cli, "compare", new, "--baseline", "paper/day1.csv", "paper/day2.csv", "--rig", "rig.toml"
    )
    assert "paper/day2.csv went among the sources" in said
    _, said = printed(
        cli, "compare", new, "paper/day1.csv", "--baseline", "paper/day*.csv", "--rig", "rig.toml"
    )
    assert "its baseline share 6 points" in said


def test_the_parser_on_windows_is_not_left_to_expand_a_baseline():
    kept = with_patterns_kept(["compare", "a*.csv", "--baseline", "b*.csv", "--baseline", "c.csv"])
    assert kept == ["compare", "a*.csv", "--baseline=b*.csv", "--baseline", "c.csv"]
