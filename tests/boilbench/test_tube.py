"""The tube bench as a user meets it: through commands, the wire and the run file."""

import csv
import io
import json
import re

import pytest

from boilbench.validation.tube import QUANTITIES
from sim.published.catalog import tube_rows


@pytest.mark.parametrize("tube", ["smooth", "micro-fin"])
def test_the_replay_gives_every_published_row_within_its_stated_uncertainty(cli, tmp_path, tube):
    run = tmp_path / "run.h5"
    demo = cli(
        "demo", "--bench", "tube", "--replay", "--tube", tube, "--headless", "--speed", "max", "--out", run
    )
    assert demo.status == 0, demo.err
    points, rows = (
        list(csv.DictReader(io.StringIO(cli("reduce", run, "--format", "csv").out))),
        tube_rows(tube),
    )
    assert len(points) == len(rows["h_W_m2K"])
    for index, point in enumerate(points):
        assert point["flags"] == ""
        for name, name_U, *_ in QUANTITIES:
            assert float(point[name]) == pytest.approx(rows[name][index], abs=rows[name_U][index])


def test_the_starter_files_pass_a_dry_run(cli, tmp_path):
    assert cli("init", tmp_path, "--bench", "tube").status == 0
    for plan, steps in (("plan.toml", 7), ("plan-annulus.toml", 12), ("plan-preheater.toml", 5)):
        shown = cli("run", tmp_path / "rig.toml", "--plan", tmp_path / plan, "--dry-run", "--format", "json")
        assert len(json.loads(shown.out)) == steps


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("rig.toml", "min_flow_kg_s = 0.002", "", "no flow, no heat"),
        ("rig.toml", 'pressure_drop = "dp_tube"', 'pressure_drop = "T_preheater_wall"', "wrong unit"),
        (
            "rig.toml",
            '_outlet_temperature = "T_water_out"',
            '_outlet_temperature = "T_water_in"',
            "duplicate",
        ),
        ("rig.toml", "length_mm = 3670.0", "length_mm = 3.67", "in metres"),
        ("rig.toml", "shell_diameter_mm = 17.2", "shell_diameter_mm = 9", "must rise"),
        ("rig.toml", "# oil_sample", "oil_sample", "name the lubricant"),
        ("plan.toml", "quality_out = 0.82", "quality_out = 82", "quality_out"),
        ("plan.toml", "quality_out = 0.82", "quality_out = [0.8, 0.7]", "one for each mass flux"),
        ("plan.toml", "quality_out = 0.82", "quality_out = 0.995", "may be dry"),
        ("plan.toml", "[90,", "[20,", "below the rig's flow interlock"),
        ("plan.toml", "saturation_K = 274.15", "saturation_K = 1", "cannot boil"),
        ("plan.toml", "quality_tolerance", "replay = true\nquality_tolerance", "simulated bench only"),
        ("plan-annulus.toml", "pressure_kPa = 900.0", "pressure_kPa = 400", "raise pressure_kPa above"),
    ],
)
def test_mistakes_are_named_before_anything_moves(cli, tmp_path, file, old, new, cause):
    cli("init", tmp_path, "--bench", "tube")
    text = (tmp_path / file).read_text(encoding="utf-8")
    (tmp_path / file).write_text(text.replace(old, new), encoding="utf-8")
    plan = tmp_path / ("plan.toml" if file == "rig.toml" else file)
    refusal = cli("run", tmp_path / "rig.toml", "--plan", plan, "--dry-run")
    assert refusal.status == 2
    assert cause in refusal.err


def test_without_a_bath_the_dry_run_says_that_the_operator_sets_the_water(cli, tmp_path):
    cli("init", tmp_path, "--bench", "tube")
    rig = tmp_path / "rig.toml"
    text = re.sub(r"\[instruments.bath\].*?\n\n", "", rig.read_text(encoding="utf-8"), flags=re.DOTALL)
    rig.write_text(text, encoding="utf-8")
    shown = cli("run", rig, "--plan", tmp_path / "plan.toml", "--dry-run")
    assert shown.status == 0
    assert "no bath: the operator sets that heat" in shown.err


def test_predict_gives_the_design_equations(cli):
    shown = cli(
        "predict",
        "tube-factors",
        "--oil",
        "369",
        "--oil-fraction",
        0.05,
        "--mass-flux",
        250,
        "--format",
        "json",
    )
    (row,) = json.loads(shown.out)
    assert row["enhancement_factor"] == pytest.approx(1 - 7.05 * 0.05 + (63.55 - 31.11) * 0.05**2)
    assert "our reading" in shown.err


def test_predict_warns_once_outside_the_correlations_range(cli, tmp_path):
    plot = tmp_path / "h.png"
    shown = cli("predict", "tube-correlations", "--refrigerant", "R32", "--format", "csv", "--plot", plot)
    assert shown.err.count("Warning:") == 1
    assert "Kandlikar's correlation is left out" in shown.err
    assert shown.out.splitlines()[0].count("_W_m2K") == 4
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("predict tube-factors --oil-fraction 2", "0 to 0.05"),
        ("predict tube-factors --mass-flux 500", "85 to 375"),
        ("predict tube-correlations --model chen", "no model named"),
        ("predict tube-correlations --mass-flux nan", "must be positive"),
        ("demo --headless --tube smooth", "--bench tube"),
        ("demo --headless --bench tube --dataset r134a", "for the pool bench"),
        ("demo --headless --bench tube --oil-fraction 0.2", "0 to 0.05"),
    ],
)
def test_refusals(cli, arguments, cause):
    refusal = cli(*arguments.split())
    assert refusal.status == 2
    assert cause in refusal.err
