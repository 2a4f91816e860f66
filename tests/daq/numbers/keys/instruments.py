"""[instruments]: what each setting makes of the port that is opened, or of the messages to an emulator."""

import contextlib
import re
from dataclasses import dataclass
from types import SimpleNamespace
from unittest import mock

from pyvisa import constants

from tests.daq.numbers.examples import ROD, channel
from tests.daq.numbers.keys.case import Case, Holds, Trial
from tests.daq.numbers.support import (
    EMULATORS,
    InstrumentError,
    changed,
    driver_keys,
    driver_roles,
    register_map,
    wiring_of,
    write_toml,
)
from tests.drivers.support import EMULATED_AS, EXAMPLE_MAP, OWN_FILES, PROFILES, input_name

ROLES = driver_roles()
PARTS = ("address", "emission_address", "signal_address", "reference_address")
#: What a role's table must have, besides its addresses.
NEEDED = {
    "bath": {"safe_setpoint_K": 283.15, "min_setpoint_K": 278.15, "max_setpoint_K": 353.15},
    "supply": {"max_voltage_V": 16.0, "max_current_A": 100.0},
    "fluorometer": {"excitation_nm": 394.0, "emission_nm": 467.0},
}
#: A valid rig needs a plate. This one's scanner is never connected.
PLATE = ROD | {
    "instruments": {"scanner": {"model": "keithley-2700", "address": "ASRLmock-scanner::INSTR"}},
    "channels": {
        name: channel(number, "rtd") for number, name in enumerate(("T1", "T2", "T3", "T4", "L1"), 1)
    },
}


def mock_address(model, name):
    return f"ASRLmock-{name}::INSTR" if "visa_backend" in driver_keys(model) else f"mock-{name}"


def rig_with(model):
    """The instrument is named after its model."""
    addresses = {key: mock_address(model, key) for key in driver_keys(model) if key.endswith("address")}
    changes = {f"instruments.{model}": {"model": model, **addresses, **NEEDED.get(ROLES[model], {})}}
    changes[f"instruments.{model}"] |= OWN_FILES.get(model, {})
    if ROLES[model] == "scanner":
        changes["channels.A"] = channel(1, "thermocouple") | {
            "instrument": model,
            "input": input_name(model, "101"),
        }
    return changed(PLATE, changes)


@contextlib.contextmanager
def mock_ports():
    """Stands in for pyvisa and pyserial. Gives the settings of the port that is opened. Writes fail."""
    opened = {}

    def unplugged(_):
        raise OSError("unplugged")

    class Resource(SimpleNamespace):
        def write_raw(self, message):
            opened.update(
                baud_rate=self.baud_rate,
                data_bits=self.data_bits,
                parity=self.parity.name[0].upper(),
                stop_bits=self.stop_bits / 10,
                flow_control=self.flow_control.name,
                timeout_s=self.timeout / 1000,
            )
            unplugged(message)

    def manager(backend):
        def open_resource(address, **_):
            opened.update(address=address, visa_backend=backend)
            kind = constants.InterfaceType.asrl
            return Resource(interface_type=kind, visalib=None, session=1, bytes_in_buffer=0, close=dict)

        return SimpleNamespace(open_resource=open_resource)

    def serial_port(address, baud_rate, *, parity, stopbits, write_timeout, **_):
        opened.update(
            address=address, baud_rate=baud_rate, parity=parity, stop_bits=stopbits, timeout_s=write_timeout
        )
        return SimpleNamespace(in_waiting=0, read=lambda _: b"", write=unplugged, close=dict)

    with mock.patch("pyvisa.ResourceManager", manager), mock.patch("serial.Serial", serial_port):
        yield opened


@dataclass(frozen=True, eq=False)
class OnAMockPort(Trial):
    """Gives the settings of the first mock port that is opened. The parts in `emulated` have emulators."""

    model: str
    emulated: tuple = ()

    def outcome(self, folder, changes):
        folder.mkdir()
        with emulators(self.model, self.emulated) as running, mock_ports() as opened:
            rig = changed(changed(self.rig, addresses_of(self.model, running)), changes)
            driver = wiring_of(write_toml(folder / "rig.toml", rig)).drivers[self.model]
            with contextlib.closing(driver), contextlib.suppress(InstrumentError):
                driver.connect()
        return opened


@dataclass(frozen=True, eq=False)
class Emulated(Trial):
    """Connects, acts, reads twice 20 s apart, and makes safe. Gives the readings and what was heard."""

    model: str
    #: A supply's voltage or a bath's set point.
    demand: float | None = None
    device_id: int | None = None
    emulated_as: str | None = None

    def outcome(self, folder, changes):
        folder.mkdir()
        parts = PARTS if ROLES[self.model] == "fluorometer" else PARTS[:1]
        with emulators(self.emulated_as or self.model, parts, self.device_id) as running:
            rig = changed(changed(self.rig, addresses_of(self.model, running)), changes)
            driver = wiring_of(write_toml(folder / "rig.toml", rig)).drivers[self.model]
            with contextlib.closing(driver):
                try:
                    results = self._use(driver, running["address"])
                except InstrumentError as error:
                    results = {"fault": error.fault.name}
            heard = {f"heard_at_{part}": list(emulator.log) for part, emulator in running.items()}
        return results | heard | {"heard": [line for lines in heard.values() for line in lines]}

    def _use(self, driver, emulator):
        driver.connect()
        if self.demand:
            (driver.set_voltage if driver.role == "supply" else driver.set_temperature)(self.demand)
        driver.read()
        before = len(emulator.log)
        driver.clock.reach(20.0)
        results = {name: reading.value for name, reading in driver.read().items()}
        results["heard_later"] = " ".join(list(emulator.log)[before:])
        if self.demand:
            driver.make_safe()
        return results | {f"left_{name}": value for name, value in emulator.state().items()}


class BesideARegisterMap(Emulated):
    """map.toml is the meter's own, except that it takes every mass flow to be in g/min."""

    def outcome(self, folder, changes):
        text = re.sub(r'"(k?g|lb)/(s|min|h)"', '"g/min"', register_map(self.model))
        folder.with_name("map.toml").write_text(text, encoding="utf-8")
        return super().outcome(folder, changes)


class BesideAGaugesMap(Emulated):
    def outcome(self, folder, changes):
        text = EXAMPLE_MAP.read_text(encoding="utf-8").replace('unit = "bar"', 'offset = 1.013\nunit = "bar"')
        folder.with_name("map.toml").write_text(text, encoding="utf-8")
        return super().outcome(folder, changes)


class WithoutAUnitQuery(Emulated):
    def _use(self, driver, emulator):
        emulator.unit_query = None
        emulator.inject("changed_units")
        return super()._use(driver, emulator)


class Wired(Trial):
    """Gives where each channel's readings come from, and each instrument's role."""

    def outcome(self, folder, changes):
        folder.mkdir()
        wiring = wiring_of(write_toml(folder / "rig.toml", changed(self.rig, changes)))
        roles = {f"{name}_role": driver.role for name, driver in wiring.drivers.items()}
        return roles | {raw.name: (raw.instrument, raw.input) for raw in wiring.channels}


@contextlib.contextmanager
def emulators(model, parts, device_id=None):
    with contextlib.ExitStack() as stack:
        yield {part: stack.enter_context(_emulator(model, part, device_id)) for part in parts}


def _emulator(model, part, device_id):
    if ROLES[model] == "fluorometer":
        return EMULATORS["cornerstone"]() if part in PARTS[:2] else EMULATORS["keithley-6485"](lambda: 1e-6)
    truths = {
        "scanner": [lambda channel, function: 30.0 if function == "ohms" else 1e-3],
        "thermometer": [lambda: 25.5],
        "flowmeter": [lambda: (0.05, 1200.0, 280.0)],
        "transmitter": [lambda: (2e5, 280.0)],
        "bath": [lambda: 300.0],
    }
    options = {"device_id": device_id} if device_id else {}
    return EMULATORS[EMULATED_AS.get(model, model)](*truths.get(ROLES[model], []), **options)


def addresses_of(model, running):
    return {f"instruments.{model}.{part}": emulator.address for part, emulator in running.items()}


def port_cases(model):
    """Any driver has these for the settings of its port, without a line here."""
    trial = OnAMockPort(rig_with(model), model)
    settings = {
        "address": mock_address(model, "other"),
        "timeout_s": 0.7,
        "visa_backend": "@ivi",
        "baud_rate": 1200,
        "data_bits": 8 if model == "julabo" else 7,
        "stop_bits": 1 if model in ("keysight-e3630", "keysight-e3640") else 2,
        "flow_control": "none" if model == "julabo" else "rts_cts",
    }
    for key in driver_keys(model):
        if key in settings:
            yield Case(trial, {f"instruments.{model}.{key}": settings[key]}, **{key: settings[key]})
        elif key == "parity":
            even = trial.but({f"instruments.{model}.parity": "even"})
            yield Case(even, {f"instruments.{model}.parity": "odd"}, parity="O")


def setting(model, key, value, *, demand=None, **expected):
    return Case(Emulated(rig_with(model), model, demand), {f"instruments.{model}.{key}": value}, **expected)


def scanner_cases(model):
    yield setting(model, "nplc", 10, heard=Holds("VOLT:DC:NPLC 10,(@101)"))
    yield setting(model, "continuity_interval_s", 15.0, heard_later=Holds("RES:NPLC"))


def supply_cases(model, trip_message):
    yield setting(model, "max_voltage_V", 9.0, demand=10.0, fault="REFUSED")
    # The emulator's load is 1 ohm.
    yield setting(model, "max_current_A", 4.0, demand=10.0, current=4, rel=0.01)
    yield setting(model, "trip_voltage_V", 19.5, heard=Holds(trip_message))


def bath_cases(model):
    yield setting(model, "safe_setpoint_K", 288.15, demand=300.0, left_setpoint_K=288.15)
    yield setting(model, "min_setpoint_K", 281.0, demand=280.0, fault="REFUSED")
    yield setting(model, "max_setpoint_K", 299.0, demand=300.0, fault="REFUSED")


def meter_cases(model, factory_unit):
    """`factory_unit` is the unit that the meter leaves the factory with, in g/min."""
    table = f"instruments.{model}"
    at_11 = Emulated(rig_with(model), model, device_id=11).but({f"{table}.timeout_s": 0.05})
    yield Case(at_11, {f"{table}.device_id": 11, f"{table}.timeout_s": None}, mass_flow=0.05)
    own_map = BesideARegisterMap(rig_with(model), model)
    yield Case(own_map, {f"{table}.register_map": "../map.toml"}, mass_flow=0.05 / factory_unit)


def part_case(part, key, value, **expected):
    """The fluorometer connects to its parts in order, so those before the mock one are emulated."""
    trial = OnAMockPort(rig_with(FLUOROMETER), FLUOROMETER, PARTS[: PARTS.index(part)])
    return Case(trial, {f"instruments.{FLUOROMETER}.{key}": value}, **expected)


def unit_case(model, unit, **changes):
    """The emulator answers to `unit` alone, which is not the default."""
    table = f"instruments.{model}"
    trial = Emulated(rig_with(model), model, 5.0, unit, changes.pop("emulated_as", None))
    trial = trial.but({f"{table}.{key}": value for key, value in (changes | {"timeout_s": 0.05}).items()})
    return Case(trial, {f"{table}.device_id": unit, f"{table}.timeout_s": None}, voltage=5)


def ni_cases():
    table = f"instruments.{NI}"
    sensors = {
        "channels.R": {"instrument": NI, "input": "Mod2/ai0", "sensor": "rtd"},
        "channels.V": {"instrument": NI, "input": "Mod3/ai0", "sensor": "raw"},
    }
    trial = Emulated(rig_with(NI), NI).but(sensors)
    yield Case(trial, {f"{table}.excitation_mA": 0.1}, fault="REFUSED")
    yield Case(trial, {f"{table}.terminals": "rse"}, heard=Contains("terminal_config_raw: 10083"))
    yield Case(trial, {f"{table}.timeout_s": 70.0}, heard=Contains("timeout: 70."))
    yield Case(Addressed(rig_with(NI)), {f"{table}.address": "cDAQ2"}, address="cDAQ2")


class Addressed(Trial):
    """Gives the address that the driver names when it is read before it has connected."""

    def outcome(self, folder, changes):
        folder.mkdir()
        driver = wiring_of(write_toml(folder / "rig.toml", changed(self.rig, changes))).drivers[NI]
        try:
            return driver.read()
        except InstrumentError as error:
            return {"address": str(error).partition(":")[0]}


class Contains(str):
    """Equal to any list that has this within one of its lines."""

    __hash__ = None

    def __eq__(self, lines):
        return any(self in line for line in lines)


NI, GENESYS_PLUS = "ni-daqmx", "tdk-genesys-plus"
PLUS_PROFILE = str(PROFILES / f"{GENESYS_PLUS}.toml")
OWN_PLUS = Emulated(rig_with("scpi-supply"), "scpi-supply", 5.0, emulated_as=GENESYS_PLUS).but(
    {"instruments.scpi-supply.profile": PLUS_PROFILE, "instruments.scpi-supply.device_id": 6}
)
FLUOROMETER = "cornerstone-6485"
OTHER = "ASRLmock-other::INSTR"
TWO_SCANNERS = Wired(rig_with("keithley-2700"))

CASES = [
    Case(TWO_SCANNERS, {"channels.T2.instrument": "keithley-2700"}, T2=("keithley-2700", "102")),
    Case(TWO_SCANNERS, {"channels.T2.input": 207}, T2=("scanner", "207")),
    Case(
        Wired(changed(PLATE, {"instruments.meter": {"model": "fluke-1502a", "address": OTHER}})),
        {"instruments.meter.model": "keysight-34970a"},
        meter_role="scanner",
    ),
    *(case for model in ROLES if model != NI for case in port_cases(model)),
    *scanner_cases("keithley-2700"),
    *scanner_cases("keysight-34970a"),
    *scanner_cases("keysight-34972a"),
    *scanner_cases("keysight-daq970a"),
    *supply_cases("keysight-n5700", "VOLT:PROT:LEV 19.500"),
    *supply_cases("keysight-n8700", "VOLT:PROT:LEV 19.500"),
    *supply_cases("tdk-genesys", "OVP 19.50"),
    *scanner_cases("keithley-daq6510"),
    *ni_cases(),
    *(
        case
        for model in ROLES
        if model.startswith("keysight-e36") or model in ("magna-power", "scpi-supply")
        for case in supply_cases(model, "VOLT:PROT 19.500")
    ),
    *supply_cases(GENESYS_PLUS, "VOLT:PROT:LEV 19.500"),
    setting(GENESYS_PLUS, "watchdog_s", 45, demand=5.0, heard=Holds("SYST:COMM:WATC:TIME 45")),
    Case(OWN_PLUS, {"instruments.scpi-supply.watchdog_s": 45}, heard=Holds("SYST:COMM:WATC:TIME 45")),
    Case(
        Emulated(rig_with("scpi-supply"), "scpi-supply", 5.0, emulated_as="magna-power"),
        {"instruments.scpi-supply.profile": str(PROFILES / "magna-power.toml")},
        voltage=5,
    ),
    unit_case(GENESYS_PLUS, 11),
    unit_case("keysight-e36300", 2),
    unit_case("scpi-supply", 11, profile=PLUS_PROFILE, emulated_as=GENESYS_PLUS),
    Case(
        Emulated(rig_with("modbus"), "modbus", device_id=11),
        {"instruments.modbus.device_id": 11},
        pressure=2e5,
    ),
    Case(
        BesideAGaugesMap(rig_with("modbus"), "modbus"),
        {"instruments.modbus.register_map": "../map.toml"},
        pressure=3.013e5,
    ),
    # The emulator answers to 6 alone.
    Case(
        Emulated(rig_with("tdk-genesys"), "tdk-genesys"),
        {"instruments.tdk-genesys.device_id": 11, "instruments.tdk-genesys.timeout_s": 0.05},
        fault="NO_REPLY",
        heard=Holds("ADR 11"),
    ),
    *bath_cases("julabo"),
    Case(
        WithoutAUnitQuery(rig_with("julabo"), "julabo"),
        {"instruments.julabo.display_unit": "degF"},
        temperature=300,
    ),
    *bath_cases("lauda"),
    setting("lauda", "watchdog_s", 30, demand=300.0, heard=Holds("OUT_SP_08_30")),
    setting("fluke-1502a", "current_mA", 0.5, heard=Holds("CU=.5")),
    setting("isotech-millik", "channel", 2, left_channel=2),
    setting("isotech-millik", "range_ohm", 460, heard=Holds("SENSE:RESISTANCE:RANGE 460")),
    *meter_cases("micro-motion", 60),
    *meter_cases("promass", 1000 / 60),
    setting(FLUOROMETER, "excitation_nm", 380.0, heard_at_address=Holds("GOWAVE 380.000")),
    setting(FLUOROMETER, "emission_nm", 480.0, heard_at_emission_address=Holds("GOWAVE 480.000")),
    setting(FLUOROMETER, "dark_interval_s", 15.0, heard_later=Holds("SHUTTER C")),
    setting(
        FLUOROMETER,
        "nplc",
        2,
        heard_at_signal_address=Holds("CURR:NPLC 2"),
        heard_at_reference_address=Holds("CURR:NPLC 2"),
    ),
    *(part_case(part, part, OTHER, address=OTHER) for part in PARTS[1:]),
    *(part_case(part, "meter_baud_rate", 1200, baud_rate=1200) for part in PARTS[2:]),
]
