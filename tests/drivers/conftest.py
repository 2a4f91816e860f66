import asyncio
import contextlib
import threading

import pytest
from pymodbus.framer import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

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


@pytest.fixture
def pymodbus_server(cleanup):
    """Serves a live dictionary of register numbers from pymodbus's own server."""

    def start(words, scheme="tcp", units=(0,)):
        async def refresh(function, first, address, count, registers, values):
            for number, word in words.items():
                registers[number - 1 - first] = word

        async def serve():
            block = [SimData(0, count=7000, datatype=DataType.REGISTERS)]
            devices = [SimDevice(id=unit, simdata=block, action=refresh) for unit in units]
            framer = FramerType.SOCKET if scheme == "tcp" else FramerType.RTU
            server = ModbusTcpServer(devices, address=("127.0.0.1", 0), framer=framer)
            await server.serve_forever(background=True)
            return server

        loop = asyncio.new_event_loop()
        server = loop.run_until_complete(serve())
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        cleanup.callback(loop.close)
        cleanup.callback(thread.join)
        cleanup.callback(loop.call_soon_threadsafe, loop.stop)
        cleanup.callback(lambda: asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(10))
        return f"{scheme}://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"

    return start
