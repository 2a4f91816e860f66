"""A lab's own script that shares a package's name is never run."""

import os
import subprocess
import sys

import pytest

from tests.benches import RunProcess, pool_plan, served

NAMES = ["calibration", "daq", "drivers", "gui", "reduction", "sim"]
SCRIPT = "open(__file__ + '.ran', 'w').close()\nOWN = True\n"


@pytest.fixture
def lab(tmp_path):
    for name in NAMES:
        (tmp_path / f"{name}.py").write_text(SCRIPT, encoding="utf-8")
    return tmp_path


def python(folder, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        ("-c", "import boilbench; print(boilbench.load_points('r134a'))"),
        ("-m", "boilbench", "gui", "r134a", "--screenshot", "window.png"),
    ],
    ids=["import", "window"],
)
def test_it_works_beside_them_with_one_warning(lab, arguments):
    done = python(lab, *arguments)
    assert done.returncode == 0, done.stderr
    assert not list(lab.glob("*.ran"))
    assert done.stderr.count("same name") == 1
    assert [done.stderr.count(f"{os.sep}{name}.py") for name in NAMES] == [1] * len(NAMES)


def test_the_guardian_and_the_workers_do_not_run_them_either(lab):
    with served(lab):
        (lab / "brief.toml").write_text(pool_plan(), encoding="utf-8")
        with RunProcess(lab, plan="brief.toml") as run:
            run.until("scan")
            run.type("stop")
            assert run.finish() == 0
            assert run.errors().count("same name") == 1
    (lab / "copy.h5").write_bytes((lab / "run.h5").read_bytes())
    done = python(lab, "-m", "boilbench", "reduce", "run.h5", "copy.h5", "--last", "1")
    assert (done.returncode, done.stderr.count("same name")) == (0, 1)
    assert not list(lab.glob("*.ran"))


def test_one_that_is_already_imported_is_named(lab):
    done = python(lab, "-c", "import daq, boilbench")
    assert f"{lab / 'daq.py'} is already imported as 'daq'" in done.stderr.splitlines()[-1]


def test_a_program_without_our_window_keeps_its_own_gui(lab):
    done = python(lab, "-c", "import boilbench, gui; boilbench.load_points('r134a'); print(gui.OWN)")
    assert done.stdout.strip() == "True"


def test_a_folder_of_data_is_no_namesake(tmp_path):
    (tmp_path / "calibration").mkdir()
    done = python(tmp_path, "-c", "import boilbench; boilbench.rtd_temperature(100.0)")
    assert (done.returncode, done.stderr) == (0, "")
