import os
import sys
from typing import NamedTuple

import pytest
from hypothesis import settings

from boilbench.cli.app import main
from daq.engine.left_on import noted_outputs
from daq.engine.noticeboard import FOLDER_VARIABLE
from daq.files.home import HOME_VARIABLE

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if sys.platform == "win32":  # pytest-qt makes the application before the window's own code can do this.
    from gui.application import lend_fonts

    lend_fonts()

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    """No test reads the settings of whoever runs it, or sends to their phone."""
    os.environ[HOME_VARIABLE] = str(tmp_path_factory.mktemp("home"))
    os.environ[FOLDER_VARIABLE] = str(tmp_path_factory.mktemp("noticeboard"))


@pytest.fixture(autouse=True)
def _no_guardian_outlasts_a_test(_own_home):
    yield
    for output in noted_outputs():
        output.strike_out()


@pytest.fixture
def cli(capsys):
    """Run a boilbench command in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
        return Outcome(status, *capsys.readouterr())

    return run
