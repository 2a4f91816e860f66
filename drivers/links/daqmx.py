"""NI-DAQmx through NI's own `nidaqmx` package, on this computer or through an NI gRPC Device Server.

The package is an optional extra, so it is imported only on use. Only analog inputs are ever opened.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from drivers.base import Fault, Input, InstrumentError

ADDRESS = re.compile(r"(?:grpc://(?P<server>[\w.-]+:\d{1,5})/)?(?P<device>[A-Za-z_][\w-]*)")
#: NI's thermocouple modules end at 78 or 80 mV.
THERMOCOUPLE_V = 0.078
_NOT_SUPPORTED = (-200452, -200197)
_HINT = "Check in NI MAX that the device is there under this name, and that no other program is using it."


class NiDevice(NamedTuple):
    name: str
    product: str
    simulated: bool


@contextmanager
def _library(address: str) -> Iterator[Any]:
    """Gives the package, and turns its errors into ours."""
    try:
        nidaqmx = import_module("nidaqmx")
        import_module("nidaqmx.stream_readers")
    except ImportError as error:
        hint = "Install it with: python -m pip install nidaqmx"
        raise InstrumentError(
            f"{address}: the nidaqmx package is missing", Fault.DISCONNECTED, hint
        ) from error
    try:
        yield nidaqmx
    except nidaqmx.errors.RpcError as error:
        late = error.rpc_code.name == "DEADLINE_EXCEEDED"
        fault, cause = (Fault.NO_REPLY, "no reply") if late else (Fault.DISCONNECTED, error.description)
        hint = "Check that NI's gRPC Device Server is running there."
        raise InstrumentError(f"{address}: {cause}", fault, hint) from error
    except nidaqmx.errors.DaqError as error:
        raise InstrumentError(f"{address}: {' '.join(str(error).split())}", Fault.REFUSED, _HINT) from error
    except nidaqmx.errors.Error as error:
        hint = "Install NI's driver, NI-DAQmx."
        raise InstrumentError(
            f"{address}: {' '.join(str(error).split())}", Fault.DISCONNECTED, hint
        ) from error


def _grpc_options(nidaqmx: Any, server: str | None, timeout_s: Callable[[], float], stack: ExitStack) -> Any:
    if server is None:
        return None
    try:
        import grpc
    except ImportError as error:
        hint = 'Install it with: python -m pip install "nidaqmx[grpc]"'
        raise InstrumentError(f"{server}: the grpcio package is missing", Fault.DISCONNECTED, hint) from error

    class Deadline(grpc.UnaryUnaryClientInterceptor):
        """The package sets none, so a server that had stopped answering would be waited for for ever."""

        def intercept_unary_unary(self, proceed: Any, details: Any, request: Any) -> Any:
            return proceed(details._replace(timeout=timeout_s()), request)

    options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
    channel = stack.enter_context(grpc.insecure_channel(server, options))
    return nidaqmx.GrpcSessionOptions(grpc.intercept_channel(channel, Deadline()), "")


def ni_devices(server: str | None = None, timeout_s: float = 2.0) -> list[NiDevice]:
    """The chassis, modules and cards that NI's driver knows. No task is made on any of them."""
    with ExitStack() as stack, _library(server or "NI-DAQmx") as nidaqmx:
        system = nidaqmx.system.System(_grpc_options(nidaqmx, server, lambda: timeout_s, stack))
        return [NiDevice(device.name, device.product_type, device.is_simulated) for device in system.devices]


class DaqmxTask:
    """One task that reads every input on demand. Its methods give plain values, which a trace can hold."""

    def __init__(self, address: str, timeout_s: float, excitation_A: float, terminals: str) -> None:
        self._address, self._timeout_s = address, timeout_s
        self._excitation_A, self._terminals = excitation_A, terminals
        self._extra_s = 0.0
        self._stack = ExitStack()
        self._task: Any = None
        self._count = 0
        self._detects_open_circuits = False

    def open(self, server: str | None, inputs: Mapping[str, Input], read_s: float) -> dict[str, Any]:
        """`inputs` are by physical channel. Gives the devices, and the top of each channel's range."""
        with _library(self._address) as nidaqmx:
            options = _grpc_options(nidaqmx, server, lambda: self._timeout_s + self._extra_s, self._stack)
            system = nidaqmx.system.System(options)
            known = {name.lower(): name for name in system.devices.device_names}
            wanted = {channel.partition("/")[0] for channel in inputs} or {self._address.rpartition("/")[2]}
            if missing := sorted(name for name in wanted if name.lower() not in known):
                there = ", ".join(known.values()) or "none"
                message = f"{self._address}: there is no {missing[0]}; NI's driver has {there}"
                raise InstrumentError(message, Fault.DISCONNECTED, _HINT)
            devices = [system.devices[known[name.lower()]] for name in sorted(wanted)]
            found = [[d.name, d.product_type, d.is_simulated, f"{d.serial_num:X}"] for d in devices]
            tops = []
            if inputs:
                self._extra_s = read_s  # Starting a task, like reading it, waits for the slowest module.
                self._task = nidaqmx.Task(grpc_options=options)
                self._stack.callback(self._clear, nidaqmx, self._task)
                tops = [self._add(nidaqmx.constants, *pair).ai_max for pair in inputs.items()]
                self._task.start()
        self._count = len(inputs)
        self._detects_open_circuits = any(item.function == "temperature" for item in inputs.values())
        return {"devices": found, "tops": tops}

    def read(self) -> dict[str, Any]:
        """Gives the values in order, and the physical channels on which a module finds no thermocouple."""
        values, broken = np.full(self._count, np.nan), []
        with _library(self._address) as nidaqmx:
            reader = nidaqmx.stream_readers.AnalogMultiChannelReader(self._task.in_stream)
            reader.verify_array_shape = False
            reader.read_one_sample(values, timeout=self._timeout_s + self._extra_s)
            try:
                if self._detects_open_circuits and self._task.in_stream.open_thrmcpl_chans_exist:
                    broken = self._task.in_stream.open_thrmcpl_chans
            except nidaqmx.errors.DaqError as error:
                if error.error_code not in _NOT_SUPPORTED:
                    raise
                self._detects_open_circuits = False
        return {"values": values.tolist(), "broken": broken}

    def close(self) -> None:
        self._task, self._extra_s = None, 0.0
        self._stack.close()

    @staticmethod
    def _clear(nidaqmx: Any, task: Any) -> None:
        with suppress(nidaqmx.errors.Error):
            task.close()

    def _add(self, constants: Any, channel: str, item: Input) -> Any:
        channels = self._task.ai_channels
        if item.function == "temperature":
            return channels.add_ai_thrmcpl_chan(
                channel,
                min_val=73.15,
                max_val=673.15,
                units=constants.TemperatureUnits.K,
                thermocouple_type=constants.ThermocoupleType[item.thermocouple_type],
                # The package's default is a constant 25 degC, whatever the terminals are at.
                cjc_source=constants.CJCSource.BUILT_IN,
            )
        if item.function == "ohms":
            return channels.add_ai_resistance_chan(
                channel,
                min_val=0.0,
                max_val=item.full_scale or 400.0,
                resistance_config=constants.ResistanceConfiguration.FOUR_WIRE,
                current_excit_source=constants.ExcitationSource.INTERNAL,
                current_excit_val=self._excitation_A,
            )
        top = THERMOCOUPLE_V if item.function == "thermocouple" else item.full_scale or 10.0
        # Thermocouple modules are always differential.
        terminals = "default" if item.function == "thermocouple" else self._terminals
        return channels.add_ai_voltage_chan(
            channel,
            terminal_config=constants.TerminalConfiguration[terminals.upper()],
            min_val=-top,
            max_val=top,
        )
