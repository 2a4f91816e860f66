"""Each driver joined to its emulator, with values that change so that an old reading can be told."""

import math
import os
import time

import pytest

from drivers.base import Fault, InstrumentError
from drivers.registry import driver_class
from sim.emulators.catalog import EMULATORS
from tests.drivers.support import EMULATED_AS, input_name, make_driver


class Station:
    """`link` is "own" (the emulator's address), "rtu" or "pty". `part` is the fluorometer's faulty one."""

    def __init__(self, cleanup, model, link="own", part=0, **settings):
        self.step, self.model = 0, model
        self.role = driver_class(model).role
        self.emulators = self._emulators(model, link)
        if link == "pty" and not hasattr(os, "openpty"):
            pytest.skip("this platform has no pseudo-terminals")
        for emulator in self.emulators:
            emulator.start(pty=link == "pty")
            cleanup.callback(emulator.stop)
        addresses = [emulator.address for emulator in self.emulators]
        if link == "pty":  # A pseudo-terminal takes neither 7 bits nor even parity.
            settings |= {"parity": "none"} | (
                {} if self.role in ("flowmeter", "transmitter") else {"data_bits": 8}
            )
        if self.role == "fluorometer":
            keys = ("emission_address", "signal_address", "reference_address")
            settings |= dict(zip(keys, addresses[1:], strict=True), excitation_nm=394, emission_nm=467)
        self.emulator = self.emulators[part]
        self._arguments = (model, addresses[0], settings, cleanup)
        self.driver = self.new_driver()

    def new_driver(self, **changes):
        model, address, settings, cleanup = self._arguments
        driver = make_driver(model, address, **settings | changes)
        cleanup.callback(driver.close)
        return driver

    def truth(self):
        gain = 1 + 0.002 * self.step
        inputs = {"101": 1e-3, "102": 2e-3, "105": 3, "201": 110}
        return {
            "scanner": {input_name(self.model, name): value * gain for name, value in inputs.items()},
            "transmitter": {"pressure": 3e5 * gain, "temperature": 280 * gain},
            "thermometer": {"resistance": 25.5 * gain},
            "fluorometer": {"signal": -1e-6 * gain, "reference": 5e-6 * gain},
            "flowmeter": {"mass_flow": 0.05 * gain, "density": 1200 * gain, "temperature": 280 * gain},
            "supply": {"voltage": 10, "current": 50 * gain},
            "bath": {"temperature": 300 * gain},
        }[self.role]

    def advance(self):
        self.step += 1
        if self.role == "supply":
            self.emulator.load_ohm = 10 / self.truth()["current"]

    def start(self):
        """Connect, and bring an actuator to its working state."""
        self.settle()
        if self.role == "supply":
            self._insist(lambda: self.driver.set_voltage(10))
        if self.role == "bath":
            self._insist(lambda: self.driver.set_temperature(303.15))
        return self

    def settle(self):
        """Connect until it works, as the engine does."""
        self._insist(lambda: None, reconnect=True)

    def _insist(self, action, reconnect=False):
        deadline = time.monotonic() + 30
        while True:
            try:
                if reconnect:
                    self.driver.close()
                    self.driver.connect()
                return action()
            except InstrumentError:
                if time.monotonic() > deadline:
                    raise
                reconnect = True

    def scan(self):
        """Read as the engine does, and return the faults. Any value given as good must be the present one."""
        self.advance()
        try:
            readings = self.driver.read()
        except InstrumentError as error:
            assert error.hint
            self.settle()
            return {error.fault}
        assert readings.keys() == self.driver.units().keys()
        for name, value in self.truth().items():
            if readings[name].fault:
                assert math.isnan(readings[name].value) and readings[name].detail
            else:
                assert readings[name].value == pytest.approx(value, rel=3e-4), name
        return {reading.fault for reading in readings.values()} - {Fault.OK}

    def recover(self):
        """Scan until three in a row are good."""
        good = 0
        for _ in range(30):
            good = 0 if self.scan() else good + 1
            if good == 3:
                return
        pytest.fail("the instrument did not rejoin")

    def _emulators(self, model, link):
        def value(name):
            return lambda: self.truth()[name]

        def scanned(channel, function):
            if model == "ni-daqmx":
                return self.truth()[f"Mod{channel // 100}/ai{channel % 100 - 1}"]
            return 30.0 if function == "ohms" and channel < 200 else self.truth()[str(channel)]

        if self.role == "fluorometer":
            meters = [EMULATORS["keithley-6485"](value(name)) for name in ("signal", "reference")]
            return [EMULATORS["cornerstone"](), EMULATORS["cornerstone"](), *meters]
        modbus = ([lambda: tuple(self.truth().values())], {"framing": "tcp" if link == "own" else "rtu"})
        arguments, options = {
            "scanner": ([scanned], {}),
            "thermometer": ([value("resistance")], {}),
            "flowmeter": modbus,
            "transmitter": modbus,
            "supply": ([], {"load_ohm": 0.2, "rated_V": 20, "rated_A": 165}),
            "bath": ([value("temperature")], {"setpoint_K": 293.15}),
        }[self.role]
        return [EMULATORS[EMULATED_AS.get(model, model)](*arguments, **options)]
