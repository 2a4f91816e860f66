import shutil

import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from tests.benches import pool_plan


@pytest.fixture(scope="session")
def short_run_original(tmp_path_factory):
    path = tmp_path_factory.mktemp("short") / "run.h5"
    with simulate(Choice()) as simulation:
        simulation.engine(path, simulation.setup(plan=pool_plan([60, 30]))).run()
    return path


@pytest.fixture
def short_run(short_run_original, tmp_path):
    """A finished pool run of four points, for the test to change as it likes."""
    return shutil.copy(short_run_original, tmp_path / "run.h5")
