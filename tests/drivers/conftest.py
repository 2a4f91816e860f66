import contextlib

import pytest

from tests.drivers.support import Peer, Script, make_driver


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


def _factory(cleanup, create, finish):
    def build(*arguments, **options):
        thing = create(*arguments, **options)
        cleanup.callback(getattr(thing, finish))
        return thing

    return build


@pytest.fixture
def script(cleanup):
    return _factory(cleanup, Script, "stop")


@pytest.fixture
def peer(cleanup):
    return _factory(cleanup, Peer, "stop")


@pytest.fixture
def driver(cleanup):
    return _factory(cleanup, make_driver, "close")
