import json

import pytest


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rows(cli):
    """The JSON that a command prints, which must succeed."""

    def run(command):
        outcome = cli(*command.split(), "--format", "json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return run
