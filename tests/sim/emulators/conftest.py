from contextlib import ExitStack

import pytest

from tests.sim.emulators.wire import Wire, build


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def connect(stack):
    """Start an emulator and return it with a plain socket client."""

    def connect(model, *arguments, **options):
        emulator = stack.enter_context(build(model, *arguments, **options))
        return emulator, stack.enter_context(Wire(emulator))

    return connect
