"""Calibrating as the window does it: with no command, and nothing printed."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from boilbench.calibrate.fitting import fit_readings
from boilbench.calibrate.kinds import CALIBRATION_KINDS
from boilbench.calibrate.outputs import write_calibration
from boilbench.calibrate.recording import example_plan, simulated_engine
from daq.config.plan import parse_plan
from daq.errors import InputError
from tests.boilbench.calibrate.support import read, write


@pytest.mark.parametrize("kind", CALIBRATION_KINDS.values(), ids=CALIBRATION_KINDS)
def test_each_kind_s_example_plan_has_its_table(kind):
    assert parse_plan(example_plan(kind), kind.plan_file).procedure == kind.plan_table


def test_the_service_is_silent_and_writes_the_command_s_file(cli, capsys):
    kind = CALIBRATION_KINDS["preheater"]
    with simulated_engine(kind, Path("run.h5")) as engine:
        engine.run()
    result = fit_readings(kind, ["run.h5"])
    write_calibration(result.calibration, Path("service.toml"))
    assert tuple(capsys.readouterr()) == ("", "")
    assert result.figure().axes[1].lines[-1].get_ydata() == pytest.approx(result.residuals["residual_W"])
    assert cli("calibrate", "preheater", "run.h5", "--out", "command.toml").status == 0
    assert read("service.toml") == read("command.toml")


def test_the_residuals_are_those_of_the_stored_calibration(bath):
    result = fit_readings(CALIBRATION_KINDS["thermocouples"], [bath[0] / "new.h5"], degree=1)
    left = result.residuals["T1_residual_K"]
    scatter = np.sqrt(np.sum(left**2) / (len(left) - 2))
    assert scatter == pytest.approx(result.calibration.channels["T1"].residual_sd_K, rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "sources", "message"),
    [
        ("thermocouples", [], "Give one run or table"),
        ("isothermal", ["a.csv", "a.csv"], "Give one run or table"),
        ("annulus", ["a.csv", "b.h5"], "a.csv: it is not a run"),
        ("annulus", ["b.h5"], "b.h5: no such file"),
    ],
)
def test_sources_that_cannot_be_fitted_are_refused(kind, sources, message):
    write("a.csv", "reference,T1\n")
    with pytest.raises(InputError, match=message):
        fit_readings(CALIBRATION_KINDS[kind], sources)


def test_the_commands_are_built_without_numpy():
    script = "import sys, boilbench.cli.app as a; a.build_app(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
