import contextlib
import io
import json

import pytest

from boilbench.cli.app import main
from boilbench.validation.calibration import uncalibrated_test


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def bath(tmp_path_factory):
    """The folder of the thermocouples' demo, with new.toml, new.h5 and new.svg; and its printed rows."""
    folder = tmp_path_factory.mktemp("bath")
    options = ["--out", folder / "new.toml", "--plot", folder / "new.svg", "--format", "json"]
    with contextlib.redirect_stdout(io.StringIO()) as printed, pytest.raises(SystemExit, match="0"):
        main(["calibrate", "thermocouples", "--demo", "--operator", "Ana", *map(str, options)])
    return folder, json.loads(printed.getvalue())


@pytest.fixture(scope="session")
def bare_run(tmp_path_factory):
    """A test on the same bench with no thermocouple calibration, and the truth at its points."""
    path = tmp_path_factory.mktemp("bare") / "bare.h5"
    return path, uncalibrated_test(path, seed=0)
