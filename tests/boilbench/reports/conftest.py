import shutil
from dataclasses import replace

import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from tests.benches import pool_plan
from tests.boilbench.reports.pages import MARKUP
from tests.boilbench.reports.rod import EXAMPLES


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """Seven steps of the pool, the excess layer's range among them; and the tube's published rows."""
    folder = tmp_path_factory.mktemp("recorded")
    with simulate(Choice()) as simulation:
        setup = simulation.setup(plan=pool_plan((90, 75, 60, 48, 38, 30, 22)))
        setup = replace(setup, operator="=cmd|' /C calc'!A0", notes=MARKUP)
        assert simulation.engine(folder / "run.h5", setup).run().status == "finished"
    with simulate(Choice("tube", replay=True)) as simulation:
        assert simulation.engine(folder / "tube.h5").run().status == "finished"
    return folder


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with the example log and its rig."""
    shutil.copy(EXAMPLES / "rod-log.csv", tmp_path / "rod.csv")
    shutil.copy(EXAMPLES / "rod-rig.toml", tmp_path / "rig.toml")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def runs(recorded, folder):
    """Puts run.h5 and tube.h5 in the working folder."""
    for name in ("run.h5", "tube.h5"):
        shutil.copy(recorded / name, folder)
