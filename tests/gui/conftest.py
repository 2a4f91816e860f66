import shutil

import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from gui.application import opened_window
from tests.benches import pool_plan
from tests.gui.user import User

FLUXES = (90, 75, 60, 45, 32, 20)


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with opened_window(settings_file=tmp_path / "settings.ini") as window:
        yield User(qtbot, window)


@pytest.fixture(scope="session")
def recorded_run(tmp_path_factory):
    path = tmp_path_factory.mktemp("gui") / "run.h5"
    with simulate(Choice()) as simulation:
        plan = pool_plan(FLUXES, more="[fluorescence]\nquench = true")
        assert simulation.engine(path, simulation.setup(plan=plan)).run().status == "finished"
    return path


@pytest.fixture
def run_file(recorded_run, tmp_path):
    return shutil.copy(recorded_run, tmp_path / "run.h5")
