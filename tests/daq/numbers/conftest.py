import itertools

import pytest

from tests.daq.numbers.support import record


@pytest.fixture
def run_of(tmp_path):
    """Stores readings as a run, and opens it. See `support.record`."""
    folders = (tmp_path / str(number) for number in itertools.count())
    return lambda *arguments, **options: record(next(folders), *arguments, **options)
