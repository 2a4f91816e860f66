"""What a release has offered keeps working: its stored files, and its commands and functions."""

import inspect
import shutil

import h5py
import pytest
import typer.main

import boilbench
from boilbench.cli.app import build_app
from boilbench.predict.loop_file import read_loop
from daq.config.setup import load_setup
from daq.engine.preview import preview
from drivers.flowmeters.register_map import load_register_map
from tests.formats import VERSION_1

PROMISED = (VERSION_1.parent / "public_names.txt").read_text(encoding="utf-8").splitlines()


def test_a_pool_run():
    run = boilbench.open_run(VERSION_1 / "pool.h5")
    assert (run.status, run.scan_count, len(run.events), len(run.calibrations)) == ("finished", 45, 13, 3)
    assert [event.text for event in run.events if event.kind == "note"] == [
        "Prüfung: " + "a long note. " * 20
    ]
    assert run.points["heat_flux_W_m2"] == pytest.approx([20178.093, 19978.461])
    assert run.points["superheat_K"] == pytest.approx([7.288889, 7.292370])
    assert run.points["excess_density_kg_m2"] == pytest.approx([0.550956] * 2)
    saved = run.analysis("second look")
    assert (saved.recipe.exclude, saved.points["flags"][1]) == (
        ("T1",),
        "rejected: a reason; excluded: T1, T3",
    )


def test_a_tube_run():
    points = boilbench.open_run(VERSION_1 / "tube.h5").points
    # Its properties come from CoolProp, whose releases may differ slightly.
    assert (points["h_W_m2K"][0], points["quality_out"][0]) == pytest.approx((3221.56, 0.82475), rel=1e-3)


def test_a_run_of_the_electrically_heated_block():
    """It has the spare copies and the rig keys that the first release's runs lack."""
    run = boilbench.open_run(VERSION_1.with_name("block_version_1") / "block.h5")
    assert (run.status, run.scan_count, len(run.events)) == ("finished", 108, 10)
    assert run.points["heat_flux_W_m2"] == pytest.approx([202421.48, 203733.84])
    assert run.points["superheat_K"] == pytest.approx([10.917753, 10.915071])
    assert run.points["heat_balance"] == pytest.approx([0.992534, 0.997548])


def test_a_killed_run(cli, tmp_path):
    path = shutil.copy(VERSION_1 / "killed.h5", tmp_path)
    assert "5 scans, and its status is interrupted" in cli("recover", path).err
    with h5py.File(path, "r") as file:
        assert file["scans"]["time_s"].tolist() == [0, 10, 20, 30, 40]


@pytest.mark.parametrize(
    "plan", sorted(VERSION_1.glob("*/plan*.toml")), ids=lambda p: f"{p.parent.name}/{p.name}"
)
def test_rigs_and_plans(plan):
    setup = load_setup(plan.with_name("rig.toml"), plan)
    assert setup.rig.bench == plan.parent.name
    if plan.name == "plan.toml":
        assert len(preview(setup)[0]) == {"pool": 25, "tube": 7}[setup.rig.bench]


def test_a_register_map_and_a_loop_file():
    assert load_register_map(VERSION_1 / "register-map.toml").mass_flow.number == 2007
    assert read_loop(VERSION_1 / "loop.toml")[0].heat_load == 10_000


def test_commands_keep_their_flags_and_functions_their_arguments():
    """Add to public_names.txt; never take from it."""
    commands = typer.main.get_command(build_app())
    for line in PROMISED:
        first, *words = line.split()
        if first == "boilbench":
            command = commands
            while words and not words[0].startswith("--"):
                command = command.commands[words.pop(0)]
            offered = {flag for parameter in command.params for flag in parameter.opts}
        else:
            thing = getattr(boilbench, first.removeprefix("boilbench."))
            offered = set(inspect.signature(thing).parameters) if words else set()
        assert set(words) <= offered, line
