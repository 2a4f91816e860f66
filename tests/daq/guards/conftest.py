import pytest

from tests.daq.guards.trial import trial_on


@pytest.fixture
def tube(tmp_path):
    with trial_on("tube", tmp_path) as trial:
        yield trial


@pytest.fixture
def pool(tmp_path):
    with trial_on("pool", tmp_path) as trial:
        yield trial
