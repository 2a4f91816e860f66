"""A CompactDAQ chassis behind NI's gRPC Device Server, as NI's own `nidaqmx` package sees it.

The slots hold an NI 9213 (thermocouples), an NI 9217 (RTDs) and an NI 9205 (volts). `measure` is asked for
channel 100 x slot + input + 1, as a scanner's is: Mod2/ai0 is 201.
"""

import math
import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Unpack

from calibration.thermocouples import thermocouple_temperature
from sim.emulators.base import ZERO_CELSIUS_K, Emulator, Options
from sim.emulators.scanner import Measure, compensated
from sim.emulators.server import HOST, Client
from sim.emulators.text import Refusal

CHASSIS = "cDAQ1"
NO_DEVICE, NO_CHANNEL, BAD_VALUE, WRONG_KIND, NOT_SUPPORTED = -200220, -200170, -200077, -200431, -200452
NO_TASK, REMOVED, RESERVED, NO_SAMPLES = -200088, -201003, -50103, -200284
ERRORS = {
    NO_DEVICE: "The device is not known.",
    NO_CHANNEL: "The device has no such channel.",
    BAD_VALUE: "The device does not offer this value.",
    WRONG_KIND: "The channel cannot make this kind of measurement.",
    NOT_SUPPORTED: "The device does not have this property.",
    NO_TASK: "The task is not known.",
    REMOVED: "The device has been disconnected.",
    RESERVED: "Another task has the device.",
    NO_SAMPLES: "Not all of the samples came.",
}
# NI's numbers for attributes and their values.
_PRODUCT, _NAMES, _AI_MAX, _OPEN_EXIST = 0x631, 0x193B, 0x17DD, 0x2A96
_TYPES = {10086: "T", 10073: "K", 10072: "J", 10055: "E"}
_KELVIN, _BUILT_IN, _FOUR_WIRE = 10325, 10200, 4


class _Module(NamedTuple):
    product: str
    inputs: int
    unit: str
    ranges: tuple[float, ...]


MODULES = {
    f"{CHASSIS}Mod1": _Module("NI 9213", 16, "volts", (0.078125,)),
    f"{CHASSIS}Mod2": _Module("NI 9217", 4, "ohms", (400.0,)),
    f"{CHASSIS}Mod3": _Module("NI 9205", 32, "volts", (0.2, 1.0, 5.0, 10.0)),
}


class _NiChannel(NamedTuple):
    number: int
    unit: str
    top: float
    #: From what is at the terminals to what the task was asked for.
    convert: Callable[[float], float]


@dataclass
class _NiTask:
    channels: dict[str, _NiChannel] = field(default_factory=dict)
    broken: list[str] = field(default_factory=list)
    removed: bool = False


class NiDaqmxEmulator(Emulator):
    """Each method named as one of NI's calls answers it with the fields of its response."""

    def __init__(self, measure: Measure, **options: Unpack[Options]) -> None:
        self._measure = measure
        self._grpc: Any = None
        self._tasks: dict[str, _NiTask] = {}
        self._next_failure: str | None = None
        super().__init__(**options)

    @property
    def address(self) -> str:
        return f"grpc://{HOST}:{self.port}/{CHASSIS}"

    def start(self, *, pty: bool = False) -> None:
        import grpc
        from nidaqmx._stubs import nidaqmx_pb2, nidaqmx_pb2_grpc

        if self._grpc:
            return
        servicer = nidaqmx_pb2_grpc.NiDAQmxServicer()
        for name in (name for name in dir(self) if name[0].isupper()):
            setattr(
                servicer, name, self._serving(name, getattr(nidaqmx_pb2, f"{name}Response"), grpc.StatusCode)
            )
        self._grpc = grpc.server(ThreadPoolExecutor(8))
        nidaqmx_pb2_grpc.add_NiDAQmxServicer_to_server(servicer, self._grpc)
        self.port = self._grpc.add_insecure_port(f"{HOST}:{self.port}")
        self._grpc.start()

    def stop(self) -> None:
        if self._grpc:
            self._grpc.stop(None).wait()
            self._grpc = None

    def _serving(self, name: str, response: Any, codes: Any) -> Callable[[Any, Any], Any]:
        def serve(request: Any, context: Any) -> Any:
            with self._lock:
                self.log.append(f"{name} {' '.join(str(request).split())}".strip())
                failure, self._next_failure = self._next_failure, None
                until = time.monotonic() + (math.inf if "silent" in self._conditions else self._delay_s)
                self._delay_s = 0.0
            while time.monotonic() < until and context.is_active():
                time.sleep(0.005)
            if failure or not context.is_active():
                context.abort(codes[failure or "CANCELLED"], "The call was lost.")
            try:
                with self._lock:
                    return response(**getattr(self, name)(request) or {})
            except Refusal as refusal:
                context.set_trailing_metadata([("ni-error", str(refusal.code))])
                context.abort(codes.UNKNOWN, ERRORS[refusal.code])

        return serve

    def _power_on(self) -> None:
        for task in self._tasks.values():
            task.removed = True

    def _state(self) -> dict[str, Any]:
        return {"tasks": len(self._tasks)}

    def _receive(self, client: Client, data: bytes) -> None:
        """gRPC carries the bytes."""

    def _task(self, request: Any) -> _NiTask:
        if request.task.name not in self._tasks:
            raise Refusal(NO_TASK)
        return self._tasks[request.task.name]

    def _add(self, request: Any, unit: str, top: float, convert: Callable[[float], float] = float) -> None:
        match = re.fullmatch(r"(\w+Mod(\d))/ai(\d+)", request.physical_channel)
        if not match or match[1] not in MODULES:
            raise Refusal(NO_DEVICE)
        module = MODULES[match[1]]
        if int(match[3]) >= module.inputs:
            raise Refusal(NO_CHANNEL)
        if unit != module.unit:
            raise Refusal(WRONG_KIND)
        if top > module.ranges[-1]:
            raise Refusal(BAD_VALUE)
        number, top = 100 * int(match[2]) + int(match[3]) + 1, next(r for r in module.ranges if r >= top)
        self._task(request).channels[request.physical_channel] = _NiChannel(number, unit, top, convert)

    def GetSystemInfoAttributeUInt32(self, request: Any) -> dict[str, Any]:
        return {"value": 25}

    def GetSystemInfoAttributeString(self, request: Any) -> dict[str, Any]:
        return {"value": ", ".join([CHASSIS, *MODULES]) if request.attribute_raw == _NAMES else ""}

    def GetDeviceAttributeString(self, request: Any) -> dict[str, Any]:
        products = {CHASSIS: "cDAQ-9174"} | {name: module.product for name, module in MODULES.items()}
        if request.device_name not in products:
            raise Refusal(NO_DEVICE)
        return {"value": products[request.device_name] if request.attribute_raw == _PRODUCT else ""}

    def GetDeviceAttributeUInt32(self, request: Any) -> dict[str, Any]:
        return {"value": 0x1A2B3C4}

    def GetDeviceAttributeBool(self, request: Any) -> dict[str, Any]:
        return {"value": "simulated_device" in self._conditions}

    def CreateTask(self, request: Any) -> dict[str, Any]:
        name = f"task {time.monotonic_ns()} {len(self.log)}"
        self._tasks[name] = _NiTask()
        return {"task": {"name": name}, "new_session_initialized": True}

    def GetTaskAttributeString(self, request: Any) -> dict[str, Any]:
        return {"value": request.task.name}

    def CreateAIVoltageChan(self, request: Any) -> None:
        self._add(request, "volts", max(-request.min_val, request.max_val))

    def CreateAIResistanceChan(self, request: Any) -> None:
        if request.current_excit_val != 0.001:
            raise Refusal(BAD_VALUE)
        leads_ohm = 0.0 if request.resistance_config_raw == _FOUR_WIRE else 0.8
        self._add(request, "ohms", request.max_val, lambda ohm: ohm + leads_ohm)

    def CreateAIThrmcplChan(self, request: Any) -> None:
        def convert(volts: float) -> float:
            kind = _TYPES[request.thermocouple_type_raw]
            if request.cjc_source_raw == _BUILT_IN:
                kelvin = compensated(volts, kind)
            else:
                junction = ZERO_CELSIUS_K + request.cjc_val
                kelvin = float(thermocouple_temperature(volts, junction=junction, kind=kind))
            kelvin = 2568.0 if math.isnan(kelvin) else kelvin  # NI's curves carry on past the tables' ends.
            return kelvin if request.units_raw == _KELVIN else kelvin - ZERO_CELSIUS_K

        if not request.physical_channel.startswith(f"{CHASSIS}Mod1/"):
            raise Refusal(WRONG_KIND)
        self._add(request, "volts", 0.0, convert)

    def GetChanAttributeDouble(self, request: Any) -> dict[str, Any]:
        if request.attribute_raw != _AI_MAX:
            raise Refusal(NOT_SUPPORTED)
        return {"value": self._task(request).channels[request.channel].top}

    def StartTask(self, request: Any) -> None:
        if "reserved" in self._conditions:
            raise Refusal(RESERVED)

    def ClearTask(self, request: Any) -> None:
        self._tasks.pop(request.task.name, None)

    def ReadAnalogF64(self, request: Any) -> dict[str, Any]:
        task = self._task(request)
        if task.removed:
            raise Refusal(REMOVED)
        if self._conditions.pop("half_reply", False):
            raise Refusal(NO_SAMPLES)
        unplugged, overloaded = (self._conditions.get(name, ()) for name in ("open_thermocouple", "overload"))
        task.broken = [name for name, channel in task.channels.items() if channel.number in unplugged]
        values = []
        for number, unit, top, convert in task.channels.values():
            value = self._measure(number, "ohms" if unit == "ohms" else "volts")
            # The converter gives the end of its range for anything beyond it, and for an open input.
            pinned = math.isnan(value) or number in unplugged or number in overloaded
            values.append(convert(top if pinned else min(max(value, -top), top)))
        return {"read_array": values, "samps_per_chan_read": 1}

    def GetReadAttributeBool(self, request: Any) -> dict[str, Any]:
        if request.attribute_raw != _OPEN_EXIST or "no_open_detection" in self._conditions:
            raise Refusal(NOT_SUPPORTED)
        return {"value": bool(self._task(request).broken)}

    def GetReadAttributeString(self, request: Any) -> dict[str, Any]:
        return {"value": ", ".join(self._task(request).broken)}

    def _fault_late_reply(self, delay_s: float = 3.0) -> None:
        """The next reply is late."""
        self._delay_s = delay_s

    def _fault_half_reply(self) -> None:
        """The next reading comes without its samples."""
        self._conditions["half_reply"] = True

    def _fault_garbage(self) -> None:
        """The next reply cannot be decoded."""
        self._next_failure = "INTERNAL"

    def _fault_drop(self) -> None:
        """The connection breaks during the next call."""
        self._next_failure = "UNAVAILABLE"

    def _fault_stale_reply(self) -> None:
        """Nothing comes of this: gRPC joins each reply to its own call."""

    def _fault_overload(self, channel: int | str = 301) -> None:
        self._conditions.setdefault("overload", set()).add(int(channel))

    def _fault_open_thermocouple(self, channel: int | str) -> None:
        self._conditions.setdefault("open_thermocouple", set()).add(int(channel))

    def _fault_no_open_detection(self) -> None:
        """The thermocouple module cannot report an open input, like an NI 9211, until cleared."""
        self._conditions["no_open_detection"] = True

    def _fault_reserved(self) -> None:
        """Another program has the modules until cleared."""
        self._conditions["reserved"] = True

    def _fault_simulated_device(self) -> None:
        """The devices say that NI MAX simulates them, until cleared."""
        self._conditions["simulated_device"] = True
